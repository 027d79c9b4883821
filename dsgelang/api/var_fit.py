"""The result of a VAR's estimation."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.inference import convergence
from dsgelang.report.arrays import plain
from dsgelang.report.document import Report
from dsgelang.report.pages.var.estimate import var_report
from dsgelang.report.writers import folder, html
from dsgelang.var.estimate import VarEstimate


class VarFit:
    """The posterior of a VAR. Get one from `VarModel.estimate` or `dsgelang.load_fit`."""

    def __init__(self, name: str, estimate: VarEstimate) -> None:
        self._name = name
        self._estimate = estimate

    @property
    def data(self) -> pd.DataFrame:
        """The series, with the first lags and any training sample."""
        return self._estimate.observed.frame.copy()

    @property
    def results(self) -> dict[str, xr.DataArray]:
        """Labelled arrays by name, such as 'responses' and 'variance_shares'. Horizon 1 is the impact."""
        return {name: each.copy() for name, each in self._estimate.findings.results.items()}

    @property
    def summary(self) -> pd.DataFrame:
        """For each parameter `mean`, `sd`, `q10`, `median`, `q90`, `hdi_low`, `hdi_high`, `ess_bulk` and `r_hat`."""
        return self._estimate.summary.copy()

    @property
    def draws(self) -> pd.DataFrame:
        """The kept draws of the parameters in `summary`, indexed by chain and draw."""
        values = self._values()
        index = pd.MultiIndex.from_product(map(range, values.shape[:2]), names=["chain", "draw"])
        return pd.DataFrame(values.reshape(len(index), -1), index, self._estimate.summary.index)

    @property
    def converged(self) -> bool:
        return self._estimate.verdict.converged

    @property
    def verdict(self) -> str:
        """In plain words, whether the results can be trusted, and if not, what to run instead."""
        return self._estimate.verdict.text

    def to_arviz(self) -> Any:
        """The draws as an `arviz.InferenceData`."""
        return convergence.inference_data(list(self._estimate.summary.index), self._values())

    def to_dict(self) -> dict[str, Any]:
        """What `dsgelang estimate --json` prints. Only a `bvar` has a `mode`, that of its reduced form."""
        estimate = self._estimate
        return {
            "mode": estimate.findings.mode,
            "posterior": estimate.summary.to_dict("index"),
            "converged": self.converged,
            "verdict": self.verdict,
            "kind": estimate.study.spec.kind,
            "sampler": estimate.study.method,
            **estimate.plan.sizes,
            "backend": estimate.study.backend,
            "data": {"periods": len(estimate.observed.frame), "notes": list(estimate.observed.notes)},
            "notes": estimate.findings.notes,
            "results": {name: plain(each) for name, each in estimate.findings.results.items()},
        }

    def __repr__(self) -> str:
        return f"<VarFit of {self._name}, with results {', '.join(self._estimate.findings.results)}>\n{self.verdict}"

    def _repr_html_(self) -> str:
        return html.fragment(self._report())

    def _report(self) -> Report:
        return var_report(self._name, self._estimate)

    def _write(self, path: Path) -> None:
        convergence.write_netcdf(self.to_arviz(), path / "posterior.nc")
        folder.write(self._report(), path)

    def _values(self) -> np.ndarray:
        return np.stack(list(self._estimate.findings.parameters.values()), axis=-1)

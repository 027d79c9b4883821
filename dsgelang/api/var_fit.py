"""The result of a VAR's estimation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from dsgelang.jobs.estimation.var import VarResult
from dsgelang.report.document import RunVerdict
from dsgelang.report.pages.var.units import OF_RESULT
from dsgelang.report.writers import html

if TYPE_CHECKING:
    from arviz import InferenceData


class VarFit:
    """The posterior of a VAR. Get one from `VarModel.estimate` or `dsgelang.load_fit`."""

    def __init__(self, result: VarResult) -> None:
        self._result = result
        self._estimate = result.estimate

    @property
    def data(self) -> pd.DataFrame:
        """The series, with the first lags and any training sample."""
        return self._estimate.observed.frame.copy()

    @property
    def results(self) -> dict[str, xr.DataArray]:
        """Labelled arrays by name, such as 'responses' and 'variance_shares'. Horizon 1 is the impact.

        Each has its `units` and the `verdict` among its `attrs`.
        """
        verdict = RunVerdict.of(self._estimate.verdict).in_full
        found = self._estimate.findings.results
        return {name: each.copy().assign_attrs(verdict=verdict, units=OF_RESULT[name]) for name, each in found.items()}

    @property
    def summary(self) -> pd.DataFrame:
        """For each parameter `mean`, `sd`, `q10`, `median`, `q90`, `hdi_low`, `hdi_high`, `ess_bulk` and `r_hat`."""
        return self._estimate.summary.copy()

    @property
    def draws(self) -> pd.DataFrame:
        """The kept draws of the parameters in `summary`, indexed by chain and draw."""
        values = self._result.draws
        index = pd.MultiIndex.from_product(map(range, values.shape[:2]), names=["chain", "draw"])
        return pd.DataFrame(values.reshape(len(index), -1), index, self._estimate.summary.index)

    @property
    def converged(self) -> bool:
        return self._estimate.verdict.converged

    @property
    def verdict(self) -> str:
        """In plain words, whether the results can be trusted, and if not, what to run instead."""
        return self._estimate.verdict.text

    def to_arviz(self) -> InferenceData:
        """The draws as an `arviz.InferenceData`."""
        return self._result.inference_data()

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang estimate --json` prints. Only a `bvar` has a `mode`, that of its reduced form."""
        return self._result.to_dict()

    def __repr__(self) -> str:
        results = ", ".join(self._estimate.findings.results)
        verdict = RunVerdict.of(self._estimate.verdict)
        return f"{verdict.in_full}\n<VarFit of {self._result.name}, with results {results}>"

    def _repr_html_(self) -> str:
        return html.fragment(self._result.report())

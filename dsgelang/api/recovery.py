"""A DSGE model held against a VAR's identification."""

from __future__ import annotations

import pandas as pd
import xarray as xr

from dsgelang.jobs.recovery import RecoveryResult
from dsgelang.report.writers import html


class Recovery:
    """The result of `VarModel.recover`."""

    def __init__(self, result: RecoveryResult) -> None:
        self._result = result
        self._experiment = result.experiment

    @property
    def summary(self) -> pd.DataFrame:
        """For each model shock: the `var_shock` most like it, their `correlation`, and three R-squared.

        `r2_var_errors` is the share of the shock's variance that the fitted VAR's errors explain, `r2_past` what the
        series' present and whole past would, and `r2_all_dates` what their future too would.
        """
        return self._experiment.comparison.copy()

    @property
    def results(self) -> dict[str, xr.DataArray]:
        """'responses' and 'variance_shares' as recovered, and 'true_responses' and 'true_variance_shares'."""
        return {name: each.copy() for name, each in self._experiment.results.items()}

    @property
    def verdict(self) -> str:
        """In plain words, whether each shock can be recovered from these series at all."""
        return self._experiment.verdict

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang recover --json` prints."""
        return self._result.to_dict()

    def __repr__(self) -> str:
        return f"{self.summary.to_string(float_format='{:.3f}'.format)}\n\n{self.verdict}"

    def _repr_html_(self) -> str:
        return html.fragment(self._result.report())

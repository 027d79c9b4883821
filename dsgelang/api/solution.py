"""A solved model, with labelled results."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgelang.api.arguments import chosen, count
from dsgelang.codegen.interpreter import Array
from dsgelang.errors import InputError
from dsgelang.solve import moments
from dsgelang.solve.first_order import FirstOrder

if TYPE_CHECKING:
    import pandas as pd

    from dsgelang.report.document import Report

LONGEST_HORIZON = 10_000


class Solution:
    """The result of `Model.solve`. Deviations are in each variable's own units, from its steady state.

    Correlated shocks are made orthogonal by the Cholesky factor, in order of declaration. A variable that follows a
    unit root has NaN for its unfiltered moments.
    """

    def __init__(self, first: FirstOrder) -> None:
        self._first = first

    @property
    def backend(self) -> str:
        """'cython' or 'numpy'."""
        return self._first.backend

    @property
    def parameters(self) -> pd.Series:
        """Their values, the calibrated ones included."""
        return _pandas().Series(self._first.parameters, name="value", dtype=float)

    @property
    def steady_state(self) -> pd.Series:
        return self._series(self._first.steady_state, "steady_state")

    @property
    def eigenvalues(self) -> np.ndarray:
        """The generalized eigenvalues, by rising modulus."""
        return self._first.roots.copy()

    @property
    def decision_rules(self) -> pd.DataFrame:
        """The first-order effect on each variable (columns) of each lagged state and each shock (rows)."""
        first = self._first
        rules = np.hstack([first.transition, first.impact])[: len(first.variables)]
        return _pandas().DataFrame(rules.T, [*first.state_labels, *first.shocks], list(first.variables))

    @property
    def std(self) -> pd.Series:
        return self._series(self._std(), "std")

    def irf(self, periods: int = 40) -> pd.DataFrame:
        """Responses to one standard deviation, from period 1, with columns (shock, variable): `irf()["e"]["y"]`."""
        pd, first = _pandas(), self._first
        paths = self._responses(count("periods", periods, 1, LONGEST_HORIZON))
        columns = pd.MultiIndex.from_product([first.shocks, first.variables], names=["shock", "variable"])
        return pd.DataFrame(
            paths.transpose(1, 0, 2).reshape(periods, -1), pd.RangeIndex(1, periods + 1, name="period"), columns
        )

    def covariance(self, lag: int = 0, *, hp_lambda: float | None = None) -> pd.DataFrame:
        """Cov(row(t), column(t - lag)) at first order; with `hp_lambda`, of the Hodrick-Prescott cycles."""
        names = list(self._first.variables)
        lag = count("lag", lag, 0, 1000)
        return _pandas().DataFrame(moments.autocovariances(self._first, lag, smoothing(hp_lambda))[lag], names, names)

    def variance_shares(self, horizons: Sequence[int] | None = None) -> pd.DataFrame:
        """Each shock's (columns) share of each variable's (rows) variance, at first order.

        With `horizons`, where 1 is impact, these are shares of the forecast errors, and rows are (variable, horizon).
        """
        pd, first = _pandas(), self._first
        if horizons is None:
            return pd.DataFrame(moments.unconditional_shares(first), list(first.variables), list(first.shocks))
        steps = [count("horizon", each, 1, LONGEST_HORIZON) for each in np.atleast_1d(horizons).tolist() or [0]]
        rows = pd.MultiIndex.from_product([first.variables, steps], names=["variable", "horizon"])
        shares = moments.variance_shares(first, steps).transpose(1, 0, 2).reshape(len(rows), -1)
        return pd.DataFrame(shares, rows, list(first.shocks))

    def to_dict(self, periods: int = 40) -> dict[str, Any]:
        """What `dsgelang solve --json` prints, with responses over that many periods."""
        first = self._first
        paths = self._responses(count("periods", periods, 0, LONGEST_HORIZON))
        return {
            "model": first.system.spec.name,
            "order": 1,
            "backend": first.backend,
            "verdict": first.verdict,
            "parameters": first.parameters,
            "shock_std": dict(zip(first.shocks, np.sqrt(np.diag(first.covariance)).tolist(), strict=True)),
            "steady_state": self._by_variable(first.steady_state),
            "std": {name: None if np.isnan(x) else x for name, x in self._by_variable(self._std()).items()},
            "irf": {shock: self._by_variable(path.T) for shock, path in zip(first.shocks, paths, strict=True)},
        }

    def __repr__(self) -> str:
        return f"<Solution of {self._first.system.spec.name}. {self._first.verdict}>"

    def _repr_html_(self) -> str:
        from dsgelang.report.html import fragment

        return fragment(self._report(periods=0))

    def _report(
        self, periods: int, variables: Sequence[str] | None = None, hp_lambda: float = 1600.0, typeset: bool = False
    ) -> Report:
        """With `typeset`, the report ends with the equations."""
        from dsgelang.report.solution import solution_report

        first, paths = self._first, self._responses(count("periods", periods, 0, LONGEST_HORIZON))
        smoothing(hp_lambda)
        return solution_report(first, paths, chosen("A variable", variables, first.variables), hp_lambda, typeset)

    def _std(self) -> Array:
        return moments.standard_deviations(self._first)

    def _responses(self, periods: int) -> Array:
        return moments.responses(self._first, periods)

    def _by_variable(self, values: Array) -> dict[str, Any]:
        return dict(zip(self._first.variables, values.tolist(), strict=False))

    def _series(self, values: Array, name: str) -> pd.Series:
        return _pandas().Series(self._by_variable(values), name=name, dtype=float)


def smoothing(hp_lambda: float | None) -> float | None:
    if hp_lambda is not None and not 0 < hp_lambda <= 1e10:
        raise InputError("option", f"The HP smoothing cannot be {hp_lambda}.", remedy="For quarterly data, use 1600.")
    return hp_lambda


def _pandas() -> Any:
    import pandas

    return pandas

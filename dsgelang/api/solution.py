"""A solved model, with labelled results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.jobs.arguments import LONGEST_HORIZON, count, whole
from dsgelang.jobs.solution.perturbation import Perturbation
from dsgelang.jobs.solution.scenarios import ShockSource
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.perturbation.higher_order import term_labels

# A solve alone does not load pandas, so each method imports it.
if TYPE_CHECKING:
    import pandas as pd

_MOST_LAGS = 1000


class Solution:
    """The result of `Model.solve`. Deviations are in each variable's own units, from its steady state.

    Correlated shocks are made orthogonal by the Cholesky factor, in order of declaration. A variable that follows a
    unit root has NaN for its unfiltered moments. Above first order, moments and responses are the pruned system's.
    """

    def __init__(self, first: FirstOrder, order: int = 1) -> None:
        self._first = first
        self._solution = Perturbation(first, order)
        self._has_drawn = False

    @property
    def order(self) -> int:
        return self._solution.order

    @property
    def backend(self) -> str:
        """'cython' or 'numpy'."""
        return self._first.backend

    @property
    def parameters(self) -> pd.Series:
        """Their values, the calibrated ones included."""
        import pandas as pd

        return pd.Series(self._first.parameters, name="value", dtype=float)

    @property
    def steady_state(self) -> pd.Series:
        return self._by_variable(self._solution.steady_state, "steady_state")

    @property
    def eigenvalues(self) -> np.ndarray:
        """The generalized eigenvalues, by rising modulus."""
        return self._first.roots.copy()

    @property
    def decision_rules(self) -> pd.DataFrame:
        """The effect on each variable (columns) of each lagged state and each shock (rows).

        Above first order, the rows go on with their products, such as `k(-1)*e`, and with the corrections for `risk`.
        """
        import pandas as pd

        policy = self._solution.policy
        names = list(self._first.variables)
        return pd.DataFrame(policy.coefficients[: len(names)].T, term_labels(policy), names)

    @property
    def risk_correction(self) -> pd.Series:
        """The constant that the variance of future shocks adds to each decision rule; zero at first order."""
        return self._by_variable(self._solution.risk_correction, "risk_correction")

    @property
    def stochastic_steady_state(self) -> pd.Series:
        """Where the variables come to rest if shocks are expected but none arrives."""
        return self._by_variable(self._solution.stochastic_steady_state, "stochastic_steady_state")

    @property
    def mean(self) -> pd.Series:
        return self._by_variable(self._solution.mean, "mean")

    @property
    def std(self) -> pd.Series:
        return self._by_variable(self._solution.moments().std, "std")

    def irf(
        self,
        periods: int = 40,
        *,
        size: float = 1.0,
        start: Mapping[str, float] | None = None,
        with_trends: bool = False,
    ) -> pd.DataFrame:
        """Responses to `size` standard deviations, from period 1, with columns (shock, variable): `irf()["e"]["y"]`.

        Above first order they are generalised: the expected path with the impulse less that without it. They then
        depend on its sign and size, and on the `start`, such as `{"k": 9.5}`, which gives the levels in period 0 that
        differ from the steady state. Without a start, they are averaged over the states that the model visits.

        `with_trends` puts the trends back, at first order, so that a permanent shock has a lasting effect.
        """
        import pandas as pd

        periods = count("periods", periods, 1, LONGEST_HORIZON)
        responses = self._solution.responses(periods, size, start, with_trends)
        rows = pd.RangeIndex(1, periods + 1, name="period")
        columns = pd.MultiIndex.from_product([self._first.shocks, self._first.variables], names=["shock", "variable"])
        return pd.DataFrame(responses.transpose(1, 0, 2).reshape(periods, -1), rows, columns)

    def covariance(self, lag: int = 0, *, hp_lambda: float | None = None) -> pd.DataFrame:
        """Cov(row(t), column(t - lag)); with `hp_lambda`, of the Hodrick-Prescott cycles, at first order."""
        import pandas as pd

        names = list(self._first.variables)
        lag = count("lag", lag, 0, _MOST_LAGS)
        return pd.DataFrame(self._solution.moments(lag, hp_lambda).autocovariances[lag], names, names)

    def variance_shares(self, horizons: Sequence[int] | None = None) -> pd.DataFrame:
        """Each shock's (columns) share of each variable's (rows) variance, at first order.

        With `horizons`, where 1 is impact, these are shares of the forecast errors, and rows are (variable, horizon).
        """
        import pandas as pd

        first = self._first
        if horizons is None:
            return pd.DataFrame(first.state_space.variance_shares(), list(first.variables), list(first.shocks))
        # An empty list is refused as a horizon of 0 is.
        listed = np.atleast_1d(horizons).tolist() or [0]
        steps = [count("horizon", each, 1, LONGEST_HORIZON) for each in listed]
        rows = pd.MultiIndex.from_product([first.variables, steps], names=["variable", "horizon"])
        shares = first.state_space.forecast_error_shares(steps).transpose(1, 0, 2).reshape(len(rows), -1)
        return pd.DataFrame(shares, rows, list(first.shocks))

    def simulate(
        self,
        periods: int,
        *,
        seed: int | None = None,
        burn: int = 0,
        shocks: ShockSource | None = None,
        unrealized: Sequence[str] = (),
        start: Mapping[str, float] | None = None,
        pruning: bool = True,
        backend: str = "auto",
    ) -> pd.DataFrame:
        """The levels of the variables (columns) in periods 1 to `periods`, after `burn` periods that are dropped.

        Shocks are random, and the same at every order for the same `seed` (by default 0). Or they are the given
        `shocks`, in their own units, each a surprise: a file or DataFrame with a column for each, or a dict such as
        `{"e": [0.01, 0, -0.01]}` or `{"e": {4: 0.01}}`. With both `shocks` and a `seed`, the two are added. The news
        shocks named in `unrealized` are believed until they fall due, and then do not come true. `start` gives the
        levels before the first period that differ from the steady state.
        """
        from dsgelang.jobs.solution.simulation import SimulationChoices, simulate

        choices = SimulationChoices(seed, burn, shocks, unrealized, start, pruning, backend)
        # In a loop over seeds, one warning is enough.
        names_kinks = shocks is not None or not self._has_drawn
        self._has_drawn = self._has_drawn or shocks is None
        return simulate(self._solution.policy, periods, choices, names_kinks)

    def euler_errors(self, *, seed: int = 0) -> pd.DataFrame:
        """log10 of each equation's (rows) relative error in simulated states, so that -3 is one part in a thousand.

        Columns are (order, 'mean' or 'max'), for each order up to the solution's.
        """
        import pandas as pd

        errors = self._solution.euler_errors(whole("seed", seed))
        columns = pd.MultiIndex.from_product([range(1, self.order + 1), ["mean", "max"]], names=["order", "error"])
        return pd.DataFrame(errors.by_equation, pd.Index(errors.equations, name="equation"), columns)

    def to_dict(self, periods: int = 40, *, with_trends: bool = False) -> dict[str, object]:
        """What `dsgelang solve --json` prints, with responses over that many periods."""
        return self._solution.to_dict(periods, with_trends)

    def __repr__(self) -> str:
        return f"<Solution of {self._first.system.spec.name}. {self._first.verdict}>"

    def _repr_html_(self) -> str:
        from dsgelang.jobs.solution.solution_report import solution_report
        from dsgelang.report.writers import html

        return html.fragment(solution_report(self._solution, periods=0))

    def _by_variable(self, values: Array, name: str) -> pd.Series:
        import pandas as pd

        return pd.Series(values, list(self._first.variables), name=name, dtype=float, copy=True)

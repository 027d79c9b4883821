"""A solved model, with labelled results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.jobs.arguments import BACKENDS, LONGEST_HORIZON, chosen, count, finite, one_of, whole
from dsgelang.jobs.solution import scenarios
from dsgelang.language import limits
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.trend_responses import responses_with_trends
from dsgelang.solve.perturbation import simulation
from dsgelang.solve.perturbation.generalised_responses import generalised_responses
from dsgelang.solve.perturbation.higher_order import solve_higher_order, term_labels
from dsgelang.solve.perturbation.pruned_moments import PrunedSystem
from dsgelang.solve.perturbation.recursions import recursions

if TYPE_CHECKING:
    import pandas as pd

    from dsgelang.report.document import Report


class Solution:
    """The result of `Model.solve`. Deviations are in each variable's own units, from its steady state.

    Correlated shocks are made orthogonal by the Cholesky factor, in order of declaration. A variable that follows a
    unit root has NaN for its unfiltered moments. Above first order, moments and responses are the pruned system's.
    """

    def __init__(self, first: FirstOrder, order: int = 1) -> None:
        self._first = first
        self._policy = solve_higher_order(first, order)

    @property
    def order(self) -> int:
        return self._policy.order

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
        """The effect on each variable (columns) of each lagged state and each shock (rows).

        Above first order, the rows go on with their products, such as `k(-1)*e`, and with the corrections for `risk`.
        """
        names = list(self._first.variables)
        return _pandas().DataFrame(self._policy.coefficients[: len(names)].T, term_labels(self._policy), names)

    @property
    def risk_correction(self) -> pd.Series:
        """The constant that the variance of future shocks adds to each decision rule; zero at first order."""
        return self._series(self._policy.risk, "risk_correction")

    @property
    def stochastic_steady_state(self) -> pd.Series:
        """Where the variables come to rest if shocks are expected but none arrives."""
        levels = self._first.steady_state if self.order == 1 else self._pruned.stochastic_steady_state
        return self._series(levels, "stochastic_steady_state")

    @property
    def mean(self) -> pd.Series:
        return self._series(self._mean(), "mean")

    @property
    def std(self) -> pd.Series:
        return self._series(self._std(), "std")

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
        pd, first = _pandas(), self._first
        periods = count("periods", periods, 1, LONGEST_HORIZON)
        paths = self._responses(periods, size, start, with_trends)
        columns = pd.MultiIndex.from_product([first.shocks, first.variables], names=["shock", "variable"])
        return pd.DataFrame(
            paths.transpose(1, 0, 2).reshape(periods, -1), pd.RangeIndex(1, periods + 1, name="period"), columns
        )

    def covariance(self, lag: int = 0, *, hp_lambda: float | None = None) -> pd.DataFrame:
        """Cov(row(t), column(t - lag)); with `hp_lambda`, of the Hodrick-Prescott cycles, at first order."""
        names = list(self._first.variables)
        lag = count("lag", lag, 0, 1000)
        return _pandas().DataFrame(self._autocovariances(lag, smoothing(hp_lambda))[lag], names, names)

    def variance_shares(self, horizons: Sequence[int] | None = None) -> pd.DataFrame:
        """Each shock's (columns) share of each variable's (rows) variance, at first order.

        With `horizons`, where 1 is impact, these are shares of the forecast errors, and rows are (variable, horizon).
        """
        pd, first = _pandas(), self._first
        if horizons is None:
            return pd.DataFrame(first.state_space.variance_shares(), list(first.variables), list(first.shocks))
        steps = [count("horizon", each, 1, LONGEST_HORIZON) for each in np.atleast_1d(horizons).tolist() or [0]]
        rows = pd.MultiIndex.from_product([first.variables, steps], names=["variable", "horizon"])
        shares = first.state_space.forecast_error_shares(steps).transpose(1, 0, 2).reshape(len(rows), -1)
        return pd.DataFrame(shares, rows, list(first.shocks))

    def simulate(
        self,
        periods: int,
        *,
        seed: int | None = None,
        burn: int = 0,
        shocks: Any = None,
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
        pd, first = _pandas(), self._first
        periods, burn = count("periods", periods, 1, limits.PERIODS), count("burn", burn, 0, limits.PERIODS)
        seed = 0 if seed is None and shocks is None else seed
        paths = scenarios.shock_paths(shocks, first.shocks)
        scenario = scenarios.scenario(first, periods, burn, seed, paths, unrealized, start)
        loops = recursions(one_of("backend", backend, BACKENDS), burn + periods)
        levels = simulation.simulate(self._policy, scenario, loops, pruning)[burn:]
        return pd.DataFrame(levels, pd.RangeIndex(1, periods + 1, name="period"), list(first.variables), copy=False)

    def euler_errors(self, *, seed: int = 0) -> pd.DataFrame:
        """log10 of each equation's (rows) relative error in simulated states, so that -3 is one part in a thousand.

        Columns are (order, 'mean' or 'max'), for each order up to the solution's.
        """
        from dsgelang.solve.perturbation.euler_errors import euler_errors

        pd, errors = _pandas(), euler_errors(self._policy, whole("seed", seed))
        columns = pd.MultiIndex.from_product([range(1, self.order + 1), ["mean", "max"]], names=["order", "error"])
        return pd.DataFrame(errors.by_equation, pd.Index(errors.equations, name="equation"), columns)

    def to_dict(self, periods: int = 40, *, with_trends: bool = False) -> dict[str, Any]:
        """What `dsgelang solve --json` prints, with responses over that many periods."""
        first = self._first
        paths = self._responses(count("periods", periods, 0, LONGEST_HORIZON), with_trends=with_trends)
        return {
            "model": first.system.spec.name,
            "order": self.order,
            "backend": first.backend,
            "verdict": first.verdict,
            "parameters": first.parameters,
            "shock_std": dict(zip(first.shocks, np.sqrt(np.diag(first.covariance)).tolist(), strict=True)),
            "steady_state": self._by_variable(first.steady_state),
            **{name: _with_none(self._by_variable(values)) for name, values in self._levels_with_risk().items()},
            "std": _with_none(self._by_variable(self._std())),
            "irf": {shock: self._by_variable(path.T) for shock, path in zip(first.shocks, paths, strict=True)},
        }

    def __repr__(self) -> str:
        return f"<Solution of {self._first.system.spec.name}. {self._first.verdict}>"

    def _repr_html_(self) -> str:
        from dsgelang.report.writers.html import fragment

        return fragment(self._report(periods=0))

    def _report(
        self,
        periods: int,
        variables: Sequence[str] | None = None,
        hp_lambda: float = 1600.0,
        typeset: bool = False,
        with_trends: bool = False,
    ) -> Report:
        """With `typeset`, the report ends with the equations."""
        from dsgelang.report.pages.solution.first_order import solution_report

        first = self._first
        paths = self._responses(count("periods", periods, 0, LONGEST_HORIZON), with_trends=with_trends)
        smoothing(hp_lambda)
        names = chosen("A variable", variables, first.variables)
        equations = []
        if typeset:
            from dsgelang.jobs.listing import stationary_equations

            equations = stationary_equations(CalibratedModel(first.system.spec, first.calibration))
        report = solution_report(first, paths, names, hp_lambda, equations, with_trends)
        if self.order == 1:
            return report
        from dsgelang.report.pages.solution.higher_order import with_higher_order

        return with_higher_order(report, self._policy, self._pruned, names, periods)

    @cached_property
    def _pruned(self) -> PrunedSystem:
        return PrunedSystem(self._policy)

    def _levels_with_risk(self) -> dict[str, Array]:
        if self.order == 1:
            return {}
        at_rest = self._pruned.stochastic_steady_state
        return {"risk_correction": self._policy.risk, "mean": self._mean(), "stochastic_steady_state": at_rest}

    def _mean(self) -> Array:
        if self.order > 1:
            return self._pruned.mean
        return np.where(np.isnan(self._std()), np.nan, self._first.steady_state[: len(self._first.variables)])

    def _autocovariances(self, lags: int, hp_lambda: float | None = None) -> Array:
        if self.order > 1 and not hp_lambda:
            return self._pruned.autocovariances(lags)
        return self._first.state_space.autocovariances(lags, hp_lambda)

    def _std(self) -> Array:
        return np.sqrt(np.maximum(np.diag(self._autocovariances(0)[0]), 0))

    def _responses(
        self, periods: int, size: float = 1.0, start: Mapping[str, float] | None = None, with_trends: bool = False
    ) -> Array:
        size = finite("size", size)
        states = None if start is None else scenarios.starting_states(self._first, start)
        if self.order == 1:
            return size * (
                responses_with_trends(self._first, periods)
                if with_trends
                else self._first.state_space.responses(periods)
            )
        if with_trends:
            raise InputError("option", "Trends are put back only at first order.", remedy="Solve at order 1.")
        return generalised_responses(self._policy, size * self._first.loading.T, periods, states)

    def _by_variable(self, values: Array) -> dict[str, Any]:
        return dict(zip(self._first.variables, values.tolist(), strict=False))

    def _series(self, values: Array, name: str) -> pd.Series:
        return _pandas().Series(self._by_variable(values), name=name, dtype=float)


def smoothing(hp_lambda: float | None) -> float | None:
    if hp_lambda is not None and not 0 < hp_lambda <= 1e10:
        raise InputError("option", f"The HP smoothing cannot be {hp_lambda}.", remedy="For quarterly data, use 1600.")
    return hp_lambda


def _with_none(values: dict[str, float]) -> dict[str, float | None]:
    return {name: None if np.isnan(x) else x for name, x in values.items()}


def _pandas() -> Any:
    import pandas

    return pandas

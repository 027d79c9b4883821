"""Dynare's `stoch_simul`."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dsgelang.api.solution import Solution
from dsgelang.arrays import Array
from dsgelang.dynare.run_plan import StochasticRequest
from dsgelang.errors import InputError, listing, warn
from dsgelang.filters.business_cycle import hodrick_prescott
from dsgelang.report.pages.solution.paths import sample_moments
from dsgelang.report.pages.solution.stoch_simul import StochasticResults
from dsgelang.solve.boundary_values import added_variables
from dsgelang.solve.linear.first_order import FirstOrder


def stoch_simul(first: FirstOrder, request: StochasticRequest, seed: int) -> StochasticResults:
    solution = Solution(_in_logs(first) if request.loglinear else first, request.order)
    first, names = solution._first, list(request.variables)
    rows = [first.variables.index(name) for name in names]
    active = [name for name, column in zip(first.shocks, first.loading.T, strict=True) if column.any()]
    if first.calibration.shock_paths:
        message = f"The paths of {listing(first.calibration.shock_paths)} play no part in stoch_simul, as in Dynare."
        warn("unused-path", message, remedy="Use perfect foresight, or 'dsgelang simulate --shocks FILE'.")
    series = _simulate(solution, request, seed)[names] if request.periods else None
    if series is None:
        basis, summary, covariances = _theoretical(solution, request, rows)
    else:
        basis, summary, covariances = _simulated(series.to_numpy()[request.drop :], request, seed)
    columns = [first.shocks.index(name) for name in active]
    decomposes = bool(active) and "nodecomposition" not in request.hidden
    horizons = request.horizons if active else ()
    ahead = first.state_space.forecast_error_shares(horizons)[:, rows][:, :, columns] if horizons else ()
    return StochasticResults(
        policy=solution._policy,
        names=names,
        shocks=active,
        basis=basis,
        summary=summary,
        covariances=covariances,
        shares=first.state_space.variance_shares(request.hp_lambda)[rows][:, columns] if decomposes else None,
        shares_ahead=dict(zip(horizons, ahead, strict=True)),
        responses=_responses(solution, request, rows, active),
        relative=request.relative_irf,
        series=series,
    )


def _in_logs(first: FirstOrder) -> FirstOrder:
    """The same solution for the logarithms of the declared variables, and of those that carry their lags."""
    system, count = copy.copy(first.system), len(first.variables)
    if nonpositive := [name for name, x in zip(first.variables, first.steady_state, strict=False) if not x > 0]:
        message = f"loglinear takes logarithms, but the steady state of {listing(nonpositive)} is not positive."
        remedy = "Remove the option, and declare the positive variables with var(log)."
        raise InputError("option", message, system.spec.declarations[nonpositive[0]].place, remedy)
    logged = (first.steady_state > 0) & (
        np.arange(len(first.steady_state)) < len(first.steady_state) - system.form.slots
    )
    scale = np.where(logged, first.steady_state, 1.0)
    point = first.point.copy()
    point[-count:] = np.log(scale[:count])
    system.spec = replace(system.spec, linear=True)
    return replace(
        first,
        system=system,
        point=point,
        steady_state=np.where(logged, np.log(scale), first.steady_state),
        transition=first.transition * scale[first.states] / scale[:, None],
        impact=first.impact / scale[:, None],
    )


def _simulate(solution: Solution, request: StochasticRequest, seed: int) -> pd.DataFrame:
    spec, start = solution._first.system.spec, None
    if solution._first.calibration.histval is not None:
        if request.loglinear:
            raise InputError("unsupported", "histval with loglinear is not supported.", spec.place, "Remove one.")
        start = {f"{name}({date})": value for (name, date), value in _whole_history(solution._first).items()}
    return solution.simulate(request.periods, seed=seed, start=start, pruning=request.pruning)


def _whole_history(first: FirstOrder) -> dict[tuple[str, int], float]:
    """A lagged variable that histval leaves out is 0, as in Dynare."""
    system, history = first.system, dict[tuple[str, int], float]()

    def level(name: str, date: int) -> float:
        key = name, min(date, 0)
        return history.setdefault(key, (first.calibration.histval or {}).get(key, 0.0))

    added_variables(system, system.static.named(first.point), level, system.states)
    return history


def _theoretical(solution: Solution, request: StochasticRequest, rows: list[int]) -> tuple[str, dict[str, Any], Array]:
    """Without pruning, Dynare's second order has the pruned mean and the first order's variances."""
    is_pruned = not request.hp_lambda and (request.order == 3 or (request.order == 2 and request.pruning))
    if is_pruned:
        covariances, basis = solution._autocovariances(request.lags), f"of the pruned system of order {request.order}"
    else:
        covariances = solution._first.state_space.autocovariances(request.lags, request.hp_lambda)
        basis = "at first order" + ", with the mean at second order" * (request.order > 1)
    covariances = covariances[:, rows][:, :, rows]
    variances = np.maximum(np.diag(covariances[0]), 0)
    mean = solution.steady_state.to_numpy() if request.hp_lambda and request.order == 1 else solution._mean()
    summary = {"mean": mean[rows], "std": np.sqrt(variances), "variance": variances}
    return f"Theoretical moments {basis}{_filtered(request)}", summary, covariances


def _simulated(levels: Array, request: StochasticRequest, seed: int) -> tuple[str, dict[str, Any], Array]:
    mean = levels.mean(axis=0)
    cycle = levels - mean
    cycle[:, np.ptp(levels, axis=0) <= 1e-14 * abs(mean)] = 0.0
    if request.hp_lambda:
        cycle = hodrick_prescott(cycle, request.hp_lambda)
    count, shape = len(cycle), sample_moments(cycle)
    covariances = np.array([cycle[lag:].T @ cycle[: count - lag] / (count - lag) for lag in range(request.lags + 1)])
    summary = {"mean": mean, "std": shape["std"], "variance": shape["std"] ** 2}
    summary |= {name: shape[name] for name in ("skewness", "excess kurtosis")}
    method = f"order {request.order}" + " with pruning" * (request.pruning and request.order > 1)
    return (
        f"Moments of {count:,} periods simulated at {method} from seed {seed}{_filtered(request)}",
        summary,
        covariances,
    )


def _filtered(request: StochasticRequest) -> str:
    return f", HP-filtered (lambda = {request.hp_lambda:g})" if request.hp_lambda else ""


def _responses(solution: Solution, request: StochasticRequest, rows: list[int], active: list[str]) -> dict[str, Array]:
    first, paths = solution._first, solution._responses(request.irf)
    return {
        name: paths[j][:, rows] * (100 / first.loading[j, j] if request.relative_irf else 1.0)
        for j, name in enumerate(first.shocks)
        if request.irf and name in active and name in request.irf_shocks
    }

"""Dynare's `stoch_simul`, with its choices of which moments to show at which order."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.dynare.commands.stochastic.request import StochasticRequest
from dsgelang.errors import InputError, listing, warn
from dsgelang.filters.business_cycle import hodrick_prescott
from dsgelang.jobs.solution.perturbation import Perturbation
from dsgelang.jobs.solution.simulation import SimulationChoices, simulate
from dsgelang.report.pages.solution.stoch_simul import StochasticResults
from dsgelang.solve.boundary_values import added_variables
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.moments import Moments, VarianceShares, active_shocks


def stoch_simul(first: FirstOrder, request: StochasticRequest, seed: int) -> StochasticResults:
    if request.loglinear:
        first = _in_logs(first)
    solution = Perturbation(first, request.order)
    names = list(request.variables)
    rows = [first.variables.index(name) for name in names]
    if first.calibration.shock_paths:
        message = f"The paths of {listing(first.calibration.shock_paths)} play no part in stoch_simul, as in Dynare."
        warn("unused-path", message, remedy="Use perfect foresight, or 'dsgelang simulate --shocks FILE'.")
    if request.periods:
        series = _simulate(solution, request, seed)[names]
        basis, moments = _simulated_moments(series.to_numpy()[request.drop :], request, seed)
    else:
        series = None
        basis, moments = _theoretical_moments(solution, request)
        moments = moments.of_variables(rows)
    if request.hp_lambda:
        basis += f", HP-filtered (lambda = {request.hp_lambda:g})"
    with_overall = "nodecomposition" not in request.hidden
    return StochasticResults(
        policy=solution.policy,
        names=names,
        basis=basis,
        moments=moments,
        shares=VarianceShares.at_first_order(first, rows, request.horizons, request.hp_lambda, with_overall),
        responses=_responses(solution, request, rows),
        relative=request.relative_irf,
        series=series,
    )


def _in_logs(first: FirstOrder) -> FirstOrder:
    """The same solution for the logarithms of the declared variables, and of those that carry their lags."""
    spec = first.system.spec
    levels = first.steady_state
    nonpositive = [name for name, level in zip(first.variables, levels, strict=False) if not level > 0]
    if nonpositive:
        message = f"loglinear takes logarithms, but the steady state of {listing(nonpositive)} is not positive."
        remedy = "Remove the option, and declare the positive variables with var(log)."
        raise InputError("option", message, spec.declarations[nonpositive[0]].place, remedy)
    carries_news = np.arange(len(levels)) >= len(levels) - first.system.form.slots
    is_logged = (levels > 0) & ~carries_news
    scale = np.where(is_logged, levels, 1.0)
    declared = len(first.variables)
    point = first.point.copy()
    point[-declared:] = np.log(scale[:declared])
    system = copy.copy(first.system)
    system.spec = replace(spec, linear=True)
    return replace(
        first,
        system=system,
        point=point,
        steady_state=np.where(is_logged, np.log(scale), levels),
        transition=first.transition * scale[first.states] / scale[:, None],
        impact=first.impact / scale[:, None],
    )


def _simulate(solution: Perturbation, request: StochasticRequest, seed: int) -> pd.DataFrame:
    first = solution.first
    start = None
    if first.calibration.histval is not None:
        if request.loglinear:
            place = first.system.spec.place
            raise InputError("unsupported", "histval with loglinear is not supported.", place, "Remove one.")
        start = {f"{name}({date})": value for (name, date), value in _whole_history(first).items()}
    return simulate(solution.policy, request.periods, SimulationChoices(seed, start=start, pruning=request.pruning))


def _whole_history(first: FirstOrder) -> dict[tuple[str, int], float]:
    """Every level on which the first period depends. One that histval leaves out is 0, as in Dynare."""
    system = first.system
    histval = first.calibration.histval or {}
    history: dict[tuple[str, int], float] = {}

    def recorded_level(name: str, date: int) -> float:
        key = (name, min(date, 0))
        history[key] = histval.get(key, 0.0)
        return history[key]

    added_variables(system, system.static.named(first.point), recorded_level, system.states)
    return history


def _theoretical_moments(solution: Perturbation, request: StochasticRequest) -> tuple[str, Moments]:
    """What the moments are, and those of all variables.

    Without pruning, Dynare's second order has the pruned mean and the first order's variances. So has any higher order
    with the HP filter.
    """
    is_pruned = request.order == 3 or (request.order == 2 and request.pruning)
    if is_pruned and not request.hp_lambda:
        return f"Theoretical moments of the pruned system of order {request.order}", solution.moments(request.lags)
    if request.hp_lambda:
        moments = Moments.of_hp_cycle(solution.first, request.hp_lambda, request.lags)
    else:
        moments = Moments.at_first_order(solution.first, request.lags)
    if request.order == 1:
        return "Theoretical moments at first order", moments
    return "Theoretical moments at first order, with the mean at second order", replace(moments, mean=solution.mean)


def _simulated_moments(levels: Array, request: StochasticRequest, seed: int) -> tuple[str, Moments]:
    """What the moments are, and those of `levels` (periods x variables)."""
    cycle_of = partial(hodrick_prescott, smoothing=request.hp_lambda) if request.hp_lambda else None
    method = f"order {request.order}"
    if request.pruning and request.order > 1:
        method += " with pruning"
    basis = f"Moments of {len(levels):,} periods simulated at {method} from seed {seed}"
    return basis, Moments.of_sample(levels, request.lags, cycle_of)


def _responses(solution: Perturbation, request: StochasticRequest, rows: list[int]) -> dict[str, Array]:
    """For each requested shock that has a variance, periods x the variables in `rows`."""
    if not request.irf:
        return {}
    first = solution.first
    paths = solution.responses(request.irf)
    responses = {}
    for shock, column in active_shocks(first).items():
        if shock in request.irf_shocks:
            scale = 100 / first.loading[column, column] if request.relative_irf else 1.0
            responses[shock] = scale * paths[column][:, rows]
    return responses

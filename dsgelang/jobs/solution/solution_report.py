"""Computes what only the report of `dsgelang solve` needs, and hands it to the page."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.jobs.arguments import chosen
from dsgelang.jobs.solution.perturbation import Perturbation, require_smoothing
from dsgelang.language.model_file import CalibratedModel
from dsgelang.report.document import Part, Report
from dsgelang.report.pages.solution.first_order import Fluctuations, SolutionResults, solution_page
from dsgelang.report.pages.solution.higher_order import HigherOrderResults, ResponsesBySize
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.moments import Moments, VarianceShares, active_shocks
from dsgelang.solve.perturbation.generalised_responses import generalised_responses
from dsgelang.solve.perturbation.higher_order import Policy

_LAGS = 5
_HORIZONS = (1, 4, 8, 20, 40)
# Above first order, the report compares impulses of these sizes, for the first few shocks and variables.
_IMPULSE_SIZES = (1, -1, 3, -3)
_MOST_SHOCKS_BY_SIZE = 10
_MOST_VARIABLES_BY_SIZE = 25


def solution_report(
    solution: Perturbation,
    periods: int,
    variables: Sequence[str] | None = None,
    hp_lambda: float = 1600.0,
    with_trends: bool = False,
    for_files: bool = False,
) -> Report:
    """With responses over that many periods. `variables` narrows all but the steady state.

    `for_files` adds what a terminal cannot show: the typeset equations, and plots of responses by sign and size.
    """
    first = solution.first
    all_responses = solution.responses(periods, with_trends=with_trends)
    require_smoothing(hp_lambda)
    names = chosen("A variable", variables, first.variables)
    rows = [first.variables.index(name) for name in names]
    equations = _equations(first) if for_files else []
    responses = {}
    if periods:
        responses = {shock: all_responses[column][:, rows] for shock, column in active_shocks(first).items()}
    fluctuations = _fluctuations(first, rows, hp_lambda)
    higher_order = None
    if solution.order > 1:
        higher_order = HigherOrderResults(
            policy=solution.policy,
            variables=names,
            stochastic_steady_state=solution.stochastic_steady_state[rows],
            pruned_moments=solution.moments(lags=1).of_variables(rows),
            first_order_moments=Moments.at_first_order(first).of_variables(rows),
            euler_errors=solution.euler_errors(),
            responses_by_size=_responses_by_size(solution.policy, rows, periods) if for_files and responses else None,
        )
    return solution_page(SolutionResults(first, names, fluctuations, responses, with_trends, higher_order, equations))


def _equations(first: FirstOrder) -> Sequence[Part]:
    from dsgelang.jobs.listing import stationary_equations

    return stationary_equations(CalibratedModel(first.system.spec, first.calibration))


def _fluctuations(first: FirstOrder, rows: list[int], hp_lambda: float) -> Fluctuations | None:
    if not active_shocks(first):
        return None
    return Fluctuations(
        moments=Moments.at_first_order(first, _LAGS).of_variables(rows),
        cycle_moments=Moments.of_hp_cycle(first, hp_lambda, _LAGS).of_variables(rows),
        hp_lambda=hp_lambda,
        shares=VarianceShares.at_first_order(first, rows, _HORIZONS),
    )


def _responses_by_size(policy: Policy, rows: list[int], periods: int) -> ResponsesBySize:
    first = policy.first
    rows = rows[:_MOST_VARIABLES_BY_SIZE]
    shocks = list(active_shocks(first).items())[:_MOST_SHOCKS_BY_SIZE]
    by_shock = {}
    for shock, column in shocks:
        impulses = np.outer(_IMPULSE_SIZES, first.loading[:, column])
        by_shock[shock] = generalised_responses(policy, impulses, periods)[:, :, rows]
    return ResponsesBySize(_IMPULSE_SIZES, [first.variables[row] for row in rows], by_shock)

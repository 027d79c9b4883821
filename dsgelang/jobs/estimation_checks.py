"""The checks of model, priors and data that come before any search, in order."""

from __future__ import annotations

from typing import Literal

from dsgelang.checks.data import drift, initial_values, observables, series
from dsgelang.checks.data.prior_draws import PriorDraws, report_losses, warn_of_unused
from dsgelang.data.observe import Observed
from dsgelang.errors import NoSolutionError
from dsgelang.inference.command import Request
from dsgelang.inference.identification import check_identification
from dsgelang.inference.priors.joint import Priors
from dsgelang.jobs import effects, solving
from dsgelang.language.model_file import CalibratedModel
from dsgelang.symbolic.system import System

Purpose = Literal["posterior", "estimate", "check"]


def system_for(model: CalibratedModel, priors: Priors | None) -> System:
    """The one system of an estimation, which its checks and its likelihood share."""
    return solving.build_system(initial_values.at_initial_values(model, priors))


def check_estimation(
    model: CalibratedModel,
    request: Request,
    priors: Priors | None,
    observed: Observed | None,
    purpose: Purpose,
    system: System,
) -> list[str]:
    """Raise or warn, and return a sentence for each check that was passed. `system` is from `system_for`.

    Initial values without a unique stable solution stop a `check`. An `estimate` goes on if a draw from the prior has
    one, and a `posterior`, which is then just -inf there, always does.
    """
    if priors:
        warn_of_unused(model, system)
    effects.check_likelihood(model)
    at_initial = initial_values.at_initial_values(model, priors)
    solution = None
    failure = None
    try:
        solution = solving.solve(at_initial, system)
    except NoSolutionError as error:
        failure = initial_values.failure_at_start(model, error)
    if failure and initial_values.is_fatal(failure):
        raise failure

    passed = []
    draws = PriorDraws(system, at_initial.calibration, solution, priors, thorough=purpose == "check")
    if purpose != "posterior":
        passed += report_losses(draws)
    if failure:
        can_start_elsewhere = purpose == "estimate" and request.search and bool(draws.solutions)
        if purpose != "posterior" and not can_start_elsewhere:
            raise failure
        initial_values.warn_of_failure(failure)
    if solution is None:
        if not draws.solutions:
            return passed
        solution = draws.solutions[0]

    passed.append(observables.check_independence(model.spec, solution, draws, observed))
    drift.warn_of_lost_drift(request, solution, draws)
    effects.check_kinks_in_likelihood(solution, observed.frame if observed else None, request.filter_options)
    if observed:
        passed += series.check_series(model.spec, request, observed, solution, draws)
    if priors and purpose == "check":
        passed += check_identification(model, request, priors, system)
    return passed

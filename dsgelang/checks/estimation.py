"""The checks of model, priors and data that come before any search."""

from __future__ import annotations

import warnings
from typing import Literal

import numpy as np

from dsgelang.checks import prior_draws, series, solving, trials
from dsgelang.checks.observables import require_independent
from dsgelang.checks.unmatched import unused
from dsgelang.checks.wording import quoted
from dsgelang.data.observe import Observed
from dsgelang.errors import DsgeWarning, InputError, NoSolutionError, warn
from dsgelang.inference.command import Request
from dsgelang.inference.priors import Priors
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.first_order import FirstOrder

Purpose = Literal["posterior", "estimate", "check"]
_PROFILES = 24


def check_estimation(
    spec: ModelSpec, request: Request, priors: Priors | None, observed: Observed | None, purpose: Purpose
) -> list[str]:
    """Raise or warn, and return a sentence for each check that was passed.

    Initial values without a solution stop a `check`. An `estimate` goes on if a draw from the prior has one, and a
    `posterior`, which is then just -inf there, always does.
    """
    if priors:
        _require_free(spec)
        spec = trials.with_values(spec, dict(zip(priors.names, priors.initial.tolist(), strict=True)))
    system = solving.build_system(spec)
    start: FirstOrder | NoSolutionError
    try:
        start = solving.solve(spec, system)
    except NoSolutionError as error:
        start = _at_initial_values(error) if priors else error
    draws, passed = None, []
    if priors and not priors.flat:
        with trials.quietly():
            solved = start if isinstance(start, FirstOrder) else None
            draws = prior_draws.draw(trials.Variants.around(system, solved), priors, thorough=purpose == "check")
        if draws.solutions or solved:
            passed.append(prior_draws.report_losses(spec, priors, draws))
    elsewhere = draws.solutions if draws else []
    if isinstance(start, NoSolutionError):
        if purpose == "check" or (purpose == "estimate" and not (elsewhere and request.search)):
            raise start
        warnings.warn(DsgeWarning("initial-values", start.message, start.place, start.remedy), stacklevel=2)
    solutions = [start, *elsewhere] if isinstance(start, FirstOrder) else elsewhere
    if solutions:
        _require_likelihood(solutions, spec)
        passed.append(f"The shocks move the observables {quoted(spec.observables)} independently.")
        passed += _compare(spec, request, observed, solutions) if observed else []
    return passed


def _at_initial_values(error: NoSolutionError) -> NoSolutionError:
    message = f"At the initial values of estimated_params, {error.message[:1].lower()}{error.message[1:]}"
    return NoSolutionError(error.kind, message, error.place, error.remedy)


def _require_free(spec: ModelSpec) -> None:
    """An estimated parameter must reach the model, and nothing may overwrite it."""
    overwritten = {each.name: "steady_state_model" for each in spec.steady_state_model}
    overwritten |= {each.label: "the calibration block" for each in spec.targets}
    idle = unused(spec, (each.name for each in spec.estimated if " " not in each.name))
    for each in spec.estimated:
        if each.name in overwritten:
            message = f"'{each.name}' cannot be estimated, because {overwritten[each.name]} sets it."
            raise InputError("prior", message, each.place, "Estimate the values that it is computed from instead.")
        if each.name in idle:
            message = f"'{each.name}' is estimated, but no equation uses it: its posterior will be its prior."
            warn("unused", message, each.place, "Use it in the model, or remove this line.")


def _require_likelihood(solutions: list[FirstOrder], spec: ModelSpec) -> None:
    """Observables may be tied at special initial values only, such as a coefficient that starts at zero."""
    try:
        require_independent(solutions[0], spec)
    except InputError:
        if len(solutions) == 1:
            raise
        require_independent(solutions[1], spec)


def _compare(spec: ModelSpec, request: Request, observed: Observed, solutions: list[FirstOrder]) -> list[str]:
    with np.errstate(all="ignore"):
        first, *others = (series.model_profiles(each, spec, request) for each in solutions[: 1 + _PROFILES])
        data = {name: observed.frame[name].to_numpy(float) for name in spec.observables}
        misfits = series.compare(spec, data, first, others)
    return (
        [] if misfits else [f"The means, trends and spreads of {len(observed.frame)} periods of data suit the model."]
    )

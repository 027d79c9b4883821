"""The checks of model, priors and data that come before any search."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from typing import Literal

import numpy as np

from dsgelang.checks.data import prior_draws, series
from dsgelang.checks.data.observables import require_independent
from dsgelang.checks.model.unmatched import unused
from dsgelang.checks.remedies import trials
from dsgelang.checks.wording import quoted
from dsgelang.data.observe import Observed
from dsgelang.errors import DsgeWarning, InputError, NoSolutionError, warn
from dsgelang.inference.command import Request
from dsgelang.inference.identification import check_identification
from dsgelang.inference.priors.joint import Priors
from dsgelang.jobs import solving
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.system import System

Purpose = Literal["posterior", "estimate", "check"]
_PROFILES = 24


def check_estimation(
    model: CalibratedModel, request: Request, priors: Priors | None, observed: Observed | None, purpose: Purpose
) -> list[str]:
    """Raise or warn, and return a sentence for each check that was passed.

    Initial values without a unique stable solution stop a `check`. An `estimate` goes on if a draw from the prior has
    one, and a `posterior`, which is then just -inf there, always does.
    """
    spec = model.spec
    calibration = model.for_estimation().calibration
    if priors:
        _warn_of_unused(model)
        calibration = calibration.updated(priors.by_quantity(priors.initial))
    at_initial = CalibratedModel(spec, calibration)
    system = solving.build_system(at_initial)
    start, failure = _solve(at_initial, system)

    @functools.cache
    def draws() -> prior_draws.PriorDraws:
        if priors is None or priors.flat:
            return prior_draws.PriorDraws(np.empty((0, 0)), [])
        with trials.quietly():
            return prior_draws.draw(
                trials.Variants.around(system, calibration, start), priors, thorough=purpose == "check"
            )

    passed = []
    if priors and purpose != "posterior" and draws().outcomes:
        passed.append(prior_draws.report_losses(calibration, priors, draws()))
    if failure:
        if purpose == "check" or (purpose == "estimate" and not (request.search and draws().solutions)):
            raise failure
        warnings.warn(DsgeWarning("initial-values", failure.message, failure.place, failure.remedy), stacklevel=2)
    if solution := start or next(iter(draws().solutions), None):
        _require_likelihood(spec, solution, draws)
        passed.append(f"The shocks move the observables {quoted(spec.observables)} independently.")
        passed += _compare(spec, request, observed, solution, draws) if observed else []
        passed += check_identification(model, request, priors) if priors and purpose == "check" else []
    return passed


def _solve(model: CalibratedModel, system: System) -> tuple[FirstOrder | None, NoSolutionError | None]:
    """Without a steady state at the initial values nothing can be estimated, so that is raised at once."""
    try:
        return solving.solve(model, system), None
    except NoSolutionError as error:
        note = "\n  This is at the initial values of estimated_params." * bool(model.calibration.estimated)
        failure = NoSolutionError(error.kind, error.message + note, error.place, error.remedy)
        if error.kind in ("indeterminate", "explosive", "rank"):
            return None, failure
        raise failure from None


def _warn_of_unused(model: CalibratedModel) -> None:
    idle = unused(model.spec, model.calibration, model.spec.parameters)
    for each in (each for each in model.calibration.estimated if each.quantity in idle):
        message = f"'{each.name}' is estimated, but no equation uses it: its posterior will be its prior."
        warn("unused", message, each.place, "Use it in the model, or remove this line.")


def _require_likelihood(spec: ModelSpec, solution: FirstOrder, draws: Callable[[], prior_draws.PriorDraws]) -> None:
    """Observables may be tied at special initial values only, such as a coefficient that starts at zero."""
    try:
        require_independent(solution, spec)
    except InputError:
        if not draws().solutions:
            raise
        require_independent(draws().solutions[0], spec)


def _compare(
    spec: ModelSpec,
    request: Request,
    observed: Observed,
    solution: FirstOrder,
    draws: Callable[[], prior_draws.PriorDraws],
) -> list[str]:
    """A series that misfits at the initial values is let off if the prior covers it."""
    data = {name: observed.frame[name].to_numpy(float) for name in spec.observables}
    with np.errstate(all="ignore"):
        model = series.model_profiles(solution, spec, request)
        if doubts := series.misfits(spec, data, model, []):
            others = [series.model_profiles(each, spec, request) for each in draws().solutions[:_PROFILES]]
            doubts = series.misfits(spec, data, model, others)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return [] if doubts else [f"The means, trends and spreads of {len(observed.frame)} periods of data suit the model."]

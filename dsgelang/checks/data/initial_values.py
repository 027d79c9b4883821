"""What becomes of an estimation whose initial values give no solution, or no likelihood."""

from __future__ import annotations

from dsgelang.errors import NoSolutionError, warn
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.problem import EstimationProblem
from dsgelang.language.model_file import CalibratedModel


def at_initial_values(model: CalibratedModel, priors: Priors | None) -> CalibratedModel:
    """The model as an estimation has it at its start."""
    calibration = model.for_estimation().calibration
    if priors:
        calibration = calibration.updated(priors.by_quantity(priors.initial))
    return CalibratedModel(model.spec, calibration)


def failure_at_start(model: CalibratedModel, error: NoSolutionError) -> NoSolutionError:
    """The solver's error, with a note on the values that led to it."""
    message = error.message
    if model.calibration.estimated:
        message += "\n  This is at the initial values of estimated_params."
    return NoSolutionError(error.kind, message, error.place, error.remedy)


def is_fatal(failure: NoSolutionError) -> bool:
    """A search can leave values that fail the Blanchard-Kahn conditions. It needs a steady state to start from."""
    return failure.kind not in ("indeterminate", "explosive", "rank")


def warn_of_failure(failure: NoSolutionError) -> None:
    warn("initial-values", failure.message, failure.place, failure.remedy)


def check_likelihood(problem: EstimationProblem) -> str:
    """Raise, or return a sentence with the log likelihood at the initial values."""
    likelihood = problem.target.objective
    initial = problem.target.priors.initial
    if failure := likelihood.failure(initial):
        raise failure
    return f"The log likelihood at the initial values is {likelihood(initial):.4f}."

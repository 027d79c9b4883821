"""Sends each plain failure of the solver to the module that explains it."""

from __future__ import annotations

from collections.abc import Collection

from dsgelang.checks.model.dependence import explain_dependence
from dsgelang.checks.remedies import trials
from dsgelang.checks.stability.blanchard_kahn import explain_roots
from dsgelang.checks.steady import failures, processes
from dsgelang.errors import NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.steady.search import SteadyStateError, find_steady_state
from dsgelang.symbolic.system import System


def explain(
    written: CalibratedModel, system: System, error: NoSolutionError, suspects: Collection[str]
) -> NoSolutionError:
    """`written` is the model as the file has it, and `suspects` are the parameters set from outside the file."""
    spec = system.spec
    calibration = written.calibration
    found: NoSolutionError | None
    with trials.quietly():
        if found := failures.explain_constants(system, calibration):
            return found
        if isinstance(error, SteadyStateError):
            return failures.explain_steady_state(written, system, error, suspects)
        attempt = find_steady_state(system.static, calibration)
        if found := processes.explain_drift(
            spec, written.calibration, whole_model=False
        ) or processes.explain_mean_zero(written, spec):
            return found
        if not isinstance(error, BlanchardKahnError):
            return processes.explain_drift(spec, written.calibration) or failures.explain_derivative(
                system, attempt, error
            )
        if found := explain_dependence(spec, calibration, system.static.named(attempt.values)):
            return found
        return error if error.kind == "singular" else explain_roots(written, system, attempt, error, suspects)


def explain_corner(written: CalibratedModel, system: System) -> NoSolutionError | None:
    """Why a model has only a degenerate steady state, if that is due to a process."""
    with trials.quietly():
        spec = system.spec
        return processes.explain_drift(spec, written.calibration, whole_model=False) or processes.explain_mean_zero(
            written, spec
        )

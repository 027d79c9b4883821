"""Sends each plain failure of the solver to the modules that can explain it, the most specific cause first.

Throughout `checks/`, `written` is a model as its file has it, and `system` is built from that. So `system.spec` is the
stationary model, in which a cause is sought, while a remedy edits `written`. `settings` name the parameters that were
set from outside the file, which are the first to be blamed.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from dsgelang.checks.model.dependence import explain_dependence
from dsgelang.checks.remedies.trials import quietly
from dsgelang.checks.stability.blanchard_kahn import explain_roots
from dsgelang.checks.steady.by_hand import explain_by_hand, explain_code, explain_order
from dsgelang.checks.steady.domain import explain_constants, explain_derivative
from dsgelang.checks.steady.drift import explain_own_drift, explain_shared_drift
from dsgelang.checks.steady.failures import explain_failed_search
from dsgelang.checks.steady.mean_zero import explain_mean_zero
from dsgelang.errors import NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.steady.search import SteadyStateError, after_code, find_steady_state
from dsgelang.symbolic.system import System


@quietly()
def explain(
    written: CalibratedModel, system: System, error: NoSolutionError, settings: Collection[str]
) -> NoSolutionError:
    """An error that names the mistake behind `error`, or else `error` itself."""
    if code := written.calibration.steady_state_code:
        try:
            computed = after_code(written.calibration)
        except NoSolutionError:
            return error
        if isinstance(error, SteadyStateError) and len(error.attempts) == 1:
            undefined = explain_constants(system.static, computed)
            return undefined or explain_code(system.static, computed, code, error.attempts[0])
        written = CalibratedModel(written.spec, replace(written.calibration, values=computed.values))
    if undefined := explain_constants(system.static, written.calibration):
        return undefined
    if isinstance(error, SteadyStateError):
        return _explain_steady_state(written, system, error, settings)
    if cause := explain_processes(written, system):
        return cause
    stationary = CalibratedModel(system.spec, written.calibration)
    steady = find_steady_state(system.static, written.calibration)
    point = system.static.named(steady.values)
    if not isinstance(error, BlanchardKahnError):
        return explain_shared_drift(stationary) or explain_derivative(system.static, point, error)
    if dependent := explain_dependence(stationary, point):
        return dependent
    if error.kind == "singular":
        return error
    return explain_roots(written, system, steady, error, settings)


@quietly()
def explain_processes(written: CalibratedModel, system: System) -> NoSolutionError | None:
    """The error if a variable's own equation leaves the model without a steady state, or with only a corner."""
    stationary = CalibratedModel(system.spec, written.calibration)
    return explain_own_drift(stationary) or explain_mean_zero(written, stationary)


def _explain_steady_state(
    written: CalibratedModel, system: System, error: SteadyStateError, settings: Collection[str]
) -> NoSolutionError:
    static = system.static
    if undefined := explain_order(static, written.calibration):
        return undefined
    if cause := explain_processes(written, system):
        return cause
    defined = [attempt for attempt in error.attempts if attempt.is_defined]
    best = min(defined or error.attempts, key=lambda attempt: len(attempt.violated()))
    if static.by_hand.intersection(system.spec.variables):
        return explain_by_hand(static, written.calibration, best)
    if drift := explain_shared_drift(CalibratedModel(system.spec, written.calibration)):
        return drift
    return explain_failed_search(written, system, best, settings)

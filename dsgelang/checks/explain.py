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
from dsgelang.checks.steady.mean_zero import explain_mean_zero, explain_mean_zero_in_exp
from dsgelang.checks.steady.shock_levels import explain_shock_as_level
from dsgelang.errors import NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.steady.choice import Choice
from dsgelang.solve.steady.search import SteadyStateError, after_code, choose_steady_state
from dsgelang.symbolic.system import System

_RANK_OF_LIMIT = 1.5


@quietly()
def explain(
    written: CalibratedModel,
    system: System,
    error: NoSolutionError,
    settings: Collection[str],
    choice: Choice | None = None,
) -> NoSolutionError:
    """An error that names the mistake behind `error`, or else `error` itself. `choice` has the steady state, if any."""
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
    if cause := explain_processes(written, system, blames_shocks=error.kind not in ("indeterminate", "explosive")):
        return cause
    stationary = CalibratedModel(system.spec, written.calibration)
    choice = choice or choose_steady_state(system.static, written.calibration)
    steady = choice.steady
    if choice.negative_base:
        return explain_failed_search(written, system, steady, settings, choice.negative_base)
    point = system.static.named(steady.values)
    if not isinstance(error, BlanchardKahnError):
        return explain_shared_drift(stationary) or explain_derivative(system.static, point, error)
    if dependent := explain_dependence(stationary, point):
        return dependent
    if error.kind == "singular":
        return error
    return explain_roots(written, system, steady, error, settings)


@quietly()
def explain_processes(written: CalibratedModel, system: System, blames_shocks: bool = True) -> NoSolutionError | None:
    """The error if a shock or a variable's own equation leaves the model without a steady state, or with a corner."""
    stationary = CalibratedModel(system.spec, written.calibration)
    cause = explain_own_drift(stationary) or explain_mean_zero_in_exp(written, stationary)
    if not cause and blames_shocks:
        cause = explain_shock_as_level(written, stationary)
    return cause or explain_mean_zero(written, stationary)


def _explain_steady_state(
    written: CalibratedModel, system: System, error: SteadyStateError, settings: Collection[str]
) -> NoSolutionError:
    static = system.static
    if undefined := explain_order(static, written.calibration):
        return undefined
    if cause := explain_processes(written, system):
        return cause
    defined = [attempt for attempt in error.attempts if attempt.is_defined]
    # A limit violates nothing, but a candidate that misses only one equation says more.
    best = min(defined or error.attempts, key=lambda attempt: len(attempt.violated()) or _RANK_OF_LIMIT)
    if static.by_hand.intersection(system.spec.variables):
        return explain_by_hand(static, written.calibration, best)
    if drift := explain_shared_drift(CalibratedModel(system.spec, written.calibration)):
        return drift
    return explain_failed_search(written, system, best, settings)

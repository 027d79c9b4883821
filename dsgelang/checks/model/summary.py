"""What `dsgelang check` says of a model that solves."""

from __future__ import annotations

from dsgelang.checks.wording import quoted
from dsgelang.errors import counted, warn
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.steady.blocks import plan_runner
from dsgelang.solve.suspects import free_levels, is_hand_written


def describe_size(spec: ModelSpec) -> str:
    count = len(spec.variables)
    return f"{counted(count, 'equation')} for {counted(count, 'variable')}, with {counted(len(spec.shocks), 'shock')}."


def describe_solution(solution: FirstOrder) -> list[str]:
    origin = "The hand-written steady state" if is_hand_written(solution) else "A steady state was found, and"
    sentences = [f"{origin} meets every equation.", solution.verdict]
    static = solution.system.static
    steady = plan_runner(static, static.plain_plan).judge(solution.point)
    if not solution.calibration.check_steady_state and steady.violated():
        sentences[0] = "The steady state is taken as the file gives it, unchecked."
    if free := free_levels(solution):
        sentences.append(f"The equations do not fix the steady state of {quoted(free)}.")
    return sentences


def check_shock_sizes(model: CalibratedModel) -> list[str]:
    """Shocks are often switched off on purpose, so only a model in which all are gets a warning."""
    spec = model.spec
    calibration = model.calibration
    sized = {*calibration.values, *calibration.estimated_quantities}
    given = {*calibration.shock_paths, *calibration.guesses}
    idle = [name for name in spec.of_kind("shock") if StandardDeviation(name) not in sized and name not in given]
    if not idle:
        return []
    message = f"No standard deviation is given for {quoted(idle)}."
    if len(idle) < len(spec.shocks):
        return [message]
    remedy = f"Add: shocks; var {idle[0]}; stderr 0.01; end;"
    warn("no-variance", f"{message} Nothing moves the model.", spec.declarations[idle[0]].place, remedy)
    return []

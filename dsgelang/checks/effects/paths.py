"""The messages for perfect-foresight paths that their ends or their bounds distort. `solve/paths/` finds the faults."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dsgelang.checks.wording import contrast, label, labels, quoted, show
from dsgelang.errors import DsgeWarning, NoSolutionError
from dsgelang.language.syntax.tree import Equation
from dsgelang.solve.paths.ends import EndFault, FalseTerminal, UnsettledState
from dsgelang.solve.paths.foresight import Foresight


def of_end_fault(result: Foresight, fault: EndFault) -> DsgeWarning:
    if isinstance(fault, FalseTerminal):
        return _of_false_terminal(result, fault)
    return _of_unsettled_state(result, fault)


def _of_false_terminal(result: Foresight, fault: FalseTerminal) -> DsgeWarning:
    message = f"The terminal values are not a steady state: they violate {label(fault.equation)}. "
    if fault.steady is None:
        message += f"The path is bent to end at them, and '{fault.variable}' jumps to {fault.given:.4g} after it."
        remedy = "Unless the horizon is meant to be finite, write 'steady;' after endval. If the model grows for ever, "
        remedy += "give endval values that continue the path, or detrend it."
        return DsgeWarning("terminal", message, fault.equation.place, remedy)
    given, steady = contrast(fault.given, fault.steady)
    message += f"The path is bent to end with '{fault.variable}' at {given}, where the steady state has {steady}."
    remedy = "Unless the horizon is meant to be finite, write 'steady;' after endval and any change of parameters."
    if not result.experiment.calibration.endval:
        remedy = (
            "Write 'steady;' after initval, and after any change of parameters. To keep the start as it is, repeat "
        )
        remedy += "initval as an endval block, and write 'steady;' after that instead."
    return DsgeWarning("terminal", message, fault.equation.place, remedy)


def _of_unsettled_state(result: Foresight, fault: UnsettledState) -> DsgeWarning:
    periods = len(result.levels)
    level, steady = contrast(fault.level, fault.steady)
    message = (
        f"The path has not settled: in the last period, {periods}, '{fault.state}' is still {level}, and its steady "
    )
    message += f"state is {steady}."
    if fault.is_explosive:
        message += " It moves ever further away: the model has no stable path near that steady state."
        remedy = "More periods do not help. 'dsgelang check' names the variables that explode."
    elif fault.more_periods is None:
        message += f" So the terminal condition distorts it. '{fault.state}' has a unit root, and need not return."
        remedy = (
            "More periods do not help. Make it stationary, as an interest rate that rises with debt does for debt, "
        )
        remedy += "or give endval the steady state in which the path really ends."
    else:
        message += " So the terminal condition distorts it."
        if fault.has_late_shocks:
            message += " Shocks act in the last periods."
        remedy = "Use more periods."
        if fault.more_periods:
            remedy = f"Use more periods: {_rounded_up(periods + fault.more_periods)}."
    declared = result.experiment.system.spec.declarations.get(fault.state)
    return DsgeWarning("short-horizon", message, declared.place if declared else None, remedy)


def _rounded_up(periods: int) -> int:
    step = 10 ** max(1, len(str(periods)) - 2)
    return step * math.ceil(periods / step)


def of_rest(result: Foresight) -> DsgeWarning:
    experiment = result.experiment
    message = "Nothing moves: the path stays where it starts."
    remedy = (
        "Give a shock a path, start elsewhere with histval or --start, or end elsewhere with endval or --permanent."
    )
    if sized := [name for name in experiment.system.form.shocks if experiment.calibration.standard_deviation(name)]:
        message += f" Under perfect foresight, the standard deviation of {quoted(sized)} plays no part."
    spec = experiment.system.spec
    if (spec.steady_state_model or not spec.is_dynare) and experiment.calibration.initval.assigned:
        message += " Here initval does not set the start, which is the steady state."
    return DsgeWarning("no-effect", message, remedy=remedy)


def of_states_at_zero(result: Foresight, states: Sequence[str]) -> DsgeWarning:
    message = f"The path starts with {quoted(states)} at 0, and not at the steady state: as in Dynare, what histval "
    message += "leaves out is 0."
    remedy = f"Add '{states[0]}(0) = VALUE;' to histval, even if the value is 0."
    return DsgeWarning("missing-value", message, result.experiment.system.spec.declarations[states[0]].place, remedy)


def of_swapped_sides(equation: Equation) -> DsgeWarning:
    message = f"The sides of {label(equation)} seem to be swapped, so its bound binds when it should be slack. "
    return DsgeWarning("bound-sign", message + _rule(equation), equation.place, _swap([equation]))


def failure_by_swapped_sides(equations: Sequence[Equation]) -> NoSolutionError:
    message = f"No perfect-foresight path was found, but there is one with the sides of {labels(equations)} swapped. "
    return NoSolutionError("perfect-foresight", message + _rule(equations[0]), equations[0].place, _swap(equations))


def _rule(equation: Equation) -> str:
    tag = equation.tags["mcp"].strip()
    relation = "exceed" if ">" in tag else "fall short of"
    return f"With an mcp tag the sign matters: where {tag} binds, the left side must {relation} the right."


def _swap(equations: Sequence[Equation]) -> str:
    swapped = (f"{show(each.right)} = {show(each.left)};" for each in equations)
    return f"Write: {' '.join(swapped)}"

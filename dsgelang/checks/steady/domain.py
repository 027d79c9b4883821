"""Finds the part of an expression that is outside the domain of its function, and explains the failures due to one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dsgelang.checks.points import Point, value_at, with_locals
from dsgelang.checks.wording import contrast, indented, label, number, quoted, sentence, show
from dsgelang.errors import NoSolutionError, listing
from dsgelang.language.calibration import Calibration
from dsgelang.language.syntax.functions import NUMERIC
from dsgelang.language.syntax.tree import Call, Expr, Name, names, walk
from dsgelang.solve.steady.blocks import Attempt
from dsgelang.solve.steady.search import SteadyStateError
from dsgelang.symbolic.algebra.inline import constant_locals
from dsgelang.symbolic.steady.plan import StaticModel

_MOST_VALUES_SHOWN = 6
_MOST_VIOLATIONS_SHOWN = 6


@dataclass(frozen=True)
class Fault:
    """`call` has no value, or no finite slope, because its argument `culprit` is `value`."""

    call: Call
    culprit: Expr
    value: float

    def describe(self, point: Point) -> str:
        """Such as: log(1 - n) takes the log of -0.2, with n = 1.2."""
        text = f"{show(self.call)} {self._action()}"
        inputs = dict.fromkeys(node.name for node in names(self.culprit) if node.name in point)
        if inputs:
            values = [f"{name} = {number(point[name])}" for name in inputs]
            text += f", with {listing(values, _MOST_VALUES_SHOWN)}"
        return text

    def _action(self) -> str:
        value = number(self.value)
        match self.call.function:
            case "/":
                return f"divides by {value}"
            case "^" if self.value <= 0:
                return f"raises {value} to a negative or fractional power"
            case "^":
                return "overflows"
            case "log":
                return f"takes the log of {value}"
            case "sqrt":
                return f"takes the root of {value}"
        return f"is not finite for the argument {value}"


def first_fault(expressions: Iterable[Expr], point: Point, slopes: bool = False) -> Fault | None:
    """The first operation that fails on finite arguments; names that the point lacks hide what depends on them.

    A division by zero always fails. With `slopes`, so does a root or a power below one of zero.
    """
    faults: list[Fault] = []

    def evaluated(expr: Expr) -> float:
        if not isinstance(expr, Call):
            return value_at(expr, point)
        values = [evaluated(each) for each in expr.arguments]
        result = NUMERIC[expr.function](*values)
        is_division = expr.function == "/"
        culprit = 1 if is_division else 0
        is_root = expr.function in ("sqrt", "cbrt") or (expr.function == "^" and 0 < values[1] < 1)
        fails_at_zero = is_division or (slopes and is_root)
        leaves_domain = all(map(math.isfinite, values)) and not math.isfinite(result)
        if leaves_domain or (fails_at_zero and values[culprit] == 0):
            faults.append(Fault(expr, expr.arguments[culprit], values[culprit]))
        return result

    for expr in expressions:
        evaluated(expr)
        if faults:
            return faults[0]
    return None


def describe_violations(static: StaticModel, attempt: Attempt, rows: Sequence[int]) -> str:
    """A line for each of these equations, with its two sides or with the part that is undefined."""
    point = with_locals(static.spec, static.named(attempt.values))
    found = []
    for row in rows:
        equation = static.equations[row]
        if fault := first_fault([equation.residual], point):
            found.append(f"{label(equation)}: {fault.describe(point)}")
        else:
            left, right = contrast(value_at(equation.left, point), value_at(equation.right, point))
            found.append(f"{label(equation)}: left {left}, right {right}")
    return indented(found, _MOST_VIOLATIONS_SHOWN)


def explain_constants(static: StaticModel, calibration: Calibration) -> SteadyStateError | None:
    """The error if the parameters alone put a part of an equation outside its domain."""
    spec = static.spec
    computed = static.by_hand.union(static.unknowns)
    point = with_locals(spec, {name: value for name, value in calibration.parameters.items() if name not in computed})
    parts = [(f"the local '{each.name}'", each.value) for each in constant_locals(spec)]
    parts += [(label(each), each.residual) for each in static.equations]
    for where, expr in parts:
        if fault := first_fault([expr], point):
            inputs = [node.name for node in names(fault.culprit)]
            remedy = f"Change {quoted(inputs)}, or write the limiting case out." if inputs else "Mend the expression."
            message = f"{sentence(where)} is undefined: {fault.describe(point)}."
            return SteadyStateError("domain", message, fault.call.place, remedy)
        for node in names(expr):
            if math.isinf(point.get(node.name, 0)) and node.name in spec.parameters:
                message = f"The parameter '{node.name}' is infinite."
                return SteadyStateError("domain", message, node.place, "Look for a division by zero in its value.")
    return None


def explain_derivative(static: StaticModel, steady: Point, error: NoSolutionError) -> NoSolutionError:
    """An error that names the power or root of zero that has no slope, or else `error` itself."""
    point = with_locals(static.spec, steady)
    for equation, residual in zip(static.equations, static.residuals, strict=True):
        for node in walk(equation.residual):
            match node:
                case Call("^", (Name("e", 0), exponent)) if not point.get("e"):
                    message = f"In {show(node)}, 'e' is the model's own, which is 0, and not Euler's number."
                    return NoSolutionError(error.kind, message, node.place, f"Write exp({show(exponent)}).")
        if fault := first_fault([residual], point, slopes=True):
            message = f"At the steady state, {label(equation)} has no finite derivative: {fault.describe(point)}."
            inputs = quoted(node.name for node in names(fault.culprit))
            remedy = f"If {inputs} should not be zero, check what determines it, or give a guess in an initval block."
            return NoSolutionError(error.kind, message, fault.call.place or equation.place, remedy)
    return error

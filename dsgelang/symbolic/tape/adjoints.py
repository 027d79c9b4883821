"""Reverse-mode differentiation of a tape, which carries gradients back through the steady state and the Jacobian.

For the sum s of weights times outputs, the adjoint of a value v is ds/dv. An output starts with its weight. Then, from
the last step to the first, a step y = f(a, b) adds  adjoint(y) * df/da  to the adjoint of a, and likewise for b. So one
sweep gives the derivatives by all inputs. The sweep is itself recorded on the tape, and so becomes a program.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from dsgelang.symbolic.tape.program import Program, Tape


def _square(t: Tape, x: int) -> int:
    return t("*", x, x)


def _inverse(t: Tape, x: int, numerator: float = 1.0) -> int:
    return t("/", t.constant(numerator), x)


def _gauss(t: Tape, x: int, factor: float) -> int:
    return t("*", t.constant(factor / math.sqrt(math.pi)), t("exp", t("neg", _square(t, x))))


# The derivative of y = f(x), from the tape, x and y.
_UNARY: dict[str, Callable[[Tape, int, int], int]] = {
    "neg": lambda t, x, y: t.constant(-1.0),
    "exp": lambda t, x, y: y,
    "log": lambda t, x, y: _inverse(t, x),
    "log10": lambda t, x, y: _inverse(t, x, 1 / math.log(10)),
    "sqrt": lambda t, x, y: _inverse(t, y, 0.5),
    "cbrt": lambda t, x, y: _inverse(t, _square(t, y), 1 / 3),
    "abs": lambda t, x, y: t("sign", x),
    "sign": lambda t, x, y: t.zero,
    "sin": lambda t, x, y: t("cos", x),
    "cos": lambda t, x, y: t("neg", t("sin", x)),
    "tan": lambda t, x, y: t("+", t.one, _square(t, y)),
    "asin": lambda t, x, y: _inverse(t, t("cos", y)),
    "acos": lambda t, x, y: _inverse(t, t("sin", y), -1.0),
    "atan": lambda t, x, y: _inverse(t, t("+", t.one, _square(t, x))),
    "sinh": lambda t, x, y: t("cosh", x),
    "cosh": lambda t, x, y: t("sinh", x),
    "tanh": lambda t, x, y: t("-", t.one, _square(t, y)),
    "asinh": lambda t, x, y: _inverse(t, t("cosh", y)),
    "acosh": lambda t, x, y: _inverse(t, t("sinh", y)),
    "atanh": lambda t, x, y: _inverse(t, t("-", t.one, _square(t, x))),
    "erf": lambda t, x, y: _gauss(t, x, 2.0),
    "erfc": lambda t, x, y: _gauss(t, x, -2.0),
    "normcdf": lambda t, x, y: t("normpdf", x),
    "normpdf": lambda t, x, y: t("neg", t("*", x, y)),
}
# The derivatives of y = f(a, b) by a and by b, from the tape, a, b and y. Comparisons have none.
_BINARY: dict[str, Callable[[Tape, int, int, int], tuple[int, int]]] = {
    "+": lambda t, a, b, y: (t.one, t.one),
    "-": lambda t, a, b, y: (t.one, t.constant(-1.0)),
    "*": lambda t, a, b, y: (b, a),
    "scale": lambda t, a, b, y: (b, a),
    "/": lambda t, a, b, y: (_inverse(t, b), t("neg", t("*", y, _inverse(t, b)))),
    "^": lambda t, a, b, y: (t("scale", b, t("^", a, t("-", b, t.one))), t("scale", y, t("log", a))),
    "max": lambda t, a, b, y: (t(">", a, b), t("<=", a, b)),
    "min": lambda t, a, b, y: (t("<", a, b), t(">=", a, b)),
}
# Any other slope may be infinite where the adjoint is zero, and that product must be zero.
_FINITE_SLOPE = ("+", "-", "neg", "*", "max", "min", "exp")


def pull_back(tape: Tape, outputs: Sequence[int], weights: Sequence[int], wanted: Sequence[int]) -> list[int]:
    """Record the derivatives of `sum(weights * outputs)` by the `wanted` values, holding the weights fixed."""
    order = tape.needed_for(outputs)
    moving = set(wanted)
    for node in order:
        _, arguments = tape.steps[node]
        if not moving.isdisjoint(arguments):
            moving.add(node)
    adjoint: dict[int, int] = {}
    for node, weight in zip(outputs, weights, strict=True):
        adjoint[node] = tape("+", adjoint.get(node, tape.zero), weight)
    for node in reversed(order):
        operation, arguments = tape.steps[node]
        if node not in moving or node not in adjoint:
            continue
        if operation in _UNARY:
            slopes: Sequence[int] = [_UNARY[operation](tape, arguments[0], node)]
        elif operation in _BINARY:
            slopes = _BINARY[operation](tape, arguments[0], arguments[1], node)
        else:
            continue
        product = "*" if operation in _FINITE_SLOPE else "scale"
        for argument, slope in zip(arguments, slopes, strict=True):
            if argument in moving:
                adjoint[argument] = tape("+", adjoint.get(argument, tape.zero), tape(product, adjoint[node], slope))
    return [adjoint.get(node, tape.zero) for node in wanted]


def adjoint_program(program: Program, wanted: Sequence[int]) -> Program:
    """From a program's inputs and then one weight for each output, to the derivatives by the inputs at `wanted`."""
    tape = Tape()
    inputs = tape.inputs(program.inputs)
    weights = tape.inputs(len(program.outputs))
    derivatives = pull_back(tape, tape.run(program, inputs), weights, [inputs[each] for each in wanted])
    return tape.program([*inputs, *weights], derivatives)


def select(program: Program, outputs: Sequence[int]) -> Program:
    """The part of a program that computes the outputs at these positions."""
    tape = Tape()
    inputs = tape.inputs(program.inputs)
    values = tape.run(program, inputs)
    return tape.program(inputs, [values[each] for each in outputs])

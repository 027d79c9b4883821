"""An expression's value and exact first derivatives at one point, by reverse-mode differentiation."""

from __future__ import annotations

from collections.abc import Mapping

from dsgelang.language.syntax.tree import Expr, Name
from dsgelang.symbolic.tape.adjoints import pull_back
from dsgelang.symbolic.tape.program import Tape


def value_and_slopes(expr: Expr, point: Mapping[Name, float]) -> tuple[float, dict[Name, float]]:
    """The value, and the derivative by each name in `point`, which must hold all the names of `expr`.

    `x` and `x(-1)` are two names. Outside a function's domain the results are NaN or infinite.
    """
    tape = Tape()
    inputs = tape.inputs(len(point))
    input_of = dict(zip(point, inputs, strict=True))
    output = tape.reader(input_of.__getitem__)(expr)
    derivatives = pull_back(tape, [output], [tape.one], inputs)
    program = tape.program(inputs, [output, *derivatives])

    # The tape folds constants, so a program that is run on them ends in numbers.
    results = tape.run(program, [tape.constant(number) for number in point.values()])
    value, *slopes = [tape.constants[node] for node in results]
    return value, dict(zip(point, slopes, strict=True))

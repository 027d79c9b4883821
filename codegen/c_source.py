"""A program as a C function."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from dsgelang.codegen.render import render

from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.symbolic.tape.program import Program

# A compiler's time grows faster than the length of a function, so long programs are cut into parts.
_PART = 400
_INFIX = {"+", "-", "*", "/", *COMPARISONS}
_NAMES = {"^": "pow", "abs": "fabs", "neg": "-"} | {
    name: f"dsge_{name}" for name in ("scale", "max", "min", "sign", "normcdf", "normpdf")
}
# The arrays of a generated function: its inputs, its outputs, and the values that pass from one part to another.
_PARAMETERS = {"x": "const double *restrict x", "y": "double *restrict y", "s": "double *restrict s"}


@dataclass(frozen=True)
class CFunction:
    """`void name(const double *inputs, double *outputs, double *scratch)`, and the numbers of scratch that it takes.

    It needs `functions.h` and `dense/vectors.h`.
    """

    source: str
    scratch: int


@dataclass
class _CPart:
    """Some steps of a program, as a C function that takes only the arrays that it uses."""

    lines: list[str] = field(default_factory=list)
    arrays: set[str] = field(default_factory=set)

    def entry(self, array: str, index: int) -> str:
        self.arrays.add(array)
        return f"{array}[{index}]"

    @property
    def parameters(self) -> str:
        return ", ".join(_PARAMETERS[array] for array in sorted(self.arrays))

    @property
    def arguments(self) -> str:
        return ", ".join(sorted(self.arrays))


def c_function(name: str, program: Program) -> CFunction:
    first_step = program.inputs + len(program.constants)
    parts = [_CPart() for _ in range(len(program.steps) // _PART + 1)]
    part_of = {first_step + index: parts[index // _PART] for index in range(len(program.steps))}

    crossing: set[int] = set()
    for node, (_, arguments) in enumerate(program.steps, first_step):
        crossing.update(each for each in arguments if each >= first_step and part_of[each] is not part_of[node])
    scratch_index = {node: index for index, node in enumerate(sorted(crossing))}

    def value(node: int, part: _CPart) -> str:
        if node < program.inputs:
            return part.entry("x", node)
        if node < first_step:
            return _literal(program.constants[node - program.inputs])
        if part_of[node] is part:
            return f"v{node}"
        return part.entry("s", scratch_index[node])

    for node, (operation, arguments) in enumerate(program.steps, first_step):
        part = part_of[node]
        operands = [value(each, part) for each in arguments]
        part.lines.append(f"const double v{node} = {_expression(operation, operands)};")
        if node in crossing:
            part.lines.append(f"{part.entry('s', scratch_index[node])} = v{node};")
    for index, node in enumerate(program.outputs):
        part = part_of.get(node, parts[0])
        part.lines.append(f"{part.entry('y', index)} = {value(node, part)};")

    parts = [part for part in parts if part.lines]
    unused = [array for array in _PARAMETERS if not any(array in part.arrays for part in parts)]
    return CFunction(render("function.c.j2", name=name, parts=parts, unused=unused), len(crossing))


def _expression(operation: str, operands: list[str]) -> str:
    if operation in _INFIX:
        return f" {operation} ".join(operands)
    return f"{_NAMES.get(operation, operation)}({', '.join(operands)})"


def _literal(value: float) -> str:
    if math.isnan(value):
        return "NAN"
    if math.isinf(value):
        return "INFINITY" if value > 0 else "(-INFINITY)"
    return f"({value!r})"

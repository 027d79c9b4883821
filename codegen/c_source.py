"""A program as a C function."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dsgelang.codegen.render import render

from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.symbolic.tape.program import Program

# A compiler's time grows faster than the length of a function, so long programs are cut into parts.
_PART = 400
_INFIX = {"+", "-", "*", "/", *COMPARISONS}
_NAMES = {"^": "pow", "abs": "fabs", "neg": "-"} | {
    name: f"dsge_{name}" for name in ("scale", "max", "min", "sign", "normcdf", "normpdf")
}


@dataclass(frozen=True)
class CFunction:
    """`void name(const double *inputs, double *outputs, double *scratch)`; it needs `functions.h` and `vectors.h`."""

    source: str
    scratch: int


def c_function(name: str, program: Program) -> CFunction:
    first = program.inputs + len(program.constants)
    part_of = {first + index: index // _PART for index in range(len(program.steps))}
    crossing = sorted(
        {
            each
            for node, part in part_of.items()
            for each in program.steps[node - first][1]
            if part_of.get(each, part) != part
        }
    )
    slot = {node: index for index, node in enumerate(crossing)}

    def value(node: int, part: int) -> str:
        if node < first:
            return f"x[{node}]" if node < program.inputs else _literal(program.constants[node - program.inputs])
        return f"v{node}" if part_of[node] == part else f"s[{slot[node]}]"

    parts: list[list[str]] = [[] for _ in range(len(program.steps) // _PART + 1)]
    for node, (operation, arguments) in enumerate(program.steps, first):
        operands = [value(each, part_of[node]) for each in arguments]
        call = (
            f" {operation} ".join(operands)
            if operation in _INFIX
            else f"{_NAMES.get(operation, operation)}({', '.join(operands)})"
        )
        parts[part_of[node]].append(f"const double v{node} = {f's[{slot[node]}] = ' if node in slot else ''}{call};")
    for index, node in enumerate(program.outputs):
        parts[part_of.get(node, 0)].append(f"y[{index}] = {value(node, part_of.get(node, 0))};")
    return CFunction(render("function.c.j2", name=name, parts=parts), len(crossing))


def _literal(value: float) -> str:
    if math.isfinite(value):
        return f"({value!r})"
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "(-INFINITY)"

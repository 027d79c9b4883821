"""A model's equations and their Jacobian at any point, for paths far from the steady state."""

from __future__ import annotations

import re
from dataclasses import dataclass

from dsgelang.errors import InputError, nearest
from dsgelang.language.syntax.tree import Equation, Expr, Name, Number, call, substitute, subtract
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.steady.plan import model_reader, size_of_terms
from dsgelang.symbolic.system import System
from dsgelang.symbolic.tape.adjoints import pull_back
from dsgelang.symbolic.tape.program import Program, Tape

_BOUND = re.compile(r"\s*(\w+)\s*([<>])=?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z_]\w*)\s*")


@dataclass(frozen=True)
class DynamicModel:
    """Both programs take the values of `StaticModel.names`, and then those of `System.columns`.

    `residuals` returns each equation's residual, then the summed size of each one's terms. `slopes` returns the
    derivatives by variables that are not always zero; `entries` holds the equation and column of each.
    """

    residuals: Program
    slopes: Program
    entries: tuple[tuple[int, int], ...]


def dynamic_model(system: System, complementarity: bool = False) -> DynamicModel:
    """With `complementarity`, an equation tagged `mcp = 'i > 0'` becomes min(left - right, i - 0) = 0."""
    tape = Tape()
    constants = dict(zip(system.static.names, tape.inputs(len(system.static.names)), strict=True))
    moving = tape.inputs(len(system.columns))
    values = constants | {f"@{column}": node for column, node in enumerate(moving)}
    read = model_reader(tape, system.spec, lambda node: values[node.name])
    variables = len(system.columns) - len(system.form.shocks)

    def mark(node: Name) -> Name:
        column = system.columns.get((node.name, node.shift))
        return node if column is None else Name(f"@{column}")

    residuals, sizes, slopes = [], [], dict[tuple[int, int], int]()
    for row, equation in enumerate(system.form.equations):
        expr = _bounded(system, equation) if complementarity and "mcp" in equation.tags else equation.residual
        residuals.append(read(substitute(expr, mark)))
        sizes.append(size_of_terms(tape, read, substitute(equation.residual, mark)))
        columns = sorted({system.columns.get((node.name, node.shift), variables) for node in dated_names(expr)})
        columns = [column for column in columns if column < variables]
        derivatives = pull_back(tape, residuals[-1:], [tape.one], [moving[column] for column in columns])
        slopes |= {(row, column): each for column, each in zip(columns, derivatives, strict=True) if each != tape.zero}
    inputs = [*constants.values(), *moving]
    return DynamicModel(tape.program(inputs, residuals + sizes), tape.program(inputs, [*slopes.values()]), (*slopes,))


def _bounded(system: System, equation: Equation) -> Expr:
    spec, found = system.spec, _BOUND.fullmatch(equation.tags["mcp"])
    is_number = found is not None and not found[3].isidentifier()
    if not found or found[1] not in spec.variables or not (is_number or found[3] in spec.parameters):
        remedy = nearest(found[1], spec.variables) if found and found[1] not in spec.variables else ""
        message = f"The tag mcp = '{equation.tags['mcp']}' is not a bound on a variable."
        raise InputError("syntax", message, equation.place, remedy or "Write it as in mcp = 'i > 0'.")
    gap = subtract(Name(found[1]), Number(float(found[3])) if is_number else Name(found[3]))
    return call("min" if found[2] == ">" else "max", equation.residual, gap)

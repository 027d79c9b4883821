"""A model's equations and their Jacobian at any point, for paths far from the steady state.

The equations are the canonical ones, f(y(t-1), y(t), y(t+1), e(t)) = 0. Each row of the Jacobian is one reverse sweep
over the tape, so SymPy is not needed.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from dsgelang.errors import InputError, nearest
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Expr, Name, Number, call, substitute, subtract
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.steady.plan import model_reader, size_of_terms
from dsgelang.symbolic.system import System
from dsgelang.symbolic.tape.adjoints import pull_back
from dsgelang.symbolic.tape.program import Program, Tape

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BOUND = re.compile(rf"\s*(?P<variable>\w+)\s*(?P<relation>[<>])=?\s*(?P<limit>{_NUMBER}|[A-Za-z_]\w*)\s*")


@dataclass(frozen=True)
class DynamicModel:
    """Both programs take the values of `StaticModel.names`, and then those of `System.columns`.

    `residuals` returns each equation's residual, then the summed size of each one's terms. `slopes` returns the
    derivatives by variables that are not always zero; `entries` holds the equation and column of each.
    """

    residuals: Program
    slopes: Program
    entries: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class TaggedBound:
    """What an `mcp` tag says."""

    variable: Name
    limit: Expr
    is_floor: bool


def dynamic_model(system: System, complementarity: bool = False) -> DynamicModel:
    """With `complementarity`, an equation tagged `mcp = 'i > 0'` becomes min(left - right, i - 0) = 0."""
    tape = Tape()
    constants = dict(zip(system.static.names, tape.inputs(len(system.static.names)), strict=True))
    moving = tape.inputs(len(system.columns))
    values = constants | {f"@{column}": node for column, node in enumerate(moving)}
    read = model_reader(tape, system.spec, lambda node: values[node.name])
    first_shock = len(system.columns) - len(system.form.shocks)

    def by_column(node: Name) -> Name:
        column = system.columns.get((node.name, node.shift))
        return node if column is None else Name(f"@{column}")

    residuals = []
    sizes = []
    slopes: dict[tuple[int, int], int] = {}
    for row, equation in enumerate(system.form.equations):
        expr = _bounded(system.spec, equation) if complementarity and "mcp" in equation.tags else equation.residual
        residual = read(substitute(expr, by_column))
        residuals.append(residual)
        sizes.append(size_of_terms(tape, read, substitute(equation.residual, by_column)))
        present = {system.columns.get((node.name, node.shift)) for node in dated_names(expr)}
        columns = sorted(column for column in present if column is not None and column < first_shock)
        derivatives = pull_back(tape, [residual], [tape.one], [moving[column] for column in columns])
        for column, derivative in zip(columns, derivatives, strict=True):
            if derivative != tape.zero:
                slopes[row, column] = derivative
    inputs = [*constants.values(), *moving]
    return DynamicModel(
        residuals=tape.program(inputs, residuals + sizes),
        slopes=tape.program(inputs, list(slopes.values())),
        entries=tuple(slopes),
    )


def _bounded(spec: ModelSpec, equation: Equation) -> Expr:
    """A residual that is zero where either the equation holds within the bound, or the bound binds."""
    bound = tagged_bound(spec, equation)
    return call("min" if bound.is_floor else "max", equation.residual, subtract(bound.variable, bound.limit))


def tagged_bound(spec: ModelSpec, equation: Equation) -> TaggedBound:
    found = _BOUND.fullmatch(equation.tags["mcp"])
    if found is None:
        raise _not_a_bound(equation)
    variable, relation, limit = found.group("variable", "relation", "limit")
    if variable not in spec.variables:
        raise _not_a_bound(equation, nearest(variable, spec.variables))
    if limit.isidentifier() and limit not in spec.parameters:
        raise _not_a_bound(equation)
    level = Name(limit) if limit.isidentifier() else Number(float(limit))
    return TaggedBound(Name(variable), level, is_floor=relation == ">")


def _not_a_bound(equation: Equation, suggestion: str = "") -> InputError:
    message = f"The tag mcp = '{equation.tags['mcp']}' is not a bound on a variable."
    return InputError("syntax", message, equation.place, suggestion or "Write it as in mcp = 'i > 0'.")

"""A model's linear approximation as one term for each place where a variable is written.

With G(z)[i, j] the sum of slope * z^shift over the terms of variable j in equation i, the model's roots are the zeros
of det G(z). Terms keep their places, need no SymPy, and can be re-dated without differentiating again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgelang.checks.points import Point
from dsgelang.codegen.interpreter import function
from dsgelang.errors import Place
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Expr, Name, substitute
from dsgelang.solve.linear.klein import BlanchardKahnError, Jacobian, solve_klein
from dsgelang.solve.linear.lyapunov import Complex
from dsgelang.symbolic.steady.plan import model_reader
from dsgelang.symbolic.steady.triangular import triangular_blocks
from dsgelang.symbolic.tape.adjoints import adjoint_program
from dsgelang.symbolic.tape.program import Tape

# A point of no significance, at which G has its usual rank.
GENERIC = 0.83 + 0.61j
_ZERO_SINGULAR_VALUE = 1e-9
_ZERO_COORDINATE = 1e-6
_ZERO_SLOPE = 1e-13


@dataclass(frozen=True)
class LinearTerm:
    """slope * name(shift), in the equation at `row`."""

    row: int
    name: str
    shift: int
    slope: float
    place: Place | None


@dataclass(frozen=True)
class RootFailure:
    """Klein's method refuses some terms, which have `forward` forward-looking variables."""

    error: BlanchardKahnError
    forward: int


class _Slope(NamedTuple):
    """An entry of the Jacobian by the variables at `date`, which is -1, 0 or 1."""

    date: int
    row: int
    column: int
    value: float


def linear_terms(spec: ModelSpec, equations: Sequence[Equation], point: Point) -> list[LinearTerm]:
    """The terms at a point that gives a value to every parameter, shock and variable.

    Each use of a variable becomes an input of its own. It is in one equation only, so one reverse pass over the sum of
    the residuals gives every slope.
    """
    uses: list[tuple[int, Name]] = []
    values: dict[str, float] = {}
    residuals: list[Expr] = []

    def as_input(node: Name) -> Expr:
        if spec.declarations[node.name].kind != "variable":
            return node
        key = f"#{len(uses)}"
        uses.append((len(residuals), node))
        values[key] = point[node.name]
        return Name(key)

    for equation in equations:
        residuals.append(substitute(equation.residual, as_input))
    values.update(point)
    tape = Tape()
    inputs = dict(zip(values, tape.inputs(len(values)), strict=True))
    read = model_reader(tape, spec, lambda node: inputs[node.name])
    program = tape.program(list(inputs.values()), [read(each) for each in residuals])
    gradient = function(adjoint_program(program, range(len(uses))))
    slopes = gradient([*values.values(), *np.ones(len(residuals))])
    return [
        LinearTerm(row, node.name, node.shift, float(slope), node.place)
        for (row, node), slope in zip(uses, slopes, strict=True)
    ]


def rows_of(terms: Sequence[LinearTerm]) -> list[int]:
    return sorted({each.row for each in terms})


def variables_of(terms: Sequence[LinearTerm]) -> list[str]:
    return list(dict.fromkeys(each.name for each in terms))


def polynomial(
    terms: Sequence[LinearTerm], rows: Sequence[int], variables: Sequence[str], z: complex, derivative: bool = False
) -> Complex:
    """G(z) or z G'(z), scaled so that the terms of each equation and variable are at most about 1 in size."""
    row_of = {row: index for index, row in enumerate(rows)}
    column_of = {name: index for index, name in enumerate(variables)}
    matrix = np.zeros((len(rows), len(variables)), complex)
    sizes = np.zeros(matrix.shape)
    for each in terms:
        if each.row in row_of and each.name in column_of:
            entry = (row_of[each.row], column_of[each.name])
            value = each.slope * z**each.shift
            matrix[entry] += value * each.shift if derivative else value
            sizes[entry] += abs(each.slope)
    for axis in (1, 0, 1):  # The rows, the columns, and the rows again.
        largest = sizes.max(axis=axis, keepdims=True, initial=0)
        scale = 1 / np.where(largest > _ZERO_SLOPE, largest, 1)
        matrix *= scale
        sizes *= scale
    return matrix


def null_space(matrix: Complex) -> Complex:
    """Orthonormal columns x with matrix @ x = 0, for a matrix whose entries are scaled to about 1."""
    _, singular_values, vectors = np.linalg.svd(matrix)
    rank = int((singular_values > _ZERO_SINGULAR_VALUE).sum())
    return vectors[rank:].conj().T


def involved(null: Complex) -> list[int]:
    """The coordinates in which a null space has any extent."""
    return np.flatnonzero(np.linalg.norm(null, axis=1) > _ZERO_COORDINATE).tolist()


def diagonal_blocks(terms: Sequence[LinearTerm]) -> list[list[LinearTerm]]:
    """Those of G in block-triangular form. Each has roots of its own, whatever the other blocks do."""
    terms = [each for each in terms if each.slope]
    rows = rows_of(terms)
    column_of = {name: index for index, name in enumerate(variables_of(terms))}
    by_row = defaultdict(list)
    for each in terms:
        by_row[each.row].append(each)
    incidence = [{column_of[each.name] for each in by_row[row]} for row in rows]
    blocks = []
    for equations, columns in triangular_blocks(incidence, len(column_of)):
        in_equations = [each for index in sorted(equations) for each in by_row[rows[index]]]
        blocks.append([each for each in in_equations if column_of[each.name] in columns])
    return blocks


def root_failure(terms: Sequence[LinearTerm]) -> RootFailure | None:
    """None if these terms have a unique stable solution."""
    jacobian = _jacobian(terms)
    try:
        solve_klein(jacobian)
    except BlanchardKahnError as error:
        return RootFailure(error, len(jacobian.forward))
    return None


def _jacobian(terms: Sequence[LinearTerm]) -> Jacobian:
    """An added variable (name, s) stands for name(t + s), and carries the leads and lags beyond one period."""
    row_of = {row: index for index, row in enumerate(rows_of(terms))}
    column_of = {(name, 0): index for index, name in enumerate(variables_of(terms))}
    slopes = []
    for term in terms:
        date = max(-1, min(1, term.shift))
        for distance in range(1, abs(term.shift)):
            shift = date * distance
            if (term.name, shift) not in column_of:
                added = len(column_of)
                column_of[term.name, shift] = added
                slopes.append(_Slope(0, added, added, 1.0))
                slopes.append(_Slope(date, added, column_of[term.name, shift - date], -1.0))
        slopes.append(_Slope(date, row_of[term.row], column_of[term.name, term.shift - date], term.slope))
    size = len(column_of)
    at_date = {date: np.zeros((size, size)) for date in (-1, 0, 1)}
    for slope in slopes:
        at_date[slope.date][slope.row, slope.column] += slope.value
    states = sorted({slope.column for slope in slopes if slope.date == -1})
    forward = sorted({slope.column for slope in slopes if slope.date == 1})
    no_shocks = np.zeros((size, 1))
    return Jacobian(at_date[-1][:, states], at_date[0], at_date[1][:, forward], no_shocks, states, forward)

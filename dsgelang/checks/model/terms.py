"""A model's linear approximation as one term for each place where a variable is written.

With G(z)[i, j] the sum of slope * z^shift over the terms of variable j in equation i, the model's roots are the zeros
of det G(z). Terms keep their places, need no SymPy, and can be re-dated without differentiating again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.checks.remedies.trials import Point
from dsgelang.codegen.interpreter import function
from dsgelang.errors import Place
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Expr, Name, substitute
from dsgelang.solve.linear.klein import BlanchardKahnError, Jacobian, solve_klein
from dsgelang.symbolic.steady.plan import model_reader
from dsgelang.symbolic.steady.triangular import triangular_blocks
from dsgelang.symbolic.tape.adjoints import adjoint_program
from dsgelang.symbolic.tape.program import Tape

Matrix = NDArray[np.complex128]
# A point of no significance, at which G has its usual rank.
GENERIC = 0.83 + 0.61j
_NULL = 1e-9
_INVOLVED = 1e-6


@dataclass(frozen=True)
class Term:
    row: int
    name: str
    shift: int
    slope: float
    place: Place | None


def linear_terms(spec: ModelSpec, equations: Sequence[Equation], point: Point) -> list[Term]:
    """The terms at a point that gives a value to every parameter, shock and variable."""
    written: list[tuple[int, Name]] = []
    residuals: list[Expr] = []

    def numbered(node: Name) -> Expr:
        if spec.declarations[node.name].kind != "variable":
            return node
        written.append((len(residuals), node))
        return Name(f"#{len(written) - 1}")

    for equation in equations:
        residuals.append(substitute(equation.residual, numbered))
    values = {**{f"#{index}": point[node.name] for index, (_, node) in enumerate(written)}, **point}
    tape = Tape()
    inputs = dict(zip(values, tape.inputs(len(values)), strict=True))
    read = model_reader(tape, spec, lambda node: inputs[node.name])
    program = tape.program(list(inputs.values()), [read(each) for each in residuals])
    slopes = function(adjoint_program(program, range(len(written))))([*values.values(), *[1.0] * len(residuals)])
    return [
        Term(row, node.name, node.shift, float(slope), node.place)
        for (row, node), slope in zip(written, slopes, strict=True)
    ]


def axes(terms: Iterable[Term]) -> tuple[list[int], list[str]]:
    """The equations and the variables that these terms have."""
    terms = list(terms)
    return sorted({each.row for each in terms}), list(dict.fromkeys(each.name for each in terms))


def polynomial(
    terms: Sequence[Term], rows: Sequence[int], variables: Sequence[str], z: complex, derivative: bool = False
) -> Matrix:
    """G(z) or z G'(z), scaled so that the terms of each equation and variable are at most about 1 in size."""
    row_of, column_of = ({key: index for index, key in enumerate(keys)} for keys in (rows, variables))
    matrix, sizes = np.zeros((len(rows), len(variables)), complex), np.zeros((len(rows), len(variables)))
    for each in terms:
        if each.row in row_of and each.name in column_of:
            entry = row_of[each.row], column_of[each.name]
            matrix[entry] += each.slope * z**each.shift * (each.shift if derivative else 1)
            sizes[entry] += abs(each.slope)
    for axis in (1, 0, 1):
        largest = sizes.max(axis=axis, keepdims=True, initial=0)
        scale = 1 / np.where(largest > 1e-13, largest, 1)
        matrix, sizes = matrix * scale, sizes * scale
    return matrix


def null_space(matrix: Matrix, tolerance: float = _NULL) -> Matrix:
    """Orthonormal columns x with matrix @ x = 0."""
    _, sizes, vectors = np.linalg.svd(matrix)
    return vectors[int((sizes > tolerance).sum()) :].conj().T


def involved(null: Matrix) -> list[int]:
    """The coordinates in which a null space has any extent."""
    return np.flatnonzero(np.linalg.norm(null, axis=1) > _INVOLVED).tolist()


def blocks(terms: Sequence[Term]) -> list[list[Term]]:
    """The diagonal blocks of G. Each has roots of its own, whatever the other blocks do."""
    terms = [each for each in terms if each.slope]
    rows, variables = axes(terms)
    column_of = {name: index for index, name in enumerate(variables)}
    by_row = defaultdict(list)
    for each in terms:
        by_row[each.row].append(each)
    incidence = [{column_of[each.name] for each in by_row[row]} for row in rows]
    return [
        [each for index in sorted(equations) for each in by_row[rows[index]] if column_of[each.name] in columns]
        for equations, columns in triangular_blocks(incidence, len(variables))
    ]


def failure(terms: Sequence[Term]) -> tuple[BlanchardKahnError, int] | None:
    """None if these terms have a unique stable solution; else the error and the number of forward-looking variables."""
    jacobian = _jacobian(terms)
    try:
        solve_klein(jacobian)
    except BlanchardKahnError as error:
        return error, len(jacobian.forward)
    return None


def _jacobian(terms: Sequence[Term]) -> Jacobian:
    """A variable (name, s) stands for name(t + s), and carries the leads and lags beyond one period."""
    rows, variables = axes(terms)
    row_of = {row: index for index, row in enumerate(rows)}
    column_of = {(name, 0): index for index, name in enumerate(variables)}
    entries: list[tuple[int, int, int, float]] = []

    def enter(row: int, name: str, shift: int, slope: float) -> None:
        step = (shift > 0) - (shift < 0)
        for carried in range(step, shift, step or 1):
            if (name, carried) not in column_of:
                column = column_of[name, carried] = len(column_of)
                entries.extend([(0, column, column, 1.0), (step, column, column_of[name, carried - step], -1.0)])
        entries.append((step, row, column_of[name, shift - step], slope))

    for each in terms:
        enter(row_of[each.row], each.name, each.shift, each.slope)
    dense: Array = np.zeros((3, len(column_of), len(column_of)))
    for step, row, column, slope in entries:
        dense[step + 1, row, column] += slope
    states, forward = (sorted({entry[2] for entry in entries if entry[0] == step}) for step in (-1, 1))
    no_shocks = np.zeros((len(column_of), 1))
    return Jacobian(dense[0][:, states], dense[1], dense[2][:, forward], no_shocks, states, forward)

"""Pairs equations with variables, to see which are left over."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from dsgelang.checks.wording import quoted
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Name, names
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.steady.triangular import match

_RIVALS = 20
_TIE = 0.9


def incidence(equations: Iterable[Equation], variables: Sequence[str]) -> list[set[int]]:
    column = {name: index for index, name in enumerate(variables)}
    return [{column[n.name] for n in dated_names(each.residual) if n.name in column} for each in equations]


def left_over(rows: Sequence[Collection[int]], width: int) -> list[int]:
    """The columns that some largest matching leaves without a row (Dulmage and Mendelsohn, 1958)."""
    row_of = match(rows, width)
    partner = {row: column for column, row in enumerate(row_of) if row >= 0}
    rows_with = transposed(rows, width)
    found = [column for column in range(width) if row_of[column] < 0]
    seen = set(found)
    for column in found:
        fresh = {partner[row] for row in rows_with[column]} - seen
        seen |= fresh
        found.extend(sorted(fresh))
    return sorted(found)


def transposed(rows: Sequence[Collection[int]], width: int) -> list[set[int]]:
    columns: list[set[int]] = [set() for _ in range(width)]
    for row, members in enumerate(rows):
        for column in members:
            columns[column].add(row)
    return columns


def likeliest_without_equation(
    spec: ModelSpec,
    calibration: Calibration,
    equations: Sequence[Equation],
    candidates: Sequence[str],
    without: int | None = None,
) -> list[str]:
    """Those left over when each equation takes the variable that it reads most like a definition of.

    After them come those for which it is nearly a tie.
    """
    from scipy.optimize import linear_sum_assignment

    column = {name: index for index, name in enumerate(spec.variables)}
    kept = [each for row, each in enumerate(equations) if row != without]
    uses = Counter(index for row in incidence(kept, spec.variables) for index in row)
    worth = np.full((len(kept), len(column)), -1e3)
    for row, equation in enumerate(kept):
        for name, value in _claims(equation, column).items():
            worth[row, column[name]] = value + 0.1 / uses[column[name]]
    idle = {part for name in unused(spec, calibration, (*spec.shocks, *spec.parameters)) for part in _subjects(name)}
    worth[:, [index for name, index in column.items() if name in idle]] -= 3
    worth[:, [index for name, index in column.items() if name not in candidates]] += 100

    def best(matrix: np.ndarray) -> tuple[float, list[str]]:
        rows, columns = linear_sum_assignment(matrix, maximize=True)
        taken = set(columns[matrix[rows, columns] > -100].tolist())
        return matrix[rows, columns].sum(), [name for name in candidates if column[name] not in taken]

    total, found = best(worth)
    subjects = {node.name for each in kept for node in dated_names(each.left)}
    for name in [name for name in candidates if name not in subjects and name not in found][:_RIVALS]:
        found += [name] * bool(best(np.where(np.arange(len(column)) == column[name], -1e3, worth))[0] > total - _TIE)
    return found


def _claims(equation: Equation, variables: Collection[str]) -> dict[str, float]:
    """How much the equation reads like a definition of each variable: on the left, at two dates, or as a whole term."""
    written = [node for node in dated_names(equation.residual) if node.name in variables]
    left = {node.name for node in dated_names(equation.left) if node.name in variables}
    terms = [equation.left, equation.right]
    for term in terms:
        terms.extend(term.arguments if isinstance(term, Call) and term.function in ("+", "neg") else ())
    claims = {}
    for name in {node.name for node in written}:
        dates = {node.shift for node in written if node.name == name}
        subject = 1 + 2 / len(left) if name in left else 0
        claims[name] = subject + 0.5 * (len(dates) > 1) + 0.5 * (max(dates) >= 0) + 0.3 * (Name(name) in terms)
    return claims


def _subjects(name: str) -> list[str]:
    """The variables that a name such as rho_z, rhoz, eps_z or ez may belong to."""
    return [*name.split("_"), re.sub(r"^(c?rho|eps|e)_?", "", name)]


def unused(spec: ModelSpec, calibration: Calibration, declared: Iterable[str]) -> list[str]:
    """The names that no equation, local, target or other value uses."""
    expressions = [each.residual for each in (*spec.equations, *(target.equation for target in spec.targets))]
    expressions += [each.value for each in (*spec.locals, *spec.steady_state_model)]
    expressions += [each.formula for each in calibration.definitions]
    expressions += [*spec.observation_trends.values(), *(d.trend for d in spec.declarations.values() if d.trend)]
    used = {node.name for expr in expressions for node in names(expr)}
    return [name for name in declared if name not in used]


def without_leaves(equations: Sequence[Equation], variables: Sequence[str]) -> list[str]:
    """The variables, less those that are only reported: each is defined by one equation, and used in no other."""
    rows = incidence(equations, variables)
    uses = Counter(index for row in rows for index in row)
    leaves = {each.left.name for each in equations if isinstance(each.left, Name)}
    return [name for index, name in enumerate(variables) if name not in leaves or uses[index] > 1]


def unused_hint(spec: ModelSpec, calibration: Calibration) -> str:
    """A sentence on the shocks and parameters that may belong to a missing equation, or ''."""
    idle = unused(spec, calibration, (*spec.shocks, *(name for name in spec.parameters if name in calibration.values)))
    return f" No equation uses {quoted(idle, 6)}, which may belong to it." if idle else ""

"""Pairs equations with variables, to see which are left over."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.wording import quoted
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, names
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.steady.triangular import match

# What it is worth to pair an equation with a variable: the more it reads like that variable's definition, the more.
_ON_THE_LEFT = 1
_SHARED_BY_THE_LEFT = 2
_AT_TWO_DATES = 0.5
_NOT_ONLY_LAGGED = 0.5
_A_WHOLE_TERM = 0.3
_SHARED_BY_ITS_EQUATIONS = 0.1
# An unused rho_z or eps_z suggests that the equation of z is the missing one.
_HAS_UNUSED_NAMESAKE = -3
# These two outweigh the rest: any variable but a candidate gets an equation, and only one that it is in.
_NOT_A_CANDIDATE = 100
_IMPOSSIBLE = -1e3

_NEARLY_A_TIE = 0.9
_MOST_RIVALS = 20
_MOST_UNUSED_SHOWN = 6


def incidence(equations: Iterable[Equation], variables: Sequence[str]) -> list[set[int]]:
    """For each equation, the positions of its variables."""
    column = {name: index for index, name in enumerate(variables)}
    return [{column[node.name] for node in dated_names(each.residual) if node.name in column} for each in equations]


def transposed(rows: Sequence[Collection[int]], width: int) -> list[set[int]]:
    columns: list[set[int]] = [set() for _ in range(width)]
    for row, members in enumerate(rows):
        for column in members:
            columns[column].add(row)
    return columns


def left_over(rows: Sequence[Collection[int]], width: int) -> list[int]:
    """The columns that some largest matching leaves without a row (Dulmage and Mendelsohn, 1958).

    They are the unmatched ones, and those that could give up their row to one of these.
    """
    row_of = match(rows, width)
    column_of = {row: column for column, row in enumerate(row_of) if row >= 0}
    rows_with = transposed(rows, width)
    pending = [column for column in range(width) if row_of[column] < 0]
    found = set(pending)
    while pending:
        fresh = {column_of[row] for row in rows_with[pending.pop()]} - found
        found |= fresh
        pending.extend(fresh)
    return sorted(found)


def likeliest_without_equation(
    model: CalibratedModel, equations: Sequence[Equation], candidates: Sequence[str]
) -> list[str]:
    """The candidates left over when each equation takes the variable that it reads most like a definition of.

    After them come those for which it is nearly a tie.
    """
    variables = model.spec.variables
    worth = _worth_of_pairs(model, equations, candidates)
    best, taken = _best_pairing(worth)
    found = [name for name in candidates if variables.index(name) not in taken]
    subjects = {node.name for each in equations for node in dated_names(each.left)}
    rivals = [name for name in candidates if name not in subjects and name not in found]
    for name in rivals[:_MOST_RIVALS]:
        without_it = worth.copy()
        without_it[:, variables.index(name)] = _IMPOSSIBLE
        total, _ = _best_pairing(without_it)
        if total > best - _NEARLY_A_TIE:
            found.append(name)
    return found


def _best_pairing(worth: Array) -> tuple[float, set[int]]:
    """The solution of the assignment problem: its total worth, and the columns that get a row that has them."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(worth, maximize=True)
    pairs = worth[rows, columns]
    return pairs.sum(), set(columns[pairs > _IMPOSSIBLE / 2].tolist())


def _worth_of_pairs(model: CalibratedModel, equations: Sequence[Equation], candidates: Collection[str]) -> Array:
    """Equations x variables."""
    spec = model.spec
    column_of = {name: index for index, name in enumerate(spec.variables)}
    uses = Counter(column for row in incidence(equations, spec.variables) for column in row)
    worth = np.full((len(equations), len(column_of)), _IMPOSSIBLE)
    for row, equation in enumerate(equations):
        for name, claim in _claims(equation, column_of).items():
            column = column_of[name]
            worth[row, column] = claim + _SHARED_BY_ITS_EQUATIONS / uses[column]
    idle = unused(model, (*spec.shocks, *spec.parameters))
    namesakes = {variable for name in idle for variable in _possible_owners(name)}
    for name, column in column_of.items():
        if name in namesakes:
            worth[:, column] += _HAS_UNUSED_NAMESAKE
        if name not in candidates:
            worth[:, column] += _NOT_A_CANDIDATE
    return worth


def _claims(equation: Equation, variables: Collection[str]) -> dict[str, float]:
    """How much the equation reads like a definition of each of its variables."""
    written = [node for node in dated_names(equation.residual) if node.name in variables]
    on_left = {node.name for node in dated_names(equation.left) if node.name in variables}
    terms = [*_terms(equation.left), *_terms(equation.right)]
    claims = {}
    for name in {node.name for node in written}:
        dates = {node.shift for node in written if node.name == name}
        claim = 0.0
        if name in on_left:
            claim += _ON_THE_LEFT + _SHARED_BY_THE_LEFT / len(on_left)
        if len(dates) > 1:
            claim += _AT_TWO_DATES
        if max(dates) >= 0:
            claim += _NOT_ONLY_LAGGED
        if Name(name) in terms:
            claim += _A_WHOLE_TERM
        claims[name] = claim
    return claims


def _terms(expr: Expr) -> Iterator[Expr]:
    """The terms of a sum, without their signs."""
    if isinstance(expr, Call) and expr.function in ("+", "neg"):
        for argument in expr.arguments:
            yield from _terms(argument)
    else:
        yield expr


def _possible_owners(name: str) -> list[str]:
    """The variables that a name such as rho_z, rhoz, eps_z or ez may belong to."""
    return [*name.split("_"), re.sub(r"^(c?rho|eps|e)_?", "", name)]


def without_leaves(equations: Sequence[Equation], variables: Sequence[str]) -> list[str]:
    """The variables, less those that are only reported: each is defined by one equation, and used in no other."""
    uses = Counter(column for row in incidence(equations, variables) for column in row)
    defined = {each.left.name for each in equations if isinstance(each.left, Name)}
    return [name for column, name in enumerate(variables) if name not in defined or uses[column] > 1]


def unused(model: CalibratedModel, declared: Iterable[str]) -> list[str]:
    """The names that no equation, local, target or other value uses."""
    spec = model.spec
    expressions = [each.residual for each in spec.equations]
    expressions += [target.equation.residual for target in spec.targets]
    expressions += [each.value for each in (*spec.locals, *spec.steady_state_model)]
    expressions += [each.formula for each in model.calibration.definitions]
    expressions += spec.observation_trends.values()
    expressions += [each.trend for each in spec.declarations.values() if each.trend]
    used = {node.name for expr in expressions for node in names(expr)}
    return [name for name in declared if name not in used]


def unused_hint(model: CalibratedModel) -> str:
    """A sentence on the shocks and parameters that may belong to a missing equation, or ''."""
    with_value = [name for name in model.spec.parameters if name in model.calibration.values]
    idle = unused(model, (*model.spec.shocks, *with_value))
    if not idle:
        return ""
    return f" No equation uses {quoted(idle, _MOST_UNUSED_SHOWN)}, which may belong to it."

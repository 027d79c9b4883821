"""Tells a steady state from a point at which the equations only seem to hold.

An equation passes if  |residual| <= 1e-8 * size of its terms + 1e-10.  Each part of that can be met by a limit:

- At a pole, some terms are so large that the others drop below the first part, as the 1 does in  x = 1 + x  at
  x = 1e10. The Jacobian is then singular along the large unknowns.
- Where all terms vanish, they drop below the second part, as in  exp(x) = 0.9*exp(x)  at x = -30. Rounding error around
  a true zero does so too, but then the equations still hold once the zero is made exact.

Nor is the negative number that meets  s = x^p + 1.01*s(-1)  a steady state: that sum has no limit.

Large and small values as such are no fault. The tests cost nothing unless there are some.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.language.syntax.tree import Call, Expr, names, walk
from dsgelang.solve.steady.blocks import Attempt, PlanRunner, plan_runner
from dsgelang.symbolic.steady.plan import RELATIVE_TOLERANCE, StaticModel
from dsgelang.symbolic.steady.signs import RunningSum

# What Newton's method leaves of a zero.
_ROUNDING = 1e-13
# An unknown may be on its way to zero below the first size. Beyond the second, a power or exponential of it may be.
_TINY = 1e-6
_FAR = 10
_UNDERFLOW_LOG = 700
# A term may be on its way to infinity beyond this size, if it is that many times what it was at the start.
_HUGE = 1e4
_GROWTH = 100
# A term or a singular value below this share of the largest has no say in whether the equations pass.
_NEGLIGIBLE = 1e-7
_SINGULAR = 1e-11
_SMALLEST_TERM = 1e-9
_SMALLEST_LOADING = 0.05
# At a corner an unknown is zero.
_CORNER_ZERO = 1e-11


def vetted(static: StaticModel, attempt: Attempt, start: Array) -> Attempt:
    """The attempt with exact zeros in place of rounding error, or with its `runaway` if it is only a limit."""
    if not static.unknowns or not attempt.holds():
        return attempt
    plain = plan_runner(static, static.plain_plan)
    rounded = _rounded(plain, attempt)
    runaway = _at_pole(static, plain, rounded, start) or _underflowing(static, plain, rounded)
    if (total := divergent_sum(static, rounded)) and not start[static.names.index(total.name)] < 0:
        runaway = total.name
    if not runaway and not static.spec.linear and _may_vanish(static, plain, rounded):
        runaway = _vanishing(static, plain, attempt)
    return replace(attempt, runaway=runaway) if runaway else rounded


def divergent_sum(static: StaticModel, attempt: Attempt) -> RunningSum | None:
    """A sum of positive terms that has come out negative."""
    if not (attempt.values[-len(static.spec.variables) :] < 0).any():
        return None
    for total in static.running_sums:
        if attempt.values[static.names.index(total.name)] < 0:
            (flow,) = function(static.program_of([total.flow]))(attempt.values)
            if flow > 0:
                return total
    return None


def is_corner(static: StaticModel, attempt: Attempt) -> bool:
    """Whether it is like k = y = c = 0, where the equations hold but have no derivative."""
    if not static.unknowns:
        return False
    (block,) = plan_runner(static, static.plain_plan).blocks
    x = attempt.values[block.positions]
    is_zero = abs(x) < _CORNER_ZERO
    if not is_zero[static.exposed].any() or block.has_finite_slopes(attempt.values, np.where(is_zero, 0.0, x)):
        return False
    # What is tiny and meets its equations to full precision is meant to be tiny.
    return not block.has_finite_slopes(attempt.values, x) or bool(_loose_rows(attempt).size)


def is_isolated(static: StaticModel, attempt: Attempt) -> bool:
    """Whether it is no part of a line of steady states."""
    plain = plan_runner(static, static.plain_plan)
    return not _free_directions(plain, attempt, _SINGULAR, np.zeros(len(static.unknowns), dtype=bool)).any()


def _rounded(plain: PlanRunner, attempt: Attempt) -> Attempt:
    """Make exact the zeros that Newton's method leaves as rounding error, if the equations still hold."""
    is_tiny = (abs(attempt.values) < _ROUNDING) & (attempt.values != 0)
    if not attempt.plan.blocks or not is_tiny.any():
        return attempt
    is_unknown = np.zeros(len(is_tiny), dtype=bool)
    is_unknown[plain.blocks[0].positions] = True
    cleaned = plain.judge(np.where(is_tiny & is_unknown, 0.0, attempt.values))
    is_same = np.allclose(cleaned.values, attempt.values, rtol=1e-12, atol=_ROUNDING, equal_nan=True)
    # The equations of an unknown that is meant to be tiny would then hold only by the absolute tolerance.
    if is_same and cleaned.holds() and set(_loose_rows(cleaned)) <= set(_loose_rows(attempt)):
        return replace(cleaned, plan=attempt.plan)
    return attempt


def _loose_rows(attempt: Attempt) -> NDArray[np.intp]:
    """The equations that hold only by the absolute tolerance."""
    return np.flatnonzero(abs(attempt.residuals) > RELATIVE_TOLERANCE * attempt.sizes)


def _may_vanish(static: StaticModel, plain: PlanRunner, attempt: Attempt) -> bool:
    rows = _loose_rows(attempt)
    if not rows.size:
        return False
    sizes = zip(static.unknowns, abs(attempt.values[plain.blocks[0].positions]), strict=True)
    extreme = {name for name, size in sizes if 0 < size < _TINY or size > _FAR}
    return any(node.name in extreme for row in rows for node in names(static.residuals[row]))


def _vanishing(static: StaticModel, plain: PlanRunner, attempt: Attempt) -> str | None:
    """The unknown that makes all the terms of an equation vanish, where no exact zero can take its place."""
    (block,) = plain.blocks
    x = attempt.values[block.positions]
    slopes = np.nan_to_num(abs(block.jacobian(attempt.values, x)), posinf=0)
    is_tiny = abs(x) < _TINY

    def unmet(candidate: Attempt) -> NDArray[np.intp]:
        """The rows that miss by more than rounding the unknowns would explain, as it does in log(x) at x = 1."""
        reach = candidate.sizes + slopes @ abs(candidate.values[block.positions])
        return np.flatnonzero(abs(candidate.residuals) > RELATIVE_TOLERANCE * reach)

    for row in unmet(attempt):
        parts = slopes[row] * abs(x)
        column = int(np.argmax(parts))
        if abs(x[column]) > _FAR and parts[column] > _SMALLEST_LOADING * abs(attempt.residuals[row]):
            return static.unknowns[column]

    # Zero is put for the smallest unknown of each such equation, and so on through those that this upsets.
    first = None
    values = attempt.values.copy()
    while attempt.is_defined:
        sizes = abs(values[block.positions])
        columns = []
        for row in unmet(attempt):
            candidates = np.flatnonzero(is_tiny & (sizes > 0) & (slopes[row] > 0))
            if candidates.size:
                columns.append(candidates[np.argmin(sizes[candidates])])
        if not columns:
            return None
        first = first or static.unknowns[columns[0]]
        values[np.take(block.positions, columns)] = 0
        attempt = plain.judge(values)
    return first


def _underflowing(static: StaticModel, plain: PlanRunner, attempt: Attempt) -> str | None:
    """The unknown that has gone so far that the terms of an equation are too small for a floating-point number."""
    x = attempt.values[plain.blocks[0].positions]
    far = {static.unknowns[index] for index in np.flatnonzero(abs(x) > _UNDERFLOW_LOG / _FAR)}
    if not far:
        return None
    for row in np.flatnonzero(attempt.sizes < np.exp(-_UNDERFLOW_LOG)):
        for node in walk(static.residuals[row]):
            if not isinstance(node, Call) or node.function != "exp":
                continue
            name = next((each.name for each in names(node) if each.name in far), None)
            if name and abs(function(static.program_of(node.arguments))(attempt.values)[0]) > _UNDERFLOW_LOG:
                return name
    return None


def _at_pole(static: StaticModel, plain: PlanRunner, attempt: Attempt, start: Array) -> str | None:
    """The unknown that moves most along a line on which the large terms swamp the others."""
    (block,) = plain.blocks
    x = attempt.values[block.positions]
    if max(attempt.sizes.max(), abs(x).max()) < _HUGE:
        return None
    before = plain.judge(start).sizes
    has_grown = abs(x) > _GROWTH * (abs(start[block.positions]) + 1)
    if not has_grown.any() and not (attempt.sizes > _GROWTH * (before + 1)).any():
        return None
    is_large = abs(x) > _FAR
    loadings = _free_directions(plain, attempt, _NEGLIGIBLE, is_large)
    moving = np.flatnonzero(is_large & (loadings > _SMALLEST_LOADING))
    if not moving.size or not _has_swamped_term(static, attempt.values, {static.unknowns[each] for each in moving}):
        return None
    return static.unknowns[moving[np.argmax(abs(x[moving]))]]


def _free_directions(plain: PlanRunner, attempt: Attempt, bound: float, is_large: NDArray[np.bool_]) -> Array:
    """How far each unknown moves, in share, where the equations change by less than this share of their terms."""
    (block,) = plain.blocks
    x = attempt.values[block.positions]
    units = np.where(abs(x) < _ROUNDING, 1, abs(x))
    slopes = np.nan_to_num(block.jacobian(attempt.values, x), posinf=0, neginf=0)
    slopes *= np.where(abs(slopes).max(axis=0) > 1 / _ROUNDING, abs(x), units)
    rows = np.maximum(attempt.sizes, abs(slopes).max(axis=1))
    slopes /= np.where(rows > 0, rows, 1)[:, None]
    # An unknown that is small beside the other terms of its equations is determined by them all the same.
    columns = abs(slopes).max(axis=0)
    slopes /= np.where(is_large | (columns < _ROUNDING), 1, columns)
    _, singular_values, directions = np.linalg.svd(slopes)
    return abs(directions[: len(singular_values)][singular_values < bound]).max(axis=0, initial=0)


def _has_swamped_term(static: StaticModel, point: Array, large: set[str]) -> bool:
    """Whether some sum with one of the `large` unknowns has a term that is too small beside it to count."""
    terms: list[Expr] = []
    sums: list[Expr] = []
    for residual in static.residuals:
        for node in walk(residual):
            if isinstance(node, Call) and node.function == "+" and any(each.name in large for each in names(node)):
                terms += node.arguments
                sums += [node] * len(node.arguments)
    program = static.program_of([*terms, *sums], sizes=True)
    small, whole = function(program)(point).reshape(2, -1)
    return bool(((small > _SMALLEST_TERM) & (small < _NEGLIGIBLE * whole)).any())

"""Finds what is suspect in a steady state that meets every equation: a corner, or a level that nothing fixes.

Every solution is tested, so the tests are cheap unless they find something. `checks/suspects.py` puts it into words.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names, walk
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.steady.blocks import plan_runner
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.system import System

_VANISHING_LEVEL = 1e-10
_HUGE_LEVEL = 1e18
_EXTREME_DIGITS = 8
_ORDINARY_DIGITS = 6
# A variable follows a unit root if its loading on it exceeds this.
_NEGLIGIBLE_LOADING = 1e-7
# A smaller slope is what rounding leaves of terms that cancel.
_ROUNDED_SLOPE = 1e-15
_SINGULAR = 1e-13


@dataclass(frozen=True)
class Corner:
    """`term` divides by the `variable`, or takes its log or a power of it, and its `level` is all but 0 or infinite."""

    variable: Name
    level: float
    term: Call


def is_hand_written(solution: FirstOrder) -> bool:
    """Whether the steady state comes from `steady_state_model` or from the user's code."""
    return bool(solution.system.static.by_hand or solution.calibration.steady_state_code)


def find_corner(solution: FirstOrder) -> Corner | None:
    """A search can end at a corner. A steady state that is written by hand is taken as meant."""
    levels = dict(zip(solution.variables, solution.steady_state, strict=False))
    extreme = {name for name, level in levels.items() if 0 < abs(level) < _VANISHING_LEVEL or abs(level) > _HUGE_LEVEL}
    if not extreme or is_hand_written(solution):
        return None
    extreme -= _high_powers(solution.system.static, solution.point)
    for equation in solution.system.spec.equations:
        for node in walk(equation.residual):
            if not isinstance(node, Call):
                continue
            argument = _argument_that_must_not_vanish(node)
            if isinstance(argument, Name) and argument.name in extreme:
                return Corner(argument, levels[argument.name], node)
    return None


def _high_powers(static: StaticModel, point: Array) -> set[str]:
    """The names in equations such as x = V^(1 - risk), where a power makes an ordinary number extreme."""
    found = set()
    for residual in static.residuals:
        powers = [node for node in walk(residual) if isinstance(node, Call) and node.function == "^"]
        program = static.program_of([*powers, *(node.arguments[0] for node in powers)])
        with np.errstate(divide="ignore"):
            digits, digits_of_base = abs(np.log10(abs(function(program)(point)))).reshape(2, -1)
        if ((digits > _EXTREME_DIGITS) & (digits_of_base < _ORDINARY_DIGITS)).any():
            found |= {node.name for node in names(residual)}
    return found


def _argument_that_must_not_vanish(node: Call) -> Expr | None:
    if node.function == "/":
        return node.arguments[1]
    if node.function == "log" or (node.function == "^" and node.arguments[1] != Number(2.0)):
        return node.arguments[0]
    return None


def arbitrary_levels(solution: FirstOrder) -> dict[str, float]:
    """The free levels, if the search chose them and the choice matters. In a linear model it does not."""
    system = solution.system
    if system.spec.linear or is_hand_written(solution) or not solution.steady_state.any():
        return {}
    return free_levels(solution)


def free_levels(solution: FirstOrder) -> dict[str, float]:
    """The steady states that a root of 1 leaves free, starting with the variable that takes the largest part in it.

    A state's part in a root is its participation factor, |w_i v_i| for the left and right eigenvectors w and v.
    """
    if not (abs(solution.roots - 1) < UNIT_ROOT).any():
        return {}
    roots, left, right = linalg.eig(solution.transition[solution.states], left=True)
    is_unit = abs(roots - 1) < 10 * UNIT_ROOT
    loadings = abs(solution.transition @ right[:, is_unit]).max(axis=1, initial=0)
    free = np.flatnonzero(loadings[: len(solution.variables)] > _NEGLIGIBLE_LOADING).tolist()
    participation = dict(zip(solution.states, abs(left * right)[:, is_unit].sum(axis=1), strict=True))
    free.sort(key=lambda index: -participation.get(index, 0))
    return {solution.variables[index]: float(solution.steady_state[index]) for index in free}


@lru_cache(maxsize=4)
def has_own_static_equations(system: System) -> bool:
    """Whether a level can be free without a unit root, as with `steady_state(x)` in an equation."""
    spec = system.spec
    expressions = [each.residual for each in spec.equations] + [each.value for each in spec.locals]
    nodes = (node for expr in expressions for node in walk(expr))
    return any(isinstance(node, Call) and node.function == "steady_state" for node in nodes)


def undetermined_levels(static: StaticModel, point: Array) -> dict[str, float]:
    """As `arbitrary_levels`, but from the static equations alone: the unknowns along which their Jacobian vanishes."""
    levels = static.named(point)
    if static.spec.linear or static.by_hand or not any(levels[name] for name in static.spec.variables):
        return {}
    (block,) = plan_runner(static, static.plain_plan).blocks
    _, directions = null_spaces(block.jacobian(point, point[block.positions]))
    loadings = abs(directions).max(axis=1, initial=0)
    free = [static.unknowns[index] for index in np.argsort(-loadings) if loadings[index] > _NEGLIGIBLE_LOADING]
    return {name: levels[name] for name in free}


def null_spaces(jacobian: Array) -> tuple[Array, Array]:
    """The combinations of a square matrix's rows, and of its columns, that vanish once all are scaled alike."""
    if not np.isfinite(jacobian).all():
        return jacobian[:, :0], jacobian[:, :0]
    scaled = np.where(abs(jacobian) > _ROUNDED_SLOPE, jacobian, 0.0)
    for axis in (1, 0):
        largest = abs(scaled).max(axis=axis, keepdims=True)
        scaled = scaled / np.where(largest > 0, largest, 1)
    left, sizes, right = np.linalg.svd(scaled)
    vanishes = sizes <= _SINGULAR * sizes[0]
    return left[:, vanishes], right[vanishes].T

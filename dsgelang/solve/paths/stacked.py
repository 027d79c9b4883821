"""Newton's method on the equations of all periods at once, with a homotopy for when it fails.

    F(y)[t] = f(y(t-1)[states], y(t), y(t+1)[forward], e(t)) = 0    for t = 1, ..., T,

where the path y is periods x variables, and y(0), y(T+1) and the shocks e are given.

The unknowns are ordered by period, so the Jacobian is block tridiagonal and its sparse LU takes time linear in the
number of periods. At a kink, such as `max`, the derivative is that of the active side: a semismooth Newton method.

The homotopy sets out from rest at the terminal values. It moves y(0) and e a share of the way to the given ones, and
solves F(y) = (1 - share) F(rest), for shares that rise to 1.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import NoSolutionError, warn
from dsgelang.solve.linear.first_order import linearize
from dsgelang.symbolic.nonlinear import dynamic_model
from dsgelang.symbolic.system import System

_TOLERANCE = 1e-11
_ROUNDING = 1e-8
_ITERATIONS = 60
_HALVINGS = 12
_MEMORY = 4
_SHORTEST_STRIDE = 1 / 512
_MOST_STAGES = 100
_DAMPING = 1e-7


@dataclass(frozen=True)
class BoundaryConditions:
    """The states in period 0, the shocks (periods x shocks), and all variables in the period after the last."""

    initial: Array
    shocks: Array
    terminal: Array

    def towards(self, other: BoundaryConditions, share: float) -> BoundaryConditions:
        """The start and the shocks, moved a `share` of the way to those of `other`."""
        initial = self.initial + share * (other.initial - self.initial)
        shocks = self.shocks + share * (other.shocks - self.shocks)
        return BoundaryConditions(initial, shocks, self.terminal)


@dataclass(frozen=True)
class PathEquations:
    """A `DynamicModel` as functions, which take numbers for the point and a series for each of `System.columns`."""

    residuals: Callable[[list[Array]], Array]
    slopes: Callable[[list[Array]], Array]
    entries: Sequence[tuple[int, int]]


@dataclass(frozen=True)
class StackedPath:
    """A `path` of all variables (periods x variables), with the problem that it solves. See `StackedNewton`."""

    equations: PathEquations
    point: Array
    levelling: Sequence[int]
    conditions: BoundaryConditions
    final_shocks: Array
    path: Array


def exact_equations(system: System, complementarity: bool) -> PathEquations:
    derived = _EXACT.setdefault(system, {})
    if complementarity not in derived:
        model = dynamic_model(system, complementarity)
        derived[complementarity] = PathEquations(function(model.residuals), function(model.slopes), model.entries)
    return derived[complementarity]


# A loop over paths derives the equations once.
_EXACT: weakref.WeakKeyDictionary[System, dict[bool, PathEquations]] = weakref.WeakKeyDictionary()


def linearized_equations(system: System, point: Array) -> PathEquations:
    """The first-order approximation of the equations, around the steady state `point`."""
    jacobian = linearize(system, point)
    by_variables = np.hstack([jacobian.lag, jacobian.current, jacobian.lead])
    by_all = np.hstack([by_variables, jacobian.shock])
    levels = system.static.named(point) | dict(zip(system.form.variables, function(system.levels)(point), strict=True))
    centre = np.array([[levels[name]] for name, _ in system.columns])
    rows, columns = np.nonzero(by_variables)

    def residuals(arguments: list[Array]) -> Array:
        series = np.array(arguments[len(point) :])
        return np.vstack([by_all @ (series - centre), abs(by_all) @ (abs(series) + abs(centre))])

    def slopes(arguments: list[Array]) -> Array:
        return np.tile(by_variables[rows, columns][:, None], len(arguments[-1]))

    return PathEquations(residuals, slopes, list(zip(rows.tolist(), columns.tolist(), strict=True)))


@dataclass
class _Stuck(Exception):
    """Why Newton's method stopped, and at which period (from 0) and equation."""

    reason: str
    period: int
    row: int


class StackedNewton:
    """`point` holds the values of `system.static.names`: the parameters, and those for `steady_state(x)`.

    The variables in the rows `levelling` end where they stop changing, y(T+1) = y(T), and not at a given level.
    """

    def __init__(self, system: System, point: Array, equations: PathEquations, levelling: Sequence[int] = ()) -> None:
        self._system = system
        self._point = point
        self._residuals = equations.residuals
        self._slopes = equations.slopes
        self._levelling = list(levelling)
        self._states = list(system.states)
        self._forward = list(system.forward)
        self._rows, columns = np.array(equations.entries, int).reshape(-1, 2).T
        # Where each derivative's variable stands among the unknowns, relative to the first of its equation's period.
        count = len(system.form.variables)
        lags = [each - count for each in self._states]
        leads = [each + count for each in self._forward]
        self._offsets = np.array([*lags, *range(count), *leads])[columns]
        self.iterations = 0
        self.stages = 0
        self.error = 0.0
        # If the last Jacobian was singular, which of the unknowns no equation depended on.
        self._free: NDArray[np.bool_] | None = None

    def solve(self, conditions: BoundaryConditions, guess: Array, final_shocks: Array, first_period: int = 1) -> Array:
        """All variables (periods x variables). Messages count the periods from `first_period`."""
        path = self._continuation(conditions, guess, final_shocks, first_period)
        self._warn_if_singular(first_period)
        return path

    def _continuation(
        self, conditions: BoundaryConditions, guess: Array, final_shocks: Array, first_period: int
    ) -> Array:
        """Newton's method from the guess or else in stages, which set out from rest at the terminal values."""
        try:
            return self._newton(conditions, guess, 0.0)
        except _Stuck as stuck:
            failure = stuck
        path = np.broadcast_to(conditions.terminal, guess.shape)
        shocks = np.broadcast_to(final_shocks, conditions.shocks.shape)
        rest = BoundaryConditions(conditions.terminal[self._states], shocks, conditions.terminal)
        misfit, _ = self._evaluate(rest, path)
        reached = 0.0
        if not np.isfinite(misfit).all():
            raise self._failure(failure, reached, first_period)
        stride = 0.5
        for _stage in range(_MOST_STAGES):
            share = min(1.0, reached + stride)
            try:
                path = self._newton(rest.towards(conditions, share), path, (1 - share) * misfit)
            except _Stuck as stuck:
                failure = stuck
                stride = (share - reached) / 2
                if stride < _SHORTEST_STRIDE:
                    break
            else:
                reached = share
                stride *= 1.5
                self.stages += 1
                if reached == 1:
                    return path
        raise self._failure(failure, reached, first_period)

    def _arguments(self, conditions: BoundaryConditions, path: Array) -> list[Array]:
        """What the model's functions take: the point, then each dated variable and shock as a series."""
        lagged = np.vstack([conditions.initial, path[:-1, self._states]])
        terminal = conditions.terminal.copy()
        terminal[self._levelling] = path[-1, self._levelling]
        ahead = np.vstack([path[1:, self._forward], terminal[self._forward]])
        series = np.hstack([lagged, path, ahead, conditions.shocks]).T.copy()
        return [*self._point, *series]

    def _evaluate(self, conditions: BoundaryConditions, path: Array) -> tuple[Array, Array]:
        """The residuals (periods x equations), and the scale against which each is judged."""
        residuals, sizes = np.split(self._residuals(self._arguments(conditions, path)).T, 2, axis=1)
        sizes = np.where(np.isfinite(sizes), sizes, 0.0)
        largest_level = abs(path).max()
        floor = largest_level if 0 < largest_level < 1 else 1.0
        return residuals, sizes + 1e-3 * sizes.max(axis=0) + 1e-3 * floor

    def _newton(self, conditions: BoundaryConditions, path: Array, target: Array | float) -> Array:
        """Solve F(y) = `target`, halving each step until it brings the misses below the worst of the recent ones.

        So a step may raise the residuals for a few iterations, as it must when the periods at a bound change.
        """
        residuals, scale = self._evaluate(conditions, path)
        recent: list[Array] = []
        for _ in range(_ITERATIONS):
            misses = residuals - target
            if not np.isfinite(misses).all():
                raise _worst("is not defined", ~np.isfinite(misses))
            error = float(abs(misses / scale).max())
            stalled = bool(recent) and error > abs(recent[-1] / scale).max() / 2
            if error < _TOLERANCE or (stalled and error < _ROUNDING):
                self.error = error
                return path
            step = self._step(conditions, path, misses)
            recent.append(misses)
            recent = recent[-_MEMORY:]
            weights = 1 / scale.max(axis=0)
            bound = max(np.linalg.norm(weights * each) for each in recent)
            for fraction in 0.5 ** np.arange(_HALVINGS):
                residuals, new_scale = self._evaluate(conditions, path + fraction * step)
                with np.errstate(all="ignore"):
                    if np.linalg.norm(weights * (residuals - target)) < (1 - fraction / 1000) * bound:
                        break
            else:
                if not np.isfinite(residuals).all():
                    raise _worst("leaves the domain of its functions", ~np.isfinite(residuals))
                raise _worst("cannot be made to hold", misses / scale)
            path = path + fraction * step
            scale = new_scale
        raise _worst("cannot be made to hold", (residuals - target) / scale)

    def _step(self, conditions: BoundaryConditions, path: Array, misses: Array) -> Array:
        """The Newton step, from the sparse Jacobian with each row scaled by its largest entry."""
        self.iterations += 1
        starts = np.arange(0, path.size, path.shape[1])[:, None]
        rows = starts + self._rows
        columns = starts + self._offsets
        repeats_last = np.isin(columns[-1] - path.size, self._levelling)
        columns[-1, repeats_last] -= path.shape[1]
        inside = (columns >= 0) & (columns < path.size)
        slopes = self._slopes(self._arguments(conditions, path)).T[inside]
        rows = rows[inside]
        columns = columns[inside]
        largest = np.zeros(path.size)
        np.maximum.at(largest, rows, np.where(np.isfinite(slopes), abs(slopes), np.inf))
        if np.isinf(largest).any():
            raise _worst("has no finite derivative", np.isinf(largest).reshape(path.shape))
        largest[largest == 0] = 1.0
        jacobian = sparse.csc_array((slopes / largest[rows], (rows, columns)), (path.size, path.size))
        jacobian.eliminate_zeros()
        try:
            solve = splu(jacobian).solve
            self._free = None
        except RuntimeError:  # exactly singular
            solve = _least_squares(jacobian)
            entries_by_column = np.diff(jacobian.indptr)
            self._free = (entries_by_column == 0).reshape(path.shape)
        return -solve(misses.ravel() / largest).reshape(path.shape)

    def _warn_if_singular(self, first_period: int) -> None:
        if self._free is None:
            return
        message = "The equations hold along this path, but they do not determine it: their Jacobian is singular."
        if self._free.any():
            period, row = np.argwhere(self._free)[0]
            name = self._system.form.label(self._system.form.variables[row])
            message += f" In period {period + first_period}, and maybe later, nothing depends on '{name}'."
        warn("singular", message, remedy="Undetermined values stay near the terminal ones. Do not rely on them.")

    def _failure(self, stuck: _Stuck, reached: float, first_period: int) -> NoSolutionError:
        equation = self._system.form.equations[stuck.row]
        message = f"No perfect-foresight path was found: in period {stuck.period + first_period}, {equation.label} "
        message += f"{stuck.reason}."
        if self._free is not None:
            message += " The equations' Jacobian is singular there."
        remedy = (
            "Check the initial and terminal values. Those that initval and endval leave out are 0, until 'steady;'."
        )
        if reached:
            message += f" A path exists for {reached:.1%} of the shocks and of the start's distance from the end."
            remedy = "Try smaller shocks or more periods. With a bound, no path may exist beyond that point."
        return NoSolutionError("perfect-foresight", message, equation.place, remedy)


def _least_squares(matrix: sparse.csc_array) -> Callable[[Array], Array]:
    """Solves for nearly the shortest x that minimises |matrix @ x - b|, by Levenberg's damping."""
    damping = _DAMPING * sparse.eye_array(matrix.shape[0])
    factors = splu(sparse.block_array([[damping, matrix], [matrix.T, -damping]], format="csc"))

    def solve(b: Array) -> Array:
        return factors.solve(np.concatenate([b, np.zeros_like(b)]))[len(b) :]

    return solve


def _worst(reason: str, badness: Array) -> _Stuck:
    period, row = np.unravel_index(np.argmax(abs(badness)), badness.shape)
    return _Stuck(reason, int(period), int(row))

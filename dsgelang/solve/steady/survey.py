"""Looks for all the roots of a plan's Newton blocks, f(x) = 0, by evaluating f at many points at once.

With one unknown, f is scanned on a grid of both signs and sixteen orders of magnitude, which is finest around 1 and the
guess. Where its sign changes, or its domain ends, the grid is refined. With several unknowns, damped Newton steps are
taken from a swarm of seeded starts, held as an array of unknowns x starts. Newton's method proper finishes each root.
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.solve.steady.blocks import Attempt, NewtonBlock, PlanRunner

_SIZES = np.geomspace(1e-8, 1e8, 800)
_OFFSETS = np.geomspace(1e-6, 1, 300)
_AROUND_ONE = np.concatenate([1 - _OFFSETS, 1 + _OFFSETS])
_SUBDIVISION = np.linspace(0, 1, 33)
_REFINEMENTS = 4
_MOST_BRACKETS = 24

_LARGEST_SWARMED_BLOCK = 40
_STARTS = 64
_WIDE_CLOUD = 8192
_ITERATIONS = 40
_FRACTIONS = np.array([1, 0.5, 0.2, 0.06, 0.015, 0.002])
_SIZE_FLOOR = 1e-3
_ARRIVED = 1e-5
_NEGLIGIBLE_SINGULAR_VALUE = 1e-12

_SAME = 1e-6
# For each block, and for the plan so far.
_MOST_ROOTS = 8


def survey(runner: PlanRunner, inputs: Array, is_wide: bool = False) -> list[Attempt]:
    """An attempt for each combination of roots that is found, those nearest the `inputs` first.

    A swarm starts around the `inputs`, unless it `is_wide` and spreads over ten orders of magnitude.
    """
    points = [inputs]
    for block in runner.blocks:
        further = []
        for point in points:
            for root in _roots(block, point, is_wide):
                solved = point.copy()
                solved[block.positions] = root
                further.append(solved)
            if len(further) >= _MOST_ROOTS:
                break
        points = further
    return [runner.judge(point) for point in points]


def is_same_root(first: Array, second: Array) -> bool:
    return np.allclose(first, second, rtol=_SAME, atol=_SAME * _SIZE_FLOOR, equal_nan=True)


def _roots(block: NewtonBlock, inputs: Array, is_wide: bool) -> list[Array]:
    guess = inputs[block.positions]
    with np.errstate(all="ignore"):
        if len(guess) == len(block.residuals(inputs, guess)) == 1:
            starts = _scan(block, inputs)
        elif len(guess) <= _LARGEST_SWARMED_BLOCK:
            origins = _wide_starts(block, inputs) if is_wide else block.random_starts(inputs, _STARTS, seed=0)
            starts = _swarm(block, inputs, np.column_stack([guess, *origins]))
        else:
            starts = []
    starts.sort(key=lambda start: np.log1p(abs(start - guess)).sum())
    roots: list[Array] = []
    for start in starts[: 2 * _MOST_ROOTS] or [guess]:
        root, converged = block.newton(inputs, start)
        if converged and not any(is_same_root(root, each) for each in roots):
            roots.append(root)
    return roots[:_MOST_ROOTS]


def _scan(block: NewtonBlock, inputs: Array) -> list[Array]:
    """A point beside each change of sign that is not a pole."""
    guess = inputs[block.positions[0]]
    grid = np.unique(np.concatenate([-_SIZES, [0], _SIZES, _AROUND_ONE, guess * _AROUND_ONE]))[None, :]
    starts = []
    for refinement in range(_REFINEMENTS + 1):
        (values,) = block.residuals(inputs, grid[None])
        signs = np.where(np.isfinite(values), np.sign(values), 2)
        is_lone_zero = (signs[:, 1:-1] == 0) & (signs[:, :-2] != 0) & (signs[:, 2:] != 0)
        starts += grid[:, 1:-1][is_lone_zero].tolist()
        rows, left = np.nonzero((signs[:, :-1] != signs[:, 1:]) & (signs[:, :-1] != 0) & (signs[:, 1:] != 0))
        if refinement == _REFINEMENTS:
            # Towards a pole the values grow, and towards a root they shrink.
            outer = np.fmax(abs(values[rows, 0]), abs(values[rows, -1]))
            inner = np.maximum(abs(values[rows, left]), abs(values[rows, left + 1]))
            starts += grid[rows, left][inner <= outer].tolist()
            break
        nearest = np.argsort(np.log1p(abs(grid[rows, left] - guess)))[:_MOST_BRACKETS]
        low = grid[rows, left][nearest, None]
        high = grid[rows, left + 1][nearest, None]
        grid = low + (high - low) * _SUBDIVISION
    return [np.array([start]) for start in starts]


def _wide_starts(block: NewtonBlock, inputs: Array) -> list[Array]:
    """Half of them fit best, and the others are merely inside the domain. Most unknowns are positive."""
    generator = np.random.default_rng(0)
    shape = (len(block.positions), _WIDE_CLOUD)
    cloud = generator.choice([1, 1, 1, -1], shape) * 10 ** generator.uniform(-5, 5, shape)
    misfit = np.log1p(abs(block.residuals(inputs, cloud))).sum(axis=0)
    defined = np.flatnonzero(np.isfinite(misfit))
    best = defined[np.argsort(misfit[defined])]
    return list(cloud[:, np.union1d(best[: 2 * _STARTS], defined[: 2 * _STARTS])].T)


def _swarm(block: NewtonBlock, inputs: Array, x: Array) -> list[Array]:
    """The distinct points at which the steps from some start have all but ended."""
    arrived: list[Array] = []
    for _ in range(_ITERATIONS):
        units = abs(x) + _SIZE_FLOOR
        residuals = block.residuals(inputs, x)
        slopes = block.jacobians(inputs, x) * units.T[:, None, :]
        is_alive = np.isfinite(residuals).all(axis=0) & np.isfinite(slopes).all(axis=(1, 2))
        if not is_alive.any():
            break
        x = x[:, is_alive]
        rows = abs(slopes[is_alive]).max(axis=2, keepdims=True)
        rows[rows == 0] = 1
        inverses = np.linalg.pinv(slopes[is_alive] / rows, _NEGLIGIBLE_SINGULAR_VALUE) / rows.transpose(0, 2, 1)
        # The steps are in the units of their unknowns.
        steps = -np.einsum("sue,es->us", inverses, residuals[:, is_alive])
        lengths = np.linalg.norm(steps, axis=0)
        trials = x[:, None] + _FRACTIONS[:, None] * (steps * units[:, is_alive])[:, None]
        following = np.einsum("sue,efs->ufs", inverses, block.residuals(inputs, trials))
        is_shorter = np.linalg.norm(following, axis=0) < (1 - _FRACTIONS[:, None] / 4) * lengths
        for point in trials[:, 0, lengths < _ARRIVED].T:
            if not any(is_same_root(point, each) for each in arrived):
                arrived.append(point)
        goes_on = np.flatnonzero(is_shorter.any(axis=0) & (lengths >= _ARRIVED))
        x = trials[:, is_shorter.argmax(axis=0)[goes_on], goes_on]
        if not goes_on.size:
            break
    return arrived

"""Klein's (2000) solution of a linear rational-expectations model, with the Blanchard-Kahn check.

The model is  lead @ E y[forward](t+1) + current @ y(t) + lag @ y[states](t-1) + shock @ e(t) = 0,
and its solution is  y(t) = transition @ y[states](t-1) + impact @ e(t).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError

# A root counts as stable up to 1 + UNIT_ROOT, and as a unit root from 1 - UNIT_ROOT.
UNIT_ROOT = 1e-6
STABLE_BELOW = 1 + UNIT_ROOT
_SINGULAR = 1e-11
_RANK = 1e-12
_HUGE_SLOPE = 1e8
# Equations or variables whose scales are further apart than this are in different units.
_UNEVEN = 1e3
# A slope below this share of the largest in its row, as written or scaled, may be the rounding of terms that cancel.
_NEGLIGIBLE_SLOPE = 1e-13

_Failure = Literal["indeterminate", "explosive", "rank", "singular"]


@dataclass(frozen=True)
class Jacobian:
    lag: Array
    current: Array
    lead: Array
    shock: Array
    states: Sequence[int]
    forward: Sequence[int]

    def response(self, transition: Array) -> Array:
        """The derivative of the equations by y(t), given that expectations follow `transition`."""
        matrix = self.current.copy()
        matrix[:, list(self.states)] += self.lead @ transition[list(self.forward)]
        return matrix


@dataclass(frozen=True)
class Rules:
    """`roots` are the generalized eigenvalues by rising modulus, one for each state and each forward variable.

    `units` are those in which the variables were solved for, and so in which their rounding errors are of one size.
    """

    transition: Array
    impact: Array
    roots: NDArray[np.complex128]
    units: Array


class BlanchardKahnError(NoSolutionError):
    """There is no unique stable solution. The kind is `indeterminate`, `explosive`, `rank` or `singular`."""

    roots: NDArray[np.complex128] = np.empty(0, complex)


def solve_klein(jacobian: Jacobian, stable_below: float = STABLE_BELOW) -> Rules:
    rows, columns = equilibrate(jacobian)
    scaled = rescale(jacobian, rows, columns)
    states = list(jacobian.states)
    expectations, roots = _stable_subspace(scaled, stable_below)
    transition = np.zeros((len(columns), len(states)))
    transition[list(jacobian.forward)] = expectations
    factors, pivots, info = linalg.lapack.dgetrf(scaled.response(transition))
    if info or linalg.lapack.dgecon(factors, 1.0)[0] < 1e-15:
        raise _error("singular", roots)
    solved = -columns[:, None] * linalg.lapack.dgetrs(factors, pivots, np.hstack([scaled.lag, scaled.shock]))[0]
    return Rules(solved[:, : len(states)] / columns[states], solved[:, len(states) :], roots, columns)


def rounding_of_unit_roots(roots: NDArray[np.complex128]) -> float:
    """A bound on how far rounding turns the unit roots' directions, in the `units` of `Rules`.

    For a double unit root it grows with the inverse square of the distance to the nearest unstable root.
    """
    moduli = abs(roots)
    gap = moduli[moduli >= STABLE_BELOW].min(initial=2) - 1
    return min(1e-13 / float(gap) ** 2, 1e-5)


def equilibrate(jacobian: Jacobian) -> tuple[Array, Array]:
    """Powers of two for the equations and the variables that bring the largest entry of each near 1."""
    states = list(jacobian.states)
    forward = list(jacobian.forward)
    sizes = abs(jacobian.current)
    sizes[:, states] = np.maximum(sizes[:, states], abs(jacobian.lag))
    sizes[:, forward] = np.maximum(sizes[:, forward], abs(jacobian.lead))
    if sizes.max(initial=0) > _HUGE_SLOPE:
        return _by_largest(sizes, *_geometric_scales(sizes))
    plain = _by_largest(sizes, np.ones(len(sizes)), np.ones(len(sizes)))
    if all(scales.max() < _UNEVEN * scales.min() for scales in plain):
        return plain

    # Many scalings make the largest entries 1. The best leaves the others largest, so that rounding spares them.
    is_sound = sizes * np.outer(*plain) > _NEGLIGIBLE_SLOPE
    is_sound &= sizes > _NEGLIGIBLE_SLOPE * sizes.max(axis=1, keepdims=True)
    geometric = _by_largest(sizes, *_geometric_scales(np.where(is_sound, sizes, 0)))
    in_row, in_column = np.nonzero(is_sound)
    return max(plain, geometric, key=lambda scales: np.log2(scales[0][in_row] * scales[1][in_column]).sum())


def _by_largest(sizes: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    """Ruiz's iteration from these scales, which it overwrites."""
    for _ in range(8):
        scaled = sizes * rows[:, None] * columns
        rows /= _root_of_largest(scaled, axis=1)
        columns /= _root_of_largest(scaled, axis=0)
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))


def _geometric_scales(sizes: Array) -> tuple[Array, Array]:
    """Those that bring the geometric mean of each row and column to 1, whatever the variables' units.

    Scaling by the largest entries alone would spread a level such as V^(1 - risk) = 1e25 over the other variables.
    """
    is_entry = (sizes > 0).astype(float)
    logs = np.log(np.where(sizes > 0, sizes, 1))
    normal = np.block([[np.diag(is_entry.sum(axis=1)), is_entry], [is_entry.T, np.diag(is_entry.sum(axis=0))]])
    # A factor may move from the rows to the columns. The added diagonal picks the smallest exponents.
    normal += 1e-8 * np.eye(len(normal))
    exponents = np.linalg.solve(normal, -np.concatenate([logs.sum(axis=1), logs.sum(axis=0)]))
    rows, columns = np.split(np.exp(exponents), 2)
    return rows, columns


def _root_of_largest(sizes: Array, axis: int) -> Array:
    largest = np.maximum.reduce(sizes, axis)
    largest[largest == 0] = 1
    return np.sqrt(largest)


def rescale(jacobian: Jacobian, rows: Array, columns: Array) -> Jacobian:
    return replace(
        jacobian,
        lag=rows[:, None] * jacobian.lag * columns[list(jacobian.states)],
        current=rows[:, None] * jacobian.current * columns,
        lead=rows[:, None] * jacobian.lead * columns[list(jacobian.forward)],
        shock=rows[:, None] * jacobian.shock,
    )


def pencil(jacobian: Jacobian) -> tuple[Array, Array]:
    """(a, b) with a @ w(t+1) = b @ w(t) for w(t) = [y[states](t-1), y[forward](t)], static variables removed by QR."""
    states = list(jacobian.states)
    forward = list(jacobian.forward)
    static = sorted(set(range(len(jacobian.current))) - {*states, *forward})
    a = np.hstack([jacobian.current[:, states], jacobian.lead])
    is_only_forward = np.array([each not in states for each in forward], dtype=bool)
    b = -np.hstack([jacobian.lag, jacobian.current[:, forward] * is_only_forward])
    if static:
        q, r, _ = linalg.qr(jacobian.current[:, static], pivoting=True)
        if abs(r[len(static) - 1, -1]) < _SINGULAR:
            raise _error("singular", np.empty(0, complex))
        dynamic = q[:, len(static) :].T
        a = dynamic @ a
        b = dynamic @ b

    # A variable with both a lag and a lead is in w twice, and an identity ties the two.
    both = [each for each in forward if each in states]
    identity = np.eye(len(states) + len(forward))
    a = np.vstack([a, identity[[states.index(each) for each in both]]])
    b = np.vstack([b, identity[[len(states) + forward.index(each) for each in both]]])
    return a, b


def _stable_subspace(jacobian: Jacobian, stable_below: float) -> tuple[Array, NDArray[np.complex128]]:
    """The forward variables as a function of the states, and the roots."""
    a, b = pencil(jacobian)
    count = len(jacobian.states)
    if not len(a):
        return np.zeros((0, 0)), np.empty(0, complex)

    def is_stable(alpha: NDArray[np.complex128], beta: Array) -> NDArray[np.bool_]:
        return abs(alpha) < stable_below * abs(beta)

    try:
        _, _, alpha, beta, _, z = linalg.ordqz(b, a, sort=is_stable, output="real")
    except ValueError:  # it may refuse to move a complex pair past another; the complex form swaps single roots
        try:
            _, _, alpha, beta, _, z = linalg.ordqz(b, a, sort=is_stable, output="complex")
        except ValueError:  # LAPACK cannot reorder a pencil that is singular to working precision
            raise _error("singular", np.empty(0, complex)) from None
    roots = np.full(len(a), np.inf, complex)
    finite = abs(beta) > 1e-14 * abs(alpha)
    roots[finite] = alpha[finite] / beta[finite]
    roots = roots[np.argsort(abs(roots), kind="stable")]
    stable = int(is_stable(alpha, beta).sum())
    if (np.maximum(abs(alpha), abs(beta)) < _SINGULAR).any():
        raise _error("singular", roots)
    if stable > count:
        raise _error("indeterminate", roots, len(jacobian.forward), stable_below)
    if stable < count:
        raise _error("explosive", roots, len(jacobian.forward), stable_below)
    if count and linalg.svdvals(z[:count, :count])[-1] < _RANK:
        raise _error("rank", roots)
    return np.linalg.solve(z[:count, :count].T, z[count:, :count].T).T.real, roots


def _error(
    kind: _Failure, roots: NDArray[np.complex128], forward: int = 0, stable_below: float = STABLE_BELOW
) -> BlanchardKahnError:
    counts = f"{int((abs(roots) >= stable_below).sum())} unstable roots for {forward} forward-looking variables"
    message = {
        "indeterminate": f"The model has many stable solutions: it has {counts}.",
        "explosive": f"The model has no stable solution: it has {counts}.",
        "rank": "There is no unique stable solution: the unstable roots are not the forward-looking variables'.",
        "singular": "The linearized equations are dependent, so they do not determine every variable.",
    }[kind]
    error = BlanchardKahnError(kind, message, remedy="Check the timing of the variables, and the parameters.")
    error.roots = roots
    return error

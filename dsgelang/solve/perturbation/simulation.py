"""Paths of a perturbation solution.

Pruning (Andreasen, Fernández-Villaverde and Rubio-Ramírez 2018) splits the states into one layer for each order.
With z = (x1(t-1), shocks(t)), and x1, x2 and x3 the states' rows of y1, y2 and y3,

    y1(t) = linear @ z
    y2(t) = transition @ x2(t-1) + quadratic @ (z z) + risk
    y3(t) = transition @ x3(t-1) + quadratic @ (z x2(t-1) + x2(t-1) z) + cubic @ (z z z) + risk_slopes @ z

and the variables are their steady state plus y1 + y2 + y3. Each layer is a linear recursion driven by the layers below
it, so it is stable whenever the first order is, and its driving terms can be computed for a block of periods at once.
Without pruning, the polynomial of `Policy` is iterated whole. Inside this module, periods run along the last axis.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.recursions import Recursions

_BLOCK_ENTRIES = 200_000
_EXPLODED = 1e10


@dataclass(frozen=True)
class Scenario:
    """`shocks` is periods x shocks. `jumps` maps a period, from 0, to a change in the states that it inherits."""

    shocks: Array
    jumps: dict[int, Array]


def draw_shocks(first: FirstOrder, periods: int, generator: np.random.Generator) -> Array:
    """Gaussian shocks with the model's covariance: periods x shocks."""
    return generator.standard_normal((periods, len(first.shocks))) @ first.loading.T


def withdrawn_news(first: FirstOrder, shocks: Array, names: Collection[str]) -> dict[int, Array]:
    """The jumps that take these shocks' news out of the shift registers, in the period in which it falls due."""
    states = first.states
    jumps: dict[int, Array] = {}
    is_slot = np.array(states) >= len(first.steady_state) - first.system.form.slots
    for name in names:
        column = first.shocks.index(name)
        delay = first.news[name]
        states_when_due = np.linalg.matrix_power(first.transition[states], delay - 1) @ first.impact[states, column]
        held = np.where(is_slot, states_when_due, 0.0)
        for period in np.flatnonzero(shocks[:, column]).tolist():
            jumps[period + delay] = jumps.get(period + delay, 0.0) - held * shocks[period, column]
    return jumps


def simulate(policy: Policy, scenario: Scenario, loops: Recursions, pruning: bool = True) -> Array:
    """The levels of the declared variables (periods x variables), from the steady state."""
    count = len(policy.first.variables)
    levels = np.empty((len(scenario.shocks), count))
    is_pruned = pruning or policy.order == 1
    blocks: Iterator[Array]
    if is_pruned:
        blocks = (deviations for deviations, _ in pruned(policy, scenario, loops))
    else:
        blocks = _unpruned(policy, scenario, loops)
    steady = policy.first.steady_state[:count]
    limit = _EXPLODED * (1 + abs(steady).max())
    done = 0
    with np.errstate(all="ignore"):
        for block in blocks:
            if not abs(block[:count]).max() < limit:
                raise _explosion(policy, block[:count], limit, done, is_pruned)
            np.add(block[:count].T, steady, out=levels[done : done + block.shape[1]])
            done += block.shape[1]
    return levels


def pruned(policy: Policy, scenario: Scenario, loops: Recursions) -> Iterator[tuple[Array, list[Array]]]:
    """For each block of periods, all variables' deviations, and each layer of the states that the periods inherit."""
    states = policy.first.states
    transition = np.ascontiguousarray(policy.first.transition[states])
    carried = np.zeros((policy.order, len(states)))

    def lagged(layer: int, pushes: Array, jumps: Array | float = 0.0) -> Array:
        """Run one layer of the states through a block, from where the last block left it."""
        path = np.empty((pushes.shape[1] + 1, len(states)))
        path[0] = carried[layer]
        path[1:] = pushes.T
        path[:-1] += jumps
        loops.linear(transition, path)
        carried[layer] = path[-1]
        return path[:-1].T

    def higher_layer(layer: int, pushes: Array) -> Array:
        return lagged(layer, pushes[states])

    impact = policy.first.impact[states]
    for shocks, jumps in _blocks(policy, scenario):
        z = np.vstack([lagged(0, impact @ shocks.T, jumps), shocks.T])
        parts, layers = _layers(policy, np.ascontiguousarray(z), higher_layer)
        yield sum(parts[1:], start=parts[0]), layers


def step(policy: Policy, layers: list[Array], shocks: Array) -> tuple[Array, list[Array]]:
    """One pruned period for many cases (columns): all variables' deviations, and the layers that they leave."""
    parts, _ = _layers(policy, np.vstack([layers[0], shocks]), lambda layer, _: layers[layer])
    return sum(parts[1:], start=parts[0]), [part[policy.first.states] for part in parts]


def _layers(policy: Policy, z: Array, lagged: Callable[[int, Array], Array]) -> tuple[list[Array], list[Array]]:
    """Each layer of the variables, and of the lagged states, which `lagged` finds from the layer's driving terms."""
    transition = policy.first.transition
    parts = [policy.linear @ z]
    layers = [z[: transition.shape[1]]]
    if policy.order >= 2:
        squares = _pairs(z, z)
        pushes = policy.quadratic @ squares + policy.risk[:, None]
        layers.append(lagged(1, pushes))
        parts.append(pushes + transition @ layers[1])
    if policy.order == 3:
        second = np.zeros_like(z)
        second[: len(layers[1])] = layers[1]
        pushes = policy.quadratic @ (_pairs(z, second) + _pairs(second, z)) + _third_order(policy, z, squares)
        layers.append(lagged(2, pushes))
        parts.append(pushes + transition @ layers[2])
    return parts, layers


def _pairs(a: Array, b: Array) -> Array:
    """a[i] * b[j] for i <= j."""
    products = np.empty((len(a) * (len(a) + 1) // 2, a.shape[1]))
    filled = 0
    for i, row in enumerate(a):
        np.multiply(row, b[i:], out=products[filled : filled + len(a) - i])
        filled += len(a) - i
    return products


def _third_order(policy: Policy, z: Array, squares: Array) -> Array:
    """cubic @ (z z z) + risk_slopes @ z.

    The monomials that start with z[i] are z[i] times a tail of the squares, so they need not be formed.
    """
    total = policy.risk_slopes @ z
    used = 0
    for i, row in enumerate(z):
        tail = (len(z) - i) * (len(z) - i + 1) // 2
        total += row * (policy.cubic[:, used : used + tail] @ squares[-tail:])
        used += tail
    return total


def _unpruned(policy: Policy, scenario: Scenario, loops: Recursions) -> Iterator[Array]:
    """For each block of periods, all variables' deviations."""
    states = policy.first.states
    terms = (policy.risk[:, None], policy.linear + policy.risk_slopes, policy.quadratic, policy.cubic)
    coefficients = np.ascontiguousarray(np.hstack([each[states] for each in terms]))
    carried = np.zeros(len(states))
    for shocks, jumps in _blocks(policy, scenario):
        path = np.zeros((len(shocks) + 1, policy.size))
        path[:-1] = np.hstack([jumps, shocks])
        path[0, : len(states)] += carried
        loops.polynomial(coefficients, path, policy.order)
        carried = path[-1, : len(states)]
        z = np.ascontiguousarray(path[:-1].T)
        squares = _pairs(z, z)
        deviations = policy.risk[:, None] + policy.linear @ z + policy.quadratic @ squares
        if policy.order == 3:
            deviations += _third_order(policy, z, squares)
        yield deviations


def _blocks(policy: Policy, scenario: Scenario) -> Iterator[tuple[Array, Array]]:
    """Shocks and jumps, in stretches whose monomials fit in the processor's cache."""
    length = max(64, _BLOCK_ENTRIES // (policy.quadratic.shape[1] + len(policy.linear)))
    for start in range(0, len(scenario.shocks), length):
        shocks = scenario.shocks[start : start + length]
        jumps = np.zeros((len(shocks), len(policy.first.states)))
        if scenario.jumps:
            for period in scenario.jumps.keys() & range(start, start + len(shocks)):
                jumps[period - start] = scenario.jumps[period]
        yield shocks, jumps


def _explosion(policy: Policy, block: Array, limit: float, done: int, is_pruned: bool) -> NoSolutionError:
    """The error for a block, after `done` periods, in which a deviation reaches `limit`."""
    first = policy.first
    sizes = np.nan_to_num(abs(block), nan=np.inf, posinf=np.inf)
    period = int(np.argmax(sizes.max(axis=0) >= limit))
    name = first.variables[int(np.argmax(sizes[:, period]))]
    message = f"The path explodes in period {done + period + 1:,}, counting any burn-in, led by '{name}'. "
    if is_pruned:
        message += "The shocks or starting values are far too large for the approximation, or add up along a unit root."
        return NoSolutionError("explosive-path", message, None, "Check their units, and that the model is stationary.")
    message += f"Far from the steady state, the terms of order {policy.order} push the states further away."
    remedy = "Use pruning, which is stable whenever the first order is, or smaller shocks."
    return NoSolutionError("explosive-path", message, first.system.spec.declarations[name].place, remedy)

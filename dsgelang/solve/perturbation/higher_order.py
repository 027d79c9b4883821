"""Second- and third-order perturbation (Schmitt-Grohé and Uribe 2004; Andreasen 2012), for Gaussian shocks.

With z = (states at t-1, shocks at t), the policy is y = g(z), and h is its rows for the states. The model is
E f(v) = 0 with v = (states at t-1, g(z), g[forward](h(z), next shocks), shocks). Differentiating k times by z gives

    A g_k + B g_k[forward, states...] (h_z ⊗ ... ⊗ h_z) + known terms = 0,

which is a Sylvester equation in the block of forward variables and states alone. The rest follows by substitution.
A is the Jacobian by y(t), with expectations following the first-order rule, and B that by the forward variables at t+1.
With n variables and m entries in z, g_k has n rows and a column for each monomial of degree k in z.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.solve.linear.first_order import FirstOrder, linearize
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.perturbation.equation_tensors import EquationTensor, equation_tensors
from dsgelang.solve.perturbation.tensors import (
    flat,
    monomials,
    pack,
    positions,
    solve_sylvester,
    taylor_weights,
    transform,
    transform_all,
)

# No array may have more entries than this, which keeps a solution within a few gigabytes.
MOST_ENTRIES = 60_000_000


@dataclass(frozen=True)
class Policy:
    """y - steady state = risk + (linear + risk_slopes) @ z + quadratic @ (z z) + cubic @ (z z z).

    z holds the lagged states' deviations, then the shocks. (z z) and (z z z) are its monomials, as `tensors.monomials`
    orders them. Rows are those of `first`. Terms above `order` are empty.
    """

    first: FirstOrder
    order: int
    linear: Array
    risk: Array
    quadratic: Array
    risk_slopes: Array
    cubic: Array

    @classmethod
    def of_first_order(cls, first: FirstOrder) -> Policy:
        linear = np.hstack([first.transition, first.impact])
        empty = np.zeros((len(linear), 0))
        risk = np.zeros(len(linear))
        return cls(first, 1, linear, risk, quadratic=empty, risk_slopes=np.zeros_like(linear), cubic=empty)

    @property
    def size(self) -> int:
        """The length of z."""
        return self.linear.shape[1]

    @property
    def has_distribution(self) -> bool:
        """Whether the states have a stationary distribution."""
        roots = abs(self.first.roots[: len(self.first.states)])
        return bool((roots < 1 - UNIT_ROOT).all())

    @property
    def coefficients(self) -> Array:
        """All of them, for the terms that `term_labels` names."""
        blocks = [self.linear, self.quadratic, self.cubic]
        if self.order >= 2:
            blocks.append(self.risk[:, None])
        if self.order == 3:
            blocks.append(self.risk_slopes)
        return np.hstack(blocks)

    def truncated(self, order: int) -> Policy:
        """Without the terms above `order`."""
        if order == self.order:
            return self
        if order == 1:
            return Policy.of_first_order(self.first)
        return replace(self, order=2, risk_slopes=np.zeros_like(self.linear), cubic=self.cubic[:, :0])

    def derivatives(self, order: int, rows: list[int] | slice) -> Array:
        """The full tensor of second or third derivatives by z, for some variables."""
        coefficients = self.quadratic if order == 2 else self.cubic
        packed = coefficients[rows] / taylor_weights(self.size, order)
        return packed[:, positions(self.size, order)]


def term_labels(policy: Policy) -> list[str]:
    """Names for the columns of `Policy.coefficients`, such as 'k(-1)*e'."""
    labels = [*policy.first.state_labels, *policy.first.shocks]
    factors = np.array([f"({label})" if " " in label else label for label in labels])
    for order in range(2, policy.order + 1):
        products = factors[monomials(policy.size, order).T].tolist()
        labels += ["*".join(product) for product in products]
    if policy.order >= 2:
        labels.append("risk")
    if policy.order == 3:
        labels += [f"risk*{factor}" for factor in factors]
    return labels


def solve_higher_order(first: FirstOrder, order: int) -> Policy:
    policy = Policy.of_first_order(first)
    if order == 1:
        return policy
    _require_room(policy, order)
    expansion = _Expansion(policy)
    quadratic = expansion.g_zz * taylor_weights(policy.size, 2)
    policy = replace(policy, order=2, quadratic=quadratic, risk=expansion.g_ss / 2)
    if order == 2:
        return policy
    cubic = expansion.g_zzz()
    risk_slopes = expansion.g_zss(cubic) / 2
    cubic *= taylor_weights(policy.size, 3)
    return replace(policy, order=3, cubic=cubic, risk_slopes=risk_slopes)


def _require_room(policy: Policy, order: int) -> None:
    system = policy.first.system
    count, size = policy.linear.shape
    packed_entries = count * math.comb(size + order - 1, order)
    forward_entries = max(1, len(system.forward)) * size**order
    entries = max(packed_entries, forward_entries)
    if entries > MOST_ENTRIES:
        message = f"At order {order}, {count} variables with {size} states and shocks need arrays of {entries:,} "
        message += f"numbers, and the limit is {MOST_ENTRIES:,}."
        raise InputError("limit", message, system.spec.place, f"Use order {order - 1}, or fewer states and shocks.")


class _Expansion:
    """The derivatives of g, each named by what it is taken by. Those by z twice or more are packed.

    x and u are the states and the shocks within z, e next period's standardised shocks, and s their scale.
    """

    def __init__(self, policy: Policy) -> None:
        first = policy.first
        self.first = first
        self.states = first.states
        self.forward = list(first.system.forward)
        self.count, self.size = policy.linear.shape
        self.x = slice(len(self.states))
        self.u = slice(len(self.states), None)
        jacobian = linearize(first.system, first.point)
        # A^-1, B and -A^-1 B.
        self.inverse = _inverse(jacobian.response(first.transition))
        self.lead = jacobian.lead
        self.pull = -self.inverse @ jacobian.lead
        self.h_z = policy.linear[self.states]
        self.f_vv = equation_tensors(first.system, first.point, 2)
        identity = np.eye(self.size)
        self.v_z = np.vstack(
            [identity[self.x], policy.linear, first.transition[self.forward] @ self.h_z, identity[self.u]]
        )
        self.loading = first.loading[:, first.loading.any(axis=0)]
        # How next period's standardised shocks move v.
        self.v_e = self._arguments(0.0, first.impact[self.forward] @ self.loading)

    def _arguments(self, current: Array | float, ahead: Array) -> Array:
        """A derivative of v, from those of the variables at t and of the forward ones at t+1."""
        v = np.zeros((self.size + self.count + len(ahead), *ahead.shape[1:]))
        first_current = len(self.states)
        first_lead = first_current + self.count
        v[first_current:first_lead] = current
        v[first_lead : first_lead + len(ahead)] = ahead
        return v

    def _solve(self, known: Array, order: int) -> Array:
        """g_k from the known terms, both packed."""
        direct = -self.inverse @ known
        of_states_alone = positions(self.size, order)[(self.x,) * order]
        block = direct[self.forward][:, of_states_alone]
        block = solve_sylvester(self.pull[self.forward], self.h_z[:, self.x], block)
        direct += self.pull @ pack(transform_all(block, self.h_z))
        return direct

    @cached_property
    def g_zz(self) -> Array:
        known = np.zeros((self.count, math.comb(self.size + 1, 2)))
        i, j = monomials(self.size, 2)
        upper_triangle = i * self.size + j
        for each in self.f_vv:
            slopes = self.v_z[each.columns]
            known[each.row] = (slopes.T @ each.tensor @ slopes).take(upper_triangle)
        return self._solve(known, 2)

    @cached_property
    def forward_zz(self) -> Array:
        """The forward variables' rows of g_zz, unpacked."""
        return self.g_zz[self.forward][:, positions(self.size, 2)]

    @cached_property
    def forward_ee(self) -> Array:
        """What the variance of next period's shocks adds to the forward variables, times two."""
        return flat(self.forward_zz[:, self.u, self.u]) @ self.first.covariance.ravel()

    @cached_property
    def g_ss(self) -> Array:
        known = self.lead @ self.forward_ee
        covariance = self.v_e @ self.v_e.T
        for each in self.f_vv:
            known[each.row] += np.vdot(each.tensor, covariance[each.columns][:, each.columns])
        direct = -self.inverse @ known
        ahead = np.linalg.solve(np.eye(len(self.forward)) - self.pull[self.forward], direct[self.forward])
        return direct + self.pull @ ahead

    @cached_property
    def f_vvv(self) -> list[EquationTensor]:
        return equation_tensors(self.first.system, self.first.point, 3)

    def g_zzz(self) -> Array:
        h_zz = self.g_zz[self.states]
        forward_xx = self.forward_zz[:, self.x, self.x]
        ahead = pack(transform(forward_xx, self.h_z, self.h_z)) + self.first.transition[self.forward] @ h_zz
        v_zz = self._arguments(self.g_zz, ahead)
        i, j, k = monomials(self.size, 3)
        pair = positions(self.size, 2)
        pair_count = h_zz.shape[1]
        i_apart = i * pair_count + pair[j, k]
        j_apart = j * pair_count + pair[i, k]
        k_apart = k * pair_count + pair[i, j]

        def symmetric(terms: Array) -> Array:
            """Sum `terms[a, (b c)]` over the three ways to take one index out of a monomial."""
            return terms.take(i_apart) + terms.take(j_apart) + terms.take(k_apart)

        carried = [symmetric(self.h_z.T @ each @ h_zz) for each in forward_xx]
        known = self.lead @ np.reshape(carried, (len(self.forward), len(i)))
        for second, third in zip(self.f_vv, self.f_vvv, strict=True):
            slopes = self.v_z[second.columns]
            inner = pack(slopes.T @ third.tensor @ slopes) / 3 + second.tensor @ v_zz[second.columns]
            known[second.row] += symmetric(slopes.T @ inner)
        return self._solve(known, 3)

    def g_zss(self, g_zzz: Array) -> Array:
        x = self.x
        u = self.u
        h_ss = self.g_ss[self.states]
        forward_xuu = g_zzz[self.forward][:, positions(self.size, 3)[x, u, u]]
        by_state = np.tensordot(forward_xuu, self.first.covariance, 2) + self.forward_zz[:, x, x] @ h_ss
        known = self.lead @ by_state @ self.h_z
        ahead = self.g_ss[self.forward] + self.first.transition[self.forward] @ h_ss + self.forward_ee
        v_ss = self._arguments(self.g_ss, ahead)
        v_ze = self._arguments(0.0, transform(self.forward_zz[:, x, u], self.h_z, self.loading))
        for second, third in zip(self.f_vv, self.f_vvv, strict=True):
            columns = second.columns
            v_e = self.v_e[columns]
            weights = flat(third.tensor) @ (v_e @ v_e.T).ravel() + second.tensor @ v_ss[columns]
            through_shocks = np.einsum("vze,ve->z", v_ze[columns], second.tensor @ v_e)
            known[second.row] += weights @ self.v_z[columns] + 2 * through_shocks
        return self._solve(known, 1)


def _inverse(matrix: Array) -> Array:
    """An explicit inverse, of the equilibrated matrix: it is applied to thousands of columns, by one fast product."""
    row_scale = 1 / abs(matrix).max(axis=1)
    column_scale = 1 / abs(matrix * row_scale[:, None]).max(axis=0)
    return column_scale[:, None] * np.linalg.inv(matrix * row_scale[:, None] * column_scale) * row_scale

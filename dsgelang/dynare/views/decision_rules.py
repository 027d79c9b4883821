"""`oo_.dr`: a perturbation solution in Dynare's layout.

With x the states' deviations at t-1, u the shocks, and ⊗ the Kronecker product, the variables in `order_var` are

    ys + ghx x + ghu u + (ghs2 + ghxx (x ⊗ x) + 2 ghxu (x ⊗ u) + ghuu (u ⊗ u)) / 2
       + (ghxxx (x ⊗ x ⊗ x) + 3 ghxxu (x ⊗ x ⊗ u) + 3 ghxuu (x ⊗ u ⊗ u) + ghuuu (u ⊗ u ⊗ u)) / 6
       + (ghxss x + ghuss u) / 2.

`g_0` to `g_3` are the same polynomial in z = (x, u), with one column for each distinct product of entries of z.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.dynare.views.order import VariableOrder
from dsgelang.language.syntax.tree import Call, Expr, Name, shifted, substitute
from dsgelang.matlab.values import Struct, Value, from_array
from dsgelang.solve.perturbation.higher_order import MOST_ENTRIES, Policy
from dsgelang.solve.perturbation.tensors import monomials
from dsgelang.symbolic.algebra.inline import constant_locals
from dsgelang.symbolic.system import System


@dataclass(frozen=True)
class RulePlaces:
    """Where a system has Dynare's `rows`, and within z its `states` and its `shocks`."""

    rows: list[int]
    states: list[int]
    shocks: list[int]


@lru_cache(maxsize=4)
def rule_places(order: VariableOrder, system: System) -> RulePlaces | None:
    """None if the system's added variables are not Dynare's."""
    form = system.form

    def written_out(node: Name) -> Expr:
        if node.name not in form.meanings:
            return node
        return shifted(substitute(form.meanings[node.name], written_out), node.shift, system.spec.is_dated)

    constants = {each.name: each.value for each in constant_locals(system.spec)}
    ours = [_normal_form(written_out(Name(name)), constants) for name in form.variables]
    our_states = [ours[index] for index in system.states]
    theirs: list[Expr] = [Name(name) for name in order.spec.variables]
    theirs += [_normal_form(each.meaning, constants) for each in order.auxiliaries]
    rows = [theirs[index] for index in order.order_var]
    states = [theirs[index] for index in order.state_var]
    # Dynare drops a state that appears only in such a term as 0*x(-1). Its column here is zero.
    dropped = set(our_states) - set(states)
    has_same_states = len(set(states)) == len(states) == len(our_states) - len(dropped)
    has_same_states = has_same_states and all(isinstance(each, Name) for each in dropped)
    if not (order.is_complete and has_same_states and set(rows) <= set(ours)):
        return None
    shocks = [len(our_states) + index for index in range(len(order.spec.of_kind("shock")))]
    return RulePlaces([ours.index(each) for each in rows], [our_states.index(each) for each in states], shocks)


def _normal_form(expr: Expr, constants: Mapping[str, Expr]) -> Expr:
    """The same for expressions that differ in the order and grouping of terms and factors."""
    if isinstance(expr, Name) and expr.name in constants:
        return _normal_form(constants[expr.name], constants)
    if not isinstance(expr, Call):
        return expr
    arguments = [_normal_form(each, constants) for each in expr.arguments]
    if expr.function not in ("+", "*"):
        return Call(expr.function, tuple(arguments))
    flat: list[Expr] = []
    for each in arguments:
        flat += each.arguments if isinstance(each, Call) and each.function == expr.function else [each]
    return Call(expr.function, tuple(sorted(flat, key=repr)))


def ordering_fields(order: VariableOrder) -> Struct:
    if not order.is_complete:
        return {}
    return {
        "order_var": from_array(order.order_var + 1),
        "inv_order_var": from_array(order.inv_order_var + 1),
        "state_var": from_array(order.state_var[None] + 1),
    }


def eigenvalues(order: VariableOrder, roots: NDArray[np.complex128]) -> Value:
    """By rising modulus. Each further state that Dynare needs for lagged shocks adds a root of zero."""
    count = int(order.has_lag.sum() + order.has_lead.sum()) if order.is_complete else 0
    return from_array(np.concatenate([np.zeros(max(0, count - len(roots))), roots]))


def rule_fields(policy: Policy, places: RulePlaces, degree: int) -> Struct:
    """The terms up to that degree. Those that are too large to hold in full are left out."""
    rows = places.rows
    linear = policy.linear[rows]
    fields = {"ghx": linear[:, places.states], "ghu": linear[:, places.shocks]}
    columns = {"x": places.states, "u": places.shocks}
    for power, names in ((2, ("xx", "xu", "uu")), (3, ("xxx", "xxu", "xuu", "uuu"))):
        if power <= degree and len(rows) * policy.size**power <= MOST_ENTRIES:
            tensor = policy.derivatives(power, rows)
            for name in names:
                fields[f"gh{name}"] = _unfolded(tensor, [columns[letter] for letter in name])
            if degree == 3:
                z = np.array(places.states + places.shocks)
                fields[f"g_{power}"] = tensor[(slice(None), *z[monomials(len(z), power)])] / math.factorial(power)
    if degree >= 2:
        fields["ghs2"] = 2 * policy.risk[rows]
    if degree == 3:
        slopes = policy.risk_slopes[rows]
        fields["ghxss"] = 2 * slopes[:, places.states]
        fields["ghuss"] = 2 * slopes[:, places.shocks]
        fields["g_0"] = policy.risk[rows]
        fields["g_1"] = (linear + slopes)[:, places.states + places.shocks]
    return {name: from_array(values) for name, values in fields.items()}


def _unfolded(tensor: Array, columns: Sequence[list[int]]) -> Array:
    block = tensor[np.ix_(range(len(tensor)), *columns)]
    return block.reshape(len(tensor), math.prod(block.shape[1:]))

"""The steady state and the first-order solution as commands get them, and Dynare's codes for their failures."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.state import State
from dsgelang.dynare.views.decision_rules import eigenvalues, ordering_fields, rule_fields, rule_places
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import InputError, NoSolutionError, listing
from dsgelang.jobs import solving
from dsgelang.language.quantities import Quantity
from dsgelang.language.syntax import options
from dsgelang.matlab.values import Struct, from_array
from dsgelang.solve.linear.first_order import FirstOrder, solve_at
from dsgelang.solve.linear.klein import STABLE_BELOW
from dsgelang.solve.perturbation.higher_order import Policy, solve_higher_order
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.system import System

_INFO_CODES = {"explosive": 3.0, "indeterminate": 4.0, "rank": 5.0, "singular": 7.0, "derivative": 11.0}
_WRONG_STEADY_STATE = 19.0
_NO_STEADY_STATE = 20.0


@dataclass(frozen=True)
class _OwnRegisters:
    """The system in which each lagged shock has its own states, as in Dynare."""

    system: System


def info_code(state: State, error: NoSolutionError) -> float:
    """What Dynare's functions return as `info`."""
    otherwise = _NO_STEADY_STATE if state.system.static.unknowns else _WRONG_STEADY_STATE
    return _INFO_CODES.get(error.kind, otherwise)


def stable_below(state: State) -> float:
    """Dynare's `qz_criterium`."""
    command = state.options.holding("qz_criterium")
    criterium = options.number(command, "qz_criterium", STABLE_BELOW)
    if criterium <= 0:
        place = command.options["qz_criterium"].place
        raise InputError("option", "qz_criterium must be positive.", place, "Dynare's default is 1.000001.")
    return criterium


def steady_point(state: State) -> Array:
    """The values of `system.static.names` in the steady state. A failure is not explained."""
    require_values(state.system.spec, state.calibration)
    return find_steady_state(state.system.static, state.calibration).values


def first_order(state: State, explains: bool = True) -> FirstOrder:
    """Finding the cause of a failure takes many solutions, which a loop that only counts failures can do without."""
    return solving.solve(state.model, state.system, state.file.settings, stable_below(state), explains)


def keep_computed_parameters(state: State, point: Array) -> None:
    """Those that `steady_state_model` assigns stay so, as in Dynare."""
    static = state.system.static
    pairs = zip(static.spec.parameters, point.tolist(), strict=False)
    computed: dict[Quantity, float] = {name: value for name, value in pairs if name in static.by_hand}
    if state.calibration.steady_state_code:
        levels = static.named(point)
        computed = {name: levels[name] for name in static.spec.parameters if np.isfinite(levels[name])}
    if computed:
        state.calibration = replace(state.calibration, values={**state.calibration.values, **computed})


def in_logs(first: FirstOrder) -> FirstOrder:
    """The same solution for the logarithms of the declared variables, and of those that carry their lags."""
    spec = first.system.spec
    levels = first.steady_state
    nonpositive = [name for name, level in zip(first.variables, levels, strict=False) if not level > 0]
    if nonpositive:
        message = f"loglinear takes logarithms, but the steady state of {listing(nonpositive)} is not positive."
        remedy = "Remove the option, and declare the positive variables with var(log)."
        raise InputError("option", message, spec.declarations[nonpositive[0]].place, remedy)
    carries_news = np.arange(len(levels)) >= len(levels) - first.system.form.slots
    is_logged = (levels > 0) & ~carries_news
    scale = np.where(is_logged, levels, 1.0)
    declared = len(first.variables)
    point = first.point.copy()
    point[-declared:] = np.log(scale[:declared])
    system = copy.copy(first.system)
    system.spec = replace(spec, linear=True)
    return replace(
        first,
        system=system,
        point=point,
        steady_state=np.where(is_logged, np.log(scale), levels),
        transition=first.transition * scale[first.states] / scale[:, None],
        impact=first.impact / scale[:, None],
    )


def is_linear_in_effect(system: System) -> bool:
    """Dynare takes such a model to first order, whatever is asked."""
    return system.spec.linear or not system.derivatives(2).entries


@dataclass(frozen=True)
class DecisionRules:
    """What `oo_.dr` is built from. `first` is in levels, and `policy` in logs if the solution `is_logged`."""

    state: State
    first: FirstOrder
    policy: Policy
    is_logged: bool = False
    criterium: float = STABLE_BELOW

    def fields(self) -> Struct:
        order = variable_order(self.state)
        first = self.first
        levels = order.levels(first.system.static.named(first.point))
        fields = ordering_fields(order)
        fields["ys"] = from_array(order.logs(levels) if self.is_logged else levels)
        fields["eigval"] = eigenvalues(order, first.roots)
        system = first.system
        policy = self.policy
        if order.is_complete and rule_places(order, system) is None and system.form.slots:
            system = self._own_registers()
            again = solve_at(system, first.calibration, first.point, self.criterium)
            policy = solve_higher_order(in_logs(again) if self.is_logged else again, policy.order)
        if places := rule_places(order, system):
            degree = 1 if policy.order == 1 or is_linear_in_effect(system) else policy.order
            fields |= rule_fields(policy, places, degree)
        return fields

    def _own_registers(self) -> System:
        kept = self.state.recall(_OwnRegisters)
        if kept is None:
            kept = _OwnRegisters(System(self.state.spec, self.first.calibration, share_registers=False))
            self.state.keep(kept)
        return kept.system

"""Dynare's two orders of the variables.

In the order of declaration, the auxiliary variables follow the declared ones. The decision rules list the static
variables, then those that have only a lag, those that have a lag and a lead, and those that have only a lead.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.dynare.state import State
from dsgelang.dynare.views.auxiliaries import Auxiliary, AuxiliaryType, with_auxiliaries
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Call, Command, walk
from dsgelang.matlab.values import CellArray

# With one of these in the file, Dynare treats the model as stochastic when it adds variables.
_STOCHASTIC_COMMANDS = {"stoch_simul", "estimation", "osr", "calib_smoother", "identification", "method_of_moments"}


@dataclass(frozen=True, eq=False)
class VariableOrder:
    """Indices count from 0. `dates` holds each name of the rewritten equations with each of its leads and lags.

    Unless it `is_complete`, Dynare adds variables that are not here, and only the declared ones are in its places.
    """

    spec: ModelSpec
    auxiliaries: tuple[Auxiliary, ...]
    dates: frozenset[tuple[str, int]]
    is_complete: bool

    @cached_property
    def names(self) -> tuple[str, ...]:
        """`M_.endo_names`."""
        return (*self.spec.variables, *(each.name for each in self.auxiliaries))

    @cached_property
    def maximum_lag(self) -> int:
        return int(any(shift < 0 for _, shift in self.dates))

    @cached_property
    def maximum_lead(self) -> int:
        return int(any(shift > 0 for _, shift in self.dates))

    @cached_property
    def has_lag(self) -> NDArray[np.bool_]:
        return np.array([(name, -1) in self.dates for name in self.names], dtype=bool)

    @cached_property
    def has_lead(self) -> NDArray[np.bool_]:
        return np.array([(name, 1) in self.dates for name in self.names], dtype=bool)

    @cached_property
    def order_var(self) -> NDArray[np.intp]:
        """For each row of the decision rules, its variable's place in `names`."""
        groups = np.where(self.has_lag, np.where(self.has_lead, 2, 1), np.where(self.has_lead, 3, 0))
        return np.argsort(groups, kind="stable")

    @cached_property
    def inv_order_var(self) -> NDArray[np.intp]:
        return np.argsort(self.order_var)

    @cached_property
    def state_var(self) -> NDArray[np.intp]:
        """For each column of `ghx`, its variable's place in `names`."""
        return self.order_var[self.has_lag[self.order_var]]

    def levels(self, known: Mapping[str, float]) -> Array:
        """The steady state of all `names`, from that of the variables, shocks and parameters. The default is 0."""
        declared = [known.get(name, 0.0) for name in self.spec.variables]
        if not self.auxiliaries:
            return np.array(declared, dtype=float)
        values = dict.fromkeys(self.spec.parameters, math.nan) | dict(known)
        added = [evaluate(each.meaning, lambda node: values.get(node.name, 0.0)) for each in self.auxiliaries]
        return np.array(declared + added, dtype=float)

    def logs(self, levels: Array) -> Array:
        """As `loglinear` takes them: of all but the variables that carry shocks."""
        of_shocks = (AuxiliaryType.SHOCK_LEAD, AuxiliaryType.SHOCK_LAG)
        is_logged = [True] * len(self.spec.variables) + [each.type not in of_shocks for each in self.auxiliaries]
        with np.errstate(all="ignore"):
            return np.where(is_logged, np.log(levels), levels)


def variable_order(state: State) -> VariableOrder:
    """That of the state's model, which is found once."""
    order = state.recall(VariableOrder)
    if order is None:
        spec = state.spec
        is_transformed = any(each.log or each.trend for each in spec.declarations.values())
        if is_transformed or spec.agents or spec.functions or not spec.is_dynare:
            spec = state.system.spec
        is_stochastic = any(
            isinstance(each, Command) and each.name in _STOCHASTIC_COMMANDS for each in state.script.statements
        )
        order = order_of(spec, is_stochastic)
        state.keep(order)
    return order


def order_of(spec: ModelSpec, is_stochastic: bool = True) -> VariableOrder:
    auxiliaries, dates = with_auxiliaries(spec, is_stochastic)
    written = [each.residual for each in spec.equations] + [each.value for each in spec.locals]
    if any(isinstance(node, Call) and node.function == "diff" for expr in written for node in walk(expr)):
        return VariableOrder(spec, (), dates, is_complete=False)
    return VariableOrder(spec, tuple(auxiliaries), dates, is_complete=True)


def name_cells(names: Iterable[str]) -> CellArray:
    """A column of names, as in `M_.endo_names`."""
    listed = list(names)
    return CellArray.of(listed, (len(listed), 1))

"""A path in Dynare's layout: `oo_.endo_simul` is variables x periods, and `oo_.exo_simul` is periods x shocks.

Both have a period 0 if the model has a lag, and a period after the last if it has a lead. Earlier and later levels are
in the rows of the auxiliary variables. So are the lags and leads of shocks: no equation reads the first or the last
row of `exo_simul`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.state import State
from dsgelang.dynare.views.order import VariableOrder, variable_order
from dsgelang.errors import InputError, Place
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Expr, Name
from dsgelang.matlab.values import Unknown, Value, as_array, from_array, shape_of
from dsgelang.solve.paths.foresight import Experiment, shock_matrix
from dsgelang.symbolic.algebra.inline import constant_locals


@dataclass(frozen=True)
class PathLayout:
    """`lags` and `leads` count the periods before the first and after the last."""

    order: VariableOrder
    lags: int
    leads: int

    @classmethod
    def of(cls, state: State) -> PathLayout:
        order = variable_order(state)
        lags = order.maximum_lag
        if state.spec.differenced is not None and order.maximum_lead:
            lags = 1
        return cls(order, lags, order.maximum_lead)

    def endo_simul(self, experiment: Experiment, levels: Array) -> Array:
        """With `levels` (periods x declared variables) between the experiment's two ends."""
        spec = self.order.spec
        periods = len(levels)
        inside = np.hstack([levels, shock_matrix(experiment, periods)])
        columns = dict(zip((*spec.variables, *spec.shocks), inside.T, strict=True))
        constants = dict(experiment.after)
        for local in constant_locals(spec):
            constants[local.name] = evaluate(local.value, lambda node: constants[node.name])

        def level(name: str, period: int) -> float:
            if name not in columns:
                return constants[name]
            if period < 1:
                return experiment.history.get((name, period), experiment.before[name])
            if period > periods:
                return experiment.future.get((name, period - periods), experiment.after[name])
            return columns[name][period - 1]

        dates = range(1 - self.lags, periods + self.leads + 1)
        rows = list(self._with_ends(experiment, spec.variables, levels).T)
        for each in self.order.auxiliaries:
            rows.append(np.array([_value_at(each.meaning, period, level) for period in dates]))
        return np.array(rows)

    def shock_results(self, experiment: Experiment, periods: int) -> dict[str, Value]:
        """`exo_simul`, and `exo_det_simul` if there are deterministic shocks."""
        shocks = self.order.spec.shocks
        paths = self._with_ends(experiment, shocks, shock_matrix(experiment, periods))
        fields = self._shock_fields().items()
        return {field: from_array(paths[:, [shocks.index(name) for name in names]]) for field, names in fields}

    def _with_ends(self, experiment: Experiment, names: Sequence[str], inside: Array) -> Array:
        """Periods x names."""
        rows = [inside]
        if self.lags:
            rows.insert(0, np.array([[experiment.initial_level(name) for name in names]]))
        if self.leads:
            rows.append(np.array([[experiment.terminal_level(name) for name in names]]))
        return np.vstack(rows)

    def edited(
        self, experiment: Experiment, results: Mapping[str, Value], periods: int, at: Place | None
    ) -> Experiment:
        """The experiment with the ends, the guess and the shocks that `oo_` now holds."""
        length = self.lags + periods + self.leads
        inside = slice(self.lags, self.lags + periods)
        variables = self.order.spec.variables
        endo_simul = result_matrix(results, "endo_simul", (len(self.order.names), length), at)
        history = dict(experiment.history)
        future = dict(experiment.future)
        meanings = [Name(name) for name in variables] + [each.meaning for each in self.order.auxiliaries]
        for row, meaning in enumerate(meanings):
            if not isinstance(meaning, Name):
                continue
            is_declared = row < len(variables)
            if self.lags and (is_declared or self.order.has_lag[row]):
                history[meaning.name, meaning.shift] = float(endo_simul[row, 0])
            if self.leads and (is_declared or self.order.has_lead[row]):
                future[meaning.name, meaning.shift + 1] = float(endo_simul[row, -1])
        paths = {}
        for field, names in self._shock_fields().items():
            if not names:
                continue
            shocks = result_matrix(results, field, (length, len(names)), at)[inside]
            for name, path in zip(names, shocks.T, strict=True):
                moved = np.flatnonzero(path != experiment.after[name])
                paths[name] = dict(zip((moved + 1).tolist(), path[moved].tolist(), strict=True))
        guess = endo_simul[: len(variables), inside].T
        return replace(experiment, history=history, future=future, paths=paths, guess=guess)

    def _shock_fields(self) -> dict[str, tuple[str, ...]]:
        fields = {"exo_simul": self.order.spec.of_kind("shock")}
        if deterministic := self.order.spec.of_kind("deterministic"):
            fields["exo_det_simul"] = deterministic
        return fields


def _value_at(meaning: Expr, period: int, level: Callable[[str, int], float]) -> float:
    return evaluate(meaning, lambda node: level(node.name, period + node.shift))


def result_matrix(results: Mapping[str, Value], field: str, shape: tuple[int, ...], place: Place | None) -> Array:
    """A field of `oo_` that MATLAB code may have changed. `field` is its path, such as 'pfwee.shocks_info'."""
    value: Value = dict(results)
    for key in field.split("."):
        value = value.get(key, np.zeros((0, 0))) if isinstance(value, dict) else value
    if isinstance(value, Unknown):
        raise value.reason
    found = shape_of(value)
    padded = found + (1,) * (len(shape) - len(found))
    if padded != shape or not isinstance(value, float | bool | np.ndarray) or np.iscomplexobj(value):
        sizes = [" by ".join(map(str, each)) for each in (shape, found)]
        message = f"oo_.{field} must hold {sizes[0]} real numbers, and it is {sizes[1]}."
        remedy = "Change its numbers and not its size. After a change of the periods, set the path up again."
        raise InputError("matlab", message, place, remedy)
    return as_array(value).astype(float).reshape(shape)

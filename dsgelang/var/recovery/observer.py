"""A solved DSGE model as seen through a few series, each an expression in its variables.

A series is taken to first order, as its steady state plus  weights @ [e(t); s(t-1)],  where e are the shocks that have
a variance, made standard normal. A lag or a cumulative sum adds a state to those of the solution.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.syntax.tree import Call, Expr, Name, Number
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.state_space import StateSpace
from dsgelang.symbolic.tape.slopes import value_and_slopes

_FUNCTIONS = "log, exp, diff and cumsum"
_LONGEST_LAG = 40


class Observer:
    """The series of `space` are less their steady states. `shocks` names its shocks."""

    def __init__(self, solution: FirstOrder, series: Mapping[str, Expr]) -> None:
        active = np.flatnonzero(solution.loading.any(axis=0)).tolist()
        builder = _SeriesBuilder(solution, active)
        self.shocks = [solution.shocks[index] for index in active]
        self.space = builder.state_space([builder.expand(expr) for expr in series.values()])


@dataclass(frozen=True)
class _LinearSeries:
    """level + weights @ [e(t); s(t-1)]. The weights that are missing at the end are zero."""

    level: float
    weights: Array

    @property
    def is_constant(self) -> bool:
        return not self.weights.any()


class _SeriesBuilder:
    """Expands expressions to first order, and collects the states that they need."""

    def __init__(self, solution: FirstOrder, active: list[int]) -> None:
        space = solution.state_space
        self._solution = solution
        self._shocks = len(active)
        self._variable_weights = np.hstack([space.direct[:, active], space.observation])
        self._state_weights = list(np.hstack([space.impact[:, active], space.transition]))

    def state_space(self, series: Sequence[_LinearSeries]) -> StateSpace:
        impact, transition = np.hsplit(self._matrix(self._state_weights), [self._shocks])
        direct, observation = np.hsplit(self._matrix([each.weights for each in series]), [self._shocks])
        return StateSpace(transition, impact, observation, direct)

    def expand(self, expr: Expr) -> _LinearSeries:
        if isinstance(expr, Number):
            return _LinearSeries(expr.value, np.zeros(0))
        if isinstance(expr, Name):
            return self._named(expr.name, expr)
        arguments = [self.expand(each) for each in expr.arguments]
        match expr.function, arguments:
            case "/", [_, divisor] if divisor.is_constant and not divisor.level:
                raise InputError("expression", "This divides by zero.", expr.place, "Check the divisor.")
            case "+" | "neg" | "*" | "/", _:
                return self._chain_rule(expr.function, arguments, expr)
            case "^", [_, power] if power.is_constant:
                return self._chain_rule("^", arguments, expr)
            case "log" | "ln", [_]:
                return self._chain_rule("log", arguments, expr)
            case "exp", [_]:
                return self._chain_rule("exp", arguments, expr)
            case "diff", [series]:
                now, before = self._matrix([series.weights, self._lagged(series).weights])
                return _LinearSeries(0.0, now - before)
            case "cumsum", [series]:
                return self._cumulated(series)
            case name, [date] if date.is_constant and -date.level in range(_LONGEST_LAG + 1):
                series = self._named(name, expr)
                for _ in range(int(-date.level)):
                    series = self._lagged(series)
                return series
        remedy = f"Use the model's variables and their lags, arithmetic, {_FUNCTIONS}."
        raise InputError("expression", f"'{expr.function}' cannot be used like this in a series.", expr.place, remedy)

    def _named(self, name: str, node: Name | Call) -> _LinearSeries:
        solution = self._solution
        if name in solution.variables:
            row = solution.variables.index(name)
            return _LinearSeries(float(solution.steady_state[row]), self._variable_weights[row])
        if name in solution.parameters:
            return _LinearSeries(solution.parameters[name], np.zeros(0))
        remedy = nearest(name, solution.variables) or f"Its variables are {listing(solution.variables, 20)}."
        raise InputError("undeclared", f"'{name}' is not a variable of the model.", node.place, remedy)

    def _chain_rule(self, function: str, arguments: Sequence[_LinearSeries], node: Call) -> _LinearSeries:
        """One operation at a time, so that an error can name the one that fails."""
        named = {Name(str(position)): argument for position, argument in enumerate(arguments)}
        level, slopes = value_and_slopes(Call(function, tuple(named)), {name: named[name].level for name in named})
        moving = [name for name in named if not named[name].is_constant]
        moving_slopes = np.array([slopes[name] for name in moving])
        if not math.isfinite(level) or not np.isfinite(moving_slopes).all():
            message = f"'{node.function}' has no value or no slope at the steady state."
            remedy = "A variable that is already a log deviation needs no log."
            raise InputError("expression", message, node.place, remedy)
        return _LinearSeries(level, moving_slopes @ self._matrix([named[name].weights for name in moving]))

    def _lagged(self, series: _LinearSeries) -> _LinearSeries:
        """A new state holds the series."""
        self._state_weights.append(series.weights)
        weights = np.zeros(self._width)
        weights[-1] = 1.0
        return _LinearSeries(series.level, weights)

    def _cumulated(self, series: _LinearSeries) -> _LinearSeries:
        """A new state holds the sum so far."""
        weights = np.zeros(self._width + 1)
        weights[: len(series.weights)] = series.weights
        weights[-1] = 1.0
        self._state_weights.append(weights)
        return _LinearSeries(0.0, weights)

    @property
    def _width(self) -> int:
        return self._shocks + len(self._state_weights)

    def _matrix(self, rows: Sequence[Array]) -> Array:
        """Rows of weights, filled up with zeros for the states that were added since."""
        matrix = np.zeros((len(rows), self._width))
        for index, row in enumerate(rows):
            matrix[index, : len(row)] = row
        return matrix

"""A solved DSGE model as seen through a few series, and how much those series reveal of its shocks."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping

import numpy as np

from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.syntax.tree import Call, Expr, Name
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.var.linear_forms import Form, linear_form, product

_FUNCTIONS = "log, exp, diff and cumsum"
_LONGEST_LAG = 40
_FILTER_STEPS = 5000
_FREQUENCIES = 256


class Observer:
    """x_t = transition x_{t-1} + impact e_t and series_t = view x_t, with e_t ~ N(0, I) the active shocks.

    Each series is an expression in the model's variables, taken to first order and less its steady state.
    """

    def __init__(self, solution: FirstOrder, series: Mapping[str, Expr]) -> None:
        self._solution = solution
        active = np.flatnonzero(np.abs(solution.loading).sum(axis=0))
        self.shocks = [solution.shocks[each] for each in active]
        self.transition = np.zeros((len(solution.transition),) * 2)
        self.transition[:, solution.states] = solution.transition
        self.impact = (solution.impact @ solution.loading)[:, active]
        forms = [linear_form(expr, self._form) for expr in series.values()]
        view = np.array([self._row(form) for form in forms])
        needed = np.flatnonzero(view.any(axis=0) | self.transition.any(axis=0))
        self.view, self.impact = view[:, needed], self.impact[needed]
        self.transition = self.transition[np.ix_(needed, needed)]

    def responses(self, periods: int) -> np.ndarray:
        """(periods, series, shocks)."""
        states = [self.impact]
        for _ in range(periods - 1):
            states.append(self.transition @ states[-1])
        return self.view @ np.array(states)

    def simulate(self, shocks: np.ndarray) -> np.ndarray:
        """The series (periods, series) from the steady state, for shocks (periods, shocks)."""
        states = shocks @ self.impact.T
        for t in range(1, len(states)):
            states[t] += self.transition @ states[t - 1]
        return states @ self.view.T

    def revealed_by_past(self) -> np.ndarray:
        """The R^2 of each shock on the present and all past values of the series, from the steady-state Kalman filter.

        It is 1 exactly when the shock is a combination of the errors of a VAR with enough lags (Forni, Gambetti and
        Sala 2019). The filter starts from a wide variance: from a known state it would miss a non-invertibility.
        """
        noise, seen = self.impact @ self.impact.T, self.view @ self.impact
        variance = noise
        for _ in range(len(noise) + 100):
            variance = self.transition @ variance @ self.transition.T + noise
        shares = np.full(len(self.shocks), np.inf)
        for step in range(_FILTER_STEPS):
            forecast = self.view @ variance @ self.view.T
            scales = np.sqrt(np.outer(np.diag(forecast), np.diag(forecast)))
            precision = np.linalg.pinv(forecast / scales, rcond=1e-12, hermitian=True) / scales
            previous, shares = shares, (seen * (precision @ seen)).sum(axis=0)
            if step > len(noise) and np.abs(shares - previous).max() < 1e-11:
                break
            kept = self.transition - self.transition @ variance @ self.view.T @ precision @ self.view
            variance = kept @ variance @ kept.T + noise
        return shares

    def revealed_by_all_dates(self) -> np.ndarray:
        """The R^2 of each shock on past and future values: the mean over frequencies of a projection's diagonal.

        It is 1 exactly when the shock is recoverable in the sense of Chahrour and Jurado (2022).
        """
        diagonals = []
        for lag in np.exp(-1j * np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES):
            transfer = self.view @ np.linalg.solve(np.eye(len(self.transition)) - lag * self.transition, self.impact)
            transfer /= np.linalg.norm(transfer, axis=1, keepdims=True)
            diagonals.append(np.diag(np.linalg.pinv(transfer, rcond=1e-10) @ transfer).real)
        return np.mean(diagonals, axis=0)

    def _row(self, form: Form) -> np.ndarray:
        row = np.zeros(len(self.transition))
        row[list(form.weights)] = list(form.weights.values())
        return row

    def _new_state(self, past: np.ndarray, own: float, impact: np.ndarray | float, constant: float) -> Form:
        self.transition, self.impact = np.pad(self.transition, (0, 1)), np.pad(self.impact, ((0, 1), (0, 0)))
        self.transition[-1], self.impact[-1] = [*past, own], impact
        return Form(constant, {len(past): 1.0})

    def _lagged(self, form: Form) -> Form:
        return self._new_state(self._row(form), 0, 0, form.constant)

    def _form(self, node: Name | Call) -> Form:
        if isinstance(node, Name):
            return self._named(node.name, node)
        parts = [linear_form(each, self._form) for each in node.arguments]
        try:
            return self._applied(node, parts)
        except (ValueError, ArithmeticError):
            remedy = "A variable that is already a log deviation needs no log."
            message = f"'{node.function}' has no value or no slope at the steady state."
            raise InputError("expression", message, node.place, remedy) from None

    def _applied(self, node: Call, parts: list[Form]) -> Form:
        first, level = parts[0], parts[0].constant
        match node.function, parts[1:]:
            case "*", _:
                return functools.reduce(product, parts)
            case "/", [divisor]:
                return product(first, divisor.through(1 / divisor.constant, -1 / divisor.constant**2))
            case "^", [Form(constant=power, weights=varying)] if not varying:
                return first.through(math.pow(level, power), power * math.pow(level, power - 1))
            case "log" | "ln", []:
                return first.through(math.log(level), 1 / level)
            case "exp", []:
                return first.through(math.exp(level), math.exp(level))
            case "diff", []:
                return first + self._lagged(first).times(-1)
            case "cumsum", []:
                return self._new_state(self._row(first) @ self.transition, 1, self._row(first) @ self.impact, 0)
            case name, [] if not first.weights and -level in range(_LONGEST_LAG + 1):
                return functools.reduce(lambda form, _: self._lagged(form), range(int(-level)), self._named(name, node))
        remedy = f"Use the model's variables and their lags, arithmetic, {_FUNCTIONS}."
        raise InputError("expression", f"'{node.function}' cannot be used like this in a series.", node.place, remedy)

    def _named(self, name: str, node: Name | Call) -> Form:
        variables, parameters = self._solution.variables, self._solution.parameters
        if name in variables:
            return Form(float(self._solution.steady_state[variables.index(name)]), {variables.index(name): 1.0})
        if name in parameters:
            return Form(parameters[name])
        remedy = nearest(name, variables) or f"Its variables are {listing(variables, 20)}."
        raise InputError("undeclared", f"'{name}' is not a variable of the model.", node.place, remedy)

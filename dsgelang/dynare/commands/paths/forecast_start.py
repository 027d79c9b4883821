"""What the forecasts share: the state that they start from, their units, and their bands."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, listing
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.solve.boundary_values import states_in_period_0
from dsgelang.solve.linear.first_order import FirstOrder


class ForecastUnits:
    """A declared variable is `centre` plus its deviation over `scale`: its level, or with `loglinear` its log."""

    def __init__(self, first: FirstOrder, command: Command) -> None:
        self._first = first
        self._command = command
        self.in_logs = options.flag(command, "loglinear")
        self.centre = first.steady_state[: len(first.variables)]
        self.scale = np.ones_like(self.centre)
        if self.in_logs:
            if nonpositive := [name for name, level in zip(first.variables, self.centre, strict=True) if level <= 0]:
                message = f"loglinear takes logarithms, but the steady state of {listing(nonpositive)} is not positive."
                raise InputError("option", message, command.place, "Remove the option.")
            self.scale = self.centre
            self.centre = np.log(self.centre)

    def start(self, state: State) -> tuple[Array, Array]:
        """The deviations of the states and of the declared variables in period 0: at `histval`, or else none."""
        first = self._first
        histval = state.calibration.histval
        if histval is None:
            return np.zeros(len(first.states)), np.zeros(len(first.variables))
        steady = first.system.static.named(first.point)

        def level(name: str, date: int) -> float:
            given = histval.get((name, min(date, 0)), 0.0 if state.spec.is_dynare else steady[name])
            if not self.in_logs or name not in first.variables:
                return given
            return steady[name] * (1 + math.log(given / steady[name])) if given > 0 else math.nan

        states = states_in_period_0(first.system, steady, level) - first.steady_state[first.states]
        if not np.isfinite(states).all():
            name = first.state_labels[int(np.argmin(np.isfinite(states)))]
            remedy = "Give it a level in histval. With loglinear, that must be positive."
            raise InputError("missing-value", f"The forecast has no start for {name}.", self._command.place, remedy)
        return states, np.array([level(name, 0) - steady[name] for name in first.variables])


def band_mass(command: Command, default: float) -> float:
    mass = options.number(command, "conf_sig", default)
    if not 0 < mass < 1:
        raise InputError("option", f"'conf_sig' cannot be {mass:g}.", command.place, "Give a number between 0 and 1.")
    return mass


def half_width(mass: float) -> float:
    """Of a normal band with this probability, in standard deviations."""
    return NormalDist().inv_cdf((1 + mass) / 2)

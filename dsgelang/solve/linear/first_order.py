"""From a model's system and parameter values to its first-order solution."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import InputError, NoSolutionError, counted
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.klein import STABLE_BELOW, UNIT_ROOT, Jacobian, solve_klein
from dsgelang.solve.linear.state_space import StateSpace
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.system import System


@dataclass(frozen=True)
class FirstOrder:
    """y(t) - steady_state = transition @ (y(t-1) - steady_state)[states] + impact @ e(t).

    Rows follow `system.form.variables`: the declared `variables`, then those that carry leads, lags and news. `loading`
    is the lower Cholesky factor of the shocks' covariance, in order of declaration. `point` holds the values of
    `system.static.names`, and `units` are those of `Rules`.
    """

    system: System
    calibration: Calibration
    point: Array
    steady_state: Array
    transition: Array
    impact: Array
    loading: Array
    roots: NDArray[np.complex128]
    units: Array
    backend: str = "numpy"

    @property
    def variables(self) -> tuple[str, ...]:
        return self.system.spec.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.system.form.shocks

    @property
    def states(self) -> list[int]:
        return list(self.system.states)

    @property
    def state_labels(self) -> list[str]:
        return [self.system.form.label(self.system.form.variables[index], -1) for index in self.states]

    @property
    def news(self) -> Mapping[str, int]:
        """For each shock that acts only with a lag, the periods from its announcement to its arrival."""
        return self.system.form.news

    @cached_property
    def parameters(self) -> dict[str, float]:
        """Those that have a value, with the calibrated ones."""
        pairs = zip(self.system.spec.parameters, self.point.tolist(), strict=False)
        return {name: value for name, value in pairs if not np.isnan(value)}

    @property
    def covariance(self) -> Array:
        return self.loading @ self.loading.T

    @cached_property
    def state_space(self) -> StateSpace:
        """Its series are the declared variables. Its shocks are made orthogonal by `loading`."""
        impact = self.impact @ self.loading
        declared = slice(len(self.variables))
        return StateSpace(
            self.transition[self.states], impact[self.states], self.transition[declared], impact[declared]
        )

    @property
    def verdict(self) -> str:
        roots = counted(len(self.system.forward), "unstable root")
        text = f"Unique stable solution: {roots}, one for each forward-looking variable."
        unit_roots = int((abs(abs(self.roots) - 1) < UNIT_ROOT).sum())
        if unit_roots:
            text += f" {counted(unit_roots, 'unit root')}: some shocks have permanent effects."
        return text


def solve_first_order(system: System, calibration: Calibration, stable_below: float = STABLE_BELOW) -> FirstOrder:
    """Solve with the NumPy back end."""
    require_values(system.spec, calibration)
    return solve_at(system, calibration, find_steady_state(system.static, calibration).values, stable_below)


def solve_at(system: System, calibration: Calibration, point: Array, stable_below: float = STABLE_BELOW) -> FirstOrder:
    """Solve around a known steady state: `point` holds the values of `system.static.names`."""
    calibration = with_targets_met(system.spec, calibration, system.static.named(point))
    loading = shock_loading(system.spec, system.form.shocks, calibration)
    rules = solve_klein(linearize(system, point), stable_below)
    levels = function(system.levels)(point)
    return FirstOrder(
        system, calibration, point, levels, rules.transition, rules.impact, loading, rules.roots, rules.units
    )


def with_targets_met(spec: ModelSpec, calibration: Calibration, steady_state: Mapping[str, float]) -> Calibration:
    """With the calibrated parameters that the steady state gave, and the standard deviations that waited for them."""
    if not spec.targets:
        return calibration
    return calibration.updated({target.label: steady_state[target.label] for target in spec.targets})


def linearize(system: System, point: Array) -> Jacobian:
    derivatives = system.derivatives(1)
    slopes = function(derivatives.program)(point)
    undefined = np.flatnonzero(~np.isfinite(slopes))
    if undefined.size:
        row, column = derivatives.entries[undefined[0]]
        equation = system.form.equations[row]
        name, shift = list(system.columns)[column]
        variable = system.form.label(name, shift)
        message = f"At the steady state, {equation.label} has no finite derivative with respect to {variable}."
        remedy = "Look for a log, root or fractional power of something that is zero there, or a division by zero."
        raise NoSolutionError("derivative", message, equation.place, remedy)
    return assemble(system, derivatives.entries, slopes)


def assemble(system: System, entries: Sequence[tuple[int, ...]], slopes: Array) -> Jacobian:
    """The Jacobian, from the values of its entries."""
    size = len(system.form.variables)
    dense = np.zeros((size, len(system.columns)))
    rows, columns = np.array(entries, dtype=int).reshape(-1, 2).T
    dense[rows, columns] = slopes
    now = len(system.states)
    ahead = now + size
    shocks = ahead + len(system.forward)
    return Jacobian(
        dense[:, :now], dense[:, now:ahead], dense[:, ahead:shocks], dense[:, shocks:], system.states, system.forward
    )


def shock_loading(spec: ModelSpec, shocks: Sequence[str], calibration: Calibration) -> Array:
    """The lower Cholesky factor of the covariance. It may be singular, as with a correlation of 1.

    A variable among `shocks` stands for its measurement error.
    """
    active = [name for name in shocks if calibration.standard_deviation(name)]
    factor = np.zeros((len(shocks), len(shocks)))
    rest = np.eye(len(shocks))
    for pair, value in calibration.correlations.items():
        if pair.first in active and pair.second in active:
            i = shocks.index(pair.first)
            j = shocks.index(pair.second)
            rest[i, j] = rest[j, i] = value
    for column, name in enumerate(shocks):
        if rest[column, column] > 1e-14:
            factor[column:, column] = rest[column:, column] / np.sqrt(rest[column, column])
            rest -= np.outer(factor[:, column], factor[:, column])
        elif abs(rest[column:, column]).max() > 1e-7:
            message = f"The correlations of '{name}' with the other shocks cannot all hold at once."
            remedy = "Correlations must lie between -1 and 1, and form a positive semidefinite matrix."
            raise InputError("covariance", message, spec.declarations[name].place, remedy)
    deviations = np.array([calibration.standard_deviation(name) for name in shocks])
    for name, deviation in zip(shocks, deviations, strict=True):
        if not np.isfinite(deviation):
            message = f"The standard deviation of '{name}' is not finite."
            raise InputError("covariance", message, spec.declarations[name].place, "Mend it in the shocks block.")
    return deviations[:, None] * factor

"""Finds what is suspect at the ends of a perfect-foresight path, and in the sides of an equation with a bound.

The terminal condition sets the forward variables f in period T + 1. If the world went on, to first order

    f(T + 1) = f* + G (s(T) - s*),

where s are the states, * marks the final steady state, and G is the decision rule there. So the condition bends the
path if the values that it sets are not f*, or if G (s(T) - s*) is not small beside the movements of f along the path.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import DsgeWarning, NoSolutionError
from dsgelang.language.syntax.tree import Equation
from dsgelang.solve.linear.first_order import assemble
from dsgelang.solve.linear.klein import UNIT_ROOT, BlanchardKahnError, Jacobian, solve_klein
from dsgelang.solve.paths.foresight import MOST_UNKNOWNS, Foresight
from dsgelang.solve.paths.stacked import PathEquations, StackedNewton, StackedPath
from dsgelang.solve.steady.search import SteadyStateSearch
from dsgelang.solve.steady.strategies import WITH_CLOSED_FORMS
from dsgelang.symbolic.system import System

# A gap matters if it exceeds this share of the variable's movements along the path.
NOTICEABLE = 0.01
# A horizon that a file has chosen is questioned only for a larger gap.
MATERIAL = 0.05
# A gap below this share of a level is that of rounded numbers.
_ROUNDED_LEVEL = 1e-4
_NOISE = 1e-8
# A growing path reaches its terminal values if they are no further away than so many of its last steps.
_STEPS_AWAY = 3
_LONGEST_WAIT = 100_000


@dataclass(frozen=True)
class FalseTerminal:
    """The terminal values violate `equation`. That of `variable` is `given`, and `steady` in a steady state, if any."""

    equation: Equation
    variable: str
    given: float
    steady: float | None


@dataclass(frozen=True)
class UnsettledState:
    """`state` is at `level` in the last period, and is taken to have reached `steady`.

    It would after `more_periods`. That is None if it never would, and 0 if it is not known.
    """

    state: str
    level: float
    steady: float
    more_periods: int | None
    has_late_shocks: bool = False
    is_explosive: bool = False


EndFault: TypeAlias = FalseTerminal | UnsettledState


def find_end_fault(result: Foresight, tolerance: float = NOTICEABLE) -> EndFault | None:
    """A state is unsettled beyond this share of its movements. A model that does not look ahead has no fault."""
    system = result.experiment.system
    solved = result.stacked
    rows = [row for row in system.forward if row not in solved.levelling]
    if not rows:
        return None
    given = solved.conditions.terminal
    misses = _misses_at_rest(system, solved, given)
    if (misses < _NOISE).all():
        return _unsettled_state(system, solved, given, rows, tolerance)

    equation = system.form.equations[int(np.argmax(misses))]
    steady = None if _has_trending_shocks(solved) else _steady_state_near(result)
    if steady is None:
        return _broken_growth(system, solved, equation)
    scales = NOTICEABLE * _movements(solved, steady) + _ROUNDED_LEVEL * abs(steady) + _NOISE
    gaps = abs(given - steady) / scales
    row = max(rows, key=lambda each: gaps[each])
    if gaps[row] <= 1:
        return _unsettled_state(system, solved, steady, rows, tolerance)
    if _grows_into_terminal(system, solved):
        return None
    return FalseTerminal(equation, _name(system, row), float(given[row]), float(steady[row]))


def is_at_rest(result: Foresight) -> bool:
    """Whether no variable ever leaves its level of period 0."""
    experiment = result.experiment
    start = np.array([experiment.initial_level(name) for name in experiment.system.spec.variables])
    return bool((abs(result.levels - start) <= 1e-12 * (1 + abs(start))).all())


def states_left_at_zero(result: Foresight) -> list[str]:
    """The states that start at 0 because `histval` leaves them out, though the path ends with them elsewhere."""
    experiment = result.experiment
    histval = experiment.calibration.histval
    if histval is None:
        return []
    system = experiment.system
    conditions = result.stacked.conditions
    found = []
    for row, start in zip(system.states, conditions.initial, strict=True):
        name = system.form.variables[row]
        is_left_out = name in system.spec.variables and (name, 0) not in histval
        if is_left_out and start == 0 and abs(conditions.terminal[row]) > _NOISE:
            found.append(name)
    return found


def response_to_residual(system: System, solved: StackedPath, equations: PathEquations, row: int) -> Array | None:
    """How the variables move on impact, near the terminal values, if this equation's residual is 1 for a period."""
    jacobian = _jacobian(system, replace(solved, equations=equations), solved.conditions.terminal)
    if jacobian is None:
        return None
    shock = np.zeros((len(jacobian.current), 1))
    shock[row] = -1.0
    try:
        return solve_klein(replace(jacobian, shock=shock)).impact[:, 0]
    except BlanchardKahnError:
        return None


def _name(system: System, row: int) -> str:
    return system.form.label(system.form.variables[row])


def _at_rest(system: System, solved: StackedPath, levels: Array) -> list[Array]:
    """The arguments of the equations, if the variables stay at `levels`."""
    dated = np.concatenate([levels[list(system.states)], levels, levels[list(system.forward)], solved.final_shocks])
    return [*solved.point, *dated[:, None]]


def _misses_at_rest(system: System, solved: StackedPath, levels: Array) -> Array:
    """Each equation's residual beside the size of its terms."""
    residuals, sizes = np.split(solved.equations.residuals(_at_rest(system, solved, levels))[:, 0], 2)
    with np.errstate(all="ignore"):
        misses = abs(residuals) / (sizes + 1e-3)
    return np.where(np.isfinite(misses), misses, np.inf)


def _jacobian(system: System, solved: StackedPath, levels: Array) -> Jacobian | None:
    slopes = solved.equations.slopes(_at_rest(system, solved, levels))[:, 0]
    return assemble(system, solved.equations.entries, slopes) if np.isfinite(slopes).all() else None


def _movements(solved: StackedPath, steady: Array) -> Array:
    return abs(solved.path - steady).max(axis=0)


def _has_trending_shocks(solved: StackedPath) -> bool:
    """Whether a shock changes in each of the last periods, as a growing population does."""
    steps = np.diff(solved.conditions.shocks[-4:], axis=0)
    last = solved.conditions.shocks[-1]
    is_heading_away = abs(solved.final_shocks - last) <= _STEPS_AWAY * abs(steps).max(axis=0, initial=0)
    is_moving = (abs(steps) > _ROUNDED_LEVEL * abs(last)).all(axis=0)
    return len(steps) > 1 and bool((is_moving & is_heading_away & (solved.final_shocks != 0)).any())


def _steady_state_near(result: Foresight) -> Array | None:
    """With the terminal shocks and parameters, from the middle of the path or else from the terminal values."""
    experiment = result.experiment
    system = experiment.system
    spec = system.spec
    values = dict(experiment.calibration.values)
    values.update((name, experiment.after[name]) for name in spec.parameters if name in values)
    terminal = {name: level for name, level in experiment.after.items() if spec.is_dated(name)}
    terminal.update(zip(system.form.shocks, result.stacked.final_shocks.tolist(), strict=True))
    midway = dict(zip(spec.variables, result.levels[len(result.levels) // 2].tolist(), strict=True))
    calibration = replace(experiment.calibration, values=values, check_steady_state=True)
    found = SteadyStateSearch(system.static).short(calibration.with_guesses(terminal), WITH_CLOSED_FORMS, near=midway)
    return None if found is None else function(system.levels)(found.values)


def _jumps_at_end(system: System, solved: StackedPath) -> Array:
    """For each variable, its distance from its terminal value in the last period, where 1 is what growth explains."""
    path = solved.path
    terminal = solved.conditions.terminal
    last_step = abs(path[-1] - path[-2]) if len(path) > 1 else np.zeros_like(terminal)
    return abs(terminal - path[-1]) / (_STEPS_AWAY * last_step + NOTICEABLE * _movements(solved, terminal) + _NOISE)


def _grows_into_terminal(system: System, solved: StackedPath) -> bool:
    """Whether some state grows at a steady rate through the second half of the path, and on into its terminal value."""
    states = solved.path[len(solved.path) // 2 :, list(system.states)]
    steps = abs(np.diff(states, axis=0))
    if len(steps) < 2:
        return False
    is_growing = (steps[0] > _ROUNDED_LEVEL * abs(states[0])) & (abs(np.diff(steps, axis=0)) < 0.1 * steps[1:]).all(0)
    is_growing &= steps[-1] >= steps[0] * (1 - _NOISE)
    return bool(is_growing.any() and (_jumps_at_end(system, solved)[list(system.states)] <= 1).all())


def _broken_growth(system: System, solved: StackedPath, equation: Equation) -> FalseTerminal | None:
    """A model that keeps growing has no steady state to end in. Its terminal values should continue the path."""
    terminal = solved.conditions.terminal
    rows = [*system.forward, *(row for row in system.states if terminal[row] != 0)]
    jumps = _jumps_at_end(system, solved)
    row = max(rows, key=lambda each: jumps[each])
    if jumps[row] <= 1:
        return None
    return FalseTerminal(equation, _name(system, row), float(terminal[row]), None)


def _unsettled_state(
    system: System, solved: StackedPath, steady: Array, rows: list[int], tolerance: float
) -> UnsettledState | None:
    states = list(system.states)
    gaps = (solved.path[-1] - steady)[states]
    movements = _movements(solved, steady) + _NOISE * (1 + abs(steady))
    shares = abs(gaps) / movements[states]
    if shares.max(initial=0) <= tolerance:
        return None

    def fault(position: int, more_periods: int | None, is_explosive: bool = False) -> UnsettledState:
        row = states[position]
        late_shocks = solved.conditions.shocks[-max(1, len(solved.path) // 10) :]
        is_late = bool((abs(late_shocks - solved.final_shocks) > _NOISE).any())
        levels = (float(solved.path[-1, row]), float(steady[row]))
        return UnsettledState(_name(system, row), *levels, more_periods, is_late, is_explosive)

    jacobian = _jacobian(system, solved, steady)
    try:
        transition = None if jacobian is None else solve_klein(jacobian).transition
    except BlanchardKahnError as error:
        transition = None
        growth = _growth_of_gaps(solved, steady)[states]
        if error.kind == "explosive" and growth.max() > 1 + UNIT_ROOT:
            return fault(int(growth.argmax()), None, is_explosive=True)
    if transition is None:
        is_distorted = _changes_with_horizon(system, solved, tolerance * movements)
        return fault(int(shares.argmax()), 0) if is_distorted else None

    # The effect of each state's gap on each forward variable, in units of what is noticeable.
    effects = transition[rows] / (NOTICEABLE * movements[rows, None])
    if abs(effects @ gaps).max() <= tolerance / NOTICEABLE:
        return None
    is_declared = np.array(states) < len(system.spec.variables)
    blame = abs(effects * gaps).max(axis=0)
    more_periods = _periods_to_settle(transition[states], effects, gaps)
    if more_periods is None:
        blame = abs(effects * (np.linalg.matrix_power(transition[states], _LONGEST_WAIT) @ gaps)).max(axis=0)
    elif blame[is_declared].any():
        blame = np.where(is_declared, blame, 0.0)
    return fault(int(blame.argmax()), more_periods)


def _growth_of_gaps(solved: StackedPath, steady: Array) -> Array:
    """The factor by which each variable's distance from the steady state grows in the last period."""
    before, last = abs(solved.path[[max(0, len(solved.path) - 2), -1]] - steady)
    return last / np.maximum(before, _NOISE * (1 + abs(steady)))


def _changes_with_horizon(system: System, solved: StackedPath, tolerances: Array) -> bool:
    """Without a decision rule, the test is whether the path stays the same in a problem twice as long."""
    periods = len(solved.path)
    if 2 * solved.path.size > MOST_UNKNOWNS:
        return True
    conditions = solved.conditions
    longer = replace(conditions, shocks=np.vstack([conditions.shocks, np.tile(solved.final_shocks, (periods, 1))]))
    guess = np.vstack([solved.path, np.tile(solved.path[-1], (periods, 1))])
    newton = StackedNewton(system, solved.point, solved.equations, solved.levelling)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DsgeWarning)
        try:
            path = newton.solve(longer, guess, solved.final_shocks)
        except NoSolutionError:
            return True
    return bool((abs(path[:periods] - solved.path) > tolerances).any())


def _periods_to_settle(transition: Array, effects: Array, gaps: Array) -> int | None:
    """A power of two after which the effects of the gaps stay well below 1, or None if they last."""
    periods = 1
    power = transition
    while periods < _LONGEST_WAIT:
        later = [power @ gaps, transition @ power @ gaps, power @ power @ gaps]
        if max(abs(effects @ each).max() for each in later) < 0.25:
            return periods
        power = power @ power
        periods *= 2
    has_unit_root = (abs(np.linalg.eigvals(transition)) > 1 - UNIT_ROOT).any()
    return None if has_unit_root else periods

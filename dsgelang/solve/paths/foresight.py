"""Perfect-foresight paths: from a model's initial values, terminal values and shocks to the stacked problem.

A path over T periods solves  f(y(t-1), y(t), y(t+1), e(t)) = 0  for t = 1, ..., T, given y(0), y(T+1) and every e(t).
This module finds those boundary values, and `stacked` solves the equations.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.language.calibration import Calibration, StartingValues
from dsgelang.solve.boundary_values import DatedLevels, History, added_variables, states_in_period_0
from dsgelang.solve.paths.stacked import (
    BoundaryConditions,
    StackedNewton,
    StackedPath,
    exact_equations,
    linearized_equations,
)
from dsgelang.solve.steady.search import find_steady_state, starting_values
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.system import System

Levels = Mapping[str, float]

MOST_UNKNOWNS = 5_000_000


@dataclass(frozen=True)
class Experiment:
    """`before` and `after` hold the parameters, shocks and variables up to period 0 and after the last period.

    `history` overrides `before` by name and date. From period 1, the parameters are those of `after`, and so are the
    shocks except where `paths` gives them. `future` overrides `after` by name and date, where 1 is the period after
    the last. `guess` (periods x declared variables) is where the search starts, if it has the length of the path.
    """

    system: System
    calibration: Calibration
    before: Levels
    after: Levels
    history: DatedLevels
    paths: Mapping[str, Mapping[int, float]]
    future: DatedLevels = field(default_factory=dict)
    guess: Array | None = None

    def initial_level(self, name: str) -> float:
        """A variable's level in period 0."""
        return self.history.get((name, 0), self.before[name])

    def terminal_level(self, name: str) -> float:
        """A variable's level in the period after the last."""
        return self.future.get((name, 1), self.after[name])


@dataclass(frozen=True)
class PathMethod:
    """Whether the bounds in `mcp` tags are imposed, and whether the equations are linearized at the steady state."""

    complementarity: bool = True
    linearized: bool = False


@dataclass(frozen=True)
class Foresight:
    """`levels` is periods x declared variables, from period 1. `error` is the largest relative residual.

    `plans` counts the times that agents chose a path, if news made them do so more than once. `stacked` is the last.
    """

    experiment: Experiment
    levels: Array
    shocks: Array
    iterations: int
    homotopy_stages: int
    error: float
    stacked: StackedPath
    plans: int = 1

    def levels_of(self, names: Sequence[str]) -> Array:
        """Periods x these variables."""
        variables = self.experiment.system.spec.variables
        return self.levels[:, [variables.index(name) for name in names]]


def levels_in_force(
    system: System, calibration: Calibration, values: StartingValues, settle: bool = False
) -> dict[str, float]:
    """The values of a block by name, or the steady state near them if `steady` followed it or `settle` is set."""
    calibration = calibration.with_guesses(values.numbers)
    if settle:
        point = find_steady_state(system.static, calibration).values
    elif values.steady_at is not None:
        point = find_steady_state(system.static, replace(calibration, values=values.steady_at)).values
    else:
        point = starting_values(system.static, calibration, 0.0)
    return system.static.named(point)


def experiment_of(system: System, calibration: Calibration, as_written: bool) -> Experiment:
    """What the file describes. Both ends are steady states or, `as_written`, only those that Dynare would make so."""
    spec = system.spec
    require_values(spec, calibration)
    endval = calibration.endval
    is_derived = bool(spec.steady_state_model or spec.targets or calibration.steady_state_code)
    starts_settled = not as_written or bool(spec.targets) or (is_derived and not endval)
    before = levels_in_force(system, calibration, calibration.initval, starts_settled)
    after = before
    if endval:
        if spec.targets:
            system, calibration = _with_parameters_held(system, calibration, before, {})
        inherited = {name: before[name] for name in before if name not in endval.assigned and spec.is_dated(name)}
        terminal = replace(endval, numbers={**endval.numbers, **inherited})
        ends_settled = not as_written or is_derived
        after = levels_in_force(system, calibration, terminal, ends_settled)
    if not is_derived:
        parameters = {name: calibration.values.get(name, math.nan) for name in spec.parameters}
        after = {**after, **parameters}
    if calibration.histval is not None and as_written:
        before = dict.fromkeys(before, 0.0)
    return Experiment(system, calibration, before, after, calibration.histval or {}, calibration.shock_paths)


def _with_parameters_held(
    system: System, calibration: Calibration, levels: Levels, changes: Mapping[str, float]
) -> tuple[System, Calibration]:
    """The model with its calibrated parameters held at `levels`, and then with `changes` and what follows from them."""
    held = dict(calibration.values)
    held.update((name, levels[name]) for name in system.spec.parameters)
    calibration = replace(calibration, values=held, check_steady_state=True, steady_state_code=None).updated(changes)
    return System(replace(system.spec, targets=(), steady_state_model=()), calibration), calibration


def with_permanent_changes(experiment: Experiment, changes: Mapping[str, float]) -> Experiment:
    """The experiment with parameters or shocks at new levels from period 1, ending at the new steady state."""
    spec = experiment.system.spec
    parameters = {name: value for name, value in changes.items() if name in spec.parameters}
    system, calibration = _with_parameters_held(experiment.system, experiment.calibration, experiment.after, parameters)
    changed = {**experiment.after, **changes}
    guesses = {name: value for name, value in changed.items() if spec.is_dated(name)}
    after = levels_in_force(system, calibration, StartingValues(guesses), settle=True)
    return replace(experiment, system=system, calibration=calibration, after=after, future={}, guess=None)


def solve_foresight(
    experiment: Experiment, periods: int, method: PathMethod, unrealized: Collection[str] = (), first_period: int = 1
) -> Foresight:
    """The `unrealized` shocks are expected until they fall due. Each is then withdrawn, and agents plan anew.

    Messages count the periods from `first_period`.
    """
    require_solvable(experiment, periods)
    system = experiment.system
    after = experiment.after
    final_shocks = np.array([after[name] for name in system.form.shocks])
    shocks = shock_matrix(experiment, periods)
    shocks_in_period_0 = {(name, 0): values[0] for name, values in experiment.paths.items() if 0 in values}
    past = History(experiment.before, {**experiment.history, **shocks_in_period_0})

    def beyond(name: str, date: int) -> float:
        """A level after the path, where date 0 is the period after the last."""
        ahead = 1 + max(date, 0)
        usual = experiment.future.get((name, ahead), after[name])
        return experiment.paths.get(name, {}).get(periods + ahead, usual)

    initial = states_in_period_0(system, after, past.at)
    terminal = added_variables(system, after, beyond, range(len(system.form.variables)))
    point = np.array([after[name] for name in system.static.names])
    if method.linearized:
        equations = linearized_equations(system, point)
    else:
        equations = exact_equations(system, method.complementarity)
    levelling = _levelling_rows(system)
    newton = StackedNewton(system, point, equations, levelling)
    guess = np.tile(terminal, (periods, 1))
    if experiment.guess is not None and len(experiment.guess) == periods:
        np.copyto(guess[:, : len(system.spec.variables)], experiment.guess, where=np.isfinite(experiment.guess))
    path = newton.solve(BoundaryConditions(initial, shocks, terminal), guess, final_shocks, first_period).copy()
    for due, withdrawn in sorted(_due_dates(experiment, unrealized, periods).items()):
        for name, period in withdrawn:
            shocks[period - 1, system.form.shocks.index(name)] = after[name]
        inherited = initial if due == 1 else _inherited(experiment, past, path, shocks, due)
        remaining = slice(due - 1, None)
        conditions = BoundaryConditions(inherited, shocks[remaining], terminal)
        path[remaining] = newton.solve(conditions, path[remaining], final_shocks, first_period=due)
    levels = path[:, : len(system.spec.variables)]
    stacked = StackedPath(
        equations, point, levelling, BoundaryConditions(initial, shocks, terminal), final_shocks, path
    )
    return Foresight(experiment, levels, shocks, newton.iterations, newton.stages, newton.error, stacked)


def _levelling_rows(system: System) -> list[int]:
    """The variables whose change, and not their level, is given at the end: those of `differentiate_forward_vars`."""
    named = system.spec.differenced
    if named is None:
        return []
    return [row for row in system.forward if not named or system.form.variables[row] in named]


def shock_matrix(experiment: Experiment, periods: int) -> Array:
    """Periods x shocks, from period 1."""
    final_shocks = [experiment.after[name] for name in experiment.system.form.shocks]
    shocks = np.tile(final_shocks, (periods, 1))
    for name, values in experiment.paths.items():
        for period, value in values.items():
            if 1 <= period <= periods:
                shocks[period - 1, experiment.system.form.shocks.index(name)] = value
    return shocks


def require_solvable(experiment: Experiment, periods: int) -> None:
    spec = experiment.system.spec
    for name, values in experiment.paths.items():
        if not np.isfinite(list(values.values())).all():
            message = f"The path of '{name}' has a value that is not finite."
            fallback = InputError("missing-value", message, spec.declarations[name].place, "Mend the shocks block.")
            raise experiment.calibration.why_no_path.get(name, fallback)
    unknowns = periods * len(experiment.system.form.variables)
    if unknowns > MOST_UNKNOWNS:
        message = f"{periods:,} periods make {unknowns:,} unknowns, and the limit is {MOST_UNKNOWNS:,}."
        raise InputError("limit", message, remedy="Use fewer periods: enough for the path to settle.")


def _due_dates(experiment: Experiment, unrealized: Collection[str], periods: int) -> dict[int, list[tuple[str, int]]]:
    """For each period, the shocks and dates whose effect should have begun in it."""
    dates: dict[int, list[tuple[str, int]]] = {}
    for name in unrealized:
        for period, value in experiment.paths.get(name, {}).items():
            due = period + experiment.system.form.news.get(name, 0)
            if value != experiment.after[name] and period >= 1 and due <= periods:
                dates.setdefault(due, []).append((name, period))
    return dates


def _inherited(experiment: Experiment, past: History, path: Array, shocks: Array, due: int) -> Array:
    """The states that period `due` inherits, with the shift registers refilled from the shocks as they now stand."""
    system = experiment.system

    def shock(name: str, date: int) -> float:
        period = due - 1 + date
        if period < 1:
            return past.at(name, period)
        return shocks[period - 1, system.form.shocks.index(name)]

    previous = path[due - 2].copy()
    slots = range(len(previous) - system.form.slots, len(previous))
    previous[slots] = added_variables(system, experiment.after, shock, slots)
    return previous[list(system.states)]

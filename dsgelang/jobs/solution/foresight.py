"""From a model file and a user's changes to a perfect-foresight path."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from dsgelang.errors import DsgeWarning, InputError, NoSolutionError, listing, warn, warn_all
from dsgelang.jobs.arguments import count, finite, one_of
from dsgelang.jobs.effects import warn_of_idle
from dsgelang.jobs.solution import scenarios
from dsgelang.jobs.solution.path_table import path_table
from dsgelang.jobs.solution.scenarios import NamedValues, ShockSource
from dsgelang.jobs.solving import build_system
from dsgelang.language import limits
from dsgelang.language.model_file import CalibratedModel
from dsgelang.report.document import Report
from dsgelang.report.pages.solution.paths import foresight_parts
from dsgelang.report.units import ModelUnits
from dsgelang.solve.boundary_values import inherited_states
from dsgelang.solve.paths.bounds import swapped_and_binding, swaps_that_solve
from dsgelang.solve.paths.ends import (
    MATERIAL,
    NOTICEABLE,
    UnsettledState,
    find_end_fault,
    is_at_rest,
    states_left_at_zero,
)
from dsgelang.solve.paths.foresight import (
    Experiment,
    Foresight,
    PathMethod,
    experiment_of,
    solve_foresight,
    with_permanent_changes,
)
from dsgelang.symbolic.idle.unread import unused_changes
from dsgelang.symbolic.kinks import find_kinks

_Paths = Mapping[str, Mapping[int, float]]

# Without a given length, these are tried in turn until the path settles.
_USUAL_PERIODS = (200, 1000)


@dataclass(frozen=True)
class PlannedPath:
    """The path that a file's own commands ask for."""

    experiment: Experiment
    periods: int
    method: PathMethod


@dataclass(frozen=True)
class ForesightPath:
    """A perfect-foresight path, of which `variables` are shown."""

    solution: Foresight
    variables: Sequence[str]

    @cached_property
    def frame(self) -> pd.DataFrame:
        return path_table(self.solution.levels_of(self.variables), self.variables)

    def to_dict(self) -> dict[str, object]:
        experiment = self.solution.experiment
        return {
            "model": experiment.system.spec.name,
            "method": "perfect foresight",
            "iterations": self.solution.iterations,
            "largest_residual": self.solution.error,
            "initial": {name: experiment.initial_level(name) for name in self.variables},
            "terminal": {name: experiment.terminal_level(name) for name in self.variables},
            "periods": len(self.frame),
            "series": self.frame.to_dict("list"),
            "units": {"levels": ModelUnits(experiment.system.spec).levels(self.variables)},
        }

    def report(self) -> Report:
        return Report(self.solution.experiment.system.spec.name, foresight_parts(self.solution, self.variables))


@dataclass(frozen=True)
class PathChanges:
    """The arguments of `Model.perfect_foresight`."""

    periods: int | None = None
    shocks: ShockSource | None = None
    permanent: NamedValues | None = None
    start: NamedValues | None = None
    unrealized: Sequence[str] = ()

    @property
    def asks_for_something(self) -> bool:
        return self.periods is not None or self.shocks is not None or any((self.permanent, self.start, self.unrealized))


def changed_path(plan: PlannedPath, changes: PathChanges) -> Foresight:
    """A file's own path, with its ends as they are written."""
    spec = plan.experiment.system.spec
    paths = plan.experiment.paths if changes.shocks is None else scenarios.shock_paths(changes.shocks, spec.shocks)
    periods = plan.periods if changes.periods is None else count("periods", changes.periods, 1, limits.PERIODS)
    unrealized = scenarios.unrealized_shocks(changes.unrealized, spec.shocks)
    changed = PlannedPath(_changed(plan.experiment, changes, paths, periods), periods, plan.method)
    result = solve_plan(changed, unrealized)
    warn_all(doubts_about(result, plan.method))
    return result


def solve_plan(plan: PlannedPath, unrealized: Collection[str] = ()) -> Foresight:
    """A failure is put down to the sides of an equation with a bound, if there is a path once they are swapped."""
    try:
        return solve_foresight(plan.experiment, plan.periods, plan.method, unrealized)
    except NoSolutionError:
        swapped = swaps_that_solve(plan.experiment, plan.periods, plan.method)
        if not swapped:
            raise
    from dsgelang.checks.effects.paths import failure_by_swapped_sides

    raise failure_by_swapped_sides(swapped)


def doubts_about(
    result: Foresight, method: PathMethod, may_rest: bool = False, tolerance: float = MATERIAL
) -> list[DsgeWarning]:
    """What distorts a path, or has no effect on it. One that `may_rest` can be a baseline for others."""
    fault = find_end_fault(result, tolerance)
    at_zero = states_left_at_zero(result)
    swapped = swapped_and_binding(result) if method.complementarity else []
    kinks = [each for each in find_kinks(result.experiment.system) if each.term] if method.linearized else []
    rests = not may_rest and is_at_rest(result)
    if not (fault or at_zero or swapped or kinks or rests):
        return []
    from dsgelang.checks.effects import paths
    from dsgelang.checks.effects.kinks import in_linearized_path

    doubts = [paths.of_swapped_sides(each) for each in swapped]
    if kinks:
        doubts.append(in_linearized_path(kinks))
    if at_zero:
        doubts.append(paths.of_states_at_zero(result, at_zero))
    if fault:
        doubts.append(paths.of_end_fault(result, fault))
    if rests:
        doubts.append(paths.of_rest(result))
    return doubts


def _changed(experiment: Experiment, changes: PathChanges, paths: _Paths, periods: int) -> Experiment:
    spec = experiment.system.spec
    # The file's own paths may also give the period after the last.
    scenarios.require_within(paths, periods + 1 if changes.shocks is None else periods)
    if idle := [name for name in scenarios.unrealized_shocks(changes.unrealized, spec.shocks) if name not in paths]:
        message = f"Nothing is withdrawn for {listing(idle)}, as no path is given that agents could expect."
        warn("unused-option", message, remedy="Give it one, as with --shock NAME=VALUE@PERIOD.")
    history = scenarios.history(changes.start, spec)
    experiment = replace(experiment, paths=paths, history={**experiment.history, **history})
    permanent = _permanent_changes(changes.permanent, (*spec.shocks, *spec.parameters))
    changed = [*permanent, *(() if changes.shocks is None else paths)]
    warn_of_idle(unused_changes(spec, experiment.calibration, changed))
    if permanent:
        experiment = with_permanent_changes(experiment, permanent)
    inherited_states(experiment.system, experiment.before, history)  # for its warning
    return experiment


def path_between_steady_states(model: CalibratedModel, changes: PathChanges) -> Foresight:
    """Those near the initial and the terminal values."""
    system = build_system(model)
    names = system.spec.shocks
    warn_all(model.calibration.doubts)
    paths = model.calibration.shock_paths if changes.shocks is None else scenarios.shock_paths(changes.shocks, names)
    lengths = _lengths_to_try(changes.periods, paths)
    unrealized = scenarios.unrealized_shocks(changes.unrealized, names)
    experiment = _changed(experiment_of(system, model.calibration, as_written=False), changes, paths, lengths[0])
    for length in lengths:
        result = solve_plan(PlannedPath(experiment, length, PathMethod()), unrealized)
        fault = find_end_fault(result)
        if not isinstance(fault, UnsettledState) or fault.more_periods is None:
            break
    warn_all(doubts_about(result, PathMethod(), tolerance=NOTICEABLE))
    return result


def _lengths_to_try(periods: int | None, paths: _Paths) -> list[int]:
    if periods is None:
        return [usual + scenarios.last_period(paths) for usual in _USUAL_PERIODS]
    return [count("periods", periods, 1, limits.PERIODS)]


def _permanent_changes(permanent: NamedValues | None, known: Sequence[str]) -> dict[str, float]:
    if not permanent:
        return {}
    if not isinstance(permanent, Mapping):
        raise InputError("option", f"permanent cannot be {permanent!r}.", remedy="Give levels, as in {'tax': 0.3}.")
    return {
        one_of("A parameter or shock", name, known): finite(f"'{name}'", value) for name, value in permanent.items()
    }

"""From a model file and a user's changes to a perfect-foresight path."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dsgelang.errors import InputError, warn, warn_all
from dsgelang.jobs.arguments import count, finite, one_of
from dsgelang.jobs.solution import scenarios
from dsgelang.jobs.solution.path_table import path_table
from dsgelang.jobs.solution.scenarios import NamedValues, ShockPaths, ShockSource
from dsgelang.jobs.solving import build_system
from dsgelang.language import limits
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Report
from dsgelang.report.pages.solution.paths import foresight_parts
from dsgelang.solve.boundary_values import inherited_states
from dsgelang.solve.paths.foresight import (
    Experiment,
    Foresight,
    PathMethod,
    experiment_of,
    solve_foresight,
    with_permanent_changes,
)

# Without a given length, these are tried in turn until the path settles.
_USUAL_PERIODS = (200, 1000)
# A state has settled once it is within this share of its largest distance from the end.
_SETTLED = 0.01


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
        }

    def report(self) -> Report:
        return Report(self.solution.experiment.system.spec.name, foresight_parts(self.solution, self.variables))


def perfect_foresight(
    model: CalibratedModel,
    setup: Command | None,
    periods: int | None = None,
    shocks: ShockSource | None = None,
    permanent: NamedValues | None = None,
    start: NamedValues | None = None,
    unrealized: Sequence[str] = (),
) -> Foresight:
    """The arguments are those of `Model.perfect_foresight`. A file that sets up a path itself is taken as written."""
    system = build_system(model)
    spec = system.spec
    warn_all(model.calibration.doubts)

    if shocks is None:
        paths = {name: dict(path) for name, path in model.calibration.shock_paths.items()}
    else:
        paths = scenarios.shock_paths(shocks, spec.shocks)
    if periods is None and setup:
        periods = options.integer(setup, "periods", 0) or None
    lengths = _lengths_to_try(periods, paths)
    # The file's own paths may also give the period after the last.
    scenarios.require_within(paths, lengths[0] + 1 if shocks is None else lengths[0])
    history = scenarios.history(start, spec)
    unrealized = scenarios.unrealized_shocks(unrealized, spec.shocks)
    changes = _permanent_changes(permanent, (*spec.shocks, *spec.parameters))

    experiment = experiment_of(system, model.calibration, as_written=setup is not None)
    experiment = replace(experiment, paths=paths, history={**experiment.history, **history})
    if changes:
        experiment = with_permanent_changes(experiment, changes)
    inherited_states(system, experiment.before, history)  # for its warning
    if setup:
        return solve_foresight(experiment, lengths[0], PathMethod(), unrealized)
    for length in lengths:
        result = solve_foresight(experiment, length, PathMethod(), unrealized)
        unsettled = _unsettled_state(result)
        if unsettled is None:
            return result
        name, share = unsettled
    message = f"In the last period, '{name}' is still {share:.0%} of its largest distance from the steady "
    message += "state, so the terminal condition affects the path."
    warn("short-horizon", message, remedy="Use more periods, unless that variable has a unit root.")
    return result


def _lengths_to_try(periods: int | None, paths: ShockPaths) -> list[int]:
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


def _unsettled_state(result: Foresight) -> tuple[str, float] | None:
    """The state that is furthest from settled in the last period, with the share of its distance that is left.

    The terminal condition distorts a path whose states are still on their way when it is imposed.
    """
    system = result.experiment.system
    variables = system.spec.variables
    states = [variables[row] for row in system.states if row < len(variables)]
    terminal = np.array([result.experiment.after[name] for name in states])
    gaps = abs(result.levels_of(states) - terminal)
    shares = gaps[-1] / (gaps.max(axis=0) + 1e-8 * (1 + abs(terminal)))
    if system.forward and shares.max(initial=0) > _SETTLED:
        return states[shares.argmax()], shares.max()
    return None

"""From a model file and a user's changes to a perfect-foresight path."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dsgelang.errors import InputError, warn, warn_all
from dsgelang.jobs.arguments import chosen, count, finite, one_of
from dsgelang.jobs.solution import scenarios
from dsgelang.jobs.solving import build_system
from dsgelang.language import limits
from dsgelang.language.model_file import ModelFile
from dsgelang.language.syntax import options
from dsgelang.solve.boundary_values import inherited_states
from dsgelang.solve.paths.foresight import Foresight, changed_for_good, experiment_of, solve_foresight

# Without a given length, these are tried in turn until the path settles.
_USUAL_PERIODS = (200, 1000)
_UNSETTLED = 0.01


def perfect_foresight(
    file: ModelFile,
    periods: int | None,
    shocks: Any,
    permanent: Mapping[str, float] | None,
    start: Mapping[str, float] | None,
    unrealized: Sequence[str],
) -> Foresight:
    step = file.first("perfect_foresight_setup", "simul")
    model = step.model if step else file.for_solving
    system = build_system(model)
    spec = system.spec
    warn_all(model.calibration.doubts)
    paths = {name: dict(path) for name, path in model.calibration.shock_paths.items()}
    paths = paths if shocks is None else scenarios.shock_paths(shocks, spec.shocks)
    if periods is None and step:
        periods = options.integer(step.command, "periods", 0) or None
    lengths = [each + scenarios.last_period(paths) for each in _USUAL_PERIODS]
    lengths = lengths if periods is None else [count("periods", periods, 1, limits.PERIODS)]
    scenarios.require_within(paths, lengths[0] + (shocks is None))
    history = scenarios.history(start, (*spec.variables, *spec.shocks))
    failing = chosen("An unrealized shock", unrealized, spec.shocks) if unrealized else []
    changes = _changes(permanent, (*spec.shocks, *spec.parameters))
    experiment = experiment_of(system, model.calibration, as_written=step is not None)
    experiment = replace(experiment, paths=paths, history={**experiment.history, **history})
    experiment = changed_for_good(experiment, changes) if changes else experiment
    inherited_states(system, experiment.before, history)  # for its warning
    for length in lengths:
        result = solve_foresight(experiment, length, unrealized=failing)
        if not (complaint := "" if step else _unsettled(result)):
            return result
    warn("short-horizon", complaint, remedy="Use more periods, unless that variable has a unit root.")
    return result


def _changes(permanent: Mapping[str, float] | None, known: Sequence[str]) -> dict[str, float]:
    if not isinstance(permanent or {}, Mapping):
        raise InputError("option", f"permanent cannot be {permanent!r}.", remedy="Give levels, as in {'tax': 0.3}.")
    pairs = (permanent or {}).items()
    return {one_of("A parameter or shock", name, known): finite(f"'{name}'", x) for name, x in pairs}


def _unsettled(result: Foresight) -> str:
    """The terminal condition distorts a path whose states are still on their way when it is imposed."""
    system = result.experiment.system
    rows = [row for row in system.states if row < len(system.spec.variables)]
    terminal = np.array([result.experiment.after[system.spec.variables[row]] for row in rows])
    gaps = abs(result.levels[:, rows] - terminal)
    shares = gaps[-1] / (gaps.max(axis=0) + 1e-8 * (1 + abs(terminal)))
    if system.forward and shares.max(initial=0) > _UNSETTLED:
        name = system.spec.variables[rows[shares.argmax()]]
        message = f"In the last period, '{name}' is still {shares.max():.0%} of its largest distance from the steady "
        return message + "state, so the terminal condition affects the path."
    return ""

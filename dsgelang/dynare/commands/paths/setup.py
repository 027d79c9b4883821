"""From the blocks and files that describe a path to the arrays in `oo_`, and from those to a solver's problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.dynare.announced import Announcement, LaterNews
from dsgelang.dynare.commands.paths.layout import PathLayout
from dsgelang.dynare.commands.paths.series_files import InitialSeries, read_initial_series
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import set_results
from dsgelang.errors import InputError, warn
from dsgelang.jobs.solution.foresight import PlannedPath
from dsgelang.language import limits
from dsgelang.language.calibration import Calibration
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import from_array
from dsgelang.solve.paths.foresight import (
    Experiment,
    PathMethod,
    experiment_of,
    levels_in_force,
    require_solvable,
    with_permanent_changes,
)
from dsgelang.solve.steady.blocks import PlanRunner

# With stack_solve_algo = 7, these values of solve_algo are Dynare's two solvers of complementarity problems.
_COMPLEMENTARITY_ALGORITHMS = ("10", "11")
# The largest residual with which Dynare takes a point for a steady state.
_STEADY_TOLERANCE = 6.1e-6


@dataclass(frozen=True)
class ForesightSetup:
    """`calibration` is the one that the setup left in force."""

    experiment: Experiment
    calibration: Calibration


def set_up(state: State, command: Command) -> Experiment:
    """Fill `oo_.endo_simul` and `oo_.exo_simul`, with what is known in period 1."""
    calibration = state.calibration
    news = state.recall(LaterNews) or LaterNews()
    periods = options.integer(command, "periods", 0, 0, limits.PERIODS)
    _require_consistent(command, periods, calibration, news)
    experiment = experiment_of(state.system, calibration, as_written=state.spec.is_dynare)
    if state.spec.steady_state_model or calibration.steady_state_code:
        state.set_levels({name: experiment.after[name] for name in experiment.system.spec.variables})
    require_solvable(experiment, periods)
    if "datafile" in command.options:
        state.keep(read_initial_series(state, command))
    experiment = replace(experiment, paths={})
    if series := state.recall(InitialSeries):
        experiment = series.applied_to(experiment, periods, command.place)
    experiment = _with_shocks(experiment, calibration.shock_paths, periods)
    from_the_start = [each for each in news.announcements if each.learnt_in == 1]
    experiment = with_announcements(experiment, from_the_start)
    guess = experiment.guess
    if guess is None:
        guess = np.tile([experiment.after[name] for name in experiment.system.spec.variables], (periods, 1))
    layout = PathLayout.of(state)
    set_results(state, layout.shock_results(experiment, periods))
    set_results(state, {"endo_simul": from_array(layout.endo_simul(experiment, guess))})
    state.keep(ForesightSetup(experiment, state.calibration))
    return experiment


def require_length(command: Command, periods: int, last_shock: int = 0) -> None:
    if not periods or last_shock > periods + 1:
        message = f"A shock is set for period {last_shock}, after the last." if periods else "The path has no length."
        raise InputError("option", message, command.place, f"Write {command.name}(periods = {last_shock + 200}).")


def _require_consistent(command: Command, periods: int, calibration: Calibration, news: LaterNews) -> None:
    dates = [period for path in calibration.shock_paths.values() for period in path]
    dates += [each.period or each.learnt_in for each in news.announcements]
    require_length(command, periods, max(dates, default=0))
    if calibration.histval is not None and calibration.endval:
        message = "histval and endval both say where the path starts."
        raise InputError("option", message, command.place, "With histval, give the terminal values in initval.")
    for shock in calibration.shock_paths:
        if shock in calibration.why_no_path:
            raise calibration.why_no_path[shock]


def _with_shocks(experiment: Experiment, given: Mapping[str, Mapping[int, float]], periods: int) -> Experiment:
    """The values of `shocks` blocks, which may include period 0 and the period after the last."""
    spec = experiment.system.spec
    paths = {name: dict(path) for name, path in experiment.paths.items()}
    history = dict(experiment.history)
    future = dict(experiment.future)
    for name, path in given.items():
        for period, value in path.items():
            if period > periods:
                future[name, period - periods] = value
            elif period > 0:
                paths.setdefault(name, {})[period] = value
            elif spec.is_dynare:
                message = f"As in Dynare, the value that a shocks block gives '{name}' in period 0 has no effect."
                warn("unused-start", message, spec.declarations[name].place, f"Give {name}(0) in histval.")
            else:
                history[name, 0] = value
    return replace(experiment, paths=paths, history=history, future=future)


def with_announcements(experiment: Experiment, announcements: Iterable[Announcement]) -> Experiment:
    """With news about single periods."""
    paths = {name: dict(path) for name, path in experiment.paths.items()}
    for each in announcements:
        if each.period is not None:
            path = paths.setdefault(each.shock, {})
            terminal = experiment.after[each.shock]
            path[each.period] = revised(each, path.get(each.period, terminal), experiment.before[each.shock], terminal)
    return replace(experiment, paths=paths)


def revised(news: Announcement, expected: float, initial: float, terminal: float) -> float:
    """A shock's value after the news, from what was expected and from its levels at the two ends."""
    match news.operation:
        case "set":
            return news.value
        case "add":
            return expected + news.value
        case "multiply":
            return expected * news.value
        case "scale":
            return terminal * news.value
        case "scale_initial":
            return initial * news.value


def no_setup(command: Command, setup: str = "perfect_foresight_setup") -> InputError:
    remedy = f"Write '{setup}(periods = 200);' above it."
    return InputError("option", f"'{command.name}' comes before any {setup}.", command.place, remedy)


def planned_path(state: State, command: Command) -> PlannedPath:
    """What a solver has to solve: the arrays in `oo_`, with the parameters and the steady state now in force."""
    setup = state.recall(ForesightSetup)
    if setup is None:
        raise no_setup(command)
    periods = options.integer(state.options.holding("periods"), "periods", 0, 0, limits.PERIODS)
    require_length(replace(command, name="perfect_foresight_setup"), periods)
    experiment = _with_current_values(state, setup)
    experiment = PathLayout.of(state).edited(experiment, state.results, periods, command.place)
    if options.flag(command, "endval_steady"):
        experiment = ending_at_steady_state(state, experiment, {})
    return PlannedPath(experiment, periods, _method(experiment, command))


def ending_at_steady_state(state: State, experiment: Experiment, shocks: Mapping[str, float]) -> Experiment:
    """With these terminal levels of shocks. The steady state becomes the one in force."""
    spec = experiment.system.spec
    if (spec.steady_state_model or state.calibration.steady_state_code) and not spec.targets:
        calibration = state.calibration
        levels = {name: level for name, level in experiment.after.items() if spec.is_dated(name)}
        values = replace(calibration.latest_values, numbers={**levels, **shocks})
        after = levels_in_force(experiment.system, calibration, values, settle=True)
    else:
        after = dict(with_permanent_changes(experiment, shocks).after)
    state.set_levels({name: after[name] for name in (*spec.variables, *spec.shocks)})
    return replace(experiment, after=after, future={})


def _with_current_values(state: State, setup: ForesightSetup) -> Experiment:
    experiment = setup.experiment
    calibration = state.calibration
    after = dict(experiment.after)
    if calibration.latest_values != setup.calibration.latest_values:
        levels = levels_in_force(state.system, calibration, calibration.latest_values)
        after.update((name, level) for name, level in levels.items() if experiment.system.spec.is_dated(name))
    for name, value in calibration.parameters.items():
        if value != setup.calibration.values.get(name):
            after[name] = value
    for name in state.spec.parameters:
        if name in calibration.why_unset and name not in setup.calibration.why_unset:
            raise calibration.why_unset[name]
    return replace(experiment, after=after, calibration=calibration)


def _method(experiment: Experiment, command: Command) -> PathMethod:
    system = experiment.system
    is_stacked = options.text(command, "stack_solve_algo") == "7"
    by_algorithm = is_stacked and options.text(command, "solve_algo") in _COMPLEMENTARITY_ALGORITHMS
    is_bounded = options.flag(command, "lmmcp") or by_algorithm or not system.spec.is_dynare
    has_bounds = any("mcp" in each.tags for each in system.spec.equations)
    if has_bounds and not is_bounded:
        message = "Without the option lmmcp, the bounds in the mcp tags are not imposed, as in Dynare."
        warn("unused-bound", message, command.place, f"Write {command.name}(lmmcp).")
    if not options.flag(command, "linear_approximation"):
        return PathMethod(is_bounded)
    if has_bounds and is_bounded:
        message = "The option 'linear_approximation' is not supported together with bounds."
        raise InputError("unsupported", message, command.place, "Remove it, or remove lmmcp.")
    if not system.states or not system.forward:
        message = "As in Dynare, linear_approximation has no effect on a model without both leads and lags."
        warn("unused-option", message, command.place, "Remove the option.")
        return PathMethod(is_bounded)
    _require_steady_state(experiment, command)
    return PathMethod(is_bounded, linearized=True)


def _require_steady_state(experiment: Experiment, command: Command) -> None:
    static = experiment.system.static
    point = np.array([experiment.after[name] for name in static.names])
    residuals = PlanRunner(static, static.plain_plan).judge(point).residuals
    if experiment.calibration.check_steady_state and not (abs(residuals) < _STEADY_TOLERANCE).all():
        message = "'linear_approximation' needs a steady state, and the terminal values are not one."
        raise InputError("option", message, command.place, "Write 'steady;' after the last initval or endval block.")

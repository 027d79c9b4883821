"""Dynare 6's paths with expectation errors: at each piece of news, agents plan anew from where they then stand.

`oo_.pfwee.shocks_info` is shocks x periods x the period in which they are so expected, and `oo_.pfwee.terminal_info`
is shocks x that period.
"""

from __future__ import annotations

import csv
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.data.read import locate
from dsgelang.dynare.announced import LaterNews
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.paths.foresight import result_of, solver_rules, store_solution, warn_of_doubts
from dsgelang.dynare.commands.paths.layout import PathLayout, result_matrix
from dsgelang.dynare.commands.paths.setup import ending_at_steady_state, no_setup, planned_path, revised, set_up
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import set_results
from dsgelang.errors import InputError, warn
from dsgelang.language import limits
from dsgelang.language.syntax import options
from dsgelang.language.syntax.source import read_text
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import from_array
from dsgelang.solve.paths.foresight import Experiment, Foresight, shock_matrix, solve_foresight

SETUP = "perfect_foresight_with_expectation_errors_setup"
SOLVER = "perfect_foresight_with_expectation_errors_solver"
_MOST_EXPECTATIONS = 50_000_000


def _setup(state: State, command: Command) -> None:
    given = {name: option for name, option in command.options.items() if name != "datafile"}
    experiment = set_up(state, replace(command, options=given))
    periods = options.integer(command, "periods", 0)
    names = experiment.system.form.shocks
    limits.enforce(len(names) * periods**2, _MOST_EXPECTATIONS, "expected values of shocks", command.place)
    expected = np.repeat(shock_matrix(experiment, periods).T[:, :, None], periods, axis=2)
    terminal = np.repeat(np.array([experiment.after[name] for name in names])[:, None], periods, axis=1)
    news = state.recall(LaterNews) or LaterNews()
    if "datafile" in command.options:
        if news.announcements or state.calibration.shock_paths:
            message = "What the datafile says about a shock replaces what blocks say about it."
            warn("unused-shocks", message, command.place, "Give the shocks in one way.")
        _read_expectations(state, command, names, expected, terminal)
    else:
        _apply_news(news, experiment, expected, terminal)
    pfwee = {"shocks_info": from_array(expected), "terminal_info": from_array(terminal)}
    set_results(state, {"pfwee": pfwee})


def _apply_news(news: LaterNews, experiment: Experiment, expected: Array, terminal: Array) -> None:
    """Within a period, a new terminal level comes first, and replaces all that was expected of that shock."""
    periods = terminal.shape[1]
    later = [each for each in news.announcements if each.learnt_in > 1]
    for each in sorted(later, key=lambda each: (each.learnt_in, each.period is not None)):
        if not each.learnt_in <= (each.period or each.learnt_in) <= periods:
            message = f"This must be about a period from the one in which it is learnt to the last, {periods}."
            raise InputError("option", message, each.place, "Mend the periods, or learnt_in.")
        row = experiment.system.form.shocks.index(each.shock)
        now = each.learnt_in - 1
        initial = experiment.before[each.shock]
        if each.period is None:
            terminal[row, now:] = revised(each, terminal[row, now - 1], initial, terminal[row, now])
            expected[row, now:, now:] = terminal[row, now]
        else:
            until_now = expected[row, each.period - 1, now - 1]
            expected[row, each.period - 1, now:] = revised(each, until_now, initial, terminal[row, now])


def _read_expectations(state: State, command: Command, names: tuple[str, ...], expected: Array, ends: Array) -> None:
    """Each column has a shock's name, the period of the news, a value for each period, and the terminal level.

    The first column labels the rows. Dynare 5 has the terminal level above the periods, which its label then shows.
    """
    path = locate(options.text(command, "datafile"), [state.spec.path.parent], command.place)
    rows = [row for row in csv.reader(read_text(path, command.place).splitlines()) if row]
    periods = ends.shape[1]
    remedy = (
        f"Give rows for the shocks' names, the periods of the news, periods 1 to {periods} and the terminal levels."
    )
    fault = InputError("data-file", f"{path.name} is not a table of expected shocks.", command.place, remedy)
    if len(rows) != periods + 3 or any(len(row) != len(rows[0]) for row in rows):
        raise fault
    if "termin" in rows[2][0].lower():
        rows.append(rows.pop(2))
    try:
        numbers = np.array([[float(cell.strip() or 0) for cell in row[1:]] for row in rows[1:]])
    except ValueError:
        raise fault from None
    for column in np.argsort(numbers[0], kind="stable"):
        name = rows[0][column + 1].strip()
        if name not in names or numbers[0, column] not in range(1, periods + 1):
            raise fault
        row = names.index(name)
        now = int(numbers[0, column]) - 1
        expected[row, now:, now:] = numbers[now + 1 : -1, column, None]
        ends[row, now:] = numbers[-1, column]


def chain_of_plans(state: State, command: Command) -> Foresight:
    """What happens, when each plan is followed until the next news. Its experiment holds the shocks that occurred."""
    if "pfwee" not in state.results:
        raise no_setup(command, SETUP)
    plan = planned_path(state, command)
    periods = plan.periods
    experiment = plan.experiment
    system = experiment.system
    names = system.form.shocks
    expected = result_matrix(state.results, "pfwee.shocks_info", (len(names), periods, periods), command.place)
    terminal = result_matrix(state.results, "pfwee.terminal_info", (len(names), periods), command.place)
    levels = np.zeros((0, len(system.spec.variables)))
    shocks = np.zeros((0, len(names)))
    plans = []
    for now in _periods_with_news(expected, terminal):
        final_shocks = dict(zip(names, terminal[:, now].tolist(), strict=True))
        if system.forward:
            experiment = ending_at_steady_state(state, experiment, final_shocks)
        else:
            experiment = replace(experiment, after={**experiment.after, **final_shocks})
        length = periods if options.flag(command, "constant_simulation_length") else periods - now
        history = {(name, date - now): level for (name, date), level in plan.experiment.history.items()}
        for name, past in zip((*system.spec.variables, *names), np.hstack([levels, shocks])[:now].T, strict=True):
            history.update(((name, date), level) for date, level in enumerate(past.tolist(), 1 - now))
        guess = levels[now:] if now else experiment.guess
        replanned = replace(experiment, history=history, paths=_paths(names, expected[:, now:, now]), guess=guess)
        plans.append(solve_foresight(replanned, length, plan.method, first_period=now + 1))
        levels = np.vstack([levels[:now], plans[-1].levels])
        shocks = np.vstack([shocks[:now], plans[-1].shocks])
    whole = Foresight(
        experiment=replace(experiment, paths=_paths(names, shocks.T), guess=None),
        levels=levels,
        shocks=shocks,
        iterations=sum(each.iterations for each in plans),
        homotopy_stages=sum(each.homotopy_stages for each in plans),
        error=max(each.error for each in plans),
        stacked=plans[-1].stacked,
        plans=len(plans),
    )
    warn_of_doubts(state, command, whole, plan.method)
    return whole


def _periods_with_news(expected: Array, terminal: Array) -> list[int]:
    """Counted from 0."""
    found = [0]
    for now in range(1, terminal.shape[1]):
        same_end = np.array_equal(terminal[:, now], terminal[:, now - 1])
        if not same_end or not np.array_equal(expected[:, now:, now], expected[:, now:, now - 1]):
            found.append(now)
    return found


def _paths(names: tuple[str, ...], by_shock: Array) -> dict[str, dict[int, float]]:
    return {name: dict(enumerate(path, 1)) for name, path in zip(names, by_shock.tolist(), strict=True)}


def _solve(state: State, command: Command) -> CommandResult:
    solution = chain_of_plans(state, command)
    set_results(state, PathLayout.of(state).shock_results(solution.experiment, len(solution.levels)))
    store_solution(state, solution)
    return result_of(solution)


COMMANDS = [
    DynareCommand(SETUP, OptionRules(words("periods datafile"), local=words("datafile")), _setup),
    DynareCommand(SOLVER, solver_rules("constant_simulation_length terminal_steady_state_as_guess_value"), _solve),
]

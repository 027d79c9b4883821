"""Starting, terminal and historical values: `initval`, `endval`, `histval`, `homotopy_setup`, and those from a file."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace

from dsgelang.dynare.announced import Announcement, LaterNews
from dsgelang.dynare.state import State, logs_of
from dsgelang.dynare.statements.formulas import FormulaEvaluator, Unavailable, assign
from dsgelang.errors import DsgeWarning, InputError, listing
from dsgelang.language.calibration import StartingValues
from dsgelang.language.script import LevelsBlock
from dsgelang.language.spec import VARIABLES_AND_SHOCKS
from dsgelang.language.syntax import options
from dsgelang.language.syntax.source import read_text
from dsgelang.language.syntax.tree import Command


@dataclass(frozen=True)
class Homotopy:
    """The final values of the last `homotopy_setup`, which wait for a `steady` command."""

    parameters: Mapping[str, float]
    shocks: Mapping[str, float]


def initval(state: State, block: LevelsBlock) -> None:
    """In a `.dsge` file it starts afresh. In Dynare it changes the levels in force, even those of an `endval`."""
    if not state.script.spec.is_dynare:
        state.calibration = replace(state.calibration, initval=StartingValues(), endval=None)
    state.set_levels(_levels(state, block))


def endval(state: State, block: LevelsBlock) -> None:
    """The levels in force become the initial ones, and the terminal ones differ from them by this block."""
    learnt_in = options.integer(block.header, "learnt_in", 1, 1)
    if learnt_in > 1:
        calculator = FormulaEvaluator(state)
        announced = [
            Announcement(learnt_in, line.name, None, calculator.number(line.value), line.operation, line.place)
            for line in block.lines
        ]
        state.keep((state.recall(LaterNews) or LaterNews()).extended(announced))
        return
    levels = _levels(state, block)
    if state.has_engine and any(re.search(r"\b(ys0_|ex0_)", line.text) for line in state.script.driver):
        _hand_over_initial_levels(state)
    before = state.calibration.latest_values
    state.calibration = replace(state.calibration, initval=before, endval=StartingValues(before.numbers))
    state.set_levels(levels)


def _hand_over_initial_levels(state: State) -> None:
    """As Dynare's `ys0_` and `ex0_`. They are unknown after a command that was passed over."""
    from dsgelang.dynare.views.levels import level_fields
    from dsgelang.matlab.values import Unknown

    unknown = Unknown(InputError("needs-matlab", "It holds the result of a command that has not been run."))
    fields = {} if state.awaiting_commands else level_fields(state, in_logs=False)
    state.engine.assign("ys0_", fields.get("steady_state", unknown))
    state.engine.assign("ex0_", fields.get("exo_steady_state", unknown))


def _levels(state: State, block: LevelsBlock) -> dict[str, float]:
    """Each line sees those above it, and else the levels in force, which are 0 at first."""
    earlier = state.calibration.guesses
    every_name = state.script.spec.of_kind(*VARIABLES_AND_SHOCKS)
    known = {name: earlier.get(name, 0.0) for name in every_name if name not in state.awaiting_commands}
    levels: dict[str, float] = {}
    calculator = FormulaEvaluator(state, ChainMap(levels, known))
    for line in block.lines:
        try:
            value = calculator.number(line.value)
        except Unavailable as reason:
            message = f"'{line.name}' gets no value from this line. {reason.message}"
            state.doubt(DsgeWarning(reason.kind, message, line.place, reason.remedy))
            continue
        if line.operation == "add":
            value += levels.get(line.name, earlier.get(line.name, 0.0))
        elif line.operation == "multiply":
            value *= levels.get(line.name, earlier.get(line.name, 0.0))
        levels[line.name] = value
    missing = [name for name in every_name if name not in levels and name not in earlier]
    if missing and "all_values_required" in block.header.options:
        message = f"all_values_required is set, but the block leaves out {listing(missing)}."
        raise InputError("missing-value", message, block.header.place, "Give them values, or remove the option.")
    return levels


def histval(state: State, block: LevelsBlock) -> None:
    calculator = FormulaEvaluator(state)
    history = {}
    for line in block.lines:
        level = {line.name: calculator.number(line.value)}
        for name, value in (level | logs_of(level, state.script.spec)).items():
            history[name, line.date] = value
    state.calibration = replace(state.calibration, histval=history)


def homotopy_setup(state: State, block: LevelsBlock) -> None:
    """Only the final values matter: the way there is the solver's business. A `.dsge` file takes them at once."""
    spec = state.script.spec
    calculator = FormulaEvaluator(state)
    parameters = {}
    shocks = {}
    for line in block.lines:
        if line.name not in spec.parameters:
            shocks[line.name] = calculator.number(line.value)
        elif spec.is_dynare:
            parameters[line.name] = calculator.number(line.value)
        else:
            assign(state, line.name, line.value, line.place)
    if spec.is_dynare:
        state.keep(Homotopy(parameters, shocks))
    else:
        state.set_levels(shocks)


def before_steady(state: State, command: Command) -> None:
    """What a `steady` command does to the calibration before it searches."""
    if "nocheck" in command.options:
        state.calibration = replace(state.calibration, check_steady_state=False)
    homotopy = state.recall(Homotopy)
    if homotopy and options.text(command, "homotopy_mode") != "0":
        state.set_values(homotopy.parameters)
        state.set_levels(homotopy.shocks)


def load_params_and_steady_state(state: State, command: Command) -> None:
    """Its file has a name and a number on each line."""
    spec = state.script.spec
    file = options.text(command, "filename")
    path = spec.path.parent / file
    contents = read_text(path, command.place)
    state.files_read[str(path)] = contents
    parameters = {}
    levels = {}
    for name, text in re.findall(r"(\w+)\s+(\S+)", contents):
        try:
            value = float(text)
        except ValueError:
            raise InputError("file", f"In {file}, '{text}' is not a number.", command.place, "Mend it.") from None
        if name in spec.parameters:
            parameters[name] = value
        elif name in spec.declarations:
            levels[name] = value
    state.set_values(parameters)
    state.set_levels(levels)

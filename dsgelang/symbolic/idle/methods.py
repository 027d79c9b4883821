"""The blocks for which a method has no use. One that another command of the file uses is not lost, and not reported."""

from __future__ import annotations

from collections.abc import Iterator

from dsgelang.errors import Place, listing
from dsgelang.language.calibration import Calibration
from dsgelang.language.script import LevelsBlock, Script, ShocksBlock
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.tree import Command
from dsgelang.symbolic.idle.finding import IdleLine, Idleness
from dsgelang.symbolic.idle.reading import PATH_SETUPS, PATH_SOLVERS, commands_in

_FOLLOW_PATHS = {*PATH_SETUPS, "extended_path", "det_cond_forecast", "det_shocks"}
_START_FROM_HISTORY = {*_FOLLOW_PATHS, "forecast", "conditional_forecast", "simult_", "endo_histval"}
_DETERMINISTIC = {*PATH_SETUPS, *PATH_SOLVERS, "steady", "check", "resid", "initval_file", "histval_file", "set_time"}
_STOCHASTIC = (keywords.COMMANDS | keywords.UNSUPPORTED_COMMANDS | {"resol", "simult_", "Sigma_e"}) - _DETERMINISTIC


def is_for_foresight(script: Script, calibration: Calibration) -> bool:
    """Whether the file's commands ask for exact paths alone or, if it has none, no shock is random."""
    commands = commands_in(script)
    if commands & _STOCHASTIC:
        return False
    has_sizes = any(map(calibration.standard_deviation, script.spec.shocks)) or bool(calibration.estimated)
    return bool(commands & PATH_SETUPS) or not has_sizes


def paths_in_solution(script: Script, calibration: Calibration) -> Iterator[IdleLine]:
    commands = commands_in(script)
    if commands & _FOLLOW_PATHS:
        return
    foreseen = script.spec.of_kind("deterministic") if "forecast" in commands else ()
    if names := [name for name in calibration.shock_paths if name not in foreseen]:
        yield IdleLine(Idleness.PATH_IN_SOLUTION, _quoted(names), _place_of_path(script, names[0]))


def ends_in_solution(script: Script, calibration: Calibration) -> Iterator[IdleLine]:
    commands = commands_in(script)
    has_periods = any(isinstance(each, Command) and "periods" in each.options for each in script.statements)
    if calibration.histval and not (commands & _START_FROM_HISTORY or has_periods or "periods" in commands):
        yield IdleLine(Idleness.HISTORY_IN_SOLUTION, "histval", _place_of_block(script, "histval"))
    if calibration.endval and not commands & _FOLLOW_PATHS:
        yield IdleLine(Idleness.TRANSITION_IN_SOLUTION, "endval", _place_of_block(script, "endval"))


def idle_in_simulation(
    script: Script, calibration: Calibration, has_shocks: bool, has_start: bool
) -> Iterator[IdleLine]:
    """For a simulation that is asked for from outside the file, and that may bring its own shocks and start."""
    if calibration.shock_paths and not has_shocks:
        names = list(calibration.shock_paths)
        yield IdleLine(Idleness.PATH_IN_SIMULATION, _quoted(names), _place_of_path(script, names[0]))
    if calibration.histval and not has_start:
        yield IdleLine(Idleness.HISTORY_IN_SIMULATION, "histval", _place_of_block(script, "histval"))
    if calibration.endval:
        yield IdleLine(Idleness.TRANSITION_IN_SOLUTION, "endval", _place_of_block(script, "endval"))


def sizes_under_foresight(script: Script, calibration: Calibration) -> Iterator[IdleLine]:
    names = [name for name in script.spec.shocks if calibration.standard_deviation(name)]
    if names and not commands_in(script) & _STOCHASTIC and not calibration.estimated:
        moments = [each for block in script.statements if isinstance(block, ShocksBlock) for each in block.moments]
        yield IdleLine(Idleness.SIZE_UNDER_FORESIGHT, _quoted(names), moments[0].place if moments else None)


def idle_in_likelihood(spec: ModelSpec, calibration: Calibration) -> Iterator[IdleLine]:
    series = {each.name: each.place for each in spec.data.formulas} if spec.data else {}
    for name in spec.shocks:
        declared = spec.declarations[name]
        if name in series:
            yield IdleLine(Idleness.DUMMY_IN_LIKELIHOOD, name, series[name], "the data block's series for")
        elif name in calibration.shock_paths:
            yield IdleLine(Idleness.DUMMY_IN_LIKELIHOOD, name, declared.place, "the path of")
        elif declared.kind == "deterministic":
            yield IdleLine(Idleness.DUMMY_IN_LIKELIHOOD, name, declared.place, "the deterministic shock")
    if calibration.histval:
        yield IdleLine(Idleness.HISTORY_IN_LIKELIHOOD, "histval", None)


def _quoted(names: list[str]) -> str:
    return listing(f"'{name}'" for name in names)


def _place_of_path(script: Script, name: str) -> Place | None:
    paths = (each for block in script.statements if isinstance(block, ShocksBlock) for each in block.paths)
    return next((each.place for each in paths if each.name == name), None)


def _place_of_block(script: Script, name: str) -> Place | None:
    headers = (each.header for each in script.statements if isinstance(each, LevelsBlock))
    return next((each.place for each in headers if each.name == name), None)

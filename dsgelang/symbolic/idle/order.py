"""Statements that their place in the file makes idle: a later one replaces them, or no command follows."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from dsgelang.errors import Place
from dsgelang.language.driver import enclosing_blocks
from dsgelang.language.script import (
    HOOK,
    EstimatedBlock,
    Formula,
    LevelsBlock,
    ParameterAssignment,
    Script,
    ScriptStatement,
    ShocksBlock,
)
from dsgelang.language.syntax.tree import Command
from dsgelang.symbolic.idle.finding import IdleLine, Idleness
from dsgelang.symbolic.idle.reading import PATH_SETUPS, PATH_SOLVERS, formulas_of, matlab_words, names_in

_HOOK_LINE = re.compile(rf"\s*{HOOK}\((\d+)\);\s*")
# With these, MATLAB code can do the work of a command, or read what a block has set.
_MATLAB_COMMANDS = {"stoch_simul", "resol", "simult_", "Sigma_e", "det_shocks", "endo_histval", "steady", *PATH_SETUPS}
# The commands that read a block, for the blocks that nothing else does.
_READERS = {
    "homotopy_setup": ("steady",),
    "conditional_forecast_paths": ("conditional_forecast",),
    "mshocks": ("perfect_foresight_setup", "simul", "perfect_foresight_with_expectation_errors_setup", "forecast"),
    "learnt_in": ("perfect_foresight_with_expectation_errors_setup", "perfect_foresight_setup", "simul"),
}


class _Given(NamedTuple):
    """A line gives what is called `subject` a `value`."""

    subject: str
    value: Hashable
    place: Place | None


def replaced_values(script: Script) -> Iterator[IdleLine]:
    for statement in script.statements:
        if isinstance(statement, LevelsBlock):
            yield from _replaced_levels(statement)
        elif isinstance(statement, ShocksBlock):
            moments = [_Given(str(each.quantity), (each.form, each.value), each.place) for each in statement.moments]
            yield from _replaced(moments)
            yield from _replaced_stretches(statement)
    for stretch in _between_commands(script):
        yield from _replaced_priors(stretch)
        yield from _replaced_blocks(stretch, script.spec.is_dynare)
        yield from _replaced_parameters(stretch)
        # In .mod files, it is usual for a block to switch off or resize the shocks of an earlier one.
        if not script.spec.is_dynare:
            yield from _replaced_moments(stretch)


def _between_commands(script: Script) -> Iterator[list[ScriptStatement]]:
    """The runs of statements that nothing could look at midway. Commands and MATLAB code could."""
    after_matlab = _statements_after_matlab(script)
    stretch: list[ScriptStatement] = []
    for number, statement in enumerate(script.statements):
        if isinstance(statement, Command) or number in after_matlab:
            yield stretch
            stretch = []
        if not isinstance(statement, Command):
            stretch.append(statement)
    yield stretch


def _statements_after_matlab(script: Script) -> set[int]:
    found = set()
    follows_matlab = False
    for line in script.driver:
        if hook := _HOOK_LINE.fullmatch(line.text):
            if follows_matlab:
                found.add(int(hook[1]))
            follows_matlab = False
        elif line.text.strip():
            follows_matlab = True
    return found


def _replaced(lines: Iterable[_Given]) -> Iterator[IdleLine]:
    latest: dict[str, _Given] = {}
    for line in lines:
        yield from _replacement(latest.get(line.subject), line)
        latest[line.subject] = line


def _replacement(earlier: _Given | None, later: _Given) -> Iterator[IdleLine]:
    """To replace a value of an included file is the way to vary a model."""
    if earlier is None or earlier.value == later.value:
        return
    if earlier.place and later.place and earlier.place.file == later.place.file:
        yield IdleLine(Idleness.REPLACED_VALUE, later.subject, earlier.place, str(later.place.line))


def _replaced_unread(lines: Iterable[tuple[_Given | None, Iterable[Formula | None]]]) -> Iterator[IdleLine]:
    """Each line reads its formulas, and then may give a value. A value that was read has had its effect."""
    unread: dict[str, _Given] = {}
    for line, formulas in lines:
        for name in names_in(formulas):
            unread.pop(name, None)
        if line:
            yield from _replacement(unread.get(line.subject), line)
            unread[line.subject] = line


def _replaced_levels(block: LevelsBlock) -> Iterator[IdleLine]:
    lines = []
    for each in block.lines:
        subject = f"{each.name}({each.date})" if block.header.name == "histval" else each.name
        if each.operation == "set":
            lines.append((_Given(subject, each.value, each.place), [each.value]))
    return _replaced_unread(lines)


def _replaced_stretches(block: ShocksBlock) -> Iterator[IdleLine]:
    """To give some periods of a longer stretch other values is deliberate. To give all of them is not."""
    stretches = [each for each in block.paths if each.operation == "set" and each.periods]
    return _replaced(_Given(f"{each.name} in {_span(each.periods)}", each.value, each.place) for each in stretches)


def _span(periods: range) -> str:
    return f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]}:{periods[-1]}"


def _replaced_parameters(stretch: Sequence[ScriptStatement]) -> Iterator[IdleLine]:
    lines = []
    for each in stretch:
        given = _Given(each.name, each.value, each.place) if isinstance(each, ParameterAssignment) else None
        lines.append((given, formulas_of(each)))
    return _replaced_unread(lines)


def _replaced_moments(stretch: Sequence[ScriptStatement]) -> Iterator[IdleLine]:
    """By a later block, which does not say `overwrite`."""
    latest: dict[str, _Given] = {}
    for block in stretch:
        if not isinstance(block, ShocksBlock):
            continue
        if "overwrite" in block.header.options:
            latest.clear()
        given = [_Given(str(each.quantity), (each.form, each.value), each.place) for each in block.moments]
        for line in given:
            yield from _replacement(latest.get(line.subject), line)
        latest.update((line.subject, line) for line in given)


def _replaced_priors(stretch: Sequence[ScriptStatement]) -> Iterator[IdleLine]:
    lines: list[_Given] = []
    for block in stretch:
        if not isinstance(block, EstimatedBlock):
            continue
        if block.header.name == "estimated_params_remove" or "overwrite" in block.header.options:
            lines.clear()
        if block.header.name == "estimated_params":
            for each in block.lines:
                prior = (each.family, *formulas_of(EstimatedBlock(block.header, (each,))))
                lines.append(_Given(f"the prior of {each.quantity}", prior, each.place))
    return _replaced(lines)


def _replaced_blocks(stretch: Sequence[ScriptStatement], is_dynare: bool) -> Iterator[IdleLine]:
    """A `histval` starts afresh. In a .dsge file so does an `initval`, which also drops the `endval` before it."""
    replaces = {"histval": ("histval",), "initval": () if is_dynare else ("initval", "endval")}
    latest: dict[str, Place | None] = {}
    for block in stretch:
        if not isinstance(block, LevelsBlock) or "learnt_in" in block.header.options:
            continue
        place = block.header.place
        for name in replaces.get(block.header.name, ()):
            earlier = latest.pop(name, None)
            if earlier and place and earlier.file == place.file:
                yield IdleLine(Idleness.REPLACED_BLOCK, name, earlier, str(place.line))
        latest[block.header.name] = place


def stranded_statements(script: Script) -> Iterator[IdleLine]:
    """Those that come too late for the commands that would read them. MATLAB's loops and conditions are left alone."""
    words = matlab_words(script)
    if words & _MATLAB_COMMANDS:
        return
    enclosing = enclosing_blocks(script.driver)
    commands = [(number, each.name) for number, each in enumerate(script.statements) if isinstance(each, Command)]
    for number, statement in enumerate(script.statements):
        if isinstance(statement, Command | EstimatedBlock) or enclosing.get(number):
            continue
        earlier = {name for position, name in commands if position < number}
        later = {name for position, name in commands if position > number}
        if isinstance(statement, ParameterAssignment):
            if not script.driver and _is_too_late(script, earlier, later):
                yield IdleLine(Idleness.AFTER_LAST_COMMAND, f"value of {statement.name}", statement.place)
        elif found := _stranded_block(script, statement, earlier, later):
            yield found


def _is_too_late(script: Script, earlier: set[str], later: set[str]) -> bool:
    """Without an `estimation`, `dsgelang estimate` takes the model at the end of the file."""
    if later or "estimation" in earlier:
        return not later
    return "stoch_simul" in earlier and not any(isinstance(each, EstimatedBlock) for each in script.statements)


def _stranded_block(
    script: Script, block: LevelsBlock | ShocksBlock, earlier: set[str], later: set[str]
) -> IdleLine | None:
    header = block.header
    is_learnt_later = "learnt_in" in header.options and header.options["learnt_in"].text != "1"
    readers = _READERS.get("learnt_in" if is_learnt_later else header.name, ())
    acts_at_once = header.name == "homotopy_setup" and not script.spec.is_dynare
    if readers and later.isdisjoint(readers) and not acts_at_once:
        return IdleLine(Idleness.WITHOUT_COMMAND, header.name, header.place, readers[0])
    # MATLAB code can put the levels of a late block into the path.
    gives_ends = header.name in ("endval", "histval") and not script.driver
    shapes_path = bool(block.paths) if isinstance(block, ShocksBlock) else gives_ends
    only_solves = later <= {*PATH_SOLVERS, "steady", "resid", "check", "rplot"} - {"simul"}
    if shapes_path and earlier & PATH_SETUPS and only_solves:
        return IdleLine(Idleness.AFTER_SETUP, header.name, header.place, min(earlier & PATH_SETUPS))
    if _is_too_late(script, earlier, later):
        return IdleLine(Idleness.AFTER_LAST_COMMAND, f"{header.name} block", header.place)
    return None

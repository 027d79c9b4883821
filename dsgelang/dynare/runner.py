"""Carries out a file's commands in order, on one state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace

from dsgelang.dynare.commands import table
from dsgelang.dynare.commands.command import CommandResult, DynareCommand
from dsgelang.dynare.state import RunChoices, State
from dsgelang.errors import InputError, listing, raise_all, warn_all
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import ModelFile
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Heading, Part, Plot, Table


@dataclass(frozen=True)
class FinishedCommand:
    """`stem` starts the names of its files."""

    command: Command
    stem: str
    result: CommandResult

    @property
    def line(self) -> int | None:
        return self.command.place.line if self.command.place else None

    def to_dict(self) -> Mapping[str, object]:
        return {"command": self.command.name, "line": self.line, **self.result.values()}

    def parts(self) -> list[Part]:
        parts: list[Part] = [Heading(f"{self.command.name}, line {self.line}")]
        for part in self.result.parts():
            parts.append(replace(part, name=f"{self.stem}_{part.name}") if isinstance(part, Table | Plot) else part)
        return parts


def check_commands(file: ModelFile) -> None:
    """Refuse, before any work is done, the commands and options that could never run."""
    if not file.steps:
        message = f"{file.final.spec.path.name} has no command to run, such as stoch_simul or steady."
        raise InputError("no-commands", message, remedy="Add one, or use 'dsgelang solve', 'simulate' or 'estimate'.")
    errors = {}
    for step in file.steps:
        try:
            row = _row(step.command)
            if row.check:
                row.check(file.final.spec, step.command)
            if not row.options.takes_arguments:
                options.allow_only(step.command, sorted(row.options.accepted))
        except InputError as error:
            errors[str(error)] = error
    raise_all(list(errors.values()))


def run(file: ModelFile, choices: RunChoices) -> Iterator[FinishedCommand]:
    state = State(file, choices)
    before = Calibration()
    for number, step in enumerate(file.steps, 1):
        now = step.model.calibration
        changed = {f.name: getattr(now, f.name) for f in fields(now) if getattr(now, f.name) != getattr(before, f.name)}
        changed["values"] = {**state.calibration.values, **dict(now.values.items() - before.values.items())}
        state.calibration = replace(state.calibration, **changed)
        before = now
        warn_all(state.calibration.doubts)
        row = _row(step.command)
        state.stem = f"{number}_{row.name}"
        if result := row.run(state, state.options.apply(step.command, row.options)):
            yield FinishedCommand(step.command, state.stem, result)


def _row(command: Command) -> DynareCommand:
    row = table.find(command.name)
    if row is None:
        remedy = f"Remove it to run the rest. The commands that run are {listing(sorted(table.NAMES), 60)}."
        raise InputError("unsupported", f"The command '{command.name}' is not supported.", command.place, remedy)
    return row

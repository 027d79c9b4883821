"""Runs a file as the program that it is, and collects what its commands give."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands import table
from dsgelang.dynare.commands.command import DynareCommand
from dsgelang.dynare.estimates_in_use import EarlierEstimate, estimate_behind, estimates_of
from dsgelang.dynare.host import EngineMaker, ScriptHost, commands_of, interpreter
from dsgelang.dynare.state import RunChoices
from dsgelang.dynare.written_data import with_written_data
from dsgelang.errors import InputError, Place, listing, raise_all, warn, warn_all
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.jobs import effects
from dsgelang.language.driver import enclosing_blocks
from dsgelang.language.model_file import ModelFile
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import keywords, options
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Exhibit, Heading, Part, Report, RunVerdict, failed_verdicts, under_verdict
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.idle import methods
from dsgelang.symbolic.idle.reading import PATH_SOLVERS, commands_in
from dsgelang.symbolic.kinks import find_kinks

if TYPE_CHECKING:
    from dsgelang.matlab.call import Invocation, Outputs

# A command in one of these may never be reached.
_CONDITIONS = {"if", "switch", "function"}
_PERTURBING = ("stoch_simul", "resol")
_FILTERING = (
    "estimation",
    "calib_smoother",
    "shock_decomposition",
    "realtime_shock_decomposition",
    "initial_condition_decomposition",
)
_WITHOUT_COMMANDS = (Command("steady"), Command("check"))


@dataclass(frozen=True)
class FinishedCommand:
    """`stem` starts the names of its files. A command that only prints is no step, and has no number."""

    command: Command
    stem: str
    result: CommandResult
    is_step: bool = True
    # One of many passes that were told to print nothing.
    is_silent: bool = False
    # The estimate at which it was run.
    estimate: EarlierEstimate | None = None

    @property
    def line(self) -> int | None:
        return self.command.place.line if self.command.place else None

    def to_dict(self) -> Mapping[str, object]:
        values: dict[str, object] = {"command": self.command.name, "line": self.line}
        own = self.result.values()
        if self.estimate and "converged" not in own:
            verdict = self.estimate.verdict
            values["estimate"] = {"converged": verdict.converged, "verdict": verdict.text, "line": self.estimate.line}
        return {**values, **own}

    def parts(self) -> list[Part]:
        heading = self.command.name if self.line is None else f"{self.command.name}, line {self.line}"
        parts: list[Part] = [Heading(heading)]
        own = self.result.parts()
        if self.estimate and not any(isinstance(part, RunVerdict) for part in own):
            own = under_verdict(self.estimate.cited, own)
        for part in own:
            parts.append(replace(part, name=f"{self.stem}_{part.name}") if isinstance(part, Exhibit) else part)
        return parts


class ScriptRun(ScriptHost):
    """`show` gets each command as it ends, and `print` what MATLAB code prints.

    `finished` holds the commands that gave something, if the run `keeps_results` or saves them. `page` is the report.
    """

    def __init__(
        self,
        file: ModelFile,
        choices: RunChoices,
        show: Callable[[FinishedCommand], None],
        print: Callable[[str], object],
        keeps_results: bool,
        engine: EngineMaker = interpreter,
    ) -> None:
        super().__init__(file, choices, print, engine)
        self.state.show = self._finish_function
        self.finished: list[FinishedCommand] = []
        self.page: Path | None = None
        # What is run if the file turns out to have no command.
        self.without_commands: Sequence[Command] = _WITHOUT_COMMANDS
        self._show = show
        self._keeps_results = keeps_results or choices.out is not None
        self._steps = 0
        self._doubts_told = 0
        self._has_filtered = False
        self._checked: set[Place | None] = set()

    def warn_of_verdicts(self) -> None:
        """For a caller that shows no report."""
        for verdict in self.doubted_estimates:
            warn("verdict", f"{verdict.text} {verdict.origin}")

    def run(self) -> None:
        """What was computed is saved, even if a later command fails."""
        out = self.state.choices.out
        is_complete = False
        try:
            super().run()
            if not self._steps and not self.state.results:
                for command in self.without_commands:
                    self.run_command(command)
            self._tell_doubts()
            is_complete = True
        finally:
            if out and (self.finished or is_complete):
                self._save(out)

    @property
    def doubted_estimates(self) -> list[RunVerdict]:
        """The verdicts of the estimations that did not converge."""
        return [each.cited for each in estimates_of(self.state).earlier if not each.verdict.converged]

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang run --json` prints."""
        values: dict[str, object] = {"model": self.state.spec.name}
        values["steps"] = [each.to_dict() for each in self.finished if each.is_step]
        if printed := [each.to_dict() for each in self.finished if not each.is_step]:
            values["printed"] = printed
        return values

    def meet_command(self, command: Command) -> None:
        state = self.state
        self._tell_doubts()
        row = _checked_row(command, state.spec) if command.name not in _unserved() else None
        if row is None:
            warn("skipped-matlab", f"'{command.name}' changes no result, and is skipped.", command.place)
            return
        if row.is_step:
            self._steps += 1
        state.stem = f"{self._steps}_{row.name}" if row.is_step else row.name
        in_force = with_written_data(state, state.options.apply(command, row.options))
        result = row.run(state, in_force)
        self._name_what_is_ignored(command.name, command.place)
        estimate = estimate_behind(state, row.name)
        if result:
            is_silent = state.in_loop and "noprint" in in_force.options
            self._finish(
                FinishedCommand(command, state.stem, result, row.is_step, is_silent, estimate if row.is_step else None)
            )

    def call_function(self, name: str, function: Callable[[Invocation], Outputs], call: Invocation) -> Outputs:
        outputs = super().call_function(name, function, call)
        self._name_what_is_ignored(name, call.place)
        return outputs

    def meet_obstacles(self, obstacles: Sequence[InputError], is_at_end: bool) -> None:
        if not is_at_end or not (self._steps or self.state.results):
            raise_all(obstacles)
        for each in obstacles:
            warn(each.kind, f"{each.message} The statement is skipped; no command follows it.", each.place, each.remedy)

    def _name_what_is_ignored(self, command: str, place: Place | None) -> None:
        """After a command, or the function of its name. In a loop it is done once."""
        if place in self._checked:
            return
        state = self.state
        if command in _PERTURBING:
            first = state.recall(FirstOrder)
            if first is None:  # There was no solution.
                return
            effects.warn_of_idle(methods.ends_in_solution(state.script, state.calibration))
            effects.check_kinks(first)
        elif command in PATH_SOLVERS:
            effects.warn_of_idle(methods.sizes_under_foresight(state.script, state.calibration))
        elif command in _FILTERING and not self._has_filtered:
            self._has_filtered = True
            # The estimation of parameters has checks of its own.
            if command != "estimation" or not state.calibration.estimated:
                effects.check_likelihood(state.model)
                if find_kinks(state.system):
                    effects.check_kinks(state.recall(FirstOrder) or state.first_order())
        self._checked.add(place)

    def _finish_function(self, command: Command, result: CommandResult) -> None:
        self._steps += 1
        estimate = estimate_behind(self.state, command.name)
        self._finish(FinishedCommand(command, f"{self._steps}_{command.name}", result, estimate=estimate))

    def _finish(self, finished: FinishedCommand) -> None:
        if self._keeps_results:
            self.finished.append(finished)
        self._show(finished)

    def _tell_doubts(self) -> None:
        doubts = self.state.calibration.doubts
        warn_all(doubts[self._doubts_told :])
        self._doubts_told = len(doubts)

    def _save(self, out: ResultsFolder) -> None:
        from dsgelang.dynare.views.results_file import results_bytes
        from dsgelang.report.writers import folder

        name = self.state.spec.name
        series = {f"{each.stem}_series": each.result.series for each in self.finished if each.result.series is not None}
        parts = [part for each in self.finished for part in each.parts()]
        report = Report(name, [*failed_verdicts(parts), *parts])
        self.page = folder.write(report, out, series, inner_runs=True)
        out.add(f"{name}_results", ".mat", results_bytes(self.state))


def check_commands(file: ModelFile, order: int | None = None) -> None:
    """Refuse, before any work is done, the commands and options that could never run.

    One that stands under a MATLAB condition is checked if it is reached.
    """
    script = file.script
    enclosing = enclosing_blocks(script.driver)
    commands = [
        command
        for number, command in commands_of(script).items()
        if _CONDITIONS.isdisjoint(enclosing.get(number, ())) and command.name not in _unserved()
    ]
    errors = {}
    for command in commands:
        try:
            _checked_row(command, script.spec)
        except InputError as error:
            errors[str(error)] = error
    raise_all(list(errors.values()))
    if order is not None and commands_in(script).isdisjoint((*_PERTURBING, "forecast")):
        warn("unused-option", "--order has no effect, as the file has no stoch_simul.", remedy="Use 'dsgelang solve'.")
    if not script.driver:
        _check_sequence(script.spec, commands, order)


def _check_sequence(spec: ModelSpec, commands: Sequence[Command], order: int | None) -> None:
    """Without MATLAB code, the options in force at each command are known beforehand."""
    names = {each.name for each in commands}
    if "stoch_simul" in names:
        from dsgelang.dynare.commands.stochastic import stoch_simul

        stoch_simul.check_sequence(spec, commands, order)
    if names & {"perfect_foresight_setup", "perfect_foresight_solver", "simul"}:
        from dsgelang.dynare.commands.paths import foresight

        foresight.check_sequence(commands)


def _unserved() -> frozenset[str]:
    """The commands that only print, plot or save, and that have no row."""
    return keywords.SKIPPED_COMMANDS.difference(table.NAMES)


def _checked_row(command: Command, spec: ModelSpec) -> DynareCommand:
    row = table.find(command.name)
    if row is None:
        remedy = f"Remove it to run the rest. The commands that run are {listing(sorted(table.NAMES), 60)}."
        raise InputError("unsupported", f"The command '{command.name}' is not supported.", command.place, remedy)
    if row.check:
        row.check(spec, command)
    if not row.options.takes_arguments:
        options.allow_only(command, sorted(row.options.accepted))
    return row

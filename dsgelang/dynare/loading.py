"""The model that a file has set up by the time that it solves, or estimates, for the jobs that are not `run`.

The script is run quietly, and its commands are passed over. Only if that leaves something unknown, and a command could
have made it known, is the script run again with its commands. An estimation is never carried out.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from dsgelang.dynare.host import ScriptHost, commands_of
from dsgelang.dynare.state import RunChoices, SkippedCommandError, State
from dsgelang.dynare.statements.priors import fill_starts
from dsgelang.dynare.written_data import may_read_written_data, with_written_data
from dsgelang.errors import DsgeError, DsgeWarning, InputError, Place, listing, warn, warn_all
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.script import EstimatedBlock
from dsgelang.language.syntax import keywords, options
from dsgelang.language.syntax.tree import Command

if TYPE_CHECKING:
    from dsgelang.matlab.call import Invocation, Outputs
    from dsgelang.matlab.values import Value

# They change the calibration itself.
_SETTING_COMMANDS = ("histval_file", "initval_file", "smoother2histval")
# They leave nothing that a later statement could read, but for their options.
_IDLE_COMMANDS = keywords.SKIPPED_COMMANDS - {"save_params_and_steady_state"} | {"periods", "set_dynare_seed"}
_IF_IT_DOES = "If it does, write its effect as plain assignments in the file, or pass the values with --set."


@dataclass(frozen=True)
class EstimationSetting:
    """The model at an `estimation`, and that command with the options in force. Without one, the model at the end."""

    file: ModelFile
    model: CalibratedModel
    command: Command | None


class LoadedScript:
    """`for_solving` is the model at the first `stoch_simul`, or else the first `estimation`, or else the end."""

    def __init__(self, file: ModelFile) -> None:
        self._unread = file
        self.settings = file.settings
        solves = any(each.name == "stoch_simul" for each in commands_of(file.script).values())
        run = run_quietly(lambda carries_out: QuietRun(file, ["stoch_simul" if solves else "estimation"], carries_out))
        self.file = run.state.file
        self.for_solving = run.model() if run.stopped_at or not run.at_estimation else run.at_estimation
        # A listing warns of no doubts itself, and shows the numbers too.
        skipped = [each for each in self.for_solving.calibration.doubts if each not in file.script.doubts]
        warn_all(each for each in skipped if each.kind == "skipped-matlab")

    @cached_property
    def for_estimating(self) -> EstimationSetting:
        """At the first `estimation`, or else the end."""
        run = run_quietly(lambda carries_out: QuietRun(self._unread, ["estimation"], carries_out))
        command = run.with_options_in_force(run.stopped_at) if run.stopped_at else None
        return EstimationSetting(run.state.file, run.model(), command)

    @property
    def for_checking(self) -> EstimationSetting:
        """A file with no observables, priors or estimation is run no further than for solving."""
        script = self._unread.script
        has_priors = any(isinstance(each, EstimatedBlock) for each in script.statements)
        has_command = any(each.name == "estimation" for each in commands_of(script).values())
        if script.spec.observables or has_priors or has_command:
            return self.for_estimating
        return EstimationSetting(self.file, self.for_solving, None)

    @cached_property
    def at_end(self) -> CalibratedModel:
        return run_quietly(lambda carries_out: QuietRun(self._unread, [], carries_out)).model()

    def state_before(self, *names: str) -> tuple[State, Command] | None:
        """All as `run` has it just before the first of these commands, and that one with the options in force."""
        if not any(each.name in names for each in commands_of(self._unread.script).values()):
            return None
        run = QuietRun(self._unread, names, carries_out=True)
        run.run()
        if run.stopped_at is None:
            return None
        return run.state, run.with_options_in_force(run.stopped_at)


class _ArrivalError(Exception):
    """Ends the script at the command that was looked for."""


class QuietRun(ScriptHost):
    """Runs a script up to the first command named in `stops`. What it cannot do becomes a doubt."""

    def __init__(self, file: ModelFile, stops: Sequence[str], carries_out: bool) -> None:
        super().__init__(file, RunChoices(), print=lambda _: None)
        self.stopped_at: Command | None = None
        self.at_estimation: CalibratedModel | None = None
        # Whether MATLAB code has asked for results that it was not given.
        self.has_withheld = False
        self._stops = stops
        self._carries_out = carries_out
        self._has_skipped = False
        # Taking a command's options means importing it, which most files need not wait for.
        self._options_untaken: list[Command] = []

    def run(self) -> None:
        try:
            super().run()
        except _ArrivalError:
            return

    def model(self) -> CalibratedModel:
        fill_starts(self.state)
        return self.state.model

    def lacks_something(self) -> bool:
        calibration = self.state.calibration
        failed = [name for name in calibration.why_unset if name not in self.state.script.misassigned]
        expected = len(self.state.script.doubts) + sum(each.kind == "not-fitted" for each in calibration.doubts)
        return bool(failed or calibration.why_no_path or len(calibration.doubts) > expected)

    def is_destination(self, command: Command) -> bool:
        return command.name in self._stops

    def meet_command(self, command: Command) -> None:
        if self.is_destination(command):
            if self._has_skipped and self._may_need_skipped_results(command):
                raise SkippedCommandError
            self.stopped_at = command
            raise _ArrivalError
        if command.name in keywords.FITTING_COMMANDS:
            self.pass_estimation(command)
        elif command.name in _IDLE_COMMANDS:
            self._options_untaken.append(command)
        elif self._carries_out:
            self._carry_out_command(command)
        elif command.name in _SETTING_COMMANDS:
            raise SkippedCommandError
        else:
            self._skip(command)

    def pass_estimation(self, command: Command) -> None:
        if command.name == "estimation" and self.at_estimation is None:
            self.at_estimation = self.state.model
        self._options_untaken.append(command)
        message = f"In Dynare, '{command.name}' changes the parameters that later commands use; here it has not."
        remedy = "Pass the fitted values with --set, or use 'dsgelang run'."
        self.state.doubt(DsgeWarning("not-fitted", message, command.place, remedy))

    def meet_obstacles(self, obstacles: Sequence[InputError], is_at_end: bool) -> None:
        for each in obstacles:
            self._doubt(each)

    def call_function(self, name: str, function: Callable[[Invocation], Outputs], call: Invocation) -> Outputs:
        if name != "set_param_value":
            if self._has_skipped:
                raise SkippedCommandError
            self._take_options()
        return super().call_function(name, function, call)

    def read_shared(self, name: str) -> Value:
        from dsgelang.matlab.values import Unknown

        awaits_parameters = not self.state.awaiting_commands.isdisjoint(self.state.spec.parameters)
        if (name == "oo_" and self._has_skipped) or (name == "M_" and awaits_parameters):
            self.has_withheld = True
            return Unknown(InputError("needs-matlab", f"{name} holds the results of a command that has not been run."))
        if name == "options_":
            self._take_options()
        return super().read_shared(name)

    def write_shared(self, name: str, value: Value, place: Place | None) -> None:
        from dsgelang.matlab.values import Unknown

        if self.has_withheld and isinstance(value, Unknown):
            raise SkippedCommandError
        try:
            super().write_shared(name, value, place)
        except InputError as error:
            if isinstance(value, dict) and isinstance(value.get("params"), Unknown):
                raise
            self._doubt(error)

    def with_options_in_force(self, command: Command) -> Command:
        from dsgelang.dynare.commands import table

        self._take_options()
        row = table.find(command.name)
        return with_written_data(self.state, self.state.options.apply(command, row.options)) if row else command

    def _may_need_skipped_results(self, command: Command) -> bool:
        """As an estimation does on data that the file has simulated."""
        if command.name != "estimation" or not self.state.has_engine:
            return False
        return may_read_written_data(self.state, self.with_options_in_force(command))

    def _take_options(self) -> None:
        commands = self._options_untaken
        self._options_untaken = []
        for command in commands:
            self.with_options_in_force(command)

    def _skip(self, command: Command) -> None:
        state = self.state
        self._has_skipped = True
        self._options_untaken.append(command)
        spec = state.model.spec
        computed = [*(each.name for each in spec.steady_state_model), *(each.label for each in spec.targets)]
        if code := state.calibration.steady_state_code:
            computed += code.sets
        state.awaiting_commands.update(spec.variables, computed)

    def _carry_out_command(self, command: Command) -> None:
        """One that is refused leaves no results, so whatever reads them is unknown."""
        from dsgelang.dynare.commands import table

        row = table.find(command.name)
        if row is None:
            self._doubt(InputError("unsupported", f"The command '{command.name}' is not supported.", command.place))
            return
        in_force = self.with_options_in_force(command)
        try:
            if not row.options.takes_arguments:
                options.allow_only(command, sorted(row.options.accepted))
            row.run(self.state, in_force)
        except InputError as error:
            if error.kind not in ("unsupported", "option") or command.name in _SETTING_COMMANDS:
                raise
            self._doubt(error)

    def _doubt(self, error: InputError) -> None:
        message = f"{error.message} The statement is skipped, and may change a result."
        self.state.doubt(DsgeWarning("skipped-matlab", message, error.place, _IF_IT_DOES))


def run_quietly(start: Callable[[bool], QuietRun]) -> QuietRun:
    """`start(carries_out)` gives a fresh run. The first is a trial, whose warnings count only if it is kept."""
    run = start(False)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DsgeWarning)
            if not _suffices(run):
                caught.clear()
                run = start(True)
                run.run()
    finally:
        _warn_again(run, [each.message for each in caught])
    return run


def _warn_again(run: QuietRun, caught: Sequence[Warning | str]) -> None:
    if not caught:
        return
    from dsgelang.matlab.engine import SkippedPlotsWarning

    path = run.state.spec.path
    for warning in caught:
        if isinstance(warning, SkippedPlotsWarning):
            lines = sorted({place.line for place in warning.places if place.file == str(path)})
            where = f"line {lines[0]}" if len(lines) == 1 else f"lines {listing(lines, 6)}"
            if lines:
                warn("skipped-matlab", f"MATLAB code and printing commands in {path.name} are skipped ({where}).")
        # Code that only shows results cannot be run without them, which is no news.
        elif not (run.has_withheld and isinstance(warning, DsgeWarning) and warning.kind == "skipped"):
            warnings.warn(warning, stacklevel=3)


def _suffices(trial: QuietRun) -> bool:
    try:
        trial.run()
    except SkippedCommandError:
        return False
    except DsgeError:
        if trial.has_withheld:
            return False
        raise
    return not (trial.has_withheld and trial.lacks_something())

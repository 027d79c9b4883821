"""Runs a script on a state: its driver on an engine or, if it has no MATLAB, its statements in order."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from dsgelang.dynare.pins import not_settable
from dsgelang.dynare.state import RunChoices, State
from dsgelang.dynare.statements import levels, priors
from dsgelang.dynare.statements.table import ASSIGNING_COMMANDS, carry_out
from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.driver import enclosing_blocks
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.script import HOOK, Script
from dsgelang.language.syntax.tree import Command

if TYPE_CHECKING:
    from dsgelang.dynare.steady_code.choice import SteadyStateChoice
    from dsgelang.dynare.views.shared import SharedVariables
    from dsgelang.matlab.call import Builtin, Invocation, Outputs
    from dsgelang.matlab.engine import Engine
    from dsgelang.matlab.values import Value

EngineMaker: TypeAlias = Callable[["ScriptHost"], "Engine"]

_REPEATING_OR_CATCHING = {"for", "parfor", "while", "do", "try"}
# They read where each estimated parameter starts.
_NEED_STARTS = ("estimation", "identification")


def commands_of(script: Script) -> dict[int, Command]:
    """By the number of their statements."""
    return {
        number: each
        for number, each in enumerate(script.statements)
        if isinstance(each, Command) and each.name not in ASSIGNING_COMMANDS
    }


def interpreter(host: ScriptHost) -> Engine:
    """Our own engine, which needs nothing installed."""
    from dsgelang.matlab.interpreter import Interpreter

    state = host.state
    choices = state.choices
    folder = state.spec.path.parent
    return Interpreter(folder, host, print=host.print, out=choices.out, pinned=state.pins.in_matlab, seed=choices.seed)


class ScriptHost(ABC):
    """The `Host` of a file's MATLAB code. A subclass says what becomes of commands, and of code that cannot be run."""

    def __init__(
        self, file: ModelFile, choices: RunChoices, print: Callable[[str], object], engine: EngineMaker = interpreter
    ) -> None:
        self.state = State(file, choices, partial(engine, self))
        self._print = print
        self._commands = commands_of(file.script)
        self._enclosing = enclosing_blocks(file.script.driver)
        self._met: set[int] = set()
        self._has_steady_state_code = self.state.spec.may_have_steady_state_code
        self._has_octave = engine is not interpreter
        self._steady_state: SteadyStateChoice | None = None

    @abstractmethod
    def meet_command(self, command: Command) -> None: ...

    @abstractmethod
    def meet_obstacles(self, obstacles: Sequence[InputError], is_at_end: bool) -> None:
        """Statements that could not be run, and that may have changed the state."""

    def run(self) -> None:
        script = self.state.script
        if script.driver:
            self.state.engine.run(script.driver)
        else:
            for number in range(len(script.statements)):
                self._carry_out(number)
        self._take_stock(is_at_end=True, looks_closely=not self._met)

    def run_command(self, command: Command) -> None:
        """Bring the calibration up to date for a command, and hand that on."""
        if command.name == "steady":
            levels.before_steady(self.state, command)
        elif command.name in _NEED_STARTS:
            priors.fill_starts(self.state)
        self.meet_command(command)

    def print(self, text: str) -> None:
        self._print(text)

    def call_function(self, name: str, function: Callable[[Invocation], Outputs], call: Invocation) -> Outputs:
        """One of Dynare's functions, called by MATLAB code."""
        if self._has_steady_state_code and _may_solve(name):
            self._attach_steady_state_code()
        outputs = function(call)
        self._hand_over_variables()
        return outputs

    @cached_property
    def functions(self) -> Mapping[str, Builtin]:
        from dsgelang.dynare.functions.table import functions
        from dsgelang.matlab.call import Builtin

        table = {
            name: replace(each, function=partial(self.call_function, name, each.function))
            for name, each in functions(self.state).items()
        }
        return table | {HOOK: Builtin(self._hook, 1, 1)}

    @property
    def shared_names(self) -> Sequence[str]:
        return self._shared.names

    def read_shared(self, name: str) -> Value:
        return self._shared.read(name)

    def write_shared(self, name: str, value: Value, place: Place | None) -> None:
        self._shared.write(name, value, place)

    @cached_property
    def _shared(self) -> SharedVariables:
        from dsgelang.dynare.commands.table import option_that_sets
        from dsgelang.dynare.views.shared import SharedVariables

        return SharedVariables(self.state, option_that_sets)

    def _hook(self, call: Invocation) -> None:
        number = call.number(0)
        if number not in range(len(self.state.script.statements)):
            raise InputError("matlab", f"The name {HOOK} is reserved.", call.place, "Use another name.")
        self._carry_out(int(number))

    def _carry_out(self, number: int) -> None:
        state = self.state
        if number not in self._commands:
            carry_out(state, state.script.statements[number])
            return
        is_repeated = number in self._met
        self._take_stock(is_at_end=False, looks_closely=not is_repeated)
        self._met.add(number)
        state.in_loop = is_repeated or not _REPEATING_OR_CATCHING.isdisjoint(self._enclosing.get(number, ()))
        self.run_command(self._commands[number])
        self._hand_over_variables()

    def _take_stock(self, is_at_end: bool, looks_closely: bool) -> None:
        """Before a command, and at the end. The slower checks are not repeated in a loop."""
        state = self.state
        if state.has_engine and (obstacles := state.engine.take_obstacles()):
            self.meet_obstacles(obstacles, is_at_end)
        if not self._met:
            self._check_pins()
        if looks_closely and state.script.driver:
            for name in state.spec.parameters:
                self._compare_with_matlab(name)
        if self._has_steady_state_code:
            self._attach_steady_state_code()

    def _attach_steady_state_code(self) -> None:
        from dsgelang.dynare.steady_code.choice import choose
        from dsgelang.dynare.steady_code.surroundings import surroundings_of

        state = self.state
        surroundings = surroundings_of(state)
        if self._steady_state is None:
            model = CalibratedModel(state.spec, state.calibration)
            self._steady_state = choose(model, state.pins.values, surroundings, self._has_octave)
            state.spec = self._steady_state.spec
            state.files_read.update(self._steady_state.files_read)
        self._steady_state = self._steady_state.within(surroundings)
        state.calibration = self._steady_state.applied_to(state.calibration)
        if self._steady_state.doubt:
            state.doubt(self._steady_state.doubt)

    def _hand_over_variables(self) -> None:
        state = self.state
        if state.has_engine:
            for name, value in state.assigned.items():
                state.engine.assign(name, value)
        state.assigned.clear()

    def _check_pins(self) -> None:
        """A setting that is no parameter must name a MATLAB variable of the file's code, or of a file that it loads."""
        state = self.state
        if not state.pins.others:
            return
        known = _matlab_names(state) if state.script.driver else set()
        for name in state.pins.others:
            if name not in known:
                raise not_settable(name, state.spec)

    def _compare_with_matlab(self, parameter: str) -> None:
        """Point out code that assigns the MATLAB variable of a parameter's name, which leaves the parameter alone."""
        state = self.state
        calibration = state.calibration
        if parameter in calibration.why_unset or parameter in state.awaiting_commands:
            return
        found = state.engine.evaluate(f"exist('{parameter}', 'var')", None)
        if not isinstance(found, float) or found == 0:
            return
        number = state.engine.evaluate(parameter, None)
        value = calibration.values.get(parameter)
        if not isinstance(number, float) or number in (value, state.copied_to_matlab.get(parameter)):
            return
        place = _assignment_in_driver(state.script, parameter)
        remedy = f"Write set_param_value('{parameter}', ...) in that code."
        if value is None and (file := _mat_file_with(state.engine, parameter, number)):
            state.set_values({parameter: number})
            message = f"The parameter {parameter} has no value but the one that is loaded from {file}, which is used."
            remedy = f"Dynare would leave it unset: write set_param_value('{parameter}', {parameter}) after the load."
            state.doubt(DsgeWarning("unset-parameter", message, None, remedy))
        elif value is None:
            message = f"The parameter {parameter} has no value: MATLAB code assigns only a variable of that name."
            state.unset(parameter, InputError("unset-parameter", message, place, remedy))
        elif place:
            message = f"This line starts as MATLAB, so as in Dynare it does not change the parameter '{parameter}'."
            state.doubt(DsgeWarning("skipped-matlab", message, place, "Start a new line for the assignment."))
        else:
            message = f"MATLAB code assigns a variable '{parameter}', which as in Dynare does not change the parameter."
            state.doubt(DsgeWarning("skipped-matlab", message, None, remedy))


def _may_solve(function: str) -> bool:
    from dsgelang.dynare.functions import paths, solving

    return any(row.name == function for row in (*solving.FUNCTIONS, *paths.FUNCTIONS))


def _assignment_in_driver(script: Script, name: str) -> Place | None:
    pattern = re.compile(rf"(?<![\w.]){re.escape(name)}(?=\s*=(?!=))")
    for line in script.driver:
        if found := pattern.search(line.text):
            return line.place(found.start(), len(name))
    return None


def _matlab_names(state: State) -> set[str]:
    """What the driver and the scripts that it names may assign, and the variables of the files loaded so far."""
    from dsgelang.language.driver import assigned_names
    from dsgelang.matlab.matfile import read_values

    names = assigned_names(state.script.driver, state.spec.path.parent)
    for path, contents in state.engine.files_read.items():
        if isinstance(contents, str):
            names.update(re.findall(r"[\w.]+(?=\s*=(?!=))", contents))
        elif path.lower().endswith(".mat"):
            for name, value in read_values(contents, path).items():
                fields = value if isinstance(value, dict) else {}
                names.update([name, *(f"{name}.{field}" for field in fields)])
    return names


def _mat_file_with(engine: Engine, name: str, number: float) -> str | None:
    """The name of a `.mat` file that the code has read, and in which this variable has this value."""
    from dsgelang.matlab.matfile import read_values

    for path, contents in engine.files_read.items():
        if isinstance(contents, bytes) and path.lower().endswith(".mat"):
            stored = read_values(contents, path).get(name)
            if isinstance(stored, float) and stored == number:
                return Path(path).name
    return None

"""The user's function files and scripts, and the search for what a name stands for."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from dsgelang.errors import InputError, Place
from dsgelang.matlab import limits
from dsgelang.matlab.call import Builtin
from dsgelang.matlab.running.expressions import bound_arguments
from dsgelang.matlab.running.frame import Callee, Frame, FrameVariables, PinnedLink, Scope
from dsgelang.matlab.running.machine import BuiltinCallee, HostCallee, Machine, PlotCallee
from dsgelang.matlab.running.plots import PLOTS
from dsgelang.matlab.running.recovery import FailureHandler, UndecidedJumpError
from dsgelang.matlab.running.statements import Action, StatementCompiler
from dsgelang.matlab.syntax.parser import lines_of, parse_program
from dsgelang.matlab.syntax.tree import Body, FunctionDefinition, MatlabProgram
from dsgelang.matlab.values import CellArray, MatlabError, Unknown, Value

_NAME = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)


class UsersCode(Callee):
    """It is compiled when it is first run."""

    body: Body

    def __init__(self, body: Body, scope: Scope, machine: Machine) -> None:
        self.body = body
        self.scope = scope
        self.persistent = {}
        self._machine = machine

    @functools.cached_property
    def _action(self) -> Action:
        return StatementCompiler(self._machine, self.scope).block(self.body)

    def _run(self, frame: Frame) -> None:
        try:
            self._action(frame)
        except UndecidedJumpError as undecided:
            FailureHandler(self._machine, self.scope).forget(self.body, self.body[0].place, undecided.reason, frame)


class UsersScript(UsersCode):
    def invoke(self, arguments: list[Value], nargout: int, place: Place | None) -> list[Value]:
        if arguments or nargout:
            raise MatlabError("a script takes no arguments, and gives no outputs")
        self._machine.allowance.spend(limits.CALL_STEPS)
        self._machine.within(self._machine.frame, self._run)
        return []


class UsersFunction(UsersCode):
    definition: FunctionDefinition

    def __init__(self, definition: FunctionDefinition, scope: Scope, machine: Machine) -> None:
        super().__init__(definition.body, scope, machine)
        self.definition = definition
        self._has_varargout = definition.outputs[-1:] == ("varargout",)
        self._named_outputs = definition.outputs[:-1] if self._has_varargout else definition.outputs

    def invoke(self, arguments: list[Value], nargout: int, place: Place | None) -> list[Value]:
        machine = self._machine
        machine.allowance.spend(limits.CALL_STEPS + 100 * len(arguments))
        if nargout > len(self._named_outputs) and not self._has_varargout:
            raise MatlabError(f"'{self.definition.name}' is asked for too many outputs", "MATLAB:TooManyOutputs")
        frame = Frame(bound_arguments(self.definition.parameters, arguments), self.scope, machine.frame, self)
        frame.nargin = len(arguments)
        frame.nargout = nargout
        failures = machine.omissions.count
        machine.interruptible += 1
        try:
            machine.within(frame, self._run)
        finally:
            machine.interruptible -= 1
        excuse = machine.omissions.latest if machine.omissions.count != failures else None
        return self._outputs(frame, nargout, excuse)

    def salvage(
        self, arguments: list[Value], known: Mapping[str, float], pinned: Mapping[str, float]
    ) -> tuple[dict[str, float], dict[str, Value]]:
        """Run the body as a script is run, past statements that fail and past a `return` that cannot be judged.

        It gives the last real number that each variable held, and the variables at the end.
        """
        machine = self._machine
        frame = Frame(bound_arguments(self.definition.parameters, arguments), self.scope, machine.frame, self)
        frame.nargin = len(arguments)
        frame.nargout = len(self._named_outputs)
        variables = FrameVariables(frame, None)
        variables.update({name: value for name, value in known.items() if name not in variables})
        frame.links.update({name: PinnedLink(value) for name, value in pinned.items()})
        numbers: dict[str, float] = {}
        for statement in self.body:
            try:
                jump = machine.within(frame, StatementCompiler(machine, self.scope).block((statement,)))
            except UndecidedJumpError as undecided:
                FailureHandler(machine, self.scope).forget((statement,), statement.place, undecided.reason, frame)
                continue
            numbers.update((name, value) for name, value in variables.items() if isinstance(value, float))
            if jump is not None:
                break
        return numbers, dict(variables)

    def _outputs(self, frame: Frame, nargout: int, excuse: InputError | None) -> list[Value]:
        """If a statement was not run, that is the `excuse` for an output that has no value."""
        wanted = max(nargout, 1)
        found: list[Value | None] = [frame.read(name) for name in self._named_outputs[:wanted]]
        if self._has_varargout and len(found) < wanted:
            rest = frame.read("varargout")
            if isinstance(rest, CellArray):
                found += rest.items.T.flat[: wanted - len(found)].tolist()
            elif isinstance(rest, Unknown):
                excuse = rest.reason
            found += [None] * (wanted - len(found))
        outputs: list[Value] = []
        for position, value in enumerate(found):
            if value is not None:
                outputs.append(value)
            elif nargout and excuse is not None:
                outputs.append(Unknown(excuse))
            elif nargout:
                message = f"'{self.definition.name}' gives no value to its output {position + 1}"
                raise MatlabError(message, "MATLAB:unassignedOutputs")
        return outputs


def scope_of(program: MatlabProgram, machine: Machine) -> dict[str, Callee]:
    scope: dict[str, Callee] = {}
    for name, definition in program.functions.items():
        scope[name] = UsersFunction(definition, scope, machine)
    return scope


class FunctionFinder:
    """A name is a function of the same file, or else the host's, a file of the user's, a plot, or a built-in one."""

    def __init__(self, machine: Machine, tables: Sequence[Mapping[str, Builtin]]) -> None:
        self._machine = machine
        self._tables = tables
        self._found: dict[str, Callee | None] = {}
        self._files: dict[Path, tuple[str, Callee]] = {}
        self._version = 0

    def find(self, name: str, scope: Scope) -> Callee | None:
        if name in scope:
            return scope[name]
        if self._version != self._machine.sandbox.version:
            self._version = self._machine.sandbox.version
            self._found.clear()
        if name not in self._found:
            if not _NAME.fullmatch(name):
                return None
            self._found[name] = self._search(name)
        return self._found[name]

    def _search(self, name: str) -> Callee | None:
        machine = self._machine
        host_functions = machine.host.functions
        if name in host_functions:
            return HostCallee(name, host_functions[name], machine)
        path = machine.sandbox.find(name + ".m")
        if path is not None:
            return self.file(path)
        if name in PLOTS:
            return PlotCallee(name, machine)
        for table in self._tables:
            if name in table:
                return BuiltinCallee(name, table[name], machine)
        return None

    def forget_persistent(self, names: Sequence[str] | None) -> None:
        """Empty the persistent variables of the files with these names, or of all files."""
        for path, (_, callee) in self._files.items():
            if names is None or path.stem in names:
                for function in callee.scope.values():
                    function.persistent.clear()

    def file(self, path: Path) -> Callee:
        machine = self._machine
        text = machine.sandbox.read_code(path)
        if path not in self._files or self._files[path][0] != text:
            program = parse_program(lines_of(text, str(path)), machine.allowance)
            scope = scope_of(program, machine)
            if program.body or not scope:
                self._files[path] = (text, UsersScript(program.body, scope, machine))
            else:
                self._files[path] = (text, next(iter(scope.values())))
        return self._files[path][1]

"""The engine that runs MATLAB code with nothing installed. docs/matlab.md says what it runs, skips and refuses."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from dsgelang.errors import InputError, Place
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.language.syntax.source import Line
from dsgelang.matlab import builtins
from dsgelang.matlab.engine import Host
from dsgelang.matlab.limits import MatlabLimitError
from dsgelang.matlab.running import applying, intrinsics
from dsgelang.matlab.running.evaluation import compiled_expression
from dsgelang.matlab.running.frame import PinnedFieldsLink, PinnedLink
from dsgelang.matlab.running.functions import FunctionFinder, UsersFunction, scope_of
from dsgelang.matlab.running.loops import RunningLoops
from dsgelang.matlab.running.machine import Machine
from dsgelang.matlab.running.omissions import FAILURES, RaisedError, reason_for
from dsgelang.matlab.running.recovery import UndecidedJumpError
from dsgelang.matlab.running.statements import StatementCompiler
from dsgelang.matlab.syntax.parser import parse_program
from dsgelang.matlab.values import MatlabError, Unknown, Value

# Enough for the deepest nest of MATLAB calls that the limits allow.
_PYTHON_DEPTH = 6_000


class Salvaged(NamedTuple):
    """`variables` are those of a function at its end, and `numbers` the last real number that each one held."""

    numbers: dict[str, float]
    variables: dict[str, Value]
    obstacles: list[InputError]


class Interpreter:
    """An `Engine`. Files are sought from `folder`, and those that the code writes go to `out`, if it is given.

    `print` is given text with its own line ends. The variables in `pinned`, or fields such as `p.first`, keep their
    values whatever is assigned.
    """

    def __init__(
        self,
        folder: Path,
        host: Host,
        *,
        print: Callable[[str], None],
        out: ResultsFolder | None = None,
        pinned: Mapping[str, Value] = MappingProxyType({}),
        seed: int = 0,
    ) -> None:
        self._machine = Machine(folder, host, print, out, seed)
        tables = [intrinsics.FUNCTIONS, applying.FUNCTIONS, builtins.FUNCTIONS]
        self._machine.finder = FunctionFinder(self._machine, tables)
        for name, value in pinned.items():
            self._pin(name, value)
        self._entries = 0

    def _pin(self, name: str, value: Value) -> None:
        links = self._machine.base.links
        variable, _, fields = name.partition(".")
        if not fields:
            links[name] = PinnedLink(value)
            return
        link = links.setdefault(variable, PinnedFieldsLink())
        if not isinstance(link, PinnedFieldsLink):
            raise InputError("option", f"'{name}' cannot be fixed apart from '{variable}'.")
        link.pins[fields] = value
        link.write(link.value, None)

    def run(self, lines: Sequence[Line]) -> None:
        machine = self._machine
        with self._entered(lines[0].place() if lines else None):
            program = parse_program(lines)
            machine.compiled_texts.clear()
            machine.base.scope = {**machine.base.scope, **scope_of(program, machine)}
            try:
                StatementCompiler(machine, machine.base.scope).block(program.body)(machine.base)
            except UndecidedJumpError as undecided:
                raise undecided.reason from None

    def evaluate(self, expression: str, place: Place | None) -> Value:
        machine = self._machine
        with self._entered(place):
            compute = compiled_expression(expression, place, machine.base.scope, machine)
            try:
                values = machine.within(machine.base, lambda frame: compute(frame, 1))
                if len(values) != 1:
                    raise MatlabError(f"one value is needed here, and the expression gives {len(values)}")
                return values[0]
            except RaisedError:
                raise
            except FAILURES as failure:
                return Unknown(reason_for(failure, place))

    def assign(self, name: str, value: Value) -> None:
        self._machine.base.write(name, value, None)

    def call_function(self, name: str, arguments: Sequence[Value], nargout: int) -> list[Value]:
        machine = self._machine
        omissions = machine.omissions
        earlier = omissions.obstacles
        omissions.obstacles = []
        try:
            with self._entered(None):
                outputs = machine.call(name, arguments, nargout)
                if omissions.obstacles:
                    raise omissions.obstacles[0]
                return outputs
        finally:
            omissions.obstacles = earlier

    def salvage(
        self, name: str, arguments: Sequence[Value], known: Mapping[str, float], pinned: Mapping[str, float]
    ) -> Salvaged:
        """Run what can be run of a function of the user's. Only its own `error` ends it.

        It starts with the `known` variables, and the `pinned` ones keep their values whatever is assigned.
        """
        machine = self._machine
        with self._entered(None):
            function = machine.finder.find(name, {})
            if not isinstance(function, UsersFunction):
                raise InputError("matlab", f"'{name}' is not a function.")
            self.take_obstacles()
            numbers, variables = function.salvage(list(arguments), known, pinned)
            return Salvaged(numbers, variables, self.take_obstacles())

    def provide(self, files: Mapping[str, str | bytes], folders: Sequence[str]) -> None:
        """Take over the files that another interpreter has read, and the folders on its search path."""
        self._machine.sandbox.provide(files, folders)

    def forget_output(self) -> None:
        """What has been printed so far no longer counts towards the limit."""
        self._machine.allowance.forget_output()

    @property
    def search_path(self) -> Sequence[Path]:
        return self._machine.sandbox.search_path

    def own_globals(self) -> dict[str, Value]:
        """The global variables that the code has made, as against those that the host keeps."""
        machine = self._machine
        found = {name: link.read() for name, link in machine.globals.items() if name not in machine.host.shared_names}
        return {name: value for name, value in found.items() if value is not None}

    def take_obstacles(self) -> list[InputError]:
        obstacles = self._machine.omissions.obstacles
        self._machine.omissions.obstacles = []
        return obstacles

    def written_file(self, name: str) -> bytes | None:
        return self._machine.sandbox.written(name)

    @property
    def doubt_about_files(self) -> InputError | None:
        return self._machine.sandbox.doubt

    @property
    def files_read(self) -> Mapping[str, str | bytes]:
        return self._machine.sandbox.files_read

    @contextlib.contextmanager
    def _entered(self, place: Place | None) -> Iterator[None]:
        """Each request has all the steps to itself, even if the host makes it in the course of another."""
        machine = self._machine
        python_depth = sys.getrecursionlimit()
        sys.setrecursionlimit(max(python_depth, _PYTHON_DEPTH))
        allowed = machine.allowance.renew()
        outer_loops = machine.loops
        machine.loops = RunningLoops(machine.allowance)
        machine.shared_values.clear()
        self._entries += 1
        try:
            with np.errstate(all="ignore"):
                yield
        except FAILURES as failure:
            raise reason_for(failure, place) from None
        except MatlabLimitError as error:
            error.place = error.place or place
            raise
        except RecursionError:
            raise MatlabLimitError("depth for expressions and values", place) from None
        finally:
            self._entries -= 1
            machine.loops = outer_loops
            machine.allowance.resume(allowed)
            sys.setrecursionlimit(python_depth)
            if self._entries == 0:
                machine.sandbox.flush()
                machine.omissions.tell()

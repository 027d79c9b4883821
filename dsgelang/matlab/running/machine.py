"""All that changes while MATLAB code runs, and the calls that leave it for built-in functions and the host."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from dsgelang.errors import DsgeError, InputError, Place
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.matlab import limits
from dsgelang.matlab.call import Builtin, Invocation, Outputs, UnknownValueError
from dsgelang.matlab.engine import Host
from dsgelang.matlab.limits import Allowance, MatlabLimitError
from dsgelang.matlab.running.frame import Callee, Finder, Frame, FrameVariables, Link
from dsgelang.matlab.running.loops import RunningLoops
from dsgelang.matlab.running.omissions import FAILURES, Omissions, SkippedPlotError, reason_for
from dsgelang.matlab.sandbox import FolderSandbox
from dsgelang.matlab.values import (
    CellArray,
    Handle,
    MatlabError,
    StructArray,
    Unknown,
    UnsupportedMatlabError,
    Value,
    class_of,
)

T = TypeVar("T")
_SHARED_WRITE_STEPS = 200_000
# These look at a cell or a struct, but not at what it holds.
_BLIND_TO_CONTENTS = frozenset(
    """size numel length ndims isempty isfield fieldnames isstruct iscell ischar isnumeric class isa rmfield getfield
    setfield struct deal feval cellfun arrayfun structfun assignin""".split()  # noqa: SIM905
)
_FORMATTERS = frozenset(["num2str", "mat2str", "int2str", "disp", "display"])


class Machine:
    """The `Runtime` of built-in functions. The interpreter sets `finder`."""

    finder: Finder

    def __init__(
        self, folder: Path, host: Host, print: Callable[[str], None], out: ResultsFolder | None, seed: int
    ) -> None:
        self.host = host
        self.allowance = Allowance(self._roots)
        self.loops = RunningLoops(self.allowance)
        self.sandbox = FolderSandbox(folder, print, out, self.allowance)
        self.omissions = Omissions()
        self.globals: dict[str, Link] = {name: SharedLink(name, self) for name in host.shared_names}
        self.persistent: list[Link] = []
        self.base = Frame({}, {})
        self.base.links.update(self.globals)
        self.frame = self.base
        self.place: Place | None = None
        # The number of calls, scripts and `eval`s that have begun and not ended.
        self.depth = 0
        # The number of such loops, `try`s and function calls: a run-time error ends them.
        self.interruptible = 0
        self.last_error = MatlabError("")
        self.silenced_warnings: set[str] = set()
        self.warnings_given: set[Place | None] = set()
        self.started = time.perf_counter()
        self.shared_values: dict[str, Value] = {}
        self.compiled_texts: dict[object, object] = {}
        self.host_error: BaseException | None = None
        self._seed = seed

    def _roots(self) -> Iterable[object]:
        return [self.base, self.frame, self.globals, self.persistent]

    @property
    def variables(self) -> MutableMapping[str, Value]:
        return FrameVariables(self.frame, self.place)

    @functools.cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def reserve(self, elements: float) -> None:
        self.allowance.reserve(elements)

    def spend(self, operations: float) -> None:
        self.allowance.spend(operations)

    def call(self, function: Value, arguments: Sequence[Value], nargout: int = 1) -> list[Value]:
        """For built-in functions, which cannot go on with an unknown output."""
        outputs = self.apply(function, arguments, nargout)
        if len(outputs) < nargout:
            raise MatlabError("the function gives too few outputs", "MATLAB:maxlhs")
        for output in outputs:
            if isinstance(output, Unknown):
                raise UnknownValueError(output.reason)
        return outputs

    def apply(self, function: Value, arguments: Sequence[Value], nargout: int) -> list[Value]:
        place = self.place
        try:
            if isinstance(function, Handle):
                return function.call(arguments, nargout)
            if not isinstance(function, str):
                raise MatlabError(f"a value of class {class_of(function)} cannot be called")
            callee = self.finder.find(function, self.frame.scope)
            if callee is None:
                raise UnsupportedMatlabError(f"the function '{function[:80]}'")
            return callee.invoke(list(arguments), nargout, place)
        finally:
            self.place = place

    def within(self, frame: Frame, action: Callable[[Frame], T]) -> T:
        """Do something one level deeper, among the variables of a frame."""
        if self.depth >= limits.MOST_DEPTH:
            raise MatlabLimitError(f"{limits.MOST_DEPTH} calls within one another")
        before = self.frame
        self.frame = frame
        self.depth += 1
        try:
            return action(frame)
        finally:
            self.depth -= 1
            self.frame = before

    def ask_host(self, action: Callable[[], T], place: Place | None) -> T:
        """The host's errors end the run, whatever code lies between."""
        try:
            return action()
        except (UnsupportedMatlabError, UnknownValueError):
            raise
        except MatlabError as error:
            self.host_error = reason_for(error, place)
            raise self.host_error from None
        except Exception as error:
            self.host_error = error
            raise

    def first_unknown(self, values: Iterable[Value]) -> Unknown | None:
        """Among these values, or anywhere within them."""
        waiting = list(values)
        seen = set()
        while waiting:
            each = waiting.pop()
            if isinstance(each, Unknown):
                return each
            if isinstance(each, dict | CellArray | StructArray) and id(each) not in seen:
                seen.add(id(each))
                parts = list(each.values()) if isinstance(each, dict) else each.items.ravel().tolist()
                self.allowance.spend(limits.ITEM_STEPS * (2 + len(parts)))
                waiting += parts
        return None


def machine_of(call: Invocation) -> Machine:
    assert isinstance(call.runtime, Machine)
    return call.runtime


class SharedLink(Link):
    """A variable that the host keeps. What was read stays good until the host next acts."""

    def __init__(self, name: str, machine: Machine) -> None:
        super().__init__()
        self._name = name
        self._machine = machine

    def read(self) -> Value:
        machine = self._machine
        if self._name not in machine.shared_values:
            machine.shared_values[self._name] = machine.ask_host(lambda: machine.host.read_shared(self._name), None)
        return machine.shared_values[self._name]

    def write(self, value: Value, place: Place | None) -> None:
        machine = self._machine
        if isinstance(value, Unknown):
            raise UnknownValueError(value.reason)
        machine.allowance.spend(_SHARED_WRITE_STEPS)
        try:
            machine.ask_host(lambda: machine.host.write_shared(self._name, value, place), place)
        finally:
            machine.shared_values.clear()


def _listed(outputs: Outputs) -> list[Value]:
    if outputs is None:
        return []
    if isinstance(outputs, list):
        return outputs
    return [outputs]


class NativeCallee(Callee):
    """A function that is written in Python."""

    def __init__(self, name: str, builtin: Builtin, machine: Machine) -> None:
        self.name = name
        self.builtin = builtin
        self._machine = machine

    def _invocation(self, arguments: list[Value], nargout: int, place: Place | None) -> Invocation:
        builtin = self.builtin
        if len(arguments) < builtin.fewest:
            raise MatlabError(f"'{self.name}' is given too few arguments", "MATLAB:minrhs")
        if builtin.most is not None and len(arguments) > builtin.most:
            raise UnsupportedMatlabError(f"'{self.name}' with {len(arguments)} arguments")
        if not builtin.takes_unknown:
            for argument in arguments:
                if type(argument) is Unknown:
                    raise UnknownValueError(argument.reason)
        self._machine.place = place
        self._machine.allowance.spend(limits.CALL_STEPS)
        return Invocation(self.name, arguments, nargout, self._machine, place)


class BuiltinCallee(NativeCallee):
    def invoke(self, arguments: list[Value], nargout: int, place: Place | None) -> list[Value]:
        machine = self._machine
        invocation = self._invocation(arguments, nargout, place)
        if self.name not in _BLIND_TO_CONTENTS:
            self._look_at(arguments)
        if arguments:
            machine.allowance.steps -= limits.FORMATTING_STEPS if self.name in _FORMATTERS else limits.LIBRARY_STEPS
        try:
            outputs = _listed(self.builtin.function(invocation))
        except (*FAILURES, MatlabLimitError):
            raise
        except (DsgeError, ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
            if error is machine.host_error:
                raise
            if isinstance(error, InputError):
                error.place = error.place or place
                raise UnknownValueError(error) from None
            raise UnsupportedMatlabError(f"this use of '{self.name}'") from error
        if 0 < len(outputs) < nargout:
            raise UnsupportedMatlabError(f"'{self.name}' with {nargout} outputs")
        for output in outputs:
            if type(output) is not float:
                self._count(output)
        return outputs[: max(nargout, 1)]

    def _look_at(self, arguments: list[Value]) -> None:
        """Count the work of reading the arguments, and refuse those with unknown parts."""
        machine = self._machine
        for argument in arguments:
            if type(argument) is np.ndarray:
                machine.allowance.steps -= 2 * limits.ARRAY_STEPS + 3 * argument.size
            elif type(argument) is str:
                machine.allowance.steps -= 20 * len(argument)
            elif isinstance(argument, dict | CellArray | StructArray) and not self.builtin.takes_unknown:
                unknown = machine.first_unknown([argument])
                if unknown is not None:
                    raise UnknownValueError(unknown.reason)

    def _count(self, output: Value) -> None:
        """Count what was made, in case the function has not."""
        allowance = self._machine.allowance
        if isinstance(output, np.ndarray):
            allowance.count_made(output.size, output.nbytes)
        elif isinstance(output, str):
            allowance.count_made(len(output), len(output))
        elif isinstance(output, CellArray | StructArray):
            allowance.count_made(output.items.size, 8 * limits.ITEM_ELEMENTS * output.items.size)


class HostCallee(NativeCallee):
    def invoke(self, arguments: list[Value], nargout: int, place: Place | None) -> list[Value]:
        machine = self._machine
        invocation = self._invocation(arguments, nargout, place)
        machine.allowance.count_host_call()
        try:
            outputs = _listed(machine.ask_host(lambda: self.builtin.function(invocation), place))
        finally:
            machine.shared_values.clear()
        if len(outputs) < nargout:
            raise UnsupportedMatlabError(f"'{self.name}' with {nargout} outputs")
        return outputs[: max(nargout, 1)]


class PlotCallee(Callee):
    """It is given no arguments, since they are not computed."""

    def __init__(self, name: str, machine: Machine) -> None:
        self._name = name
        self._machine = machine

    def invoke(self, arguments: list[Value], nargout: int, place: Place | None) -> list[Value]:
        self._machine.allowance.spend(limits.CALL_STEPS)
        self._machine.omissions.skip_plot(self._name, place)
        if nargout == 0:
            return []
        return [Unknown(SkippedPlotError(self._name, place))] * nargout

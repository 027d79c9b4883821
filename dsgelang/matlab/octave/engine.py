"""The engine that has Octave run a file's MATLAB, with all its powers."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from dsgelang.errors import InputError, Place
from dsgelang.language.script import HOOK
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.call import Invocation
from dsgelang.matlab.engine import Host
from dsgelang.matlab.octave.channel import OctaveEndedError
from dsgelang.matlab.octave.conversation import Conversation
from dsgelang.matlab.octave.process import quoted
from dsgelang.matlab.values import CellArray, Handle, MatlabError, Unknown, Value

_HOOK_LINE = re.compile(rf"\s*{HOOK}\((\d+)\);\s*")


class OctaveEngine:
    """Without a `conversation`, it starts an Octave in `folder` when it needs one. Leaving its `with` ends that."""

    def __init__(
        self, folder: Path, host: Host, *, print: Callable[[str], object], conversation: Conversation | None = None
    ) -> None:
        self.folder = folder
        self.host = host
        self.print = print
        self.files_read: dict[str, str | bytes] = {}
        self.doubt_about_files = None
        self._conversation = conversation
        self._is_attached = False
        self._runtime = _OctaveRuntime(self)
        self._started = contextlib.ExitStack()

    def __enter__(self) -> OctaveEngine:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, traceback: object) -> None:
        self._started.__exit__(kind, error, None)

    def connect(self) -> Conversation:
        if self._conversation is None:
            self._conversation = self._started.enter_context(Conversation.with_new_octave(self.folder, self.print))
        if not self._is_attached:
            self._conversation.attach(self)
            self._is_attached = True
        return self._conversation

    def run(self, lines: Sequence[Line]) -> None:
        if lines:
            self.connect().run_lines(_with_hooks_joined(lines))

    def evaluate(self, expression: str, place: Place | None) -> Value:
        try:
            return self.connect().request("evaluate", expression, nargout=1)[0]
        except OctaveEndedError:
            raise
        except InputError as error:
            error.place = place or error.place
            return Unknown(error)

    def assign(self, name: str, value: Value) -> None:
        self.connect().assign(name, value)

    def call_function(self, name: str, arguments: Sequence[Value], nargout: int) -> list[Value]:
        path = self.folder / f"{name}.m"
        if str(path) not in self.files_read and path.is_file():
            self.files_read[str(path)] = path.read_bytes()
        return self.connect().request("call", name, arguments, nargout)

    def written_file(self, name: str) -> None:
        """Octave writes to the disk."""

    def take_obstacles(self) -> list[InputError]:
        """Octave skips nothing."""
        return []

    def answer(self, name: str, arguments: Sequence[Value], nargout: int, place: Place | None) -> list[Value]:
        """Carry out Octave's call of one of the host's functions."""
        if name == HOOK:
            for number in arguments:
                self._invoke(Invocation(name, [number], 0, self._runtime, place))
            return []
        outputs = self._invoke(Invocation(name, arguments, nargout, self._runtime, place))
        if len(outputs) < nargout:
            raise MatlabError("it is called with too many outputs")
        return outputs[: max(nargout, 1)]

    def _invoke(self, call: Invocation) -> list[Value]:
        builtin = self.host.functions[call.name]
        if len(call.arguments) < builtin.fewest:
            raise MatlabError("it is called with too few arguments")
        if builtin.most is not None and len(call.arguments) > builtin.most:
            raise MatlabError("it is called with too many arguments")
        for argument in call.arguments:
            if isinstance(argument, Unknown) and not builtin.takes_unknown:
                raise argument.reason
        outputs = builtin.function(call)
        if outputs is None:
            return []
        return outputs if isinstance(outputs, list) else [outputs]


def _with_hooks_joined(lines: Sequence[Line]) -> list[Line]:
    """Statements with no MATLAB between them take one call, which lists their numbers."""
    joined: list[Line] = []
    numbers: list[str] = []
    for line in lines:
        if found := _HOOK_LINE.fullmatch(line.text):
            first = joined.pop() if numbers else line
            numbers.append(found[1])
            joined.append(replace(first, text=f"{HOOK}({', '.join(numbers)});"))
        elif line.text.strip() or not numbers:
            numbers = []
            joined.append(line)
    return joined


class _BaseWorkspace(MutableMapping[str, Value]):
    def __init__(self, engine: OctaveEngine) -> None:
        self._engine = engine

    def __getitem__(self, name: str) -> Value:
        if self._engine.evaluate(f"exist({quoted(name)}, 'var')", None) != 1.0:
            raise KeyError(name)
        return self._engine.evaluate(name, None)

    def __setitem__(self, name: str, value: Value) -> None:
        self._engine.assign(name, value)

    def __delitem__(self, name: str) -> None:
        self._engine.call_function("evalin", ["base", f"clear {name}"], 0)

    def __iter__(self) -> Iterator[str]:
        return map(str, cast(CellArray, self._engine.evaluate("who()", None)).flat())

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _OpenFolder:
    """In the place of the sandbox: names are files where Octave is working, to read and to write."""

    def __init__(self, engine: OctaveEngine) -> None:
        self._engine = engine

    def print(self, text: str) -> None:
        self._engine.print(text)

    def find(self, name: str) -> Path | None:
        path = self._engine.connect().folder / name
        return path if path.is_file() else None

    def read(self, name: str) -> bytes:
        path = self.find(name)
        if path is None:
            raise MatlabError(f"there is no file '{name}'")
        content = path.read_bytes()
        self._engine.files_read[str(path)] = content
        return content

    def write(self, name: str, content: bytes) -> None:
        try:
            (self._engine.connect().folder / name).write_bytes(content)
        except OSError as error:
            raise MatlabError(f"'{name}' cannot be written: {error.strerror}") from None


class _OctaveRuntime:
    """What the host's functions are given. It sets no limits."""

    def __init__(self, engine: OctaveEngine) -> None:
        self._engine = engine
        self.sandbox = _OpenFolder(engine)
        self.variables = _BaseWorkspace(engine)
        self.random = np.random.default_rng(0)

    def call(self, function: Value, arguments: Sequence[Value], nargout: int = 1) -> list[Value]:
        if isinstance(function, Handle):
            return function.call(arguments, nargout)
        return self._engine.call_function("feval", [function, *arguments], nargout)

    def reserve(self, elements: float) -> None:
        pass

    def spend(self, operations: float) -> None:
        pass

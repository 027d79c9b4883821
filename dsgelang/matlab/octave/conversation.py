"""Calls in both directions between us and Octave, each of which may cause calls in the other.

A message is a struct, whose `kind` is one of these:

    run, evaluate   to Octave: the script, or the expression, in `name`
    call            the function `name`, with the arguments `values`, for `nargout` outputs
    return          the `values` that answer the latest open request
    error           its failure, with a `message` and an `identifier`
    ready           from an Octave that we started. Our answer ends it

Every message also brings the `changes` to the shared variables, and ours the variables `assigned` since the last one.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal, Protocol, cast

from dsgelang.errors import DsgeError, InputError, NoSolutionError, Place
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.engine import Host
from dsgelang.matlab.octave import changes
from dsgelang.matlab.octave.channel import Channel, OctaveEndedError, Peer
from dsgelang.matlab.octave.local_functions import local_functions
from dsgelang.matlab.octave.places import SourceMap
from dsgelang.matlab.octave.process import StartedOctave
from dsgelang.matlab.values import CellArray, MatlabError, Struct, Unknown, UnsupportedMatlabError, Value

_FUNCTION_FILE = """function varargout = {name}(varargin)
[varargout{{1:nargout}}] = dsgelang_call('{name}', varargin{{:}});
end
"""


class Served(Protocol):
    """What answers Octave's calls for one model."""

    @property
    def host(self) -> Host: ...

    def answer(self, name: str, arguments: Sequence[Value], nargout: int, place: Place | None) -> list[Value]: ...


class Conversation:
    """One Octave, which may run one model after another. `folder` is where it is working.

    `dynare` is what Octave's command of that name does, given its words and its place.
    """

    def __init__(self, channel: Channel, peer: Peer, folder: Path) -> None:
        self.folder = folder
        self.dynare: Callable[[Sequence[str], Place | None], None] | None = None
        self._channel = channel
        self._peer = peer
        self._sources = SourceMap(channel.folder)
        self._served: Served | None = None
        self._known: Struct = {}  # the shared variables, as Octave has them
        self._assigned: Struct = {}
        self._functions: set[str] = set()
        self._new_functions = ""  # a folder that Octave has yet to put on its path
        self._raised: dict[str, DsgeError] = {}  # by the identifier under which Octave passes each on
        self._refusal: DsgeError | None = None
        self._open_requests = 0
        self._numbers = itertools.count(1)
        self._turn = threading.RLock()

    @classmethod
    @contextlib.contextmanager
    def with_new_octave(cls, folder: Path, print: Callable[[str], object]) -> Iterator[Conversation]:
        """However the block ends, the process and the private folder are gone afterwards."""
        with contextlib.closing(Channel()) as channel:
            octave = StartedOctave(folder, channel.folder, print)
            is_told_to_end = False
            conversation = cls(channel, octave, folder)
            try:
                channel.receive(octave)
                try:
                    yield conversation
                except DsgeError:
                    is_told_to_end = conversation.dismiss()
                    raise
                is_told_to_end = conversation.dismiss()
            finally:
                octave.end(patiently=is_told_to_end)

    def dismiss(self) -> bool:
        """Tell an Octave that we started to end. False if it has ended already."""
        self.attach(None)
        try:
            self._send({"kind": "return"})
        except OctaveEndedError:
            return False
        return True

    def attach(self, served: Served | None) -> None:
        """From now on, the shared variables and the functions are this model's."""
        self._served = served
        self._known = {}
        self._assigned = {}
        if served is not None and not self._functions.issuperset(served.host.functions):
            folder = self._new_folder()
            for name in served.host.functions:
                (folder / f"{name}.m").write_text(_FUNCTION_FILE.format(name=name))
            self._functions.update(served.host.functions)
            self._new_functions = str(folder)

    def _new_folder(self) -> Path:
        """MATLAB does not notice a new file in a folder that is on its path already."""
        folder = self._channel.folder / str(next(self._numbers))
        folder.mkdir()
        return folder

    def assign(self, name: str, value: Value) -> None:
        """It travels with the next message. What is not known must not leave an older value in place."""
        self._assigned[name] = math.nan if isinstance(value, Unknown) else value

    def run_lines(self, lines: Sequence[Line]) -> None:
        """Errors name the files that the lines came from."""
        path = self._new_folder() / "dsgelang_driver.m"
        # A file that starts with a definition is no script.
        self._write_code(path, [Line(lines[0].file, lines[0].number, "1;"), *lines])
        self.request("run", str(path))

    def run_file(self, path: Path) -> None:
        """A user's script, or a function without arguments."""
        if functions := local_functions(self._sources.lines_of(str(path))):
            folder = self._new_folder()
            for name, lines in functions.items():
                self._write_code(folder / f"{name}.m", lines)
            self.request("call", "addpath", [str(folder)])
        self.request("run", str(path))

    def _write_code(self, path: Path, lines: Sequence[Line]) -> None:
        path.write_text("".join(f"{line.text}\n" for line in lines), "utf-8", "replace")
        self._sources.add(path, lines)

    def request(
        self, kind: Literal["run", "evaluate", "call"], name: str, arguments: Sequence[Value] = (), nargout: int = 0
    ) -> list[Value]:
        """Have Octave do something, and answer its calls meanwhile.

        Its code may catch a model's lack of a solution. Our refusal of an input is raised here in any case, since
        Dynare might have given a result.
        """
        with self._turn:
            self._send({"kind": kind, "name": name, "nargout": float(nargout)}, arguments)
            self._open_requests += 1
            try:
                reply = self._receive()
                while reply["kind"] == "call":
                    self._answer(reply)
                    reply = self._receive()
            finally:
                self._open_requests -= 1
                refusal = self._refusal
                self._refusal = None
            if refusal is not None:
                raise refusal
            self._take_changes(reply)
            if reply["kind"] == "error":
                raise self._raised.get(str(reply["identifier"])) or self._sources.failure(reply)
            return self._values(reply)

    def serve_until_ended(self) -> None:
        """Answer the calls of a user's own session. Its Ctrl-C ends us only if it comes during one."""
        with contextlib.suppress(OctaveEndedError):
            while True:
                try:
                    call = self._receive()
                except KeyboardInterrupt:
                    continue
                self._answer(call)

    def _answer(self, call: Struct) -> None:
        place = self._sources.caller(call)
        try:
            self._send({"kind": "return"}, self._outputs(call, place))
        except OctaveEndedError:
            raise
        except MatlabError as error:
            self._send_error(InputError("matlab", f"{call['name']}: {error.message}.", place))
        except UnsupportedMatlabError as error:
            self._refuse(InputError("unsupported", f"{call['name']} does not support {error}.", place))
        except DsgeError as error:
            error.place = error.place or place
            if isinstance(error, NoSolutionError):
                self._send_error(error)
            else:
                self._refuse(error)

    def _outputs(self, call: Struct, place: Place | None) -> list[Value]:
        name = str(call["name"])
        self._take_changes(call)
        if self._refusal is not None:
            raise self._refusal
        arguments = self._values(call)
        if name == "dynare":
            if self.dynare is None:
                remedy = "Call it from a .m script, and run that with --octave."
                raise InputError("octave", "'dynare' cannot be called while a model is running.", remedy=remedy)
            self.attach(None)
            self.dynare([str(each) for each in arguments], place)
            return []
        if self._served is None:
            raise InputError("octave", f"'{name}' needs a model.", remedy="Run 'dynare model' first.")
        return self._served.answer(name, arguments, int(cast(float, call["nargout"])), place)

    def _refuse(self, error: DsgeError) -> None:
        if self._open_requests:
            self._refusal = error
        self._send_error(error)

    def _send_error(self, error: DsgeError) -> None:
        identifier = f"dsgelang:error{next(self._numbers)}"
        self._raised[identifier] = error.with_traceback(None)
        message: Struct = {"kind": "error", "identifier": identifier, "message": str(error)}
        try:
            self._send(message)
        except DsgeError:  # The shared variables cannot be made, which is probably the same error.
            self.attach(None)
            self._send(message)

    def _send(self, message: Struct, values: Sequence[Value] = ()) -> None:
        current: Struct = {}
        if self._served is not None:
            host = self._served.host
            current = {name: host.read_shared(name) for name in host.shared_names}
        found = list(changes.differences(self._known, current))
        whole: Struct = {
            **message,
            "changes": changes.packed_changes(each for each in found if each.path[0] in current),
            "changed": _row({each.path[0] for each in found} & current.keys()),
            "declared": _row(current.keys() - self._known.keys()),
            "assigned": changes.sendable(self._assigned),
            "values": _row(_packed(each, current) for each in values),
            "functions": self._new_functions,
        }
        self._channel.send(whole, self._peer)
        self._known = current
        self._assigned = {}
        self._new_functions = ""

    def _receive(self) -> Struct:
        message = self._channel.receive(self._peer)
        self.folder = Path(str(changes.received(message["folder"])))
        return message

    def _take_changes(self, message: Struct) -> None:
        """A variable that Octave has cleared, or a change that the host refuses, is put right by our next message."""
        cleared = cast(CellArray, message["cleared"]).flat()
        before = {name: value for name, value in self._known.items() if name not in cleared}
        found = changes.unpacked_changes(message["changes"])
        self._known = changes.patched(before, found)
        last_changes = {change.path[0]: change for change in found}
        for name, change in last_changes.items():
            if self._served is not None and self._known.get(name) is not before.get(name):
                place = self._sources.caller(message, mentioning=".".join(change.path))
                self._served.host.write_shared(name, self._known[name], place)

    def _values(self, message: Struct) -> list[Value]:
        values: list[Value] = []
        for value in cast(CellArray, message["values"]).flat():
            if isinstance(value, dict) and "dsgelang_copy" in value:
                original = cast(Struct, self._known[str(value["dsgelang_copy"])])
                values.append(changes.patched(original, changes.unpacked_changes(value["changes"])))
            else:
                values.append(changes.received(value))
        return values


def _packed(value: Value, shared: Struct) -> Value:
    """A copy of a shared variable travels as its differences from it, and so keeps what only Octave holds."""
    if isinstance(value, Unknown):
        raise value.reason
    for name, original in shared.items():
        if isinstance(value, dict) and isinstance(original, dict) and original and value.keys() >= original.keys():
            return {"dsgelang_copy": name, "changes": changes.packed_changes(changes.differences(original, value))}
    return changes.sendable(value)


def _row(values: Iterable[Value]) -> CellArray:
    return CellArray.of(values, (1, -1))

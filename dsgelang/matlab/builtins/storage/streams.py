"""Files that are opened by number. 1 and 2 are the terminal."""

from __future__ import annotations

import io
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from dsgelang.language.syntax.source import decode
from dsgelang.matlab.builtins.conventions import integer, reals, unsupported
from dsgelang.matlab.builtins.storage.contents import NOT_COMPUTED, read_bytes, read_text, require_known
from dsgelang.matlab.builtins.text.formatting import formatted
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs, Sandbox
from dsgelang.matlab.values import MatlabError, UnsupportedMatlabError, from_array

FUNCTIONS = FunctionTable()

_MOST_OPEN_FILES = 200


@dataclass
class _InputFile:
    """It is read either as lines of text or as bytes, of which `taken` have been read."""

    raw: bytes
    taken: int = 0
    has_read_lines: bool = False

    @cached_property
    def text(self) -> io.StringIO:
        return io.StringIO(decode(self.raw))

    @cached_property
    def length(self) -> int:
        return len(self.text.getvalue())


@dataclass
class _OutputFile:
    name: str
    content: bytes


_OPEN_FILES: WeakKeyDictionary[Sandbox, dict[int, _InputFile | _OutputFile]] = WeakKeyDictionary()


def _open_files(call: Invocation) -> dict[int, _InputFile | _OutputFile]:
    return _OPEN_FILES.setdefault(call.runtime.sandbox, {})


def _reading(call: Invocation) -> _InputFile:
    file = _open_files(call).get(integer(call, 0))
    if not isinstance(file, _InputFile):
        raise MatlabError(f"{call.name} needs a file that is open for reading", "MATLAB:badfid_mx")
    return file


def _reading_text(call: Invocation) -> _InputFile:
    file = _reading(call)
    if file.taken:
        raise unsupported(call, "a file that fread has read from")
    return file


@FUNCTIONS.define("fopen", 1, 2)
def _fopen(call: Invocation) -> Outputs:
    name = call.text(0)
    mode = call.text(1).lower().replace("t", "").replace("b", "") if len(call.arguments) > 1 else "r"
    if mode not in ("r", "w", "w+", "a", "a+"):
        raise unsupported(call, f"the mode '{call.text(1)}'")
    sandbox = call.runtime.sandbox
    files = _open_files(call)
    exists = sandbox.find(name) is not None
    if len(files) >= _MOST_OPEN_FILES:
        return [-1.0, "Too many open files"]
    if mode == "r" and not exists:
        return [-1.0, "No such file or directory"]
    number = next(each for each in itertools.count(3) if each not in files)
    if mode == "r":
        raw = read_bytes(call, name)
        call.runtime.reserve(len(raw) / 2)
        files[number] = _InputFile(raw)
    else:
        content = sandbox.read(name) if exists and mode.startswith("a") else b""
        sandbox.write(name, content)
        files[number] = _OutputFile(name, content)
    return [float(number), ""]


@FUNCTIONS.define("fclose", 1, 1)
def _fclose(call: Invocation) -> Outputs:
    if isinstance(call.arguments[0], str) and call.text(0) == "all":
        _open_files(call).clear()
    elif _open_files(call).pop(integer(call, 0), None) is None:
        raise MatlabError("fclose needs a file that is open", "MATLAB:badfid_mx")
    return 0.0 if call.nargout else None


@FUNCTIONS.define("fprintf printf", 1, takes_unknown=True)
def _fprintf(call: Invocation) -> Outputs:
    names_a_file = call.name == "fprintf" and isinstance(call.arguments[0], float)
    number = integer(call, 0) if names_a_file else 1
    if number in (1, 2):
        text = _text(call, 1 if names_a_file else 0)
        call.runtime.sandbox.print(text)
        return float(len(text)) if call.nargout else None
    file = _open_files(call).get(number)
    if not isinstance(file, _OutputFile):
        raise MatlabError("fprintf needs a file that is open for writing", "MATLAB:badfid_mx")
    added = NOT_COMPUTED
    try:
        added = _text(call, 1).encode(errors="replace")
    finally:
        file.content += added
        call.runtime.sandbox.write(file.name, file.content)
    return float(len(added)) if call.nargout else None


def _text(call: Invocation, first: int) -> str:
    require_known(call)
    if first == len(call.arguments):
        raise MatlabError("fprintf needs a format")
    return formatted(call, call.text(first), call.arguments[first + 1 :])


@FUNCTIONS.define("fgetl fgets", 1, 1)
def _read_line(call: Invocation) -> Outputs:
    if isinstance(_open_files(call).get(integer(call, 0)), _OutputFile):
        raise UnsupportedMatlabError("reading a file that is open for writing")
    file = _reading_text(call)
    file.has_read_lines = True
    line = file.text.readline()
    if not line:
        return -1.0
    return line if call.name == "fgets" else line.removesuffix("\n").removesuffix("\r")


@FUNCTIONS.define("feof", 1, 1)
def _feof(call: Invocation) -> Outputs:
    file = _reading_text(call)
    return 1.0 if file.text.tell() == file.length else 0.0


def _require_doubles(call: Invocation) -> None:
    if len(call.arguments) != 3 or call.text(2) not in ("double", "float64"):
        raise unsupported(call, "another precision than 'double'")


@FUNCTIONS.define("fwrite", 2, takes_unknown=True)
def _fwrite(call: Invocation) -> Outputs:
    file = _open_files(call).get(integer(call, 0))
    if not isinstance(file, _OutputFile):
        raise unsupported(call, "anything but a file that is open for writing")
    added = NOT_COMPUTED
    try:
        require_known(call)
        _require_doubles(call)
        added = reals(call, 1).astype("<f8").tobytes(order="F")
    finally:
        file.content += added
        call.runtime.sandbox.write(file.name, file.content)
    return float(len(added) // 8) if call.nargout else None


@FUNCTIONS.define("fread", 1)
def _fread(call: Invocation) -> Outputs:
    """A last column that the file does not fill is padded with zeros."""
    file = _reading(call)
    _require_doubles(call)
    if file.has_read_lines:
        raise unsupported(call, "a file from which lines have been read")
    sizes = reals(call, 1).ravel().tolist()
    if len(sizes) not in (1, 2) or not all(each >= 1 and each == np.floor(each) for each in sizes):
        raise unsupported(call, "this size")
    count = int(min(math.prod(sizes), (len(file.raw) - file.taken) // 8))
    call.runtime.reserve(2 * count)
    numbers = np.frombuffer(file.raw, "<f8", count, file.taken)
    file.taken += 8 * count
    if not count:
        return [np.zeros((0, 0)), 0.0]
    rows = int(min(sizes[0], count))
    return [from_array(np.pad(numbers, (0, -count % rows)).reshape(rows, -1, order="F")), float(count)]


@FUNCTIONS.define("fileread", 1, 1)
def _fileread(call: Invocation) -> Outputs:
    return read_text(call, call.text(0))

"""Reading a file, and marking one that could not be written in full, so that no later read takes it for complete."""

from __future__ import annotations

from collections.abc import Sequence

from dsgelang.language.syntax.source import decode
from dsgelang.matlab.call import Invocation, UnknownValueError
from dsgelang.matlab.values import MatlabError, Unknown, UnsupportedMatlabError, Value

# As MATLAB code, this calls an unknown function.
NOT_COMPUTED = b"\ndsgelang_could_not_compute_this_part\n"


def existing_name(call: Invocation, name: str, suffixes: Sequence[str] = ("",)) -> str:
    """The name with the first of the suffixes under which there is a file."""
    for suffix in suffixes:
        if call.runtime.sandbox.find(name + suffix) is not None:
            return name + suffix
    raise MatlabError(f"{call.name} finds no file '{name}{suffixes[0]}'", "MATLAB:load:couldNotReadFile")


def read_bytes(call: Invocation, name: str) -> bytes:
    raw = call.runtime.sandbox.read(name)
    if NOT_COMPUTED in raw:
        raise UnsupportedMatlabError(f"reading '{name}', since not all that was to be written to it could be computed")
    return raw


def read_text(call: Invocation, name: str) -> str:
    return decode(read_bytes(call, existing_name(call, name)))


def start_writing(call: Invocation, name: Value, appends: bool) -> tuple[str, bytes]:
    """The file's name, and what it keeps. It stays marked until the caller writes it again."""
    if isinstance(name, Unknown):
        raise UnknownValueError(name.reason)
    if not isinstance(name, str):
        raise MatlabError(f"{call.name} needs the name of a file")
    sandbox = call.runtime.sandbox
    kept = sandbox.read(name) if appends and sandbox.find(name) is not None else b""
    sandbox.write(name, kept + NOT_COMPUTED)
    require_known(call)
    return name, kept


def require_known(call: Invocation) -> None:
    for argument in call.arguments:
        if isinstance(argument, Unknown):
            raise UnknownValueError(argument.reason)

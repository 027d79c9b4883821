"""What runs the MATLAB of a `.mod` file, be it our interpreter or Octave, and what that code can reach in turn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.call import Builtin
from dsgelang.matlab.values import Value


class SkippedPlotsWarning(DsgeWarning):
    """`places` are those of all the plots that it is about."""

    places: Sequence[Place] = ()


class Host(Protocol):
    """The program that the MATLAB code is part of."""

    @property
    def functions(self) -> Mapping[str, Builtin]:
        """They come before files and built-in functions of the same name. Their errors end the run, `try` or not."""

    @property
    def shared_names(self) -> Sequence[str]:
        """The global variables that the host keeps, such as `M_`. The outermost code has them without `global`."""

    def read_shared(self, name: str) -> Value: ...

    def write_shared(self, name: str, value: Value, place: Place | None) -> None:
        """The parts of `value` that were not assigned are the very objects that `read_shared` gave."""


class Engine(Protocol):
    def run(self, lines: Sequence[Line]) -> None:
        """Run these lines as the outermost script."""

    def evaluate(self, expression: str, place: Place | None) -> Value:
        """Among the variables of the outermost script. What cannot be computed is `Unknown`."""

    def assign(self, name: str, value: Value) -> None:
        """Set a variable of the outermost script."""

    def call_function(self, name: str, arguments: Sequence[Value], nargout: int) -> list[Value]:
        """Raises an `InputError` that names the place, if the function fails or cannot be run."""

    def take_obstacles(self) -> list[InputError]:
        """The statements since the last call that could not be run, and that may have changed what the host keeps."""

    def written_file(self, name: str) -> bytes | None:
        """The content of a file that the code has written, if the engine keeps it from the disk."""

    @property
    def doubt_about_files(self) -> InputError | None:
        """Why a statement that writes some file could not be run, if one could not."""

    @property
    def files_read(self) -> Mapping[str, str | bytes]:
        """By path, the contents of each script, function and data file that the code has used."""

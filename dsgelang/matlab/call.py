"""What a built-in function is given, and what it may ask of the interpreter."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeAlias

import numpy as np

from dsgelang.errors import InputError, Place
from dsgelang.matlab.values import MatlabError, Numeric, Value, as_array, class_of


class UnknownValueError(Exception):
    """What is being computed needs a value that is `Unknown`, and so becomes unknown for the same reason."""

    def __init__(self, reason: InputError) -> None:
        super().__init__(reason)
        self.reason = reason


class Sandbox(Protocol):
    """The only way by which MATLAB code reaches files or the terminal."""

    def print(self, text: str) -> None: ...

    def find(self, name: str) -> Path | None:
        """An existing file, or one that this run has written."""

    def read(self, name: str) -> bytes:
        """The contents of such a file, which a saved run then keeps a copy of."""

    def write(self, name: str, content: bytes) -> None:
        """Keep a file for later reads, and for `--out` if that is given. Nothing is written anywhere else."""


class Runtime(Protocol):
    @property
    def sandbox(self) -> Sandbox: ...

    @property
    def variables(self) -> MutableMapping[str, Value]:
        """Those of the code that made the call."""

    @property
    def random(self) -> np.random.Generator: ...

    def call(self, function: Value, arguments: Sequence[Value], nargout: int = 1) -> list[Value]:
        """Call a handle, or a function by its name."""

    def reserve(self, elements: float) -> None:
        """Refuse, before it is made, an array that would pass the limit on memory."""

    def spend(self, operations: float) -> None:
        """Refuse, before it is done, arithmetic that would pass the limit on work."""


@dataclass(frozen=True)
class Invocation:
    """One call of a built-in function. `nargout` is 0 where the call is a statement."""

    name: str
    arguments: Sequence[Value]
    nargout: int
    runtime: Runtime
    place: Place | None = None

    def array(self, index: int) -> Numeric:
        return as_array(self.arguments[index])

    def number(self, index: int) -> float:
        array = self.array(index)
        if array.size != 1 or array.dtype.kind == "c":
            raise MatlabError(f"argument {index + 1} of {self.name} must be one real number")
        return float(array.item())

    def text(self, index: int) -> str:
        value = self.arguments[index]
        if not isinstance(value, str):
            raise MatlabError(f"argument {index + 1} of {self.name} must be text, not of class {class_of(value)}")
        return value


# One value, a list of several outputs, or None for no output.
Outputs: TypeAlias = Value | list[Value] | None


@dataclass(frozen=True)
class Builtin:
    """The interpreter checks the number of arguments: too few is MATLAB's error, and too many is unsupported.

    An `Unknown` argument makes the outputs unknown without a call, unless the function `takes_unknown`.
    """

    function: Callable[[Invocation], Outputs]
    fewest: int = 0
    most: int | None = None
    takes_unknown: bool = False


class FunctionTable(dict[str, Builtin]):
    """Each module of built-in functions has one, called FUNCTIONS."""

    def define(
        self, names: str, fewest: int = 0, most: int | None = None, takes_unknown: bool = False
    ) -> Callable[[Callable[[Invocation], Outputs]], Callable[[Invocation], Outputs]]:
        """A decorator that enters a function under each of these names, which are separated by blanks."""

        def enter(function: Callable[[Invocation], Outputs]) -> Callable[[Invocation], Outputs]:
            self.update(dict.fromkeys(names.split(), Builtin(function, fewest, most, takes_unknown)))
            return function

        return enter

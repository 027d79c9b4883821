"""The variables of one script or function call."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import Protocol

from dsgelang.errors import Place
from dsgelang.matlab.limits import Holder
from dsgelang.matlab.operations.grids import EMPTY, is_blank
from dsgelang.matlab.syntax.tree import Body, FunctionDefinition
from dsgelang.matlab.values import Value


class Link(Holder):
    """A variable that is kept outside the frame: a global or persistent one."""

    def __init__(self, value: Value = EMPTY) -> None:
        self.value = value

    def read(self) -> Value:
        return self.value

    def write(self, value: Value, place: Place | None) -> None:
        self.value = value

    def held(self) -> Iterable[object]:
        return [self.value]


class PinnedLink(Link):
    """A variable that keeps its value whatever is assigned to it."""

    def write(self, value: Value, place: Place | None) -> None:
        pass


class PinnedFieldsLink(PinnedLink):
    """A struct of which some fields keep their values. `pins` has the names that lead to each, such as `a.b`."""

    def __init__(self) -> None:
        super().__init__({})
        self.pins: dict[str, Value] = {}

    def write(self, value: Value, place: Place | None) -> None:
        for names, pinned in self.pins.items():
            value = _with_pin(value, names.split("."), pinned)
        self.value = value


def _with_pin(value: Value, names: list[str], pinned: Value) -> Value:
    if not names:
        return pinned
    if is_blank(value):
        value = {}
    if not isinstance(value, dict):
        return value
    return value | {names[0]: _with_pin(value.get(names[0], EMPTY), names[1:], pinned)}


class Callee:
    """What a name that is not a variable can stand for. A script or a function of the user's has a `body`."""

    body: Body | None = None
    definition: FunctionDefinition | None = None
    scope: Scope
    persistent: dict[str, Link]

    def invoke(self, arguments: list[Value], nargout: int, place: Place | None) -> list[Value]:
        raise NotImplementedError


# The functions of a file, which only the code in that file can call.
Scope = Mapping[str, Callee]


class Finder(Protocol):
    def find(self, name: str, scope: Scope) -> Callee | None: ...


class Frame(Holder):
    """A name is in `variables` or in `links`, never in both."""

    __slots__ = ("callee", "caller", "indexed", "links", "nargin", "nargout", "scope", "variables")

    def __init__(
        self, variables: dict[str, Value], scope: Scope, caller: Frame | None = None, callee: Callee | None = None
    ) -> None:
        self.variables = variables
        self.links: dict[str, Link] = {}
        self.scope = scope
        self.caller = caller
        self.callee = callee
        self.nargin = 0
        self.nargout = 0
        # For `end`: the shape that is being indexed, the position of the subscript, and the number of subscripts.
        self.indexed: tuple[tuple[int, ...], int, int] | None = None

    def has(self, name: str) -> bool:
        return name in self.variables or name in self.links

    def read(self, name: str) -> Value | None:
        if name in self.links:
            return self.links[name].read()
        return self.variables.get(name)

    def write(self, name: str, value: Value, place: Place | None) -> None:
        if name in self.links:
            self.links[name].write(value, place)
        else:
            self.variables[name] = value

    def clear(self, name: str) -> None:
        """What the host keeps, and what is pinned, stays."""
        self.variables.pop(name, None)
        if type(self.links.get(name)) is Link:
            del self.links[name]

    def held(self) -> Iterable[object]:
        return [self.variables, self.links, self.caller]


class FrameVariables(MutableMapping[str, Value]):
    """A frame as a built-in function sees it."""

    def __init__(self, frame: Frame, place: Place | None) -> None:
        self._frame = frame
        self._place = place

    def __getitem__(self, name: str) -> Value:
        value = self._frame.read(name)
        if value is None:
            raise KeyError(name)
        return value

    def __setitem__(self, name: str, value: Value) -> None:
        self._frame.write(name, value, self._place)

    def __delitem__(self, name: str) -> None:
        self._frame.clear(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._frame.has(name)

    def __iter__(self) -> Iterator[str]:
        return iter([*self._frame.variables, *self._frame.links])

    def __len__(self) -> int:
        return len(self._frame.variables) + len(self._frame.links)

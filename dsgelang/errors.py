"""What the user is told when something is wrong: a kind, a place, the cause and a remedy."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_EXCERPT_WIDTH = 110
_SHOWN_FROM_THE_COLUMN = 30


def harmless(text: str) -> str:
    """Text that cannot drive a terminal: but for line ends and tabs, what does not print is shown by its code."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() or each in "\n\t" else ascii(each)[1:-1] for each in text)


@dataclass(frozen=True, slots=True)
class Place:
    """A stretch of one line of a user's file. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1
    length: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, or of a long one the part around the stretch, with carets under the stretch."""
        start = max(0, self.column - _EXCERPT_WIDTH + _SHOWN_FROM_THE_COLUMN)
        part = self.text[start : start + _EXCERPT_WIDTH]
        shown = "".join(character if character.isprintable() else " " for character in part).rstrip()
        indent = self.column - 1 - start
        carets = "^" * max(1, min(self.length, len(shown) - indent))
        return f"{self.line:>5} | {shown}\n      | {' ' * indent}{carets}"


class _Message(Exception):
    """What errors and warnings share. `kind` is the short tag that JSON and the first line give, such as `syntax`."""

    _severity = "error"

    def __init__(self, kind: str, message: str, place: Place | None = None, remedy: str = "") -> None:
        super().__init__(kind, message, place, remedy)
        self.kind = kind
        self.message = message
        self.place = place
        self.remedy = remedy

    def __str__(self) -> str:
        lines = [f"{self._severity}[{self.kind}]: {self.message}"]
        if self.place is not None:
            lines.append(f"  --> {self.place}")
            if self.place.text:
                lines.append(self.place.excerpt())
        if self.remedy:
            lines.append(f"  remedy: {self.remedy}")
        return harmless("\n".join(lines))

    def to_dict(self) -> dict[str, object]:
        """The message as plain values, for JSON."""
        place = None
        if self.place is not None:
            place = {"file": self.place.file, "line": self.place.line, "column": self.place.column}
        return {"kind": self.kind, "message": self.message, "place": place, "remedy": self.remedy}


class DsgeError(_Message):
    """A failure that the user can mend. `others` holds further mistakes found in the same pass."""

    exit_status = 2
    others: tuple[DsgeError, ...] = ()

    def __str__(self) -> str:
        return "\n\n".join([super().__str__(), *map(str, self.others)])


class InputError(DsgeError):
    """A model, data file or option that is not valid."""


class NoSolutionError(DsgeError):
    """A valid model with no answer, such as no steady state or no unique stable solution."""

    exit_status = 3


class DsgeWarning(_Message, UserWarning):
    """Something legal but suspect, or a fallback that the user should know of."""

    _severity = "warning"


def warn(kind: str, message: str, place: Place | None = None, remedy: str = "") -> None:
    warnings.warn(DsgeWarning(kind, message, place, remedy), stacklevel=2)


def warn_all(doubts: Iterable[DsgeWarning]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)


def raise_all(errors: Sequence[DsgeError], most: int = 12) -> None:
    """Raise the first error, carrying the next ones; do nothing if there are none."""
    flat: list[DsgeError] = []
    for error in errors:
        flat.append(error)
        flat.extend(error.others)
    for error in flat:
        error.others = ()
    if flat:
        flat[0].others = tuple(flat[1:most])
        raise flat[0]


def nearest(name: str, known: Iterable[str], cutoff: float = 0.66) -> str:
    """A remedy that offers the known name most like `name`, or an empty string."""
    by_lower = {each.lower(): each for each in known}
    found = difflib.get_close_matches(name.lower()[:80], by_lower, n=1, cutoff=cutoff)
    return f"Did you mean '{by_lower[found[0]]}'?" if found else ""


def listing(names: Iterable[object], most: int = 10) -> str:
    """Names as prose: 'a, b and c'. Those beyond the first `most` are only counted."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    if not words:
        return ""
    leading = ", ".join(words[:-1])
    last = words[-1]
    if leading and last:
        return f"{leading} and {last}"
    return leading + last


def counted(count: int, noun: str) -> str:
    """A number with its noun: '1 root', '2 roots'."""
    if count == 1:
        return f"{count} {noun}"
    return f"{count} {noun}s"

"""Text that remembers which line of which file each of its characters came from."""

from __future__ import annotations

import bisect
import codecs
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dsgelang.errors import InputError, Place
from dsgelang.language import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": " ", "\ufeff": " ", "\x1a": " ", "\u2212": "-"})


@dataclass(frozen=True, slots=True)
class Line:
    file: str
    number: int
    text: str

    def place(self, start: int = 0, length: int | None = None) -> Place:
        if length is None:
            start, length = len(self.text) - len(self.text.lstrip()), len(self.text.strip())
        return Place(self.file, self.number, start + 1, length, self.text)


class Source:
    """Lines joined into one text."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._starts = [0, *itertools.accumulate(len(line.text) + 1 for line in lines)][:-1]
        self.text = "\n".join(line.text for line in lines)

    def place(self, start: int, end: int) -> Place:
        index = bisect.bisect_right(self._starts, start) - 1
        return self._lines[index].place(start - self._starts[index], end - start)


@dataclass(frozen=True)
class Statement:
    """A stretch of a source without its closing `;`, with comments blanked out."""

    text: str
    start: int
    source: Source

    @classmethod
    def of(cls, text: str, origin: str = "") -> Statement:
        """Text that comes from no file, such as an argument, on one line so that an error can point into it."""
        text = " ".join(text.split())
        return cls(text, 0, Source([Line(origin, 1, text)]))

    def __repr__(self) -> str:
        return repr(" ".join(self.text.split()))

    def at(self, start: int, end: int) -> Place:
        return self.source.place(self.start + start, self.start + end)

    def part(self, start: int, end: int | None = None) -> Statement:
        """The statement in `text[start:end]`, without the blanks around it."""
        text = self.text[start:end]
        return Statement(text.strip(), self.start + start + len(text) - len(text.lstrip()), self.source)

    @property
    def place(self) -> Place:
        return self.at(0, len(self.text))

    @property
    def word(self) -> str:
        """The name that the statement starts with, or ''."""
        found = re.match(r"[^\W\d]\w*", self.text)
        return found[0] if found else ""


def read_text(path: Path, place: Place | None = None) -> str:
    """A model file's text, whatever its encoding, with `\\n` for every line end."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("file", f"{path} is not a file.", place, "Give the path of a .dsge or .mod file.")
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError("file", f"{path} cannot be read: {reason}.", place, "Check the path.") from None
    limits.enforce(len(raw), limits.FILE_BYTES, f"bytes in {path.name}", place)
    text = decode(raw)
    if "\0" in text:
        raise InputError("file", f"{path} is not a text file.", place, "Give a .dsge or .mod file, saved as text.")
    return re.sub(r"\r+\n|\r", "\n", _COLOUR_CODES.sub("", text)).translate(_INVISIBLE)


def decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace")
    for zeros, encoding in ((raw[1::2], "utf-16-le"), (raw[::2], "utf-16-be")):
        if zeros.count(0) > len(raw) // 3:
            return raw.decode(encoding, "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # The code itself is ASCII in every legacy encoding, so only comments and long names can come out wrong.
        return raw.decode("cp1252", "replace")

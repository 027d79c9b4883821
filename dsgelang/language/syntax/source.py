"""Text that remembers which line of which file each of its characters came from."""

from __future__ import annotations

import bisect
import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dsgelang.errors import InputError, Place
from dsgelang.language import limits

_BYTE_ORDER_MARKS = (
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
        """A stretch of the line or, without a length, all of it but the blanks around it."""
        if length is None:
            start = _indent(self.text)
            length = len(self.text.strip())
        return Place(self.file, self.number, start + 1, length, self.text)


class Source:
    """Lines joined into one text."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._starts = []
        position = 0
        for line in lines:
            self._starts.append(position)
            position += len(line.text) + 1
        self.text = "\n".join(line.text for line in lines)

    def place(self, start: int, end: int) -> Place:
        index = bisect.bisect_right(self._starts, start) - 1
        return self._lines[index].place(start - self._starts[index], end - start)

    def lines(self, start: int, text: str) -> list[Line]:
        """`text`, which stands in the place of what begins at `start`, as lines with their numbers and columns."""
        index = bisect.bisect_right(self._starts, start) - 1
        texts = (" " * (start - self._starts[index]) + text).split("\n")
        originals = self._lines[index : index + len(texts)]
        return [Line(line.file, line.number, each.rstrip()) for line, each in zip(originals, texts, strict=True)]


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
        return Statement(text.strip(), self.start + start + _indent(text), self.source)

    @property
    def place(self) -> Place:
        return self.at(0, len(self.text))

    @property
    def word(self) -> str:
        """The name that the statement starts with, or ''."""
        found = re.match(r"[^\W\d]\w*", self.text)
        return found[0] if found else ""

    @property
    def after_word(self) -> Statement:
        """What follows the name that the statement starts with."""
        return self.part(len(self.word))

    def joined(self, later: Statement) -> Statement:
        """One statement up to the end of a later one, with a `;` between the two."""
        return Statement(f"{self.text};".ljust(later.start - self.start) + later.text, self.start, self.source)

    def character(self, index: int) -> Place:
        return self.at(index, index + 1)

    @property
    def end(self) -> Place:
        """Just after the last character, where a `;` belongs."""
        return self.character(len(self.text))


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())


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
    text = _COLOUR_CODES.sub("", text)
    text = re.sub(r"\r+\n|\r", "\n", text)
    return text.translate(_INVISIBLE)


def decode(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace")
    # UTF-16 without a mark: the high byte of each ASCII character is zero.
    if raw[1::2].count(0) > len(raw) // 3:
        return raw.decode("utf-16-le", "replace")
    if raw[::2].count(0) > len(raw) // 3:
        return raw.decode("utf-16-be", "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # The code itself is ASCII in every legacy encoding, so only comments and long names can come out wrong.
        return raw.decode("cp1252", "replace")

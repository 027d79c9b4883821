"""From the files and lines that Octave names to those that the user wrote."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from dsgelang.errors import InputError, Place
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.octave import BRIDGE
from dsgelang.matlab.octave.changes import received
from dsgelang.matlab.values import CellArray, Struct, as_array

# Octave gives the place of a syntax error only in the text.
_PARSE_ERROR = re.compile(r"parse error near line (\d+) of file ([^\n]+)\s+([^\n]*)")
_LIBRARY = re.compile(r"/share/octave/|/toolbox/matlab/")


class SourceMap:
    """`own_folder` holds the files that we write for Octave."""

    def __init__(self, own_folder: Path) -> None:
        self._own_folders = (str(own_folder), str(BRIDGE.parent))
        self._lines: dict[str, Sequence[Line]] = {}

    def add(self, path: Path, lines: Sequence[Line]) -> None:
        self._lines[str(path)] = lines

    def caller(self, message: Struct, mentioning: str = "") -> Place | None:
        """The innermost of the user's lines on a message's stack, or the last up to it with the text `mentioning`."""
        if "files" not in message:
            return None
        files = cast(list[str], cast(CellArray, received(message["files"])).flat())
        for file, number in zip(files, as_array(message["lines"]).ravel(), strict=True):
            lines = self.lines_of(file)[: max(0, int(number))]
            if lines:
                return next((line for line in reversed(lines) if mentioning in line.text), lines[-1]).place()
        return None

    def failure(self, message: Struct) -> InputError:
        text = str(received(message["message"])).strip()
        place = self.caller(message)
        if found := _PARSE_ERROR.match(text):
            lines = self.lines_of(found[2])[: int(found[1])]
            if lines:
                place = lines[-1].place()
                text = f"it cannot read this line ({found[3]})"
        return InputError("octave", f"Octave stops: {text.rstrip('.')}.", place)

    def lines_of(self, file: str) -> Sequence[Line]:
        """Empty for a file that is not the user's."""
        if file not in self._lines:
            self._lines[file] = []
            if not file.startswith(self._own_folders) and not _LIBRARY.search(file) and Path(file).is_file():
                texts = Path(file).read_text("utf-8", "replace").split("\n")
                self._lines[file] = [Line(file, number, text) for number, text in enumerate(texts, 1)]
        return self._lines[file]

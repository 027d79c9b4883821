"""MATLAB lets a script call the functions that it defines at its end. Octave needs each in a file, or defined first."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dsgelang.language.syntax.source import Line

_HEADER = re.compile(r"function\b(?:[^=(%]*=)?\s*([A-Za-z]\w*)")
_CODE = re.compile(r"\s*[^\s%#]")
_CLOSING = re.compile(r"\s*end(function)?\b")


def local_functions(lines: Sequence[Line]) -> dict[str, list[Line]]:
    """The lines of each, by name. There are none in a function's file, or if commands may follow a definition."""
    functions: dict[str, list[Line]] = {}
    current: list[Line] = []
    is_script = False
    for line in lines:
        if header := _HEADER.match(line.text):
            if not is_script:
                return {}
            current = []
            functions[header[1]] = current
        if _CODE.match(line.text):
            is_script = True
        current.append(line)
    for definition in functions.values():
        code = [line.text for line in definition if _CODE.match(line.text)]
        if not _CLOSING.match(code[-1]):
            return {}
    return functions

"""Numbers as people write them: decimal points or commas, thousands separators, and many marks for a gap."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from dsgelang.data.cells.grid import Cell

MARKS = (".", ",")
_TOO_LONG_FOR_A_NUMBER = 400
_GAPS = frozenset(
    {"", ".", "..", "...", "…", "-", "--", "---", ":", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "#n/a n/a", "<na>"}
    | {"(na)", "nan", "-nan", "nd", "null", "\\n", "none", "missing", "#nv", "#n/d", "#n/b"}
)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    """A number with the decimal mark `mark`, whose thousands may be set off by `other`, spaces or apostrophes."""
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{other} '])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    digits = rf"(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"(?P<sign>[-+]?)[$€£]? ?(?P<digits>{digits})(?:[eEdD](?P<power>[-+]?\d+))?(?: ?€)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)


def is_gap(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.lower() in _GAPS
    return isinstance(cell, float) and math.isnan(cell)


def read_number(cell: Cell, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark: NaN for a gap, and None for what is not a number."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if is_gap(cell):
        return math.nan
    if cell.startswith("(") and cell.endswith(")"):  # Accountants write (12.5) or 12.5- for a negative number.
        cell = "-" + cell[1:-1]
    elif cell.endswith("-"):
        cell = "-" + cell[:-1]
    if len(cell) >= _TOO_LONG_FOR_A_NUMBER:
        return None
    found = _PATTERNS[mark].fullmatch(cell)
    if not found:
        return None
    digits = found["digits"]
    if found["by"]:
        digits = digits.replace(found["by"], "")
    power = found["power"] or "0"
    return float(f"{found['sign']}{digits.replace(',', '.')}e{power}")


def is_number(cell: Cell) -> bool:
    return not is_gap(cell) and any(read_number(cell, mark) is not None for mark in MARKS)


def proven_marks(cells: Iterable[Cell]) -> dict[str, int]:
    """Each decimal mark that some cell needs, as 0.5 and 1.234,5 do and 1.234 does not, with the first such cell."""
    proofs: dict[str, int] = {}
    for position, cell in enumerate(cells):
        if not isinstance(cell, str):
            continue
        mark = "." if cell.rfind(".") > cell.rfind(",") else ","  # The last one in the cell
        other = "," if mark == "." else "."
        is_new = mark in cell and mark not in proofs
        if is_new and read_number(cell, other) is None and read_number(cell, mark) is not None:
            proofs[mark] = position
        elif cell.count(mark) > 1 and other not in proofs and is_number(cell):  # As in 1,234,567
            proofs[other] = position
    return proofs

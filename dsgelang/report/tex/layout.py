"""Formulas as runs of measured pieces, and the breaking of a long run into rows.

Widths are in ems of Computer Modern, and err on the wide side. Brackets have fixed sizes and do not stretch, so
a row may end inside them.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from dsgelang.report.document import ROW_BREAK

# What a break costs, on top of the cost of a row.
AT_RELATION, AT_SUM, AT_PRODUCT, _IN_BRACKETS, _ROW = 0.0, 1.0, 7.0, 4.0, 5.0
SCRIPT = 0.82
_INDENT = 2.0
_SIZES = (("", "", 0.4), (r"\bigl", r"\bigr", 0.47), (r"\biggl", r"\biggr", 0.75), (r"\Biggl", r"\Biggr", 0.8))
_WIDTHS = {
    **dict.fromkeys("ijlt,.;:()[]|", 0.4),
    **dict.fromkeys("0123456789/*abcegosz", 0.52),
    **dict.fromkeys("+-=<>", 0.8),
    **{"m": 0.88, "w": 0.75, "M": 1.08, "W": 1.09},
}
_INKLESS = re.compile(r"\\(math[a-z]+|(wide)?(hat|tilde)|bar|overline|boldsymbol|frac)\b|[{}_^ ]")


@dataclass(frozen=True)
class Piece:
    """TeX that stays on one row.

    `height` is 0 for a letter, 1 for brackets, 2 for a fraction and 3 for more. A row may start here at `penalty`, and
    then begins with `restart`.
    """

    tex: str
    width: float
    height: int = 0
    penalty: float = math.inf
    restart: str = ""


Run: TypeAlias = list[Piece]


def measure(tex: str) -> float:
    """The width of letters and symbols."""
    tokens = re.findall(r"\\[A-Za-z]+|\\?.", _INKLESS.sub("", re.sub(r"(\\[A-Za-z]+) ", r"\1{}", tex)))
    return sum(_WIDTHS.get(token, 0.88 if token.lstrip("\\")[:1].isupper() else 0.62) for token in tokens)


def width(run: Sequence[Piece]) -> float:
    return sum(piece.width for piece in run)


def height(run: Sequence[Piece]) -> int:
    return max((piece.height for piece in run), default=0)


def text(run: Sequence[Piece]) -> str:
    return " ".join(piece.tex for piece in run if piece.tex)


def bracketed(run: Run, pair: str = "()") -> Run:
    size = height(run)
    left, right, room = _SIZES[size]
    inside = [replace(piece, penalty=piece.penalty + _IN_BRACKETS) for piece in run]
    return [Piece(left + pair[0], room, size), *inside, Piece(right + pair[1], room, max(size, 1))]


def rows(left: Run, right: Run, room: float) -> str:
    """`left` and `right`, which starts with the relation, as rows no wider than `room`."""
    if width(left) + width(right) <= room:
        return text(left + right)
    if width(left) <= room / 5:
        first, *rest = _broken(right, room - width(left))
        return ROW_BREAK.join([f"{text(left)} &{first}", *(rf"&\quad {row}" for row in rest)])
    first, *rest = _broken(left + right, room)
    return ROW_BREAK.join([f"&{first}", *(rf"&\quad {row}" for row in rest)])


def _broken(run: Run, room: float) -> list[str]:
    """The cheapest rows, by dynamic programming: few, even, and broken outside brackets where they can be."""
    cuts = [0, *(i for i, piece in enumerate(run) if i and piece.penalty < math.inf), len(run)]
    spans = [width(run[start:end]) for start, end in itertools.pairwise(cuts)]
    best = [(0.0, 0)]
    for end in range(1, len(cuts)):
        options: list[tuple[float, int]] = []
        used = 0.0
        for start in reversed(range(end)):
            used += spans[start]
            spare = 1 - (used + (_INDENT if start else 0)) / room
            if spare < 0 and options:
                break
            options.append((best[start][0] + _ROW + 3 * spare**2 + (run[cuts[start]].penalty if start else 0), start))
        best.append(min(options))
    found, end = [], len(cuts) - 1
    while end:
        start = best[end][1]
        found.append((run[cuts[start]].restart + text(run[cuts[start] : cuts[end]])).strip())
        end = start
    return found[::-1]

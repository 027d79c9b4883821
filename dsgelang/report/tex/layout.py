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
from typing import NamedTuple, TypeAlias

from dsgelang.report.document import ROW_BREAK

# What a break costs, by where it falls. Each level of brackets adds to that.
AT_RELATION = 0.0
AT_SUM = 1.0
AT_PRODUCT = 7.0
_IN_BRACKETS = 4.0
# What a row costs, and what the square of its unused share adds.
_ROW = 5.0
_UNUSED = 3.0
# The size of a subscript or superscript, as a share of the body's.
SCRIPT = 0.82
_INDENT = 2.0
# The commands that size a pair of brackets, and the width of each, by the height of what they hold.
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
    with_closed_commands = re.sub(r"(\\[A-Za-z]+) ", r"\1{}", tex)
    inked = _INKLESS.sub("", with_closed_commands)
    return sum(map(_token_width, re.findall(r"\\[A-Za-z]+|\\?.", inked)))


def _token_width(token: str) -> float:
    is_capital = token.lstrip("\\")[:1].isupper()
    return _WIDTHS.get(token, 0.88 if is_capital else 0.62)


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
    # The rows align at the relation if the left side is short, and otherwise at the margin.
    if width(left) <= room / 5:
        first, *rest = _broken(right, room - width(left))
        opening = f"{text(left)} &{first}"
    else:
        first, *rest = _broken(left + right, room)
        opening = f"&{first}"
    return ROW_BREAK.join([opening, *(rf"&\quad {row}" for row in rest)])


class _LastRow(NamedTuple):
    """The cut at which a row starts, and the cost of that row and the best ones before it."""

    cost: float
    start: int


def _broken(run: Run, room: float) -> list[str]:
    """The cheapest rows, by dynamic programming: few, even, and broken outside brackets where they can be."""
    cuts = [0, *(i for i in range(1, len(run)) if run[i].penalty < math.inf), len(run)]
    spans = [width(run[start:end]) for start, end in itertools.pairwise(cuts)]
    # For each cut, the best way to end a row there.
    best = [_LastRow(0.0, 0)]
    for end in range(1, len(cuts)):
        options: list[_LastRow] = []
        used = 0.0
        for start in reversed(range(end)):
            used += spans[start]
            indent = _INDENT if start > 0 else 0.0
            penalty = run[cuts[start]].penalty if start > 0 else 0.0
            unused = 1 - (used + indent) / room
            if unused < 0 and options:
                break
            options.append(_LastRow(best[start].cost + _ROW + _UNUSED * unused**2 + penalty, start))
        best.append(min(options))

    from_the_last = []
    end = len(cuts) - 1
    while end > 0:
        start = best[end].start
        row = run[cuts[start] : cuts[end]]
        from_the_last.append((row[0].restart + text(row)).strip())
        end = start
    return from_the_last[::-1]

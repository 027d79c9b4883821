"""Reads a declared TeX name, such as `${\\hat g_y}$`.

Only letters, scripts and a list of harmless commands pass, and the name is rebuilt from its tokens. So it compiles, and
it cannot read or write files, define commands or leave its formula.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from dsgelang.report.tex.escaping import GREEK

_SYMBOLS = """
    ell hbar imath jmath infty partial nabla star ast prime dagger ddagger circ bullet cdot times pm sim to rightarrow
    top bot perp mid varkappa varGamma varDelta varTheta varLambda varXi varPi varSigma varUpsilon varPhi varPsi
    varOmega aleph Re Im log ln exp max min , ; % _ # { }
"""
_ACCENTS = "hat widehat bar overline underline tilde widetilde dot ddot check breve vec acute grave sqrt"
_FONTS = "mathit mathrm mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol"
# How many arguments each accepted command takes.
_ARGUMENTS = {
    **dict.fromkeys([*GREEK.values(), *_SYMBOLS.split()], 0),
    **dict.fromkeys([*_ACCENTS.split(), *_FONTS.split()], 1),
    "frac": 2,
}
_SYNONYMS = {
    **dict.fromkeys([r"\text", r"\textrm", r"\mbox", r"\operatorname"], r"\mathrm"),
    **{r"\textit": r"\mathit", r"\textbf": r"\mathbf", r"\bm": r"\boldsymbol", r"\mathscr": r"\mathcal"},
    **{r"\dfrac": r"\frac", r"\tfrac": r"\frac", "\\ ": r"\,", "~": r"\,", r"\left": "", r"\right": "", r"\!": ""},
    **{letter: "\\" + name for letter, name in GREEK.items()},
}
_CHARACTER = re.compile(r"[A-Za-z0-9+\-*/=()\[\],.;:|!<>]")
_LONGEST = 200


class UnsafeTex(ValueError):
    """A declared name that cannot be used. The message says what it holds."""


@dataclass(frozen=True)
class Glyph:
    """A name in parts, so that a date or an accent can join it: `body` with a `subscript` and a `superscript`."""

    body: str
    subscript: str = ""
    superscript: str = ""

    def __str__(self) -> str:
        tex = self.body
        if self.subscript:
            tex += f"_{{{self.subscript}}}"
        if self.superscript:
            tex += f"^{{{self.superscript}}}"
        return tex

    def with_subscript(self, more: str) -> Glyph:
        """With `more` after the subscript that it has, and a comma between the two."""
        return replace(self, subscript=",".join(each for each in (self.subscript, more) if each))


def read_declared(tex: str) -> Glyph:
    if len(tex) > _LONGEST:
        raise UnsafeTex(f"more than {_LONGEST} characters")
    tokens = [_SYNONYMS.get(token, token) for token in re.findall(r"\\[A-Za-z]+|\\.|\S", tex)]
    stack = [token for token in reversed(tokens) if token]
    glyphs = _sequence(stack)
    if stack:
        raise UnsafeTex("braces that do not match")
    if not glyphs:
        raise UnsafeTex("nothing")
    *before, last = glyphs
    return replace(last, body=_joined([*before, Glyph(last.body)]))


def _joined(glyphs: list[Glyph]) -> str:
    return " ".join(map(str, glyphs))


def _sequence(stack: list[str]) -> list[Glyph]:
    """Takes tokens from the end of the stack, up to a closing brace."""
    glyphs: list[Glyph] = []
    while stack and stack[-1] != "}":
        if stack[-1] not in "_^'":
            glyphs += _atom(stack)
            continue
        mark = stack.pop()
        script = r"\prime" if mark == "'" else _joined(_atom(stack))
        last = glyphs.pop() if glyphs else Glyph("{}")
        if mark == "_":
            glyphs.append(last.with_subscript(script))
        else:
            glyphs.append(replace(last, superscript=f"{last.superscript} {script}".strip()))
    return glyphs


def _atom(stack: list[str]) -> list[Glyph]:
    """Takes one character, one group in braces, or one command with its arguments."""
    if not stack:
        raise UnsafeTex("a command or script without its argument")
    token = stack.pop()
    if token == "{":
        inside = _sequence(stack)
        if not stack:
            raise UnsafeTex("braces that do not match")
        stack.pop()
        return inside
    if _CHARACTER.fullmatch(token):
        return [Glyph(token)]
    if not token.startswith("\\") or token[1:] not in _ARGUMENTS:
        raise UnsafeTex(f"{token}, which is not among the accepted symbols, accents and fonts")
    body = token
    for _ in range(_ARGUMENTS[token[1:]]):
        body += "{" + _joined(_atom(stack)) + "}"
    return [Glyph(body)]

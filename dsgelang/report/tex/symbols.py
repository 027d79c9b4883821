"""The symbol of each name in a model: its declared TeX name, or one made from its spelling."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, cast

from dsgelang.errors import warn
from dsgelang.language.blocks.user_functions import call_name
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation, subjects_of
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.report.document import Symbol
from dsgelang.report.tex.declared_names import Glyph, UnsafeTex, read_declared
from dsgelang.report.tex.escaping import GREEK, escape

_LETTERS = {
    **{name: name for name in GREEK.values()},
    **GREEK,
    # Spellings that keep clear of MATLAB's own names.
    **{"eps": "varepsilon", "alppha": "alpha", "betta": "beta", "gama": "gamma", "siggma": "sigma", "pie": "pi"},
}
Accent = Literal["bar", "hat", "tilde"]

_WIDE: dict[Accent, str] = {"bar": "overline", "hat": "widehat", "tilde": "widetilde"}
_MARKED = re.compile(r"(.+?)_?(bar|hat|tilde|star)")
_ONE_COMMAND = re.compile(r"\\[A-Za-z]+")
_NUMBERED = re.compile(r"(\D+)(\d+)")
# The accents of text, and their names in formulas.
_DIACRITICS = {"`": "grave", "'": "acute", "^": "hat", "~": "tilde", "=": "bar", '"': "ddot", "v": "check", ".": "dot"}


class Symbols:
    """No two names share a symbol unless both declare it. `extra` are undeclared names, such as temporaries."""

    def __init__(self, spec: ModelSpec, extra: Iterable[str] = ()) -> None:
        declared = {name: _declared(each) for name, each in spec.declarations.items()}
        all_names = [*spec.declarations, *(local.name for local in spec.locals), *extra]
        preferred = {name: declared.get(name) or _spelled(name) for name in all_names}
        # A parameter `k_bar` must not look like the steady state of a variable `k`.
        marked = {accented(preferred[name], accent) for name in spec.variables for accent in _WIDE}
        uses = Counter([*preferred.values(), *marked])

        self._glyphs: dict[str, Glyph] = {}
        for name, glyph in preferred.items():
            is_clashing = uses[glyph] > 1 and declared.get(name) is None
            self._glyphs[name] = Glyph(_word(name, greek=False)) if is_clashing else glyph
        for function in spec.functions.values():
            own = _declared(Declaration(function.name, "parameter", function.tex, place=function.place))
            self._glyphs[call_name(function.name)] = own or preferred.get(function.name) or _spelled(function.name)

    def glyph(self, name: str) -> Glyph:
        return self._glyphs.get(name) or _spelled(name)

    def cell(self, quantity: Quantity) -> Symbol:
        """A table's cell for a declared name, a standard deviation or a correlation."""
        inside = ", ".join(str(self.glyph(each)) for each in subjects_of(quantity))
        if isinstance(quantity, StandardDeviation):
            return Symbol(str(quantity), rf"\mathrm{{sd}}({inside})")
        if isinstance(quantity, Correlation):
            return Symbol(str(quantity), rf"\mathrm{{corr}}({inside})")
        return Symbol(quantity, inside)


def accented(glyph: Glyph, accent: Accent) -> Glyph:
    """With a 'bar', 'hat' or 'tilde', as wide as the body needs."""
    is_narrow = len(glyph.body) == 1 or _ONE_COMMAND.fullmatch(glyph.body)
    command = accent if is_narrow else _WIDE[accent]
    return replace(glyph, body=rf"\{command}{{{glyph.body}}}")


def dated(glyph: Glyph, shift: int) -> Glyph:
    date = f"t{shift:+d}" if shift else "t"
    return glyph.with_subscript(date)


def _declared(declaration: Declaration) -> Glyph | None:
    if not declaration.tex:
        return None
    try:
        glyph = read_declared(declaration.tex)
    except UnsafeTex as reason:
        message = f"The TeX name of '{declaration.name}' is not used, because it holds {reason}."
        warn("tex-name", message, declaration.place, r"Keep to letters, scripts, accents and fonts: $\hat{\pi}^*$.")
        return None
    if declaration.kind == "parameter":
        return glyph
    # The printer adds the date, so a declared one is dropped.
    return replace(glyph, subscript=re.sub(r"(^| , )t$", "", glyph.subscript))


def _spelled(name: str) -> Glyph:
    """`rho_z` is a Greek letter with a subscript, `gy_bar` has a bar, `vstar` a star and `phi1` the subscript 1."""
    name = name.replace("#", "_")  # the reader numbers its temporaries so
    marked = _MARKED.fullmatch(name)
    if marked:
        stem, mark = marked.groups()
        if "_" in name or len(stem) <= 2 or stem in _LETTERS:
            if mark == "star":
                return replace(_spelled(stem), superscript="*")
            return accented(_spelled(stem), cast(Accent, mark))
    first, *scripts = name.split("_")
    if not all([first, *scripts]):
        return Glyph(_word(name))
    numbered = _NUMBERED.fullmatch(first)
    if numbered:
        first, number = numbered.groups()
        scripts.insert(0, number)
    return Glyph(_word(first), ",".join(map(_word, scripts)))


def _word(text: str, greek: bool = True) -> str:
    if greek and text in _LETTERS:
        return "\\" + _LETTERS[text]
    if not text.isascii():
        return " ".join(_word(c) if c.isascii() or c in GREEK else _foreign(c) for c in text)
    plain = re.sub(r"[^A-Za-z0-9.]", r"\\_", text)
    return plain if re.fullmatch(r"[A-Za-z]?\d*|_", text) else rf"\mathit{{{plain}}}"


def _foreign(letter: str) -> str:
    """A letter that TeX's mathematics lacks."""
    found = re.fullmatch(r"\\(?P<mark>.)(?P<base>\{.\})", escape(letter))
    if found and found["mark"] in _DIACRITICS:
        return "\\" + _DIACRITICS[found["mark"]] + found["base"]
    return rf"\mathrm{{U{ord(letter):04X}}}"

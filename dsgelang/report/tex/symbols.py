"""The symbol of each name in a model: its declared TeX name, or one made from its spelling."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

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
_WIDE = {"bar": "overline", "hat": "widehat", "tilde": "widetilde"}
_MARKED = re.compile(r"(.+?)_?(bar|hat|tilde|star)")
_ONE_LETTER = re.compile(r"\\?[A-Za-z]+")


class Symbols:
    """No two names share a symbol unless both declare it. `extra` are undeclared names, such as temporaries."""

    def __init__(self, spec: ModelSpec, extra: Iterable[str] = ()) -> None:
        declared = {name: glyph for name, each in spec.declarations.items() if (glyph := _declared(each))}
        others = [*spec.declarations, *(local.name for local in spec.locals), *extra]
        glyphs = {name: declared.get(name) or _spelled(name) for name in others}
        for each in spec.functions.values():
            own = _declared(Declaration(each.name, "parameter", each.tex, place=each.place))
            declared[call_name(each.name)] = own or glyphs.get(each.name) or _spelled(each.name)
        dated = [glyphs[name] for name in spec.variables]
        marked = (accented(glyph, accent) for glyph in dated for accent in _WIDE)
        uses = Counter([*glyphs.values(), *set(marked)])
        self._glyphs = declared | {
            name: glyph if name in declared or uses[glyph] == 1 else Glyph(_word(name, greek=False))
            for name, glyph in glyphs.items()
        }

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


def accented(glyph: Glyph, accent: str) -> Glyph:
    """With a 'bar', 'hat' or 'tilde', as wide as the body needs."""
    narrow = len(glyph.body) == 1 or (glyph.body[0] == "\\" and _ONE_LETTER.fullmatch(glyph.body))
    return replace(glyph, body=f"\\{accent if narrow else _WIDE[accent]}{{{glyph.body}}}")


def dated(glyph: Glyph, shift: int) -> Glyph:
    date = f"t{shift:+d}" if shift else "t"
    return replace(glyph, subscript=f"{glyph.subscript},{date}" if glyph.subscript else date)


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
    return replace(glyph, subscript=re.sub(r"(^| , )t$", "", glyph.subscript))


def _spelled(name: str) -> Glyph:
    """`rho_z` is a Greek letter with a subscript, `gy_bar` has a bar, `vstar` a star and `phi1` the subscript 1."""
    name = name.replace("#", "_")  # the reader numbers its temporaries so
    if (marked := _MARKED.fullmatch(name)) and ("_" in name or len(marked[1]) <= 2 or marked[1] in _LETTERS):
        glyph = _spelled(marked[1])
        return replace(glyph, superscript="*") if marked[2] == "star" else accented(glyph, marked[2])
    first, *scripts = name.split("_")
    if not all([first, *scripts]):
        return Glyph(_word(name))
    if numbered := re.fullmatch(r"(\D+)(\d+)", first):
        first, scripts = numbered[1], [numbered[2], *scripts]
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
    marks = {"`": "grave", "'": "acute", "^": "hat", "~": "tilde", "=": "bar", '"': "ddot", "v": "check", ".": "dot"}
    found = re.fullmatch(r"\\(.)(\{.\})", escape(letter))
    return f"\\{marks[found[1]]}{found[2]}" if found and found[1] in marks else rf"\mathrm{{U{ord(letter):04X}}}"

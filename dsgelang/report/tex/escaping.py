"""Plain text as LaTeX that shows it, and does nothing else."""

from __future__ import annotations

import unicodedata

_GREEK_NAMES = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho
    sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
"""
GREEK = dict(zip("αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
_MATH = {
    **{letter: "\\" + name for letter, name in GREEK.items()},
    **{"µ": r"\mu", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm", "×": r"\times"},
    **{"∞": r"\infty", "→": r"\to", "−": "-", "<": "<", ">": ">", "|": "|", "²": "^2", "·": r"\cdot"},
}
_SPECIAL = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: rf"\ensuremath{{{tex}}}" for c, tex in _MATH.items()},
    # After a row's `\\`, a bracket or a star would be read as that command's argument.
    **{c: f"{{{c}}}" for c in "[]*`"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", '"': "''"},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "§": r"\S{}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}", "£": r"\pounds{}"},
}
# Unicode's combining accents, and the command of each in text.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def escape(text: str) -> str:
    """ASCII for any text. A character that pdflatex has no glyph for shows as its code point."""
    # TeX would join the hyphens of a flag such as --draws into a dash.
    pieces = unicodedata.normalize("NFC", text).split("--")
    return "-{}-".join("".join(map(_character, piece)) for piece in pieces)


def _character(c: str) -> str:
    if c in _SPECIAL:
        return _SPECIAL[c]
    if not c.isprintable():
        return " "
    if c.isascii():
        return c
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(c):04X})"

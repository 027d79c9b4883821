"""A report's equations, text and tables as a LaTeX document, or as a fragment of one."""

from __future__ import annotations

from pathlib import Path

from dsgelang.cache import digest
from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically
from dsgelang.files.failures import WriteError
from dsgelang.report.document import ROW_BREAK, Equations, Heading, Part, Report, Table, Text
from dsgelang.report.tex.escaping import escape
from dsgelang.report.tex.tabular import LINE_OF_16_CM, table_tex

# Ems that a formula may take beside its number. A fragment must fit the narrow page of the standard classes.
DOCUMENT_ROOM = 41.0
FRAGMENT_ROOM = 29.0
_FRAGMENT_TABLE_LINE = 35.0

_SIGNATURE = "% Written by dsgelang latex, checksum "
_PACKAGES = r"\usepackage{amsmath,amssymb,booktabs,longtable}"
_PREAMBLE = rf"""\documentclass[a4paper,fleqn]{{article}}
\usepackage[textwidth=16cm,textheight=24cm]{{geometry}}
{_PACKAGES}
\setlength{{\mathindent}}{{1.5em}}
\begin{{document}}
"""
_SPACING = r"""\begingroup\allowdisplaybreaks\raggedright
\setlength{\abovedisplayskip}{3pt}\setlength{\belowdisplayskip}{7pt}"""


def tex_document(report: Report, fragment: bool) -> str:
    table_line = _FRAGMENT_TABLE_LINE if fragment else LINE_OF_16_CM
    body = "\n".join(_part(part, table_line) for part in report.parts)
    if fragment:
        return f"% {escape(report.title)}\n% Needs {_PACKAGES}\n{body}"
    return f"{_PREAMBLE}\\section*{{{escape(report.title)}}}\n\n{body}\n\\end{{document}}\n"


def save(text: str, path: Path, overwrite: bool) -> None:
    """Write a listing. Its last line is a checksum, so that an earlier listing is replaced only if nobody edited it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("output", f"{path} is not a file.", remedy="Name a file, such as --out model.tex.")
        if path.exists() and not overwrite:
            held = path.read_text("utf-8", "replace")
            if held and held != _signed(held.rpartition(_SIGNATURE)[0]):
                raise InputError("output", f"{path} already exists.", remedy="Name another file, or add --overwrite.")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, _signed(text).encode("utf-8"))
    except OSError as error:
        raise WriteError.of(error, f"{path} cannot be written", otherwise="Name another file.") from None


def _signed(text: str) -> str:
    return f"{text}{_SIGNATURE}{digest(text)}\n"


def _part(part: Part, line: float) -> str:
    match part:
        case Equations(title, lines, note):
            opening = [rf"\subsection*{{{escape(title)}}}", _SPACING]
            if note:
                opening.append(escape(note) + r"\par\medskip")
            return "\n".join([*opening, *_displays(list(lines)), r"\par\endgroup", ""])
        case Table():
            return table_tex(part, line)
        case Heading(text):
            return rf"\section*{{{escape(text)}}}" + "\n"
        case Text(text):
            return escape(text) + "\n"
    return ""


def _displays(lines: list[tuple[str, str]]) -> list[str]:
    """One numbered display for each formula, under its label. A label that repeats is printed once."""
    written = []
    previous = ""
    for label, formula in lines:
        if label and label != previous:
            written.append(rf"\noindent{{\small\itshape {escape(label)}}}\nopagebreak")
        previous = label
        written.append("\\begin{align}\n" + formula.replace(ROW_BREAK, r" \notag" + ROW_BREAK) + "\n\\end{align}")
    return written

"""Text files whose cells are separated by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence

from dsgelang.data import limits
from dsgelang.data.cells.grid import Grid, Row, clean
from dsgelang.errors import InputError, Place
from dsgelang.language.syntax.source import decode

_SEPARATORS = "\t;|,"  # The comma is last, because it is also found inside the numbers of the others.
_MARKUP_OR_JSON = re.compile(r"\s*(<[!?a-z]|[\[{]\s*[\[{\"])", re.IGNORECASE)
_TRIAL_LINES = 400
_TRIAL_CHARACTERS = 2000
_LINES_IN_A_CELL = 50


def read_lines(raw: bytes, label: str) -> list[str]:
    text = decode(raw).rstrip("\0\x1a")
    if "\0" in text:
        remedy = "Give a .csv, .tsv, .xlsx, .xls, .ods, .mat or .m file."
        raise InputError("data-file", f"{label} is not text, a workbook or a MATLAB file.", remedy=remedy)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.enforce(text.count("\n"), limits.CELLS, "lines", label)
    return text.split("\n")


def read_delimited(raw: bytes, label: str, file: str) -> Grid:
    lines = read_lines(raw, label)
    limits.enforce(len(lines) - 1, limits.ROWS, "rows", label)
    if _MARKUP_OR_JSON.match("".join(lines[:5])):
        remedy = "If it is a download, fetch it again; otherwise save it from a spreadsheet as CSV or .xlsx."
        raise InputError("data-file", f"{label} is a web page, XML or JSON, not a table.", remedy=remedy)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator = declared[1]
        lines[0] = ""
    else:
        separator = _find_separator(lines)
    if separator == " ":
        lines = [line.replace("\t", " ").rstrip() for line in lines]
        widest = max(len(line.split(maxsplit=limits.COLUMNS)) for line in lines)
    else:
        widest = max(line.count(separator) for line in lines)
    limits.enforce_shape(len(lines) - 1, widest + 1, label)
    return Grid(label, list(_rows(lines, separator, file)), file, separator=separator)


def _find_separator(lines: Sequence[str]) -> str:
    """The first separator that over a quarter of the lines of numbers hold, unless another is twice as common."""
    trial = [_without_quoted(line[:_TRIAL_CHARACTERS]) for line in lines[:_TRIAL_LINES] if line.strip()]
    numeric = [line for line in trial if re.search(r"\d", line)]
    if not numeric:
        numeric = trial
    counts = {each: sum(each in line for line in numeric) for each in _SEPARATORS}
    if _commas_are_decimal(trial):
        counts[","] = 0
    for separator, count in counts.items():
        if 2 * count > max(counts.values()) and 4 * count > len(numeric):
            return separator
    worded = [line for line in trial if re.search(r"[^\W\d]", line)]
    numbers_are_spaced = 2 * sum(" " in line for line in numeric) > len(numeric)
    if numbers_are_spaced and any(" " in line for line in worded):
        return " "
    return "\t"  # A single column


def _without_quoted(line: str) -> str:
    return re.sub(r'"[^"]*"', "0", line).strip(" ")


def _commas_are_decimal(lines: Sequence[str]) -> bool:
    """Whether the lines are a single column: one name, and then numbers with at most one comma each."""
    if not lines or "," in lines[0]:
        return False
    if not all(re.fullmatch(r"\D*|[-+.\d]*,?[.\deE+-]*", line) for line in lines[1:]):
        return False
    has_comma_with_letters = any(re.search(r"[^\W\d].*,|,[^\W\d]", line) for line in lines)
    return not has_comma_with_letters


def _has_unclosed_quote(lines_of_a_row: Sequence[str]) -> bool:
    if len(lines_of_a_row) > _LINES_IN_A_CELL:
        return True
    return len(lines_of_a_row) > 1 and "".join(lines_of_a_row).count('"') % 2 == 1


def _rows(lines: Sequence[str], separator: str, file: str) -> Iterator[Row]:
    number = 1
    try:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        for cells in reader:
            spanned = lines[number - 1 : reader.line_num]
            if _has_unclosed_quote(spanned):
                raise csv.Error("a quotation mark is not closed")
            if separator == " " and cells and cells[0] in ("#", "%"):  # A header that is written as a comment
                cells = cells[1:]
            yield Row(number, [clean(cell) for cell in cells], lines[number - 1])
            number = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        place = Place(file, number, text=lines[number - 1])
        remedy = "Look for a quotation mark without its partner."
        raise InputError("data-file", f"Line {number} cannot be split into cells: {error}.", place, remedy) from None

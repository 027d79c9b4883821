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
_TRIAL_LINES = 400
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
    if re.match(r"\s*(<[!?a-z]|[\[{]\s*[\[{\"])", "".join(lines[:5]), re.IGNORECASE):
        remedy = "If it is a download, fetch it again; otherwise save it from a spreadsheet as CSV or .xlsx."
        raise InputError("data-file", f"{label} is a web page, XML or JSON, not a table.", remedy=remedy)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(lines)
    if separator == " ":
        lines = [line.replace("\t", " ").rstrip() for line in lines]
    widest = max(line.count(separator) if separator != " " else len(line.split(None, limits.COLUMNS)) for line in lines)
    limits.enforce_shape(len(lines) - 1, widest + 1, label)
    return Grid(label, list(_rows(lines, separator, file)), file, separator=separator)


def _find_separator(lines: Sequence[str]) -> str:
    trial = [re.sub(r'"[^"]*"', "0", line[:2000]).strip(" ") for line in lines[:_TRIAL_LINES] if line.strip()]
    numeric = [line for line in trial if re.search(r"\d", line)] or trial
    counts = {each: sum(each in line for line in numeric) for each in _SEPARATORS}
    is_one_column = (
        trial and "," not in trial[0] and all(re.fullmatch(r"\D*|[-+.\d]*,?[.\deE+-]*", x) for x in trial[1:])
    )
    if is_one_column and not any(re.search(r"[^\W\d].*,|,[^\W\d]", line) for line in trial):
        counts[","] = 0
    for separator, count in counts.items():
        if 2 * count > max(counts.values()) and 4 * count > len(numeric):
            return separator
    words = [line for line in trial if re.search(r"[^\W\d]", line)]
    is_spaced = 2 * sum(" " in line for line in numeric) > len(numeric) and any(" " in line for line in words)
    return " " if is_spaced else "\t"


def _rows(lines: Sequence[str], separator: str, file: str) -> Iterator[Row]:
    number = 1
    try:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        for cells in reader:
            spanned = lines[number - 1 : reader.line_num]
            if len(spanned) > _LINES_IN_A_CELL or (len(spanned) > 1 and "".join(spanned).count('"') % 2):
                raise csv.Error("a quotation mark is not closed")
            if separator == " " and cells[:1] in (["#"], ["%"]):
                cells = cells[1:]
            yield Row(number, [clean(cell) for cell in cells], lines[number - 1])
            number = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        place = Place(file, number, text=lines[number - 1])
        remedy = "Look for a quotation mark without its partner."
        raise InputError("data-file", f"Line {number} cannot be split into cells: {error}.", place, remedy) from None

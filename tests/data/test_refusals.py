"""An ambiguous, broken or oversized file gets a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from data import forms

from dsgelang.data import limits
from dsgelang.data.read import read_table
from dsgelang.errors import DsgeWarning, InputError

TEXT = {
    "date,y\n1990Q1,1\n1990Q2,2\n1990Q2,3\n": ("data-dates", "the quarter 1990Q2 twice, in rows 3 and 4", 4),
    "date,y\n1990Q1,1\n1990Q2,2\n1990Q4,3\n": ("data-dates", "skips the quarter 1990Q3", 4),
    "date,y\n1990Q4,1\n1990Q3,2\n1990Q1,3\n": ("data-dates", "skips the quarter 1990Q2", 3),
    "date,y\n1990Q1,1\n1990Q3,2\n1990Q2,3\n1990Q4,3\n": ("data-dates", "out of order", 3),
    "date,y\n1990-01-01,1\n1990-01-02,2\n1990-01-03,3\n": ("data-dates", "twice", 3),
    "date,y\n1990Q1,1\n1990Q2,2\n1990Q5,3\n": ("data-dates", "'1990Q5'", 4),
    "date,y\n1990Q1,1\n,2\n1990Q3,3\n": ("data-dates", "has no date", 3),
    "date,y\nspring,1\nsummer,2\n": ("data-dates", "'spring'", 2),
    "period,y\n1,1\n2,2\n4,3\n": ("data-dates", "4 follows 2", 4),
    "date,y\n1983:1,1\n1983:2,2\n1983:3,3\n": (
        "data-ambiguous",
        "year and quarter, from 1983Q1, or as year and month",
        2,
    ),
    "date,y\n1/1/83,1\n4/1/83,2\n7/1/83,3\n": ("data-ambiguous", "century", 2),
    "date;y\n1990Q1;1.234\n1990Q2;2.345\n": ("data-ambiguous", "could be 1.234 or 1234", 2),
    'date,y\n1990Q1,"1,234"\n1990Q2,987\n': ("data-ambiguous", "could be 1234 or 1.234", 2),
    "date;y\n1990Q1;0.5\n1990Q2;0,5\n": ("data-ambiguous", "another decimal mark", 3),
    "date,y,date,r\n1990Q1,1,1990Q2,2\n1990Q2,1,1990Q3,2\n": ("data-ambiguous", "two dates, 1990Q1 and '1990Q2'", 2),
    "date,y,y\n1990Q1,1,2\n1990Q2,2,2\n": ("data-ambiguous", "Columns 2 and 3", None),
    "y\n1\n\n2\n": ("data-ambiguous", "spacing or a missing period", 3),
    "y\n\n1\n2\n": ("data-ambiguous", "spacing or a missing period", 2),
    "y\n#DIV/0!\n1\n2\n": ("data-number", "'#DIV/0!'", 2),
    "date,y\n1990Q1,1\n1990Q2,2.O\n": ("data-number", "'2.O', the value of 'y' for 1990Q2", 3),
    "date,y\n1990Q1,1\n1990Q2,1e999\n": ("data-number", "not a finite number", 3),
    "date,y\n1990Q1,1\n1990Q2,5.2%\n": ("data-number", "percent (5.2) or fractions", 3),
    "date,y,r\n1990Q1,1,234.5,2\n1990Q2,999,2\n": ("data-file", "4 cells under 3 names", 2),
    'date,y\n1990Q1,"1\n1990Q2,2\n1990Q3,2\n': ("data-file", "quotation mark", 2),
    "1,2\n3,4\n": ("data-file", "no row of names", 1),
    "date,y\n": ("data-file", "no numbers", None),
    "\n": ("data-file", "is empty", None),
    "<!DOCTYPE html><p>Not found": ("data-file", "web page", None),
}
SCRIPTS = {
    "y = [1; 2];\ny = deseasonalise(y);": ("never run", 2),
    "y = [1; 2];\nload absent;": ("no file 'absent.mat'", 2),
    "y = [1; 2];\nsystem('touch ran');": ("never run", 2),
    "y = [1 ...\n 2\n3 - 4];": ("'-' where a number should be", 3),
    "d = [1 2\n3];": ("has 1 numbers, and the rows above it 2", 2),
    "d = [1 2; 3 4];\ny = d(:, 3);": ("index 3 is out of bounds for a 2x2 array", 2),
    "y = [1\n2\n": ("not closed", 1),
}


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        read_table(*arguments, **options)
    assert caught.value.remedy
    return caught.value


@pytest.mark.parametrize("content", TEXT)
def test_text(content, write):
    kind, cause, line = TEXT[content]
    error = refusal(write(content, "a.csv"))
    assert (error.kind, error.place and error.place.line) == (kind, line)
    assert cause in str(error)


@pytest.mark.parametrize("content", SCRIPTS)
def test_script(content, write):
    cause, line = SCRIPTS[content]
    error = refusal(write(content, "a.m"))
    assert cause in error.message
    assert error.place.line == line


def test_paths(write, tmp_path):
    write("y\n1\n", "mine.csv")
    assert "Did you mean 'mine.csv'" in refusal(tmp_path / "mien.csv").remedy
    assert "is a folder" in refusal(tmp_path).message
    write("y = [1 2];", "mine.m")
    assert "could be mine.csv and mine.m" in refusal(tmp_path / "mine").message
    assert "ndarray" in refusal(np.ones((3, 2))).message


def test_workbooks(tmp_path):
    path = tmp_path / "a.xlsx"
    path.write_bytes(forms.workbook("openpyxl", notes=[["Hello"]], old=forms.rows(), new=forms.rows(gap="#DIV/0!")))
    assert "'old' and 'new'" in refusal(path).message
    assert "Did you mean 'new'" in refusal(path, sheet="neww").remedy
    assert "'#DIV/0!', the value of 'rate' for 1998Q2" in refusal(path, sheet="new").message
    path.write_bytes(path.read_bytes()[:900])
    assert "cannot be read as an .xlsx" in refusal(path).message


def test_vectors_of_unequal_length(write, observed):
    with pytest.raises(InputError, match=r"'r' in a\.m has 2 values, but 'y' has 3"):
        observed("", "y r", write("y = [1 2 3]; r = [1 2];", "a.m"))


def test_names_that_differ_only_in_case(write, observed):
    with pytest.raises(InputError, match="'GDP' and 'Gdp', and each could be 'gdp'"):
        observed("", "gdp", write("GDP,Gdp\n1,2\n", "a.csv"))
    with pytest.raises(InputError, match="could be 'y' or 'Y'"):
        observed("", "y Y", write("Y\n1\n", "a.csv"))
    with pytest.raises(InputError, match="could be 'GDP' or 'gdp'"):
        observed("data; gdp = log(GDP); end;", "gdp", write("gdp\n1\n", "a.csv"))


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("y,r\n1,2\n,\n3,4\n", "Row 3 of a.csv is empty"),
        ("y,r\n1,2\n3\n", "only 1 of 2 cells"),
        ("date,y,r\n1990-01-01,1,2\n1990-02-01,3,4\n", "are months"),
    ],
)
def test_doubts_are_said_aloud(content, doubt, write, observed):
    with pytest.warns(DsgeWarning, match=doubt):
        assert observed("", "y r", write(content, "a.csv")).frame["y"].tolist() == [1, 3]


def _stray_cell():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    book = forms.workbook("openpyxl", data=forms.rows())
    return forms.with_part(book, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", far))


OVERSIZED = {
    "bytes.csv": lambda: b"1" * (limits.FILE_BYTES + 1),
    "rows.csv": lambda: b"y\n" + b"1\n" * limits.ROWS,
    "columns.csv": lambda: (b"1," * limits.COLUMNS + b"\n") * 2,
    "cells.csv": lambda: (b"1," * 1000 + b"\n") * (limits.CELLS // 1000),
    "cells.m": lambda: b"y = [" + b"1 " * (limits.CELLS + 1) + b"];",
    "copies.m": lambda: b"y = [" + b"1 " * 10_000 + b"];" + b"".join(b"z%d = y;" % copy for copy in range(1000)),
    "rows.mat": lambda: forms.mat(y=np.zeros(limits.ROWS + 1)),
    "stray cell.xlsx": _stray_cell,
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_limits(name, tmp_path):
    (tmp_path / name).write_bytes(OVERSIZED[name]())
    assert refusal(tmp_path / name).kind == "limit"


def test_limit_of_a_frame():
    assert refusal(pd.DataFrame({"y": np.zeros(limits.ROWS + 1)})).kind == "limit"

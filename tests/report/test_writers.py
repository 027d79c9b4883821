"""The terminal, folder and HTML writers."""

import csv
import html.parser
import shutil
import subprocess
import sys

import numpy as np
import pytest

from dsgelang import progress
from dsgelang.errors import DsgeWarning, InputError
from dsgelang.files.results_folder import LIST, ResultsFolder
from dsgelang.report import cells, plots
from dsgelang.report.document import Equations, Heading, Plot, Report, RunVerdict, Symbol, Table, Text
from dsgelang.report.tex.tabular import table_tex
from dsgelang.report.writers import folder, terminal
from dsgelang.report.writers.html import fragment

AWKWARD = r"<script>alert(1)</script> \input{other} 50% & $x^2_$ #1 ~ {é} β 中 [a]"


def drawn():
    figure, panels = plots.panel_grid([AWKWARD[:50], "b"], xlabel="$", ylabel=r"$\nothing$")
    plots.banded_line(panels[0], [1, 2], [1, 2], [0, 1], [2, 3], label=r"$\nothing$")
    plots.legend(figure)
    return figure


def awkward_report():
    table = Table(
        "../t",
        AWKWARD,
        ["name", AWKWARD],
        [[AWKWARD, 1.5], [Symbol("beta", r"\beta"), None]],
        AWKWARD,
        units=AWKWARD,
        verdict=RunVerdict(False, AWKWARD),
    )
    equations = Equations(AWKWARD, [(AWKWARD, r"a < \text{<script>} \href{elsewhere}{b}")])
    return Report(
        AWKWARD, [Heading(AWKWARD), Text(AWKWARD), table, Plot("p", AWKWARD, drawn, units=AWKWARD), equations]
    )


class Elements(html.parser.HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("cell", "digits", "text"),
    [
        (-1e-17, 4, "0.0000"),
        (3.21e-6, 4, "3.2e-06"),
        (3.21e-6, 1, "0.0"),
        (1.23456e12, 2, "1.235e+12"),
        (np.int64(7), 4, "7"),
        (np.nan, 4, ""),
        (np.inf, 4, "inf"),
        ("a\x1b[2Jb", 4, "a [2Jb"),
    ],
)
def test_cells(cell, digits, text):
    assert cells.shown(cell, digits) == text


def test_a_wide_table_is_split_and_keeps_every_number():
    numbers = np.random.default_rng(0).normal(size=(2, 30)) * 1e4
    table = Table("t", "Wide", ["", *(f"c{j}" for j in range(30))], [["a", *numbers[0]], ["b", *numbers[1]]], units="")
    lines = terminal.render(Report("", [table]), width=60).splitlines()
    assert max(map(len, lines)) <= 60
    printed = [float(word) for line in lines if line.startswith("  b ") for word in line.split()[1:]]
    np.testing.assert_allclose(printed, numbers[1], rtol=0, atol=5e-5)


def test_the_terminal_path_imports_nothing_heavy():
    modules = "dsgelang.report.writers.terminal, dsgelang.report.writers.folder, dsgelang.progress"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "matplotlib", "sympy", "rich", "jinja2"} & set(loaded)


def test_the_page_is_self_contained_and_text_stays_text(tmp_path):
    page = folder.write(awkward_report(), ResultsFolder.prepare(tmp_path / "out", False)).read_text("utf-8")
    for found in Elements(page), Elements(fragment(awkward_report())):
        assert {"math", "table", "img"} <= found.tags
        assert "script" not in found.tags
        assert AWKWARD in found.text
        assert all(link.startswith(("#", "data:image/png")) for link in found.links)
    assert {path.name for path in tmp_path.rglob("*.*")} == {
        "_t.csv",
        "_t.tex",
        "p.pdf",
        "report.html",
        "units.csv",
        "verdict.txt",
        LIST,
    }


def test_csv_keeps_all_digits_and_disarms_formulas():
    rows = [["=1+1", -1 / 3], ["@a", np.float64(2.5)], ["-4", None], [" +b", 3], ['a,"b"', np.nan]]
    read = list(csv.reader(folder.table_csv(Table("t", "", ["-x", "y"], rows, units="")).splitlines()))
    assert read == [["'-x", "y"], ["'=1+1", repr(-1 / 3)], ["'@a", "2.5"], ["-4", ""], ["' +b", "3"], ['a,"b"', ""]]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile_and_fit(tmp_path):
    wide = Table(
        "w",
        "Wide",
        ["", *(f"column {j}" for j in range(25))],
        [["*", *np.geomspace(1e-9, 1e12, 25)]] * 70,
        units="Levels. " * 40,
    )
    wordy = Table("w", "Wordy", ["name", "text", "x"], [["[a]", "many words " * 30, -np.inf]], units="")
    body = "".join(map(table_tex, [awkward_report().parts[2], wide, wordy]))
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\textwidth=16cm\begin{document}"
    (tmp_path / "t.tex").write_text(f"{start}\n{body}\\end{{document}}", "ascii")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "t.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0
    assert b"Overfull" not in run.stdout


def test_results_are_replaced_only_when_asked(tmp_path):
    folder.write(Report("", []), ResultsFolder.prepare(tmp_path, overwrite=False))
    with pytest.raises(InputError, match="--overwrite"):
        ResultsFolder.prepare(tmp_path, overwrite=False)
    ResultsFolder.prepare(tmp_path, overwrite=True)
    with pytest.raises(InputError, match="it is a file"):
        ResultsFolder.prepare(tmp_path / "report.html", overwrite=True)


def test_no_file_is_lost_to_a_clash_of_names(tmp_path):
    (tmp_path / "mine.csv").write_text("data")
    with pytest.warns(DsgeWarning, match="left alone"):
        folder.write(
            Report("", [Table(name, "", ["x"], [], units="") for name in ("mine", "e", "E")]), ResultsFolder(tmp_path)
        )
    assert (tmp_path / "mine.csv").read_text() == "data"
    assert {path.stem for path in tmp_path.glob("*.csv")} == {"mine", "mine-2", "e", "E-2", "units"}


def test_progress_in_a_log_gives_the_time_left(monkeypatch, capsys):
    clock = iter([0.0, 1.0, 20.0])
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
    with progress.progress("Sampling", 100) as advance:
        advance(5)
        advance(20)
    assert capsys.readouterr() == ("", "Sampling: 25%, 0:01:00 left\n")

"""The verdict on an estimation heads all that is made from it."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import dsgelang
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.replicate.comparison import Comparisons
from dsgelang.replicate.driver import Outcome, Replication
from dsgelang.replicate.paper import Paper, Section, Setting
from dsgelang.report import plots
from dsgelang.report.document import Exhibit, Plot, Report, RunVerdict, Table, under_verdict
from dsgelang.report.writers import folder, html, terminal

MODEL = """
var y; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; end;
"""
FAILED = RunVerdict(False, "Not converged: R-hat up to 1.5 & 50% of $x. Do not rely on these estimates.")
GOOD = RunVerdict(True, "Converged: all is well.")


@pytest.fixture
def data(tmp_path):
    pd.DataFrame({"y": np.random.default_rng(0).normal(size=30)}).to_csv(tmp_path / "y.csv", index=False)


def folded(text):
    return " ".join(text.split())


def verdicts_by_file(report):
    return {part.name: part.verdict for part in report.parts if isinstance(part, Exhibit)}


def small_report(verdict):
    table = Table("t", "A table", ["name", "x"], [["a", 1.0]], units="Levels.")
    plot = Plot("p", "A plot", lambda: plots.panel_grid(["x"])[0], units="Percent of $.")
    return Report("Title", under_verdict(verdict, [table, plot]))


def test_analysis_of_a_run_that_did_not_converge(cli, write, data, written):
    line = "--data y.csv --draws 60 --chains 2 --starts 1 --backend numpy --out run --json"
    verdict = cli("estimate", write(MODEL), *line.split()).json["verdict"]
    assert verdict.startswith("Not converged")

    shown = cli("analyze", "run", "--draws", 10, "--out", "out")
    assert 0 < folded(shown.out).index(verdict) < folded(shown.out).index("Means and")
    assert "warning[verdict]" in shown.err and verdict in shown.err
    for report in written:
        assert {report.parts[0], *verdicts_by_file(report).values()} == {RunVerdict(False, verdict)}
    printed = cli("analyze", "run", "--draws", 2, "--json").json
    assert list(printed.items())[:2] == [("converged", False), ("verdict", verdict)]

    with pytest.warns(dsgelang.DsgeWarning, match="Not converged"):
        fit = dsgelang.load_fit("run", backend="numpy")
    with pytest.warns(dsgelang.DsgeWarning, match="Not converged"):
        analysis = fit.analysis(draws=2)
    assert (analysis.converged, analysis.verdict) == (False, verdict)
    for text in (repr(fit), repr(analysis), analysis.forecast().attrs["verdict"], analysis.moments().attrs["verdict"]):
        assert text.startswith(f"WARNING. {verdict}")


def test_a_good_verdict_is_said_once_and_is_no_warning(cli, write, data, written):
    line = "--data y.csv --mode-only --starts 4 --backend numpy --out run --json"
    printed = cli("estimate", write(MODEL), *line.split()).json
    assert printed["converged"]
    shown = cli("analyze", "run")
    assert folded(shown.out).count(printed["verdict"]) == 1
    assert "warning" not in (shown.out + shown.err).lower()


def test_a_command_carries_the_verdict_while_it_uses_the_estimate(cli, write, data, written):
    commands = """
    stoch_simul(order = 1, irf = 0);
    estimation(datafile = 'y.csv', mh_replic = 40, smoother);
    stoch_simul(order = 1, irf = 2);
    shock_decomposition(parameter_set = prior_mean);
    rho = 0.3;
    stoch_simul(order = 1, irf = 0);
    shock_decomposition(parameter_set = posterior_mode);
    plot_shock_decomposition;
    shock_decomposition(parameter_set = calibration);
    """
    result = cli("run", write(MODEL + commands, "model.mod"), "--json", "--out", "out")
    steps = result.json["steps"]
    assert [number for number, step in enumerate(steps, 1) if "estimate" in step] == [3, 6, 7]
    assert steps[2]["estimate"] == {"converged": False, "verdict": steps[1]["verdict"], "line": steps[1]["line"]}
    assert "warning[verdict]" in result.err
    page = written[-1]
    assert page.parts[0].text == steps[1]["verdict"]
    for name, verdict in verdicts_by_file(page).items():
        assert (verdict is not None) == (name[0] in "2367")


def test_a_later_estimation_takes_the_place_of_a_failed_one(write, data):
    commands = """
    estimation(datafile = 'y.csv', mh_replic = 40);
    estimation(datafile = 'y.csv', mh_replic = 0);
    stoch_simul(order = 1, irf = 0);
    calib_smoother(parameter_set = posterior_mean);
    """
    with pytest.warns(dsgelang.DsgeWarning, match="Not converged"):
        result = dsgelang.run(write(MODEL + commands, "model.mod"))
    assert [step["estimate"]["converged"] for step in result.to_dict()["steps"][2:]] == [True, False]
    assert repr(result).startswith("WARNING. Not converged")


def test_a_comparison_has_the_verdict_of_each_model(cli, write, data, written):
    for name, draws in (("short", 40), ("peak", 0)):
        path = write(f"{MODEL} estimation(datafile = 'y.csv', mh_replic = {draws});", f"{name}.mod")
        assert cli("run", path, "--out", name).status == 0
    path = write(MODEL + "model_comparison peak short;", "both.mod")
    [step] = cli("run", path, "--json").json["steps"]
    assert not step["converged"]
    assert step["verdict"].startswith("For short: Not converged") and "peak" not in step["verdict"]
    [step] = cli("run", write(MODEL + "model_comparison peak;", "one.mod"), "--json").json["steps"]
    assert step["converged"]


def test_a_vars_results_carry_its_verdict(write, data, tmp_path):
    fit = dsgelang.load(write("bvar(lags = 1); series y; cholesky; end;")).estimate(tmp_path / "y.csv", draws=40)
    assert repr(fit).startswith(fit.verdict)
    assert fit.results["responses"].attrs["verdict"] == fit.verdict
    assert fit._repr_html_().index(fit.verdict) < fit._repr_html_().index("<table")


def test_a_replication_is_headed_by_its_failures():
    tables = [Comparisons(name, name, [], units="Percent.") for name in ("before", "good", "bad")]
    section = Section("section", iter)
    outcome = Outcome(
        "paper", Paper("Authors", "", [section]), section, [tables[0], GOOD, tables[1], FAILED, tables[2]]
    )
    report = Replication(Setting(), [outcome]).report()
    assert report.parts[0].text == FAILED.text
    found = verdicts_by_file(report)
    assert [found[name] for name in ("before", "good", "bad")] == [None, GOOD, FAILED]
    assert not found["verdicts"].converged


def test_a_failure_is_repeated_above_each_table_and_plot():
    for render, places in ((terminal.render, 2), (html.fragment, 3)):
        assert render(small_report(FAILED)).count("WARNING. Not converged") == places
        assert render(small_report(GOOD)).count("Converged") == 1


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
@pytest.mark.parametrize("verdict", [FAILED, GOOD])
def test_each_file_has_the_verdict(tmp_path, verdict):
    folder.write(small_report(verdict), ResultsFolder.prepare(tmp_path, overwrite=False))
    text = subprocess.run(["pdftotext", tmp_path / "p.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert folded(text).startswith(verdict.in_full)
    assert "A plot. Units: Percent of $." in folded(text)
    table = (tmp_path / "t.tex").read_text("ascii")
    assert table.index(verdict.text[:13]) < table.index(r"\toprule")
    assert (tmp_path / "verdict.txt").read_text("utf-8").startswith(verdict.in_full)
    assert set(pd.read_csv(tmp_path / "units.csv")["verdict"]) == {verdict.in_full}
    assert (tmp_path / "t.csv").read_text("utf-8") == "name,x\na,1.0\n"

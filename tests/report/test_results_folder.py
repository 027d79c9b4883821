import json
import warnings

import numpy as np
import pandas as pd
import pytest

from dsgelang.files.results_folder import LIST, ResultsFolder
from dsgelang.report import plots
from dsgelang.report.document import Report, Table
from dsgelang.report.writers import folder

MODEL = """
var y; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; end;
"""
# A folder without a list is from a release that wrote none of these.
LATER_FILES = (LIST, "units.csv", "verdict.txt")
ESTIMATE = ("estimate", "model.mod", "--data", "y.csv", "--backend", "numpy", "--starts", 1, "--out", "out")


@pytest.fixture
def out(tmp_path, write, monkeypatch):
    monkeypatch.setattr(plots, "to_bytes", lambda figure, kind: b"a picture")
    write(MODEL, "model.mod")
    pd.DataFrame({"y": np.random.default_rng(0).normal(size=12)}).to_csv(tmp_path / "y.csv", index=False)
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def held(path):
    return {each.relative_to(path).as_posix() for each in path.rglob("*")}


def tables(*names):
    return Report("", [Table(name, "", ["x"], [[1]], units="") for name in names])


@pytest.mark.parametrize(
    ("command", "name"), [("solve", "moments.csv"), ("solve", "report.html"), ("simulate", "series.csv")]
)
def test_a_users_file_outlives_every_run(cli, out, command, name):
    (out / name).write_text("mine")
    ours = out / name.replace(".", "-2.")
    assert "left alone" in cli(command, "model.mod", "--out", out).err
    first, names = ours.read_text(), held(out)
    assert "left alone" in cli(command, "model.mod", "--out", out, "--overwrite", "--set", "rho=0.9").err
    assert (out / name).read_text() == "mine"
    assert ours.read_text() != first and held(out) == names


def test_overwrite_leaves_what_a_run_in_an_empty_folder_would(cli, out, tmp_path):
    assert cli(*ESTIMATE, "--draws", 200, "--chains", 2, "--analyze").status == 0
    assert {"posterior.csv", "posterior.nc", "checkpoints/draws.f64", "analysis/report.html"} <= held(out)
    (out / "checkpoints" / "notes.txt").write_text("mine")
    assert cli(*ESTIMATE, "--mode-only", "--overwrite").status == 0
    assert cli(*ESTIMATE[:-1], "fresh", "--mode-only").status == 0
    assert held(out) == held(tmp_path / "fresh") | {"checkpoints/notes.txt"}


def test_an_analysis_of_the_replaced_run_is_named(cli, out):
    cli(*ESTIMATE, "--mode-only")
    cli("analyze", "out", "--out", "out/analysis")
    assert "The results in out/analysis are left alone" in cli(*ESTIMATE, "--mode-only", "--overwrite").err
    assert "analysis/report.html" in held(out)


def test_a_report_does_not_remove_a_saved_run(cli, out):
    cli(*ESTIMATE, "--mode-only")
    assert cli("solve", "model.mod", "--out", out, "--overwrite").status == 0
    assert "mode.csv" not in held(out)
    assert cli("analyze", out, "--json").status == 0


def test_run_removes_the_estimations_of_the_earlier_file(cli, out, write):
    write(MODEL + "estimation(datafile = y, mode_compute = 0, mh_replic = 0); steady;", "model.mod")
    cli("run", "model.mod", "--out", out)
    assert "1_estimation/run.json" in held(out)
    write(MODEL + "steady;", "model.mod")
    cli("run", "model.mod", "--out", out, "--overwrite")
    assert held(out) == {
        LIST,
        "report.html",
        "units.csv",
        "model_results.mat",
        "1_steady_steady_state.csv",
        "1_steady_steady_state.tex",
    }


def test_a_failure_keeps_the_earlier_results(cli, out):
    cli("solve", "model.mod", "--out", out)
    names = held(out)
    assert cli("solve", "model.mod", "--out", out, "--overwrite", "--set", "rho=2").status == 3
    assert held(out) == names


def test_an_edited_copy_of_the_model_is_not_replaced(cli, out):
    cli(*ESTIMATE, "--mode-only")
    (out / "model" / "model.mod").write_text("my edit")
    done = cli(*ESTIMATE, "--mode-only", "--overwrite")
    assert done.status == 2 and "model/model.mod, which a run would replace" in done.err
    assert (out / "model" / "model.mod").read_text() == "my edit" and (out / "run.json").exists()


@pytest.mark.parametrize("has_list", [True, False])
def test_resume_finishes_a_half_written_report(cli, out, has_list):
    cli(*ESTIMATE, "--mode-only")
    names = held(out)
    for each in [out / "report.html", *out.glob("*.pdf"), *([] if has_list else [out / name for name in LATER_FILES])]:
        each.unlink()
    assert "left alone" not in cli(*ESTIMATE, "--resume").err
    assert held(out) == names


def test_a_folder_without_a_list_is_updated_and_loses_nothing(out):
    (out / "a.csv").write_text("mine")
    with pytest.warns(match="left alone"):
        folder.write(tables("a", "b", "c"), ResultsFolder(out))
    (out / LIST).unlink()
    (out / "units.csv").unlink()
    with pytest.warns() as caught:
        folder.write(tables("a", "b"), ResultsFolder.prepare(out, overwrite=True))
    assert "also holds c.tex and c.csv" in str(caught[-1].message)
    assert (out / "a.csv").read_text() == "mine"
    assert held(out) == {
        LIST,
        "report.html",
        "units.csv",
        "a.csv",
        "a-2.csv",
        "a.tex",
        "b.csv",
        "b.tex",
        "c.csv",
        "c.tex",
    }


def test_a_list_cannot_name_files_outside_its_folder(out, tmp_path):
    (out / "link").symlink_to(tmp_path)
    names = ["../y.csv", str(tmp_path / "y.csv"), "link/y.csv", "", "..", 7]
    lines = [
        json.dumps({"name": name, "role": role, "sha256": None}) for name in names for role in ("report", "folder")
    ]
    (out / LIST).write_text("\n".join([*lines, '{"name": "cut sh']))
    folder.write(tables("a"), ResultsFolder.prepare(out, overwrite=True))
    assert (tmp_path / "y.csv").exists() and (out / "link").is_symlink()


def test_random_histories_keep_the_users_files_and_nothing_stale(out):
    generator, mine = np.random.default_rng(0), {}
    for turn in range(60):
        name = generator.choice(["a.csv", "a.tex", "a-2.csv", "b.csv", "c.tex", "report.html"])
        if generator.random() < 0.5:
            mine[name] = f"mine {turn}"
            (out / name).write_text(mine[name])
        elif mine.pop(name, None):
            (out / name).unlink()
        stems = generator.choice(["a", "b", "c", "A"], generator.integers(4), replace=False)
        with warnings.catch_warnings(action="ignore"):
            folder.write(tables(*stems), ResultsFolder.prepare(out, overwrite=True))
        assert {name: (out / name).read_text() for name in mine} == mine
        assert len(held(out) - mine.keys() - {LIST}) == 2 * len(stems) + (2 if len(stems) else 1)

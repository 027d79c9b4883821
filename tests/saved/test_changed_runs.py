"""A run reads only its own copies, and names whatever has changed in its folder or outside it."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import dsgelang
from dsgelang.cli.main import main
from dsgelang.files.copies import Copies, laid_out
from dsgelang.inference.runs import saved_data

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
HERE = Path(__file__).parent
RELEASED = HERE.parent / "released"
NUMPY = ("--backend", "numpy", "--threads", "1")
COMMANDS = {
    "dsge": ("estimate", "small.mod", "--starts", "1", *NUMPY),
    "var": ("estimate", "var.dsge", *NUMPY),
}
DSGE = (*COMMANDS["dsge"], "--out", "dsge")
READ_BY_LOADING = {
    "dsge": ["run.json", "data.csv", "model/small.mod", "model/level.inc", "posterior.nc", "checkpoints/result.json"],
    "var": ["run.json", "data.csv", "model/var.dsge", "checkpoints/chains.npz", "checkpoints/chains.f64"],
}
NAMES_A_CHANGE = "differs|changed|damaged|not match|no longer"


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


@pytest.fixture(scope="module")
def made(tmp_path_factory, quickly):
    """A run of each kind, and beside it another with another seed, other data and other text."""
    home = shutil.copytree(HERE / "inputs", tmp_path_factory.mktemp("made") / "home")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(shutil.copytree(home, home.with_name("other")))
        for name, old, new in [
            ("obs.csv", "1.1071", "1.3"),
            ("level.inc", "0.25", "0.3"),
            ("small.mod", "0.5, 0.2", "0.5, 0.1"),
            ("var.dsge", "= y", "= 2*y"),
        ]:
            edit(name, old, new)
        for folder, seed in [(home.with_name("other"), "1"), (home, "0")]:
            patch.chdir(folder)
            for kind, command in COMMANDS.items():
                assert main([*command, "--seed", seed, "--out", kind]) == 0
    return home


@pytest.fixture
def runs(made, tmp_path, cli):
    """The models and their runs have all moved, to the folder that `cli` works in."""
    return shutil.copytree(made, tmp_path, dirs_exist_ok=True)


def loaded(folder):
    values = dsgelang.load_fit(folder, backend="numpy").to_dict()
    return {key: values[key] for key in ("mode", "posterior")}


def harm(path, how, other):
    content = path.read_bytes()
    middle = len(content) // 2
    if how == "missing":
        path.unlink()
    elif how == "edited" and b"\0" not in content:
        found = list(re.finditer(rb"[1-8]", content))[-1]
        path.write_bytes(content[: found.start()] + b"9" + content[found.end() :])
    elif how == "edited":
        middle = 60 if path.suffix == ".npz" else middle
        flipped = bytes(255 - each for each in content[middle : middle + 200])
        path.write_bytes(content[:middle] + flipped + content[middle + 200 :])
    else:
        path.write_bytes({"empty": b"", "short": content[:middle], "swapped": other.read_bytes()}[how])


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind, names in READ_BY_LOADING.items() for name in names])
def test_harm_to_any_file_of_a_run_is_refused(runs, made, kind, name):
    path = runs / kind / name
    for how in ("empty", "short", "edited", "swapped", "missing"):
        harm(path, how, made.with_name("other") / kind / name)
        with pytest.raises(dsgelang.InputError, match=NAMES_A_CHANGE) as caught:
            loaded(runs / kind)
        if not (name == "run.json" and how == "swapped") and name != "checkpoints/chains.npz":
            assert Path(name).stem in caught.value.message, how
        shutil.copy(made / kind / name, path)


@pytest.mark.parametrize("stage", ["search", "draws"])
def test_a_journal_of_another_run_is_not_resumed_and_its_remedy_works(cli, runs, made, stage):
    for file in made.with_name("other").glob(f"dsge/checkpoints/{stage}.*"):
        shutil.copy(file, runs / "dsge" / "checkpoints")
    done = cli(*DSGE, "--resume")
    assert done.status == 2 and "belongs to another run" in done.err
    (runs / "dsge" / "checkpoints" / f"{stage}.npz").unlink()
    assert cli(*DSGE, "--resume").status == 0
    assert loaded("dsge") == loaded(made / "dsge")


@pytest.mark.parametrize("kind", COMMANDS)
def test_resume_makes_missing_copies_and_results_again(cli, runs, made, kind):
    for name in ("data.csv", "posterior.nc", READ_BY_LOADING[kind][2]):
        (runs / kind / name).unlink()
    (runs / kind / ".posterior.nc.0123456789ab.part").write_bytes(b"left by a kill")
    assert cli(*COMMANDS[kind], "--out", kind, "--resume").status == 0
    assert loaded(kind) == loaded(made / kind)
    assert sorted(os.listdir(kind)) == sorted(os.listdir(made / kind))


def test_checkpoints_without_their_record_are_not_replaced_unasked(cli, runs):
    (runs / "dsge" / "run.json").unlink()
    assert "already holds a run" in cli(*DSGE).err


@pytest.mark.parametrize("kind", COMMANDS)
@pytest.mark.parametrize("keeps_hidden_files", [True, False])
def test_a_run_that_has_passed_through_windows_is_the_same_run(cli, runs, made, kind, keeps_hidden_files):
    for path in runs.rglob("*"):
        if path.name.startswith(".") and not keeps_hidden_files:
            path.unlink()
        elif path.is_file() and b"\0" not in (content := path.read_bytes()) and path.suffix != ".f64":
            path.write_bytes(content.replace(b"\n", b"\r\n"))
    assert loaded(kind) == loaded(made / kind)
    for flag in ("--resume", "--overwrite"):
        done = cli(*COMMANDS[kind], "--out", kind, flag)
        assert done.status == 0 and "warning[output]" not in done.err and "warning[run]" not in done.err
        assert sorted(os.listdir(kind)) == sorted(os.listdir(made / kind))


def test_loading_writes_nothing_and_minds_no_layout_of_the_json(runs, made):
    for path in (runs / "dsge").rglob("*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True, indent=4))
    before = {path: path.stat().st_mtime_ns for path in (runs / "dsge").rglob("*")}
    assert loaded("dsge") == loaded(made / "dsge")
    assert {path: path.stat().st_mtime_ns for path in (runs / "dsge").rglob("*")} == before


@pytest.mark.parametrize(
    ("kind", "name", "old", "new", "said"),
    [
        (
            "dsge",
            "level.inc",
            "0.25",
            "0.5",
            "level.inc has changed: line 1 is 'level = 0.5;', and was 'level = 0.25;'",
        ),
        ("dsge", "small.mod", "0.5, 0.2", "0.6, 0.2", "line 7 is 'estimated_params; rho, beta_pdf, 0.6, 0.2; end;'"),
        ("dsge", "small.mod", '@#include "level.inc"', "level = 0.25;", "level.inc is missing, or is no longer read"),
        ("dsge", "obs.csv", "1.1071", "1.1", "y changed in 2000Q2"),
        ("var", "obs.csv", "0.9681", "0.9", "second changed in 2000Q2"),
        ("var", "obs.csv", "2000Q1,2.7065,1.2882\n", "", "is 2000Q2 to 2005Q4 (23 periods), and was 2000Q1 to 2005Q4"),
        ("var", "var.dsge", "lags = 1", "lags = 2", "var.dsge has changed: line 6"),
    ],
)
def test_resume_names_the_change_to_a_live_file(cli, runs, made, kind, name, old, new, said):
    edit(name, old, new)
    done = cli(*COMMANDS[kind], "--out", kind, "--resume")
    assert done.status == 2 and said in done.err
    with pytest.raises(dsgelang.InputError, match=re.escape(said)):
        dsgelang.load(COMMANDS[kind][1]).estimate(out=kind, resume=True, backend="numpy")
    assert loaded(kind) == loaded(made / kind)
    if name == "obs.csv":
        assert f"--data {Path(kind, 'data.csv')}" in done.err
        assert cli(*COMMANDS[kind], "--out", kind, "--resume", "--data", f"{kind}/data.csv").status == 0


def test_changes_that_do_not_reach_the_run_are_not_named(cli, runs):
    edit("obs.csv", "0.9681", "7")
    with open("obs.csv", "a") as file:
        file.write("2006Q1,1,2\n")
    (runs / "small.mod").rename("renamed.mod")
    done = cli("estimate", "renamed.mod", *DSGE[2:], "--resume")
    assert done.status == 0 and "[run]" not in done.err


def test_a_run_whose_data_file_is_gone_goes_on_with_its_copy(cli, runs, made):
    (runs / "obs.csv").unlink()
    done = cli(*DSGE, "--resume")
    assert done.status == 0 and "can no longer be read" in done.err
    assert loaded("dsge") == loaded(made / "dsge")


def test_data_given_in_the_place_of_the_models_own_are_the_ones_compared(cli, inputs):
    command = (*COMMANDS["var"], "--out", "out")
    cli(*command, "--data", "revised.csv")
    assert "[run]" not in cli(*command, "--resume").err
    shutil.copy("obs.csv", "revised.csv")
    done = cli(*command, "--resume")
    assert done.status == 0 and "revised.csv differs from the data of the run: second changed in 24 periods" in done.err
    assert cli(*command, "--resume", "--data", "revised.csv").status == 2


@pytest.mark.parametrize("is_format_1", [False, True])
@pytest.mark.parametrize("how", ['@#include "{0}/level.inc"', '@#includepath "{0}"\n@#include "level.inc"'])
def test_a_file_included_by_its_absolute_path_is_read_from_the_copy(cli, inputs, how, is_format_1):
    (inputs / "shared").mkdir()
    included = (inputs / "level.inc").rename(inputs / "shared" / "level.inc")
    edit("small.mod", '@#include "level.inc"', how.format(included.parent.as_posix()))
    cli(*DSGE, "--mode-only")
    if is_format_1:
        edit("dsge/run.json", '"format": 2', '"format": 1')
        edit("dsge/checkpoints/result.json", '"run"', '"unread"')
    analyze = ("analyze", "dsge", "--draws", 0, "--json")
    first = cli(*analyze)
    included.write_text("level = 3;")
    assert first.status == 0 and cli(*analyze) == first
    shutil.rmtree(included.parent)
    assert cli(*analyze) == first


def test_steady_state_code_runs_from_the_copies_at_any_parameter(cli, inputs):
    tools = inputs / "tools"
    tools.mkdir()
    savemat(tools / "held.mat", {"held": 0.25})
    savemat(inputs / "rare.mat", {"rare": 0.75})
    (tools / "usual.m").write_text(f"function x = usual\nload('{tools.as_posix()}/held.mat'); x = held;")
    (tools / "seldom.m").write_text("function x = seldom\nload rare\nx = rare;")
    (inputs / "check.m").write_text("% Only a variable of the code has this name.")
    (inputs / "small_steadystate.m").write_text(f"""
        function [ys, params, check] = small_steadystate(ys, exo, M_, options_)
        addpath('{tools.as_posix()}'); params = M_.params; check = 0;
        if params(1) < 0.97, params(2) = usual; else, params(2) = seldom; end
        ys = params(2)/(1 - params(1));""")
    fit = dsgelang.load("small.mod").estimate(out="dsge", mode_only=True, starts=1, backend="numpy", progress=False)
    expected = [fit.posterior([rho]) for rho in (0.5, 0.98)]
    assert np.isfinite(expected).all() and not Path("dsge/model/check.m").exists()
    savemat(tools / "held.mat", {"held": 9.0})
    (tools / "seldom.m").write_text("function x = seldom\nx = 9;")
    assert "seldom.m has changed" in cli(*DSGE, "--resume").err
    for _ in ("changed", "deleted"):
        assert [dsgelang.load_fit("dsge", backend="numpy").posterior([rho]) for rho in (0.5, 0.98)] == expected
        shutil.rmtree(tools, ignore_errors=True)
    savemat("dsge/model/tools/held.mat", {"held": 9.0})
    with pytest.raises(dsgelang.InputError, match=r"held\.mat has changed"):
        dsgelang.load_fit("dsge")


def test_steady_state_code_put_into_a_run_is_not_run(runs):
    Path("dsge/model/small_steadystate.m").write_text("function [ys, check] = small_steadystate(ys, exo)\ncheck = 0;")
    with pytest.raises(dsgelang.InputError, match="was added after the run"):
        loaded("dsge")


def test_a_mode_file_is_one_of_the_runs_files(cli, inputs):
    edit("small.mod", "nobs = 8", "nobs = 8, mode_compute = 0, mode_file = start")
    savemat("start.mat", {"xparam1": [0.4]})
    command = ("estimate", "small.mod", *NUMPY, "--mode-only", "--out", "out")
    cli(*command)
    savemat("start.mat", {"xparam1": [0.6]})
    assert "start.mat has changed" in cli(*command, "--resume").err
    shutil.copy("out/model/start.mat", inputs)
    assert cli(*command, "--resume").status == 0


@pytest.mark.parametrize("index", [pd.RangeIndex(1, 4), pd.period_range("1700-01", periods=3, freq="Q-MAR")])
def test_odd_data_are_read_back_unchanged(tmp_path, index):
    frame = pd.DataFrame([[-0.0, np.nan], [np.nan, np.nan], [1e-320, 1 / 3]], index, ["period", "NA"])
    (tmp_path / "data.csv").write_bytes(saved_data.to_csv(frame))
    assert saved_data.DataChecksums.of(saved_data.read_csv(tmp_path / "data.csv")) == saved_data.DataChecksums.of(frame)


def test_a_run_is_resumed_from_its_own_copies_once_the_live_files_are_gone(cli, runs, made):
    for name in ("small.mod", "level.inc", "obs.csv"):
        os.remove(name)
    assert cli("estimate", "dsge/model/small.mod", *DSGE[2:], "--resume").status == 0
    assert loaded("dsge") == loaded(made / "dsge")


def test_a_run_made_on_windows_finds_its_includes_elsewhere():
    copies = Copies(Path("run/model"), ("a/main.mod", "level.inc"), "/C/Users/me")
    assert copies.find(Path("run/model/a/c:/Users/me/level.inc")) == Path("run/model/level.inc")
    assert copies.find(Path("run/model/a/../../me/level.inc")) == Path("run/model/level.inc")
    assert copies.find(Path("run/model/a/level.inc")) is None
    assert laid_out(["/a/b/main.mod", "/c/level.inc"])[1][0].endswith("b/main.mod")


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("analyze run_short_data --draws 0", 0, "Either its data.csv, a file in model/ or its results changed"),
        ("analyze run_short_model --draws 0", 2, "no longer has the estimation command"),
        ("estimate two_series.mod --backend numpy --out run_one_series --resume", 2, "line 8 is 'varobs y x;'"),
        ("estimate revised.mod --backend numpy --out run_before_revision --resume", 0, "x changed in 24 periods"),
        ("estimate two_series.mod --backend numpy --out run_short_data --resume", 2, "does not match the run's model"),
    ],
)
def test_a_change_to_a_run_of_format_1_is_named(cli, inputs, line, status, said):
    done = cli(*line.split())
    assert done.status == status and said in done.err


@pytest.mark.parametrize("missing", [[], ["mode.tex"]])
def test_a_half_written_report_of_format_1_is_finished(cli, inputs, missing):
    for name in missing:
        (inputs / "run_half_report" / name).unlink()
    done = cli("estimate", "two_series.mod", *NUMPY, "--out", "run_half_report", "--resume")
    assert done.status == 0 and "left alone" not in done.err and not list(inputs.glob("*/*-2.*"))


@pytest.mark.parametrize(
    ("run", "name"),
    [
        ("dsge", name)
        for name in ("run.json", "data.csv", "model/growth.dsge", "posterior.nc", "checkpoints/result.json")
    ]
    + [("bvar", name) for name in ("run.json", "data.csv", "model/bvar.dsge", "checkpoints/chains.f64")],
)
def test_harm_to_a_run_of_format_1_is_named(tmp_path, recwarn, run, name):
    folder = shutil.copytree(RELEASED / "runs" / run, tmp_path / run)
    others = {"model/growth.dsge": "model/pair.mod", "model/bvar.dsge": "model/pair.mod"}
    other = RELEASED / "runs" / "mod" / "2_estimation" / others.get(name, name.replace("chains", "draws"))
    for how in ("empty", "short", "swapped", "missing"):
        harm(folder / name, how, other)
        recwarn.clear()
        try:
            loaded(folder)
            said = " ".join(str(each.message) for each in recwarn)
        except dsgelang.InputError as error:
            said = error.message
        assert re.search(NAMES_A_CHANGE, said), how
        shutil.copy(RELEASED / "runs" / run / name, folder / name)


def test_an_edited_number_in_the_data_of_a_var_of_format_1_is_noticed(tmp_path):
    folder = shutil.copytree(RELEASED / "runs" / "bvar", tmp_path / "run")
    edit(folder / "data.csv", "2001Q1,", "2001Q1,1e-3,1e-3\n#")
    (folder / "data.csv").write_text(re.sub(r"#.*\n", "", (folder / "data.csv").read_text()))
    with pytest.raises(dsgelang.InputError, match="do not match the run's model and data"):
        loaded(folder)


def test_the_draws_of_another_run_of_format_1_are_not_continued(cli, tmp_path):
    shutil.copytree(RELEASED / "inputs", tmp_path, dirs_exist_ok=True)
    shutil.copytree(RELEASED / "runs" / "interrupted", "out")
    for file in RELEASED.glob("runs/mod/2_estimation/checkpoints/draws.*"):
        shutil.copy(file, "out/checkpoints")
    done = cli("estimate", "growth.dsge", "--data", "series.csv", *NUMPY, "--out", "out", "--resume")
    assert done.status == 2 and "draws does not match the run's model and data" in done.err


def test_models_are_compared_on_the_same_data_and_as_they_are_now(cli, inputs):
    edit("small.mod", "mh_replic = 30", "mh_replic = 0")
    text = Path("small.mod").read_text()
    assert cli("run", "small.mod", "--out", "small").status == 0
    Path("rival.mod").write_text(text + "model_comparison small rival;")
    assert not re.search("odds mean nothing|has changed", cli("run", "rival.mod").err)
    edit("rival.mod", "nobs = 8", "nobs = 9")
    edit("small.mod", "0.5, 0.2", "0.5, 0.1")
    said = cli("run", "rival.mod").err
    assert "(9 periods), and was 2000Q1 to 2001Q4 (8 periods)" in said and "small.mod has changed since" in said

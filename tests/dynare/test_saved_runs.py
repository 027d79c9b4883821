"""A saved run keeps the numbers that it began with, and one of format 1 is opened without being changed."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import dsgelang
from dsgelang.dynare.host import ScriptHost

RELEASED = Path(__file__).parents[1] / "released" / "runs"
MODEL = """var y; varexo e u; parameters rho phi;
scale = chosen();
rho = 0.5; phi = scale*rho;
model; y = rho*y(-1) + phi + e + u; end;
shocks; var e = 1; var u = scale; var e, u = 0.1; end;
estimated_params; rho, 0.4, -0.9, 0.9; stderr e, 1, 0.5, inf; end;
varobs y;
"""


@pytest.fixture
def path(write):
    write("y\n" + "\n".join(map(str, np.random.default_rng(0).normal(size=40))), "observed.csv")
    write("function x = chosen\nx = 1/3;", "chosen.m")
    return write(MODEL + "estimation(datafile = observed, presample = 3);", "model.mod")


def contents(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


def estimate(model, out, **options):
    return model.estimate(out=out, backend="numpy", starts=1, progress=False, **options)


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_a_run_is_reloaded_without_running_its_file(path, tmp_path, monkeypatch):
    fit = estimate(dsgelang.load(path), tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "run.json").read_text(), parse_constant=pytest.fail)
    assert (stored["format"], stored["model"]) == (2, ["model/model.mod", "model/chosen.m"])
    monkeypatch.setattr(ScriptHost, "run", None)
    again = dsgelang.load_fit(tmp_path / "out", backend="numpy")
    assert again.posterior([0.1, 0.8]) == fit.posterior([0.1, 0.8])


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_an_edited_state_is_neither_resumed_nor_loaded(path, tmp_path):
    estimate(dsgelang.load(path), tmp_path / "out")
    record = tmp_path / "out" / "run.json"
    stored = json.loads(record.read_text())
    stored["state"]["values"]["phi"] = "many"
    record.write_text(json.dumps(stored))
    with pytest.raises(dsgelang.InputError, match="no longer matches its checksum"):
        estimate(dsgelang.load(path), tmp_path / "out", resume=True)
    with pytest.raises(dsgelang.InputError, match="is damaged"):
        dsgelang.load_fit(tmp_path / "out")


def test_a_targets_followers_are_solved_for_after_reloading(write, path, tmp_path):
    text = """var y; varexo e; parameters rho level half; rho = 0.5; level = 1; half = level/2;
    model; y = half + rho*y(-1) + e; end; calibration; level: y = 0.2; end;
    shocks; var e = 1; end; estimated_params; rho, beta_pdf, 0.5, 0.2; end; varobs y;"""
    model = dsgelang.load(write(text))
    fit = estimate(model, tmp_path / "out", data=tmp_path / "observed.csv", mode_only=True)
    assert dsgelang.load_fit(tmp_path / "out", backend="numpy").posterior([0.3]) == fit.posterior([0.3])


def test_format_1_is_opened_with_its_earlier_estimates_and_left_whole(tmp_path, recwarn):
    folder = shutil.copytree(RELEASED / "mod" / "2_estimation", tmp_path / "old")
    before = contents(folder)
    fit = dsgelang.load_fit(folder, backend="numpy")
    assert fit.posterior(fit.mode) == pytest.approx(fit.to_dict()["mode"]["log_posterior"], abs=1e-8)
    assert contents(folder) == before and not [each for each in recwarn if "at its mode" in str(each.message)]


def test_a_run_of_format_1_whose_file_now_means_another_model_says_so(tmp_path):
    folder = shutil.copytree(RELEASED / "mod" / "2_estimation", tmp_path / "old")
    file = folder / "model" / "pair.mod"
    file.write_text(file.read_text().replace("phi = rho/2;", "phi = rho/2;\neval('set_param_value(''phi'', 0)');"))
    with pytest.warns(dsgelang.DsgeWarning, match="as it was read then"):
        dsgelang.load_fit(folder, backend="numpy")

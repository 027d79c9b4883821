import errno
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import dsgelang
from dsgelang.errors import InputError
from dsgelang.inference.runs import journal, run_folder, saved_run
from dsgelang.inference.runs.journal import Journal


@pytest.fixture
def record(tmp_path):
    data = pd.DataFrame({"y": [0.1, np.nan, 1 / 3]}, pd.period_range("1990Q1", periods=3, freq="Q"))
    sources = {str(tmp_path / "a" / "main.mod"): "main", str(tmp_path / "common.mod"): "included"}
    return saved_run.Record("dsge", sources, data, {"seed": 1}, {"beta": "0.99"})


def start(folder, record, **options):
    with run_folder.open_run(run_folder.Destination(folder, **options), record) as run, run.journal("draws") as book:
        book.commit({"round": len(book.rows)}, np.ones((2, 3)))
        return len(book.rows)


def test_folder_records_the_run(tmp_path, record):
    start(tmp_path / "run", record)
    stored = saved_run.SavedRun.read(tmp_path / "run")
    assert stored.model == ["model/a/main.mod", "model/common.mod"]
    assert (tmp_path / "run/model/common.mod").read_text() == "included"
    assert (stored.options, stored.versions["numpy"]) == ({"seed": 1}, np.__version__)
    pd.testing.assert_frame_equal(stored.observations().frame, record.data, check_exact=True)


def test_a_run_is_replaced_only_when_asked(tmp_path, record):
    start(tmp_path, record)
    with pytest.raises(InputError, match="already holds a run"):
        start(tmp_path, record)
    assert start(tmp_path, record, resume=True) == 4
    assert start(tmp_path, record, overwrite=True) == 2


def test_a_users_own_data_file_is_never_replaced(tmp_path, record):
    (tmp_path / "data.csv").write_text("mine")
    with pytest.raises(InputError, match="would replace"):
        start(tmp_path, record, overwrite=True)
    assert (tmp_path / "data.csv").read_text() == "mine"


def test_resume_names_what_changed(tmp_path, record):
    start(tmp_path, record)
    other = replace(record, options={"seed": 2}, data=record.data * 2, sources=dict.fromkeys(record.sources, "new"))
    with pytest.raises(InputError, match=r"seed \(was 1, is 2\), the model's text and the data"):
        start(tmp_path, other, resume=True)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(InputError, match="format 99"):
        saved_run.SavedRun.read(tmp_path)


def test_one_process_holds_a_folder(tmp_path, record):
    with (
        run_folder.open_run(run_folder.Destination(tmp_path), record),
        pytest.raises(InputError, match="Another process"),
    ):
        start(tmp_path, record, resume=True)


def test_full_disk_leaves_the_last_checkpoint(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with Journal(tmp_path / "draws") as book:
        book.commit({"round": 1}, np.full((1, 2), 1.0))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="--resume"):
        patch.setattr(journal, "write_atomically", full)
        Journal(tmp_path / "draws").commit({"round": 2}, np.full((5, 2), 9.0))
    with Journal(tmp_path / "draws") as book:
        assert book.state["round"] == 1
        book.commit({"round": 2}, np.full((1, 2), 2.0))
    assert Journal(tmp_path / "draws").rows.tolist() == [[1, 1], [2, 2]]


@pytest.mark.parametrize("suffix", [".f64", ".npz"])
def test_damage_is_noticed(tmp_path, suffix):
    Journal(tmp_path / "draws").commit({"round": 1}, np.ones((4, 2)))
    (tmp_path / f"draws{suffix}").write_bytes(bytes(64))
    with pytest.raises(InputError, match="damaged"):
        Journal(tmp_path / "draws")


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_a_run_reloads_without_the_files_that_its_model_loads(write, tmp_path):
    savemat(tmp_path / "values.mat", {"stored": 0.5})
    write("mean 2\n", "saved.txt")
    text = """var y; varexo e; parameters rho mean;
    load values
    rho = stored; load_params_and_steady_state('saved.txt');
    model; y = mean + rho*y(-1) + e; end; varobs y; estimated_params; stderr e, inv_gamma_pdf, 1, 1; end;"""
    data = pd.DataFrame({"y": [4.5, 3.0, 4.2, 5.1, 3.3]})
    options = {"mode_only": True, "starts": 1, "backend": "numpy", "progress": False, "out": tmp_path / "run"}
    fit = dsgelang.load(write(text, "model.mod")).estimate(data, **options)
    for name in ("values.mat", "saved.txt", "model.mod"):
        (tmp_path / name).unlink()
    assert dsgelang.load_fit(tmp_path / "run", backend="numpy").posterior([0.8]) == fit.posterior([0.8])

import contextlib
import itertools
import subprocess
import sys
import time

import numpy as np
import pytest

import dsgelang
from dsgelang.jobs.estimation import driver


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(driver.folder, "write", lambda *_: None)


def during(monkeypatch, stage, call, action):
    """Have `action` happen at the given report of progress in a stage."""
    calls = itertools.count(1)

    @contextlib.contextmanager
    def progress(label, total):
        yield lambda units: action() if label.startswith(stage) and next(calls) == call else None

    monkeypatch.setattr(driver, "progress_bar", progress)


def press_ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("sampler", "stage", "call"),
    [("rwmh", "Searching", 3), ("rwmh", "Sampling", 30), ("emcee", "Sampling", 120), ("smc", "Tempering", 2)],
)
def test_resume_after_ctrl_c_gives_the_unbroken_draws(autoregression_file, tmp_path, monkeypatch, sampler, stage, call):
    model, options = dsgelang.load(autoregression_file()), {"sampler": sampler, "draws": 4000, "starts": 6, "seed": 3}
    unbroken = model.estimate(**options)
    during(monkeypatch, stage, call, press_ctrl_c)
    with pytest.raises(KeyboardInterrupt, match="--resume"):
        model.estimate(**options, out=tmp_path / "run", threads=1)
    assert list((tmp_path / "run/checkpoints").glob("*.npz"))
    assert model.estimate(out=tmp_path / "run", resume=True).draws.equals(unbroken.draws)


def test_resume_after_a_kill_gives_the_unbroken_draws(autoregression_file, tmp_path):
    path, draws = autoregression_file(), tmp_path / "run/checkpoints/draws.f64"
    unbroken = dsgelang.load(path).estimate(draws=60_000, starts=2)
    writing_always = (
        "import dsgelang.inference.runs.journal as j, dsgelang.cli.main as m; j._SECONDS_BETWEEN_WRITES = 0; m.main()"
    )
    arguments = ["estimate", path, "--draws=60000", "--starts=2", "--out", tmp_path / "run"]
    with subprocess.Popen([sys.executable, "-c", writing_always, *arguments]) as process:
        while process.poll() is None and not (draws.exists() and draws.stat().st_size > 200_000):
            time.sleep(0.001)
        process.kill()
    assert 0 < draws.stat().st_size < 60_000 * 3 * 8
    assert dsgelang.load(path).estimate(out=tmp_path / "run", resume=True).draws.equals(unbroken.draws)


def test_cluster_that_loses_a_worker_gives_the_same_draws(autoregression_file, monkeypatch):
    distributed = pytest.importorskip("distributed")
    model, options = dsgelang.load(autoregression_file()), {"draws": 2000, "starts": 4}
    local = model.estimate(**options)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster:
        victim = cluster.workers[0].process.process
        during(monkeypatch, "Sampling", 5, victim.kill)
        remote = model.estimate(**options, scheduler=cluster.scheduler_address)
        assert not victim.is_alive()
    assert np.array_equal(remote.draws, local.draws)

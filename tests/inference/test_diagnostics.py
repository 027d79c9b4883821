import numpy as np
import pytest
from scipy import signal

from dsgelang.inference import convergence, storage


def autoregression(shape, rho):
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], np.random.default_rng(0).normal(size=shape), axis=1)


def test_summary_of_a_known_process():
    summary = convergence.summarize(["x"], autoregression((4, 20_000, 1), 0.8))
    row = summary.loc["x"]
    assert row["ess_bulk"] == pytest.approx(80_000 * 0.2 / 1.8, rel=0.1)
    assert row[["mean", "sd", "q90", "hdi_low"]].tolist() == pytest.approx([0, 1, 1.2816, -1.645], abs=0.06)
    assert convergence.judge(summary, 4, "").converged


def test_walkers_of_an_ensemble_do_not_pass_for_independent_draws():
    draws = autoregression((1, 4000, 20), 0.8).reshape(1, -1, 1)
    summary = convergence.summarize(["x"], draws, walkers=20)
    assert summary.loc["x", "ess_bulk"] == pytest.approx(80_000 * 0.2 / 1.8, rel=0.1)
    assert np.isnan(summary.loc["x", "r_hat"])
    assert "unconfirmed" in convergence.judge(summary, 1, "").text


def test_verdict_names_the_parameters_at_fault():
    draws = autoregression((2, 1000, 3), 0.0)
    draws[0, :, 1] += 1
    draws[:, :, 2] = 5
    verdict = convergence.judge(convergence.summarize(["good", "apart", "stuck"], draws), 2, "Run longer.")
    assert not verdict.converged
    assert "disagree on apart" in verdict.text and "stuck are too few or never moved" in verdict.text
    assert "good" not in verdict.text


def test_arviz_opens_the_draws(tmp_path):
    draws = autoregression((2, 10, 2), 0.0)
    (tmp_path / "draws.nc").write_bytes(storage._netcdf(convergence.inference_data(["stderr e", "corr a, b"], draws)))
    import arviz

    assert np.array_equal(arviz.from_netcdf(tmp_path / "draws.nc").posterior["corr a, b"], draws[:, :, 1])

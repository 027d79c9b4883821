import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgelang
from dsgelang.errors import InputError


@pytest.fixture
def exact(series):
    """The posterior by quadrature: means, standard deviations, log evidence and greatest height."""
    rho, sd = np.meshgrid(np.linspace(0.001, 0.999, 400), np.linspace(0.1, 0.8, 200))
    x = series - 2
    log = stats.norm.logpdf(x[0], 0, sd / np.sqrt(1 - rho**2))
    log += stats.norm.logpdf(x[1:], rho[..., None] * x[:-1], sd[..., None]).sum(axis=-1)
    log += stats.beta.logpdf(rho, 2.625, 2.625) + stats.gamma.logpdf(sd, 4, scale=0.125)
    weights = np.exp(log) / np.exp(log).sum()
    means = np.array([(weights * each).sum() for each in (rho, sd)])
    sds = np.sqrt([(weights * each**2).sum() for each in (rho, sd)] - means**2)
    return means, sds, np.log(np.exp(log).sum() * (0.998 / 399) * (0.7 / 199)), log.max()


@pytest.mark.parametrize("options", [{}, {"sampler": "emcee"}, {"sampler": "smc"}], ids=str)
def test_default_run_converges_to_the_posterior_by_quadrature(autoregression_file, exact, options):
    means, sds, log_evidence, height = exact
    fit = dsgelang.load(autoregression_file()).estimate(**options)
    assert fit.converged and fit.summary["ess_bulk"].min() >= 1000
    assert np.all(np.abs(fit.summary["mean"] - means) < 4 * sds / np.sqrt(fit.summary["ess_bulk"]))
    assert fit.summary["sd"].to_numpy() == pytest.approx(sds, rel=0.08)
    assert fit.modes["log posterior"].tolist() == pytest.approx([height], abs=2e-3)
    assert list(fit.log_marginal_likelihood.values()) == pytest.approx(
        [log_evidence] * (2 + ("smc" in str(options))), abs=0.1
    )


def test_command_saves_a_run_that_reloads_without_its_inputs(autoregression_file, cli, tmp_path):
    path = autoregression_file()
    arguments = ("estimate", path, "--set", "mu=2.1", "--draws", 2000, "--burn", 400, "--chains", 2, "--out", "run")
    result = cli(*arguments, "--json").json
    assert {"mean", "sd", "q10", "q90", "ess_bulk", "r_hat"} <= result["posterior"]["stderr e"].keys()
    assert (result["draws"], result["backend"]) == (2000, "cython")
    table = pd.read_csv(tmp_path / "run/posterior.csv", index_col=0)
    assert table.loc["rho", ["Description", "Prior", "Prior sd"]].tolist() == ["Persistence", "beta", 0.2]
    assert table.loc["rho", "90%"] == pytest.approx(result["posterior"]["rho"]["q90"])
    assert {"posterior.tex", "posterior.nc", "traces.pdf", "mode_check.pdf"} <= {p.name for p in tmp_path.glob("run/*")}
    again = cli(*arguments)
    assert again.status == 2 and "already holds a run" in again.err

    path.unlink(), (tmp_path / "series.csv").unlink()
    fit = dsgelang.load_fit(tmp_path / "run")
    assert fit.draws.shape == (1600, 2)
    assert fit.to_dict()["posterior"] == result["posterior"]
    assert fit.posterior(fit.mode) == result["mode"]["log_posterior"]


def test_too_short_a_run_says_what_to_run_instead(autoregression_file, cli):
    shown = cli("estimate", autoregression_file(), "--draws", 200)
    assert shown.status == 0 and "Not converged" in shown.out and "--draws" in shown.out


def test_one_chain_on_the_numpy_back_end(autoregression_file, cli):
    result = cli(
        "estimate", autoregression_file(), "--draws=100", "--chains=1", "--starts=1", "--backend=numpy", "--json"
    ).json
    assert (result["backend"], result["posterior"]["rho"]["r_hat"]) == ("numpy", None)


def test_without_priors_it_is_maximum_likelihood(autoregression_file, series):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    fit = dsgelang.load(autoregression_file(priors="rho, 0.5, -1, 1; stderr e, 0.4;")).estimate()
    peer = SARIMAX(series - 2, order=(1, 0, 0)).fit(disp=False, cov_type="approx")
    sd = np.sqrt(peer.params[1])
    assert fit.mode.tolist() == pytest.approx([peer.params[0], sd], rel=1e-3)
    assert fit.summary["mode_sd"].tolist() == pytest.approx([peer.bse[0], peer.bse[1] / (2 * sd)], rel=5e-3)
    with pytest.raises(InputError, match="no draws"):
        fit.to_arviz()


def test_posterior_is_a_plain_callable(autoregression_file, series):
    posterior = pickle.loads(
        pickle.dumps(dsgelang.load(autoregression_file()).posterior(data=pd.DataFrame({"y": series})))
    )
    assert (posterior.names, posterior.initial.tolist()) == (["rho", "stderr e"], [0.5, 0.5])
    value = posterior.log_likelihood([0.6, 0.3]) + posterior.log_prior([0.6, 0.3])
    assert posterior({"stderr e": 0.3, "rho": 0.6}) == value
    assert posterior.batch([[0.6, 0.3], [1.2, 0.3], [0.6, np.nan]]).tolist() == [value, -np.inf, -np.inf]
    assert posterior.batch(pd.DataFrame({"stderr e": [0.3], "rho": [0.6]})).tolist() == [value]
    slope = (posterior([0.60001, 0.3]) - posterior([0.59999, 0.3])) / 2e-5
    assert posterior.value_and_grad([0.6, 0.3])[1][0] == pytest.approx(slope, rel=1e-5)
    with pytest.raises(InputError, match="2 parameters"):
        posterior([0.5])


def test_setting_an_estimated_parameter_is_not_taken_for_fixing_it(autoregression_file, cli):
    shown = cli("estimate", autoregression_file(), "--set", "rho=0.9", "--mode-only", "--starts", 2)
    assert "does not hold rho fixed" in shown.err and "2 of 2 starts" in shown.out


def test_no_stable_solution_anywhere_is_status_3(autoregression_file, cli):
    path = autoregression_file(priors="rho, uniform_pdf, , , 1.5, 2; stderr e, gamma_pdf, 0.5, 0.25;")
    shown = cli("estimate", path, "--starts", 1, "--backend", "numpy")
    assert shown.status == 3 and "no stable solution" in shown.err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--sampler", "rwhm"], "Did you mean 'rwmh'"),
        (["--draws", "10", "--burn", "10"], "leaves none"),
        (["--resume"], "--out"),
        (["--resume", "--out", "nowhere"], "holds no run"),
    ],
)
def test_bad_options_are_explained(autoregression_file, cli, arguments, said):
    shown = cli("estimate", autoregression_file(), *arguments)
    assert shown.status == 2 and said in shown.err

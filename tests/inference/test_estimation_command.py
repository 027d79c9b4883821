import json

import numpy as np
import pandas as pd
import pytest
from scipy import io, stats

import dsgelang
from dsgelang.errors import InputError

THETA = [0.6, 0.3]


def terms(x, first_sd=0.3 / 0.8):
    """The log likelihood of each period of a zero-mean autoregression at THETA."""
    return np.append(stats.norm.logpdf(x[0], 0, first_sd), stats.norm.logpdf(x[1:], 0.6 * x[:-1], 0.3))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("first_obs=5, nobs=20", lambda y: terms(y[4:24] - 2)),
        ("presample=4, nograph, optim=('MaxIter', 200)", lambda y: terms(y - 2)[4:]),
        ("prefilter=1, nobs=30", lambda y: terms(y[:30] - y[:30].mean())),
        ("lik_init=2", lambda y: terms(y - 2, 10**0.5)),
    ],
)
def test_options_shape_the_likelihood(autoregression_file, series, options, expected):
    posterior = dsgelang.load(autoregression_file(options)).posterior(backend="numpy")
    assert posterior.log_likelihood(THETA) == pytest.approx(expected(series).sum())


def test_loglinear_logs_the_data_unless_they_are_logs(autoregression_file, series):
    expected = terms(np.log(series / 2)).sum()  # in logs, a shock counts half: the steady state is 2
    assert dsgelang.load(autoregression_file("loglinear")).posterior(backend="numpy").log_likelihood(
        [0.6, 0.6]
    ) == pytest.approx(expected)
    logged = dsgelang.load(autoregression_file("loglinear, logdata")).posterior(
        data=pd.DataFrame({"y": np.log(series)}), backend="numpy"
    )
    assert logged.log_likelihood([0.6, 0.6]) == pytest.approx(expected)


def test_mh_options_count_as_in_dynare_and_yield_to_the_caller(autoregression_file):
    model = dsgelang.load(autoregression_file("mh_replic=400, mh_nblocks=3, mh_drop=0.25, mh_jscale=0.3"))
    assert model.estimate(starts=1).draws.index.levshape == (3, 300)
    assert model.estimate(starts=1, draws=200, chains=2).draws.index.levshape == (2, 75)


@pytest.mark.parametrize("names", [{}, {"parameter_names": np.array(["e", "rho"], dtype=object)}])
def test_mode_file_is_taken_as_given(autoregression_file, tmp_path, names):
    io.savemat(tmp_path / "old_mode.mat", {"xparam1": [[0.3], [0.6]], **names})
    fit = dsgelang.load(autoregression_file("mode_file=old_mode, mode_compute=0, mh_replic=0")).estimate()
    assert fit.mode.tolist() == THETA
    assert fit.to_dict()["posterior"] == {} and "mode_compute = 0" in fit.verdict


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("dsge_var=1", "'dsge_var'"),
        ("endogenous_prior", "'endogenous_prior'"),
        ("load_mh_file", "--resume"),
        ("order=2", "particle filter"),
        ("nobs=[20:30]", "Recursive"),
        ("lik_init=4", "lik_init = 4"),
        ("lik_init=2, diffuse_filter", "contradicts"),
        ("first_obs=30, nobs=20", "row 49, and the data have 40"),
        ("presample=40", "leaves none"),
        ("mh_drop=1", "below 1"),
        ("mode_file=absent", "absent.mat does not exist"),
        ("mode_file='series.csv'", "not a MATLAB file"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(autoregression_file, options, said):
    with pytest.raises(InputError, match=said) as caught:
        dsgelang.load(autoregression_file(options)).estimate(backend="numpy")
    assert caught.value.place.line == 8


def test_knowledge_capital_matches_dynare(dynare_answers):
    reference = json.loads((dynare_answers / "knowledge_capital.json").read_text())["likelihood"]
    posterior = dsgelang.load(dynare_answers / "knowledge_capital.mod").posterior(
        data=dynare_answers / reference["data"], backend="numpy"
    )
    expected = reference["at_prior_means"]
    assert posterior.log_prior(posterior.initial) == pytest.approx(expected["log_prior"], abs=1e-6)
    assert posterior.log_likelihood(posterior.initial) == pytest.approx(expected["log_likelihood"], abs=1e-3)

"""The reduced form, against statsmodels and the textbook formulas."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR

from dsgelang.var import gibbs, reduced_form
from dsgelang.var.bvar import posterior
from dsgelang.var.minnesota import Shrinkage


def test_least_squares_and_responses_match_statsmodels(three):
    theirs = VAR(three.to_numpy()).fit(2)
    series = three.to_numpy()
    ours = reduced_form.least_squares(series[2:], reduced_form.regressors(series, 2))
    np.testing.assert_allclose(ours.coefficients, np.roll(theirs.params.T, -1, axis=1), atol=1e-12)
    np.testing.assert_allclose(ours.covariance, theirs.sigma_u, atol=1e-12)
    slopes = ours.coefficients[:, :-1]
    root = np.linalg.cholesky(ours.covariance)
    np.testing.assert_allclose(reduced_form.responses(slopes, root, 13), theirs.irf(12).orth_irfs, atol=1e-12)
    np.testing.assert_allclose(reduced_form.long_run(slopes, root), theirs.irf(1).orth_lr_effects, atol=1e-12)
    np.testing.assert_allclose(
        reduced_form.stationary_covariance(slopes, ours.covariance), theirs.acf(2)[0], atol=1e-10
    )


def test_posterior_medians_are_near_statsmodels_estimates(fit, simulate):
    data = simulate([[0.6, 0.2], [-0.3, 0.5]], np.random.default_rng(1).standard_normal((3000, 2)) @ [[1, 0.5], [0, 1]])
    found = fit("bvar(lags = 1); series a b; cholesky; end;", data.to_dict("list"), draws=1000)
    theirs = VAR(data.values).fit(1)
    shares = found.results["variance_shares"].sel(statistic="median").transpose("variable", "horizon", "shock")
    np.testing.assert_allclose(shares, theirs.fevd(40).decomp, atol=0.005)
    truth = {"a: a(-1)": 0.6, "a: b(-1)": 0.2, "b: a(-1)": -0.3, "b: constant": 0, "stderr b": 1.25**0.5}
    for name, value in truth.items():
        assert abs(found.summary.loc[name, "mean"] - value) < 3 * found.summary.loc[name, "sd"]


def textbook(series, prior, shrinkage):
    """The mean and variance of the coefficients, row after row, and the mean of Sigma, by explicit inverses."""
    y = series[2:]
    x = reduced_form.regressors(series, 2)
    scales = np.sqrt([each.scale for each in map(own_lags, series.T)])
    lagged = np.append(shrinkage.tightness / np.concatenate([scales, 2 * scales]), 1e4)
    mean = np.eye(3, 7)
    errors = y - x @ np.linalg.lstsq(x, y)[0]
    if prior == "minnesota":
        sigma = errors.T @ errors / (len(y) - 7)
        cross = np.hstack([np.where(np.eye(3), 1, shrinkage.cross)] * 2 + [np.ones((3, 1))])
        precision = np.diag((np.outer(scales, lagged) * cross).ravel() ** -2)
        variance = np.linalg.inv(precision + np.kron(np.linalg.inv(sigma), x.T @ x))
        return variance @ (precision @ mean.ravel() + (np.linalg.inv(sigma) @ y.T @ x).ravel()), variance, sigma
    precision = np.zeros((7, 7)) if prior == "diffuse" else np.diag(lagged**-2)
    inverse = np.linalg.inv(precision + x.T @ x)
    centre = (mean @ precision + y.T @ x) @ inverse
    scale = y.T @ y + mean @ precision @ mean.T - centre @ np.linalg.inv(inverse) @ centre.T
    sigma = scale / (len(y) - 7 - 4) if prior == "diffuse" else (scale + np.diag(scales**2)) / (len(y) + 1)
    return centre.ravel(), np.kron(sigma, inverse), sigma


def own_lags(column):
    return OLS(column[2:], np.column_stack([column[1:-1], column[:-2], np.ones(len(column) - 2)])).fit()


@pytest.mark.parametrize("prior", ["diffuse", "minnesota", "normal_wishart"])
def test_draws_have_the_textbook_moments(three, prior):
    series = three.to_numpy()[:40]
    shrinkage = Shrinkage()
    count = 60_000
    coefficients, covariances = posterior.posterior_under(series, 2, True, prior, shrinkage).draw(
        count, np.random.default_rng(0)
    )
    mean, variance, sigma = textbook(series, prior, shrinkage)
    scores = linalg.solve_triangular(
        np.linalg.cholesky(variance), (coefficients.reshape(count, -1) - mean).T, lower=True
    )
    assert np.abs(scores.mean(axis=1)).max() < 4 / count**0.5
    np.testing.assert_allclose(np.cov(scores), np.eye(21), atol=0.025)
    np.testing.assert_allclose(covariances.mean(axis=0), sigma, atol=0.005)


def test_the_mode_maximises_likelihood_times_prior(fit, three):
    y = three["a"].to_numpy()

    def negative(point):
        variance = np.exp(point[2])
        return np.log(variance) - stats.norm.logpdf(y[1:], point[0] * y[:-1] + point[1], variance**0.5).sum()

    best = optimize.minimize(negative, np.zeros(3))
    mode = fit("bvar(lags = 1); series a; end;", three, draws=40).to_dict()["mode"]
    assert mode["log_posterior"] == pytest.approx(-best.fun)
    assert list(mode["parameters"].values()) == pytest.approx([*best.x[:2], np.exp(best.x[2] / 2)], abs=1e-5)


def test_history_adds_up_and_follows_the_responses(fit, three):
    results = fit("bvar(lags = 2); series a b c; gap = a - c; cholesky first; end;", three, draws=2000).results
    history = results["history"]
    np.testing.assert_allclose(history.sum("source").T, three.assign(gap=three.a - three.c)[2:], atol=1e-10)
    shocks = results["shocks"].sel(statistic="median", shock="first").values
    responses = results["responses"].sel(statistic="median", shock="first", variable="b").values
    expected = np.convolve(shocks, responses)[: len(shocks)]
    assert np.corrcoef(history.sel(source="first", variable="b"), expected)[0, 1] > 0.995


def test_stable_keeps_only_stable_draws(fit, simulate):
    walk = simulate([[1.0]], np.random.default_rng(4).standard_normal((40, 1)))
    free, cut = (
        fit(f"bvar(lags = 1, stable = {each}); series a; end;", walk, draws=2000) for each in ("false", "true")
    )
    assert free.draws["a: a(-1)"].max() > 1 > cut.draws["a: a(-1)"].max()


def test_the_compiled_stability_test_agrees_with_eigenvalues():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, lags = rng.integers(1, 5, 2)
        radius = 1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-6, -0.3)
        slopes = rng.standard_normal((n, n * lags)) * 100
        slopes *= (radius / reduced_form.largest_root(slopes)) ** (1 + np.arange(n * lags) // n)
        assert gibbs.kernel("tvp").stable(slopes) == (radius < 1)

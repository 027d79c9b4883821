"""Whole estimations of objectives that have a value and nothing else."""

import zlib

import numpy as np
import pandas as pd
import pytest
from known_targets import session_of, two_modes, value_only, without_gradient
from scipy import stats

import dsgelang
from dsgelang.api.posterior import Posterior
from dsgelang.errors import DsgeWarning, InputError, NoSolutionError
from dsgelang.inference import estimator
from dsgelang.inference.objectives.objective import Batched, Compiled, Differentiable, Explaining
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.language.calibration import Estimated

NEW_KEYNESIAN = """
var x pi r g u; varexo eg eu; parameters kappa phi rho_g rho_u;
kappa = 0.2; phi = 1.5; rho_g = 0.8; rho_u = 0.5;
model(linear);
x = x(+1) - (r - pi(+1)) + g;
pi = 0.99*pi(+1) + kappa*x + u;
r = phi*pi;
g = rho_g*g(-1) + eg;
u = rho_u*u(-1) + eu;
end;
shocks; var eg; stderr 0.5; var eu; stderr 0.2; end;
varobs x pi;
estimated_params;
kappa, gamma_pdf, 0.2, 0.1; phi, normal_pdf, 1.5, 0.4; rho_g, beta_pdf, 0.7, 0.1; rho_u, beta_pdf, 0.5, 0.2;
stderr eg, inv_gamma_pdf, 0.5, 1; stderr eu, inv_gamma_pdf, 0.2, 1;
end;
"""


def estimate(target, sampler=None, draws=None, starts=6):
    method = estimator.Method(target.priors.initial, starts, sampler, SamplingPlan(draws, chains=2))
    with session_of(target) as session:
        return estimator.run(session, method)


def normal_priors(names, initial=None):
    return [Estimated(name, "normal", initial=initial, mean=0, sd=1) for name in names]


def correlated_normal(sd):
    """A normal likelihood under standard normal priors: the target, its mode, its covariance and its log evidence."""
    seen = np.array([0.5, -1.0, 0.2])
    noise = np.array([[1, 0.95, -0.5], [0.95, 1, -0.4], [-0.5, -0.4, 1]]) * np.outer(sd, sd)
    precision = np.linalg.inv(noise)
    constant = -np.linalg.slogdet(2 * np.pi * noise)[1] / 2
    target = value_only(lambda theta: constant - (theta - seen) @ precision @ (theta - seen) / 2, normal_priors("abc"))
    covariance = np.linalg.inv(precision + np.eye(3))
    return (
        target,
        covariance @ precision @ seen,
        covariance,
        stats.multivariate_normal.logpdf(seen, cov=noise + np.eye(3)),
    )


@pytest.mark.parametrize("sd", [[0.5, 0.3, 1], [1e-4, 0.3, 30]])
def test_mode_standard_errors_and_laplace_of_a_correlated_normal(sd):
    target, mode, covariance, log_evidence = correlated_normal(sd)
    exact_sd = np.sqrt(np.diag(covariance))
    found = estimate(target)
    assert found.verdict.converged
    assert [each.starts for each in found.modes] == [6]
    assert (found.modes[0].theta - mode) / exact_sd == pytest.approx(0, abs=1e-3)
    assert found.curvature.sd == pytest.approx(exact_sd, rel=1e-6)
    assert found.evidence["laplace"] == pytest.approx(log_evidence, abs=1e-6)


@pytest.mark.parametrize(("sampler", "draws"), [("rwmh", 8000), ("emcee", 24_000), ("smc", 2000)])
def test_samplers_recover_a_correlated_normal(sampler, draws):
    target, mode, covariance, log_evidence = correlated_normal([0.5, 0.3, 1])
    found = estimate(target, sampler, draws, starts=2)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (found.draws.flat - mode).T)
    assert whitened.mean(axis=1) == pytest.approx(0, abs=0.12)
    assert np.cov(whitened) == pytest.approx(np.eye(3), abs=0.15)
    assert found.evidence == pytest.approx(dict.fromkeys(found.evidence, log_evidence), abs=0.15)


def test_two_modes_are_found_and_weighed():
    target, mass, _ = two_modes()
    found = estimate(without_gradient(target), "rwmh", 10_000, starts=24)
    narrow, wide = found.modes
    assert narrow.theta == pytest.approx(-2 / (1 + 0.1**2 / 9), abs=1e-4)
    assert wide.theta == pytest.approx(2 / (1 + 0.3**2 / 9), abs=1e-4)
    assert np.mean(found.draws.flat[:, 0] < 0) == pytest.approx(mass, abs=0.03)


def test_standard_error_at_a_kink_is_the_width_of_the_peak():
    target = value_only(lambda x: -20 * abs(x[0] - 0.3) - 8 * (x[1] - 1) ** 2, normal_priors("ab"))
    found = estimate(target, "rwmh", 8000)
    assert found.modes[0].theta == pytest.approx([0.3, 16 / 17], abs=1e-4)
    assert found.curvature.sd[0] == pytest.approx(1 / 20, rel=0.05)
    assert found.curvature.sd[1] == pytest.approx(17**-0.5, rel=1e-6)
    assert found.summary["sd"].tolist() == pytest.approx([2**0.5 / 20, 17**-0.5], rel=0.1)
    log_evidence = np.log(2 / 20 * stats.norm.pdf(0.3) / 17**0.5) - 8 / 17
    assert found.evidence["harmonic_mean"] == pytest.approx(log_evidence, abs=0.1)
    assert found.evidence["laplace"] == pytest.approx(log_evidence, abs=0.3)


def test_search_follows_kinks_that_lie_across_the_axes():
    def objective(theta):
        a, b, c = theta
        return -20 * abs(a - 2 * b) - 10 * abs(b + c) - 3 * (a - 1) ** 2

    found = estimate(value_only(objective, normal_priors("abc")))
    assert [each.starts for each in found.modes] == [6]
    assert found.modes[0].theta == pytest.approx([0.8, 0.4, -0.4], abs=1e-3)


def test_a_lower_mode_on_a_kink_is_listed():
    target = value_only(lambda x: max(-20 * abs(x[0] - 0.5), -1 - 30 * abs(x[0] + 0.5)), normal_priors("a"))
    assert [each.theta[0] for each in estimate(target, starts=12).modes] == pytest.approx([0.5, -0.5], abs=1e-6)


def test_noise_in_the_values_is_not_taken_for_curvature():
    smooth, mode, covariance, _ = correlated_normal([0.5, 0.3, 1])

    def noisy(theta):
        return smooth.objective(theta) + 0.01 * zlib.crc32(theta.tobytes()) / 2**32

    found = estimate(value_only(noisy, normal_priors("abc")))
    exact_sd = np.sqrt(np.diag(covariance))
    assert (found.modes[0].theta - mode) / exact_sd == pytest.approx(0, abs=0.15)
    assert found.curvature.sd == pytest.approx(exact_sd, rel=0.05)


def cut_off(edge):
    """A normal posterior around (0.8, 0.8, 0.8) with variances of 0.2, which ends where a + b passes `edge`."""

    def objective(theta):
        return -2 * np.square(theta - 1).sum() if theta[0] + theta[1] < edge else -np.inf

    return value_only(objective, normal_priors("abc"))


def test_mode_close_to_values_without_an_objective_has_its_standard_errors():
    found = estimate(cut_off(1.602))
    assert found.verdict.converged
    assert found.modes[0].theta == pytest.approx(0.8, abs=1e-4)
    assert found.curvature.sd == pytest.approx(0.2**0.5, rel=1e-5)


def test_mode_against_values_without_an_objective_is_marked_and_sampled():
    with pytest.warns(DsgeWarning, match="borders on values of a and b"):
        found = estimate(cut_off(1.0), "rwmh", 8000)
    assert found.modes[0].theta == pytest.approx([0.5, 0.5, 0.8], abs=2e-3)
    assert found.curvature.sd == pytest.approx([np.nan, np.nan, 0.2**0.5], nan_ok=True)
    assert np.isnan(found.evidence["laplace"])
    total = stats.truncnorm(-np.inf, (1.0 - 1.6) / 0.4**0.5, loc=1.6, scale=0.4**0.5)
    assert found.draws.flat[:, :2].sum(axis=1).mean() == pytest.approx(total.mean(), abs=0.04)


def test_objective_with_no_value_anywhere_is_refused():
    with pytest.raises(NoSolutionError, match=r"nor at any other point tried\. The objective has no value there"):
        estimate(value_only(lambda theta: -np.inf, normal_priors("a")))


def test_nuts_refuses_before_any_search():
    with pytest.raises(InputError, match="nuts needs a gradient"):
        estimate(value_only(lambda theta: pytest.fail("evaluated"), normal_priors("a")), "nuts")


def test_posterior_gives_values_and_refuses_a_gradient():
    posterior = Posterior(value_only(lambda theta: -theta[0], normal_priors("a")))
    assert posterior.backend == "numpy"
    assert posterior.batch([[1.0], [2.0]]) == pytest.approx(stats.norm.logpdf([1, 2]) - [1, 2])
    with pytest.raises(InputError, match="has no gradient"):
        posterior.value_and_grad([1.0])


def test_search_on_a_likelihood_needs_no_gradient(write):
    shocks = np.random.default_rng(1).normal(size=(80, 2))
    data = pd.DataFrame(shocks, columns=["x", "pi"]).ewm(alpha=0.3).mean()
    target = dsgelang.load(write(NEW_KEYNESIAN, "nk.mod")).posterior(data)._target
    assert all(isinstance(target.objective, each) for each in (Differentiable, Compiled, Batched, Explaining))
    exact = estimate(target, starts=3)
    found = estimate(without_gradient(target), starts=3)
    assert exact.verdict.converged and found.verdict == exact.verdict
    assert (found.modes[0].theta - exact.modes[0].theta) / exact.curvature.sd == pytest.approx(0, abs=1e-3)
    assert found.curvature.sd == pytest.approx(exact.curvature.sd, rel=1e-3)
    assert found.evidence == pytest.approx(exact.evidence, abs=1e-3)

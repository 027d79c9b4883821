import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from dsgelang.codegen.kernel import BY_QZ
from scipy import stats

import dsgelang
from dsgelang.filters.measurement import measurement_of
from dsgelang.symbolic.system import System

BACKENDS = ["cython", "numpy"]
AR = """
var y; varexo e; parameters rho mu twice; rho = 0.5; mu = 1; twice = 2*mu;
model; y = twice*(1 - rho) + rho*y(-1) + e; end;
shocks; var e; stderr 0.7; var y; stderr 0.2; end;
varobs y;
estimated_params; rho, uniform_pdf, , , -2, 2; mu, normal_pdf, 1, 1; end;
"""
SERIES = np.array([2.1, 1.2, np.nan, 2.9, 3.3, 1.7, 0.4, 2.2])


def exact_ar(rho, mean, series):
    seen = np.flatnonzero(~np.isnan(series))
    covariance = 0.49 / (1 - rho**2) * rho ** abs(np.subtract.outer(seen, seen)) + 0.04 * np.eye(len(seen))
    return stats.multivariate_normal(np.full(len(seen), mean), covariance).logpdf(series[seen])


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("series", [SERIES, np.nan_to_num(SERIES)])
def test_autoregression_matches_its_joint_normal_density(write, backend, series):
    posterior = dsgelang.load(write(AR)).posterior(pd.DataFrame({"y": series}), backend=backend)
    for rho in (-0.8, 0.0, 0.6, 0.9999, 0.999995):
        assert posterior.log_likelihood([rho, 1.3]) == pytest.approx(exact_ar(rho, 2.6, series), rel=1e-9)
    assert [posterior.log_likelihood([rho, 1.3]) for rho in (0.9999995, 1.0, 1.2, np.nan)] == [-np.inf] * 4


def test_a_mod_file_keeps_dependent_parameters_fixed_as_dynare_does(write):
    with pytest.warns(dsgelang.DsgeWarning, match="twice will not follow"):
        posterior = dsgelang.load(write(AR, "ar.mod")).posterior(pd.DataFrame({"y": SERIES}), backend="numpy")
    assert posterior.log_likelihood([0.6, 1.3]) == pytest.approx(exact_ar(0.6, 2.0, SERIES), rel=1e-10)


@pytest.mark.parametrize("backend", BACKENDS)
def test_diffuse_local_level_matches_statsmodels(write, backend):
    from statsmodels.tsa.api import UnobservedComponents

    text = """
    var level; varexo e; model; level = level(-1) + e; end; varobs level;
    estimated_params; stderr e, 0.5; stderr level, 0.3; end; estimation(diffuse_filter);
    """
    posterior = dsgelang.load(write(text)).posterior(pd.DataFrame({"level": SERIES}), backend=backend)
    peer = UnobservedComponents(SERIES, "local level", use_exact_diffuse=True)
    assert posterior.log_likelihood([0.6, 0.4]) == pytest.approx(peer.loglike([0.4**2, 0.6**2]), rel=1e-10)


@pytest.mark.parametrize("backend", BACKENDS)
def test_knowledge_capital_matches_dynare(dynare_answers, backend):
    reference = json.loads((dynare_answers / "knowledge_capital.json").read_text())["likelihood"]
    model = dsgelang.load("knowledge_capital")
    posterior = model.posterior(dynare_answers / reference["data"], backend=backend)
    solved = model.solve().to_dict(0)
    in_file = solved["parameters"] | {f"stderr {name}": value for name, value in solved["shock_std"].items()}
    for point, theta in (
        ("at_prior_means", posterior.initial),
        ("at_file_values", [in_file[n] for n in posterior.names]),
    ):
        assert posterior.log_likelihood(theta) == pytest.approx(reference[point]["log_likelihood"], abs=1e-3)
        assert posterior.log_prior(theta) == pytest.approx(reference[point]["log_prior"], abs=1e-6)


@pytest.mark.parametrize("name", ["growth", "monetary"])
def test_back_ends_agree_over_the_prior(case, name):
    problem = case(name, periods=30)
    compiled = problem.likelihood("cython")
    plain = problem.likelihood("numpy")
    thetas = problem.draws(np.random.default_rng(2), 150)
    thetas[:20, 3] = 1 - np.geomspace(1e-2, 1e-8, 20)
    expected = plain.batch(thetas)
    assert 10 < np.isinf(expected).sum() < 100
    np.testing.assert_allclose(compiled.batch(thetas), expected, rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"prefilter": True}])
def test_the_measurement_of_a_solution_is_that_of_the_likelihood(case, options):
    problem = case("growth", periods=10, **options)
    likelihood = problem.likelihood("numpy")
    theta = 1.03 * problem.priors.initial
    expected = likelihood.measurement(theta)
    found = measurement_of(likelihood.solve(theta), problem.options)
    assert expected.trend.any() and expected.noise[1, 2]
    for part in ("mean", "trend", "noise"):
        np.testing.assert_allclose(getattr(found, part), getattr(expected, part), rtol=1e-13)


@pytest.mark.parametrize("start", ["stationary", "wide"])
@pytest.mark.parametrize("share_registers", [False, True])
def test_a_given_system_is_used_if_it_has_the_registers_of_the_start(case, start, share_registers):
    problem = case("growth", periods=10, start=start)
    system = System(problem.spec, problem.model.calibration, share_registers)
    likelihood = problem.likelihood("numpy", system)
    assert (likelihood.system is system) == (share_registers == (start != "wide"))
    assert likelihood(problem.priors.initial) == problem.likelihood("numpy")(problem.priors.initial)


def test_roots_near_one_go_to_qz(case):
    problem = case("monetary")
    kernel = problem.likelihood("cython").kernel()
    theta = problem.priors.initial.copy()
    for root, status in ((1 - 3e-6, "ok"), (1 - 1e-7, "unit-root"), (1.01, "explosive")):
        theta[3] = root
        kernel.evaluate(theta)
        assert (kernel.outcome()[0], kernel.outcome()[1] & BY_QZ) == (status, BY_QZ)


@pytest.mark.parametrize("gaps", [False, True])
def test_no_answer_depends_on_earlier_calls_threads_or_pickling(case, gaps):
    problem = case("growth", gaps=gaps)
    likelihood = problem.likelihood("cython")
    generator = np.random.default_rng(3)
    thetas = problem.draws(generator, 120)
    for row in thetas[::3]:
        row[generator.integers(len(row))] = generator.choice([0, np.nan, np.inf, 1e200, -1e-200, -3])
    fresh = [likelihood.kernel().evaluate(theta) for theta in thetas[:12]]
    forwards = [likelihood.value_and_grad(theta) for theta in thetas]
    with ThreadPoolExecutor(2) as pool:
        backwards = list(pool.map(pickle.loads(pickle.dumps(likelihood)).value_and_grad, thetas[::-1]))[::-1]
    values = [value for value, _ in forwards]
    assert values[:12] == fresh
    assert values == [value for value, _ in backwards] == likelihood.batch(thetas, threads=2).tolist()
    np.testing.assert_array_equal([gradient for _, gradient in forwards], [gradient for _, gradient in backwards])

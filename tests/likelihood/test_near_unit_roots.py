"""A stationary variance far above the innovations', against the joint normal density in 50 digits."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from dsgelang.codegen.kernel import BY_SQUARE_ROOTS

import dsgelang

# Both series follow the persistent z, and their difference is known almost exactly.
COMMON_FACTOR = """
var y w z gap; varexo e u; parameters rho; rho = 0.9;
model(linear); z = rho*z(-1) + e; gap = 0.5*gap(-1) + u; y = z + gap; w = 2*z(-1); end;
shocks; var e; stderr 1; var u; stderr 0.001; var w; stderr 0.002; end;
varobs y w;
estimated_params; rho, 0.9; stderr u, 0.001; end;
"""


def exact(data, rho, std):
    def covariance(first, second):
        (t, i), (s, j) = first, second
        common = (1 + i) * (1 + j) * rho ** abs(t - i - s + j) / (1 - rho**2)
        if i == j == 0:
            return common + std**2 / 2 ** abs(t - s) / 0.75
        return common + (mpmath.mpf(0.002) ** 2 if first == second else 0)

    seen = np.argwhere(~np.isnan(data)).tolist()
    matrix = mpmath.matrix([[covariance(first, second) for second in seen] for first in seen])
    values = mpmath.matrix([data[t, i] for t, i in seen])
    squares = (values.T * mpmath.lu_solve(matrix, values))[0]
    return float(-(len(seen) * mpmath.log(2 * mpmath.pi) + mpmath.log(mpmath.det(matrix)) + squares) / 2)


@pytest.mark.parametrize("backend", ["cython", "numpy"])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_the_likelihood_keeps_its_digits(write, monkeypatch, backend, has_gaps):
    monkeypatch.setenv("DSGELANG_CFLAGS", "-Og")
    model = dsgelang.load(write(COMMON_FACTOR))
    data = model.solve().simulate(8, seed=1)[["y", "w"]].to_numpy(copy=True)
    if has_gaps:
        data[0, 1] = data[3, 0] = data[3, 1] = np.nan
    posterior = model.posterior(pd.DataFrame(data, columns=["y", "w"]), backend=backend)
    for rho in (0.9, 1 - 1e-3, 1 - 1e-5, 1 - 2e-6):
        with mpmath.workdps(50):
            expected = exact(data, mpmath.mpf(rho), mpmath.mpf(0.001))
        assert posterior.log_likelihood([rho, 0.001]) == pytest.approx(expected, abs=1e-8)


def test_ordinary_parameters_do_not_pay_for_square_roots(case):
    problem = case("growth", gaps=True)
    kernel = problem.likelihood("cython").kernel()
    assert np.isfinite(kernel.evaluate(problem.priors.initial))
    assert not kernel.outcome().route & BY_SQUARE_ROOTS

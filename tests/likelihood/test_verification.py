"""A wrong kernel stops a run, and rounding never does."""

import numpy as np
import pytest
from dsgelang.codegen import build as builder

from dsgelang.errors import DsgeError
from dsgelang.inference.objectives.objective import Verifiable

# Slips in the C source: the header, the right text and the wrong one. Each shows on one path only.
SLIPS = {
    "filters/chandrasekhar.h": ("return squares + 2 * logs;", "return 1.0001 * squares + 2 * logs;"),
    "filters/kalman.h": ("product(SHOCKS, M, M, PLAIN(f->impulses)", "product(SHOCKS - 1, M, M, PLAIN(f->impulses)"),
    "filters/diffuse.h": ("return info == 0;", "return info != 0;"),
}


@pytest.fixture
def wrong_kernels(monkeypatch):
    headers = dict(builder._kernels())
    for name, (right, wrong) in SLIPS.items():
        assert right in headers[name]
        headers[name] = headers[name].replace(right, wrong)
    monkeypatch.setattr(builder, "_kernels", lambda: headers)
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({}, r"gives -?[\d.]+ for the log-likelihood, and the NumPy back end gives -?[\d.]+, at \w+ = "),
        ({"gaps": True}, "for the log-likelihood's derivative by"),
        ({"start": "diffuse"}, "gives -inf for the log-likelihood"),
    ],
)
def test_a_wrong_kernel_is_our_bug(case, wrong_kernels, options, says):
    problem = case("monetary", **options)
    with pytest.raises(DsgeError, match=says) as raised:
        problem.likelihood("cython").verify(problem.priors.initial[None])
    assert raised.value.exit_status == 1
    assert "--backend numpy" in raised.value.remedy
    problem.likelihood("numpy").verify(problem.priors.initial[None])


@pytest.mark.parametrize("options", [{}, {"gaps": True}, {"start": "diffuse", "presample": 3}], ids=str)
def test_a_right_kernel_passes_over_the_prior_and_near_unit_roots(case, options):
    problem = case("growth", periods=30, **options)
    likelihood = problem.likelihood("cython")
    assert isinstance(likelihood, Verifiable)
    generator = np.random.default_rng(1)
    thetas = problem.draws(generator, 30)
    roots = [index for index, name in enumerate(problem.priors.names) if "rho" in name]
    for theta, gap in zip(thetas, [1e-4, 1e-5, 2e-6, 1e-6 + 1e-16, 1e-6, 1e-6 - 1e-16, 1e-7, 0], strict=False):
        theta[generator.choice(roots)] = 1 - gap
    values = likelihood.batch(thetas)
    assert np.isfinite(values).any() and np.isinf(values).any()
    for theta in thetas:
        likelihood.verify(theta[None])

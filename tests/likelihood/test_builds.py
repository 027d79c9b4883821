"""The same source gives the same numbers at every vector width, and on BLAS and LAPACK."""

import numpy as np
import pytest

from dsgelang import DsgeWarning, InputError

BUILDS = {
    "scalar": "-DDSGELANG_SCALAR",
    "baseline processor": "",
    "BLAS and LAPACK": "-DBLAS_PRODUCT_FROM=1 -DLAPACK_SOLVE_FROM=0",
}


@pytest.mark.parametrize("build", BUILDS)
def test_other_builds_match_numpy(case, monkeypatch, build):
    monkeypatch.setenv("DSGELANG_CFLAGS", BUILDS[build])
    for gaps in (False, True):
        problem = case("growth", gaps=gaps)
        theta = problem.priors.initial * 1.02
        value, gradient = problem.likelihood("cython").value_and_grad(theta)
        expected, slopes = problem.likelihood("numpy").value_and_grad(theta)
        assert value == pytest.approx(expected, rel=1e-10)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-7)


def test_without_a_compiler_the_fallback_is_announced(case, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setenv("DSGELANG_CFLAGS", "-DNEVER_BUILT")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    problem = case("monetary")
    with pytest.warns(DsgeWarning, match="NumPy back end is used"):
        assert problem.likelihood("auto").backend == "numpy"
    with pytest.raises(InputError, match=r"dsgelang\[compiler\]"):
        problem.likelihood("cython")

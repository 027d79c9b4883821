"""A compiled likelihood works in the same memory at each call, and no call may leave a trace for a later one."""

import numpy as np
import pandas as pd

import dsgelang

NEWS = """
var y z; varexo e news u; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e + news(-7); z = 0.9*z(+1) + y + u; end;
shocks; var e; stderr 1; var news; stderr 1; var u; stderr 1; end;
varobs y z;
estimated_params; rho, 0.5; stderr e, 1; stderr news, 1; end;
"""


def test_the_ordinary_filter_leaves_nothing_behind_for_the_chandrasekhar_recursions(write):
    """A number left in the padding of a row would grow from call to call, and overflow after some hundreds."""
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 2)) * [1.6, 8], columns=["y", "z"])
    posterior = dsgelang.load(write(NEWS)).posterior(data, backend="cython")
    persistent = [0.99, 1, 1]
    misfit_that_needs_the_ordinary_filter = [0.9, 1e-6, 1e-6]

    first = posterior.log_likelihood(persistent)
    assert np.isfinite(first)
    assert np.isfinite(posterior.log_likelihood(misfit_that_needs_the_ordinary_filter))
    assert {posterior.log_likelihood(persistent) for _ in range(2000)} == {first}

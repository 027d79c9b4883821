"""What test_sanitizers.py runs, each in a process of its own, since a sanitizer ends the process at the first fault.

python tests/checked_runs.py FUNCTION FOLDER [ARGUMENT ...]
"""

import os
import sys
import warnings

import numpy as np
import pandas as pd
from dsgelang.codegen import build
from random_models.checks import check_model
from random_models.shapes import EVERY_SETTING, SHAPES

import dsgelang

VARS = {
    "tvp": [
        "tvp_var(lags = 2, training = 40, keep = 10); series a b c; cholesky; report(horizon = 2); end;",
        "tvp_var(lags = 1, training = 40, keep = 10, stable = false); series a; cholesky; report(horizon = 2); end;",
    ],
    "switching": [
        "ms_var(lags = 2); series a b; regimes(count = 3); volatilities(count = 2); cholesky; end;",
        "ms_var(lags = 1); series a; regimes(fewest = 10); volatilities(count = 1); cholesky; end;",
    ],
}
# Its steady state needs Newton's method, and its priors have two bounds, one and none.
NONLINEAR = """
var y x; varexo e; parameters rho level; rho = 0.5; level = 1;
model; y + exp(y) = level + x + 0.2*y(+1) + 0.1*y(-1)^2; x = rho*x(-1) + e; end;
shocks; var e; stderr 0.1; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.1; level, normal_pdf, 1, 0.1; stderr e, inv_gamma_pdf, 0.1, 1; end;
"""


def load(folder, text):
    path = os.path.join(folder, "model.dsge")
    with open(path, "w", encoding="utf-8") as file:
        file.write(text)
    return dsgelang.load(path)


def likelihood(folder, shape):
    assert check_model(SHAPES[shape], EVERY_SETTING, folder, "cython")["gradient"] == len(EVERY_SETTING)


def var(folder, kind):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 3)), columns=["a", "b", "c"])
    data.index = pd.period_range("1950Q1", periods=len(data), freq="Q")
    for text in VARS[kind]:
        load(folder, text).estimate(data, draws=80, chains=1, seed=1, threads=1, progress=False)


def metropolis(folder):
    data = pd.DataFrame({"y": 0.06 * np.random.default_rng(0).normal(size=30)})
    options = {"sampler": "rwmh", "draws": 1000, "starts": 1, "seed": 1, "threads": 1, "progress": False}
    fit = load(folder, NONLINEAR).estimate(data, backend="cython", **options)
    assert (fit.draws.std() > 0).all()


def recursions(folder):
    for order in (2, 3):
        solution = load(folder, NONLINEAR).solve(order=order)
        for pruning in (True, False):
            compiled = solution.simulate(50, seed=1, pruning=pruning, backend="cython")
            plain = solution.simulate(50, seed=1, pruning=pruning, backend="numpy")
            np.testing.assert_allclose(compiled, plain, atol=1e-13)


def stop(unraisable):
    """A failed bounds check in a `noexcept` function is otherwise only printed."""
    sys.__unraisablehook__(unraisable)
    os._exit(1)


if __name__ == "__main__":
    sys.unraisablehook = stop
    os.environ.pop("LD_PRELOAD", None)  # the compiler itself needs no sanitizer
    warnings.simplefilter("ignore", dsgelang.DsgeWarning)
    build.CYTHON_DIRECTIVES.update(boundscheck=True, initializedcheck=True)
    functions = {function.__name__: function for function in (likelihood, var, metropolis, recursions)}
    functions[sys.argv[1]](*sys.argv[2:])

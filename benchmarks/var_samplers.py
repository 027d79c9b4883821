"""Times the VAR samplers on the bundled data. Run: python benchmarks/var_samplers.py [--full]

One sweep of the post-war time-varying VAR is set against a plain NumPy sampler for the same model, in the same run.
With --full, the paper's 60,000 iterations and all their results are also timed on one core, with the peak memory.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import linalg, stats

import dsgelang
from dsgelang.jobs.estimation.choices import Choices
from dsgelang.jobs.estimation.var import VarEstimator

ROUNDS = 5
# Kim, Shephard and Chib's (1998) mixture for the log of a chi-square(1) variable.
WEIGHTS = np.array([0.00730, 0.10556, 0.00002, 0.04395, 0.34001, 0.24566, 0.25750])
MEANS = np.array([-10.12999, -3.97281, -8.56686, 2.77786, 0.61942, 1.79518, -1.08819]) - 1.2704
VARIANCES = np.array([5.79596, 2.61369, 5.17950, 0.16735, 0.64009, 0.34023, 1.26261])

BVAR = """
data(file = "us_quarterly", sample = 1983Q1:2018Q2);
  productivity = 100*log(GDPC1/HOANBS);  consumption = 100*log(PCECC96/CNP16OV);  investment = 100*log(GPDIC1/CNP16OV);
  hours = 100*log(HOANBS/CNP16OV);  inventories = 100*log(inv_stock/CNP16OV);  sales = 100*log(FINSLC1/CNP16OV);
end;
bvar(lags = 3, draws = 10000);
  series productivity consumption investment hours inventories sales;
  %s
end;
"""
SCHEMES = {
    "Max Share": "max_share news;",
    "zeros and signs": "news: productivity = 0; news: inventories < 0; news: during(sales, 0, 4) > 0;",
}


def carter_kohn(y, designs, noises, drift, mean, variance, rng):
    """A random walk's path, with a row for the period before the first, by filtering forward and sampling backward."""
    means, variances = [mean], [variance]
    for observation, design, noise in zip(y, designs, noises, strict=True):
        variance = variance + drift
        gain = np.linalg.solve(design @ variance @ design.T + noise, design @ variance).T
        mean, variance = mean + gain @ (observation - design @ mean), variance - gain @ design @ variance
        variance = (variance + variance.T) / 2
        means.append(mean)
        variances.append(variance)
    path = [mean + np.linalg.cholesky(variance) @ rng.standard_normal(len(mean))]
    for mean, variance in zip(means[-2::-1], variances[-2::-1], strict=True):
        gain = np.linalg.solve(variance + drift, variance).T
        root = np.linalg.cholesky(gain @ drift)
        path.append(mean + gain @ (path[-1] - mean) + root @ rng.standard_normal(len(mean)))
    return np.array(path[::-1])


def draw_drift(path, prior, rng):
    steps = np.diff(path, axis=0)
    return np.atleast_2d(stats.invwishart.rvs(prior.degrees + len(steps), prior.scale + steps.T @ steps, 1, rng))


def plain_sweep(sampler, designs, state, rng):
    """Primiceri's sampler. It draws the coefficients once, and keeps the old path if the new one is unstable."""
    prior, (periods, n), size = sampler.prior, sampler.y.shape, sampler.y.shape[1] * sampler.lags
    links = np.tile(np.eye(n), (periods, 1, 1))
    for row in range(1, n):
        links[:, row, :row] = state[f"links_{row}"][1:]
    variances = np.exp(state["log_variances"][:, 1:].T)
    roots = np.linalg.inv(links) * np.sqrt(variances)[:, None]
    walk = prior.coefficients
    path = carter_kohn(sampler.y, designs, roots @ roots.mT, state["drift"], walk.mean, walk.variance, rng)
    companions = np.tile(np.eye(size, k=-n), (periods, 1, 1))
    companions[:, :n] = path[1:].reshape(periods, n, -1)[..., :size]
    if np.abs(np.linalg.eigvals(companions)).max() < 1:
        state["coefficients"] = path
    state["drift"] = draw_drift(state["coefficients"], walk, rng)
    errors = sampler.y - np.einsum("tik,tk->ti", designs, state["coefficients"][1:])
    for row, walk in enumerate(prior.links, 1):
        regression = errors[:, row, None], -errors[:, None, :row], variances[:, row, None, None]
        path = carter_kohn(*regression, state[f"link_drift_{row}"], walk.mean, walk.variance, rng)
        state[f"links_{row}"], state[f"link_drift_{row}"] = path, draw_drift(path, walk, rng)
        links[:, row, :row] = path[1:]
    plain_volatilities(prior, np.log(np.einsum("tij,tj->ti", links, errors) ** 2), state, rng)


def plain_volatilities(prior, log_squares, state, rng):
    periods, n = log_squares.shape
    gaps = (log_squares - state["log_variances"][:, 1:].T)[..., None] - MEANS
    chances = np.cumsum(WEIGHTS * np.exp(-(gaps**2) / VARIANCES / 2) / np.sqrt(VARIANCES), axis=-1)
    chosen = (chances < chances[..., -1:] * rng.uniform(size=(periods, n, 1))).sum(axis=-1)
    regression = log_squares - MEANS[chosen], [np.eye(n)] * periods, VARIANCES[chosen][..., None] * np.eye(n)
    start = prior.log_variances, prior.log_variance_spread * np.eye(n)
    state["log_variances"] = carter_kohn(*regression, np.diag(state["volatility_drift"]), *start, rng).T
    scale = prior.volatility_scale + (np.diff(state["log_variances"]) ** 2).sum(axis=1)
    state["volatility_drift"] = scale / rng.chisquare(prior.volatility_degrees + periods, n)


def banded_factor(sampler, state):
    """A function that only factors a precision matrix with the size and band of the coefficients' path."""
    size, periods = len(state["drift"]), len(sampler.y)
    bands = np.full((2 * size, size * (periods + 1)), 0.1)
    bands[0] = size
    return lambda: linalg.cholesky_banded(bands, lower=True, check_finite=False)


def milliseconds(work, repeats):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return 1000 * (time.process_time() - start) / repeats


def compare_sweeps():
    model, rng = dsgelang.load("postwar_tvp_var"), np.random.default_rng(0)
    sampler = VarEstimator(model._file, Choices(), None).shared
    state = sampler.start(rng)
    compiled = sampler.compiled(state, rng)
    compiled.sweep(1000)
    copy = {name: value.copy() for name, value in state.items()}
    designs = np.array([np.kron(np.eye(sampler.y.shape[1]), row) for row in sampler.x])
    works = {
        "compiled sweep": (lambda: compiled.sweep(1), 300),
        "plain NumPy Carter-Kohn sweep": (lambda: plain_sweep(sampler, designs, copy, rng), 10),
        "LAPACK's banded Cholesky factor alone": (banded_factor(sampler, state), 20),
    }
    times = np.median([[milliseconds(*work) for work in works.values()] for _ in range(ROUNDS)], axis=0)
    for name, taken in zip(works, times, strict=True):
        print(f"{name:<45}{taken:8.2f} ms {taken / times[0]:8.1f} x")


def time_bvars():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bvar.dsge")
        for name, lines in SCHEMES.items():
            path.write_text(BVAR % lines)
            model = dsgelang.load(path)
            model.estimate(draws=100, progress=False)
            taken = milliseconds(lambda model=model: model.estimate(threads=1, progress=False), 1)
            print(f"{'10,000 BVAR draws and results, ' + name:<48}{taken / 1000:5.1f} s")


def time_full_run():
    import resource

    taken = milliseconds(lambda: dsgelang.load("postwar_tvp_var").estimate(threads=1, progress=False), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{'60,000 iterations and results':<45}{taken / 1000:8.0f} s {peak:9.0f} MB at the peak")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="also time the whole post-war run (not on Windows)")
    full = parser.parse_args().full
    compare_sweeps()
    time_bvars()
    if full:
        time_full_run()

"""Posteriors that are known in closed form, for the tests of the searches and samplers."""

import contextlib
import ctypes

import numpy as np
from scipy import special, stats

from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.runs import parallel
from dsgelang.inference.runs.run_folder import RunFolder
from dsgelang.inference.session import Session
from dsgelang.inference.target import Target
from dsgelang.language.calibration import Estimated
from dsgelang.progress import silent

_POINTER = ctypes.POINTER(ctypes.c_double)
_NATIVE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, _POINTER, _POINTER)


class Formula:
    """A likelihood from a function that returns value and gradient, which C can call too if `compiled`."""

    def __init__(self, function, size, compiled=True):
        self.value_and_grad = function
        self._compiled = compiled
        self._callback = _NATIVE(lambda _, theta, __: self(np.array(theta[:size])))

    def __call__(self, theta):
        return float(self.value_and_grad(theta)[0])

    def native(self):
        return (ctypes.cast(self._callback, ctypes.c_void_p).value, 0) if self._compiled else None


def target_of(function, lines, compiled=True):
    return Target(Formula(function, len(lines), compiled), Priors(lines))


def value_only(function, lines):
    """A target whose objective is a plain function, with no gradient and nothing compiled."""
    return Target(function, Priors(lines))


def without_gradient(target):
    return Target(lambda theta: target.objective(theta), target.priors)


@contextlib.contextmanager
def session_of(target, seed=1, threads=1):
    with parallel.workers(target, threads=threads) as workers:
        yield Session(target, workers, RunFolder(), silent, seed)


def conjugate(compiled=True):
    """3 successes in 12 trials, a count of 7, and 1.5 seen with unit noise: the target, posteriors and log evidence."""

    def likelihood(theta):
        p, rate, mean = theta
        value = 3 * np.log(p) + 9 * np.log1p(-p) + 7 * np.log(rate) - rate - (1.5 - mean) ** 2 / 2
        return value, np.array([3 / p - 9 / (1 - p), 7 / rate - 1, 1.5 - mean])

    lines = [
        Estimated("p", "beta", mean=0.5, sd=0.05**0.5),
        Estimated("rate", "gamma", mean=4, sd=2),
        Estimated("mean", "normal", mean=0, sd=1),
    ]
    evidence = special.betaln(5, 11) - special.betaln(2, 2) + special.gammaln(11) - 11 * np.log(2) - special.gammaln(4)
    evidence += -np.log(2) / 2 - 1.5**2 / 4
    exact = [stats.beta(5, 11), stats.gamma(11, scale=0.5), stats.norm(0.75, 0.5**0.5)]
    return target_of(likelihood, lines, compiled), exact, evidence


def bumps(weights, centres, widths, prior_sd=3.0):
    """Round normal bumps under normal priors around 0: the target, their shares of the mass, and the log evidence."""
    weights, centres, widths = np.array(weights), np.array(centres, float), np.array(widths)
    size = centres.shape[1]
    heights = np.log(weights) - size / 2 * np.log(2 * np.pi * widths**2)

    def likelihood(theta):
        pulls = (centres - theta) / widths[:, None] ** 2
        parts = heights - (pulls * (centres - theta)).sum(axis=1) / 2
        total = np.logaddexp.reduce(parts)
        return total, np.exp(parts - total) @ pulls

    masses = weights * stats.norm.pdf(centres, 0, np.sqrt(prior_sd**2 + widths**2)[:, None]).prod(axis=1)
    lines = [Estimated(f"x{index}", "normal", initial=1, mean=0, sd=prior_sd) for index in range(size)]
    return target_of(likelihood, lines), masses / masses.sum(), np.log(masses.sum())


def open_signs(count, periods=80):
    """Scales whose signs the data leave open: the target, and by quadrature each one's mean and the log evidence."""
    squares = periods * np.linspace(0.7, 1.4, count)

    def likelihood(theta):
        return -(periods * np.log(abs(theta)) + squares / (2 * theta**2)).sum(), squares / theta**3 - periods / theta

    grid = np.linspace(-3, 3, 6000)[:, None]
    log_density = stats.norm.logpdf(grid, 0.3) - periods * np.log(abs(grid)) - squares / (2 * grid**2)
    means = (special.softmax(log_density, axis=0) * grid).sum(axis=0)
    log_evidence = (special.logsumexp(log_density, axis=0) + np.log(6 / 5999)).sum()
    lines = [Estimated(f"s{index}", "normal", mean=0.3, sd=1) for index in range(count)]
    return target_of(likelihood, lines), means, log_evidence


def two_modes():
    """Normal bumps at (-2, -2) and (2, 2) of unequal width: the target, the first one's mass, and the log evidence."""
    target, shares, log_evidence = bumps([0.25, 0.75], [[-2, -2], [2, 2]], [0.1, 0.3])
    return target, shares[0], log_evidence

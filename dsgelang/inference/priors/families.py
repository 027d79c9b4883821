"""Dynare's prior families, from a mean, a standard deviation and the third and fourth parameters.

Every log density has the form `c + a log(x - lo) + b log(hi - x) - |(x - m) / s|^d`, so one table of coefficients
serves NumPy and C alike. The gamma, both inverse gammas and the Weibull are generalised gamma distributions.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing, warn
from dsgelang.language.calibration import Estimated

_TIGHTEST = 1e-5  # standard deviation over mean, below which rounding hides the shape of a density


class Terms(NamedTuple):
    """The coefficients of a log density. A term whose `a`, `b` or `d` is 0 is absent."""

    c: float = 0.0
    a: float = 0.0
    lo: float = 0.0
    b: float = 0.0
    hi: float = 0.0
    m: float = 0.0
    s: float = 1.0
    d: float = 0.0


class FrozenDistribution(Protocol):
    """What is used of a SciPy distribution with its parameters set."""

    def pdf(self, x: ArrayLike) -> Array: ...

    def cdf(self, x: ArrayLike) -> Array: ...

    def ppf(self, levels: ArrayLike) -> Array: ...


@dataclass(frozen=True)
class Density:
    """A prior. `distribution` is the same one as a frozen SciPy distribution, which gives its quantiles."""

    label: str
    mean: float
    sd: float
    terms: Terms
    distribution: FrozenDistribution
    lower: float
    upper: float


def density(line: Estimated) -> Density:
    """The prior that a line of `estimated_params` states."""
    if line.family not in _FAMILIES:
        raise _impossible(line, f"has the unknown family '{line.family}'", f"Use {listing(_FAMILIES)}, with _pdf.")
    return _FAMILIES[line.family](line)


def _beta(line: Estimated) -> Density:
    lo, hi = _interval(line, 0.0, 1.0)
    mean, sd = _moments(line, lo, hi)
    widest = math.sqrt((mean - lo) * (hi - mean))
    if sd >= widest:
        remedy = f"With this mean, give a standard deviation above 0 and below {widest:.6g}."
        raise _impossible(line, f"cannot be a beta with mean {mean:g} and standard deviation {sd:g}", remedy)
    size = (widest / sd) ** 2 - 1
    a = size * (mean - lo) / (hi - lo)
    b = size * (hi - mean) / (hi - lo)
    constant = -special.betaln(a, b) - (size - 1) * math.log(hi - lo)
    terms = Terms(constant, a=a - 1, lo=lo, b=b - 1, hi=hi)
    return Density("beta", mean, sd, terms, stats.beta(a, b, lo, hi - lo), lo, hi)


def _uniform(line: Estimated) -> Density:
    if line.third is None and line.fourth is None:
        mean, sd = _moments(line, -math.inf, math.inf)
        lo = mean - math.sqrt(3) * sd
        hi = mean + math.sqrt(3) * sd
    elif line.third is None or line.fourth is None or line.mean is not None or line.sd is not None:
        remedy = "Write `uniform_pdf, , , LOW, HIGH`, or else `uniform_pdf, MEAN, SD`."
        raise _impossible(line, "needs either both ends, or a mean and a standard deviation", remedy)
    else:
        lo, hi = _interval(line, 0.0, 1.0)
    terms = Terms(-math.log(hi - lo))
    return Density("uniform", (lo + hi) / 2, (hi - lo) / math.sqrt(12), terms, stats.uniform(lo, hi - lo), lo, hi)


def _normal(line: Estimated) -> Density:
    mean, sd = _moments(line, -math.inf, math.inf)
    terms = Terms(-math.log(sd * math.sqrt(2 * math.pi)), m=mean, s=sd * math.sqrt(2), d=2.0)
    lower = _cut(line, line.third, -math.inf)
    upper = _cut(line, line.fourth, math.inf)
    return Density("normal", mean, sd, terms, stats.norm(mean, sd), lower, upper)


def _gamma(line: Estimated) -> Density:
    shift = _shift(line)
    mean, sd = _moments(line, shift, math.inf)
    shape = ((mean - shift) / sd) ** 2
    scale = sd**2 / (mean - shift)
    return _generalised_gamma(line, "gamma", mean, sd, shape=shape, power=1.0, scale=scale)


def _inverse_gamma1(line: Estimated) -> Density:
    """For a standard deviation x: s / x^2 is chi-squared with nu degrees of freedom."""
    mean, sd = _inverse_moments(line)

    def mismatch(excess: float) -> float:
        """In E[x]^2 / E[x^2] = (nu - 2) / 2 (Gamma((nu - 1) / 2) / Gamma(nu / 2))^2, where `excess` is nu - 2."""
        return excess / 2 / special.poch((excess + 1) / 2, 0.5) ** 2 - 1 / (1 + (sd / mean) ** 2)

    if math.isinf(sd):
        excess = 0.0
        s = 2 * mean**2 / math.pi
    else:
        excess = _positive_root(mismatch, 1e-200, 1e12)
        s = excess * (mean**2 + sd**2)
    shape = 1 + excess / 2
    scale = math.sqrt(s / 2)
    return _generalised_gamma(line, "inv. gamma", mean + _shift(line), sd, shape=shape, power=-2.0, scale=scale)


def _inverse_gamma2(line: Estimated) -> Density:
    """For a variance x: s / x is chi-squared with nu degrees of freedom."""
    mean, sd = _inverse_moments(line)
    shape = 2 + (mean / sd) ** 2
    scale = mean * (shape - 1)
    return _generalised_gamma(line, "inv. gamma 2", mean + _shift(line), sd, shape=shape, power=-1.0, scale=scale)


def _weibull(line: Estimated) -> Density:
    shift = _shift(line)
    mean, sd = _moments(line, shift, math.inf)

    def mismatch(power: float) -> float:
        """In the log of E[x^2] / E[x]^2 = Gamma(1 + 2 / power) / Gamma(1 + 1 / power)^2, with x less its shift."""
        implied = special.gammaln(1 + 2 / power) - 2 * special.gammaln(1 + 1 / power)
        return implied - math.log1p((sd / (mean - shift)) ** 2)

    power = _positive_root(mismatch, 1e-2, 1e6)
    scale = (mean - shift) / special.gamma(1 + 1 / power)
    return _generalised_gamma(line, "Weibull", mean, sd, shape=1.0, power=power, scale=scale)


def _generalised_gamma(
    line: Estimated, label: str, mean: float, sd: float, shape: float, power: float, scale: float
) -> Density:
    """((x - shift) / scale)^power is gamma with the given shape."""
    shift = _shift(line)
    constant = math.log(abs(power)) - special.gammaln(shape) - shape * power * math.log(scale)
    terms = Terms(constant, a=shape * power - 1, lo=shift, m=shift, s=scale, d=power)
    distribution = stats.gengamma(shape, power, shift, scale)
    return Density(label, mean, sd, terms, distribution, shift, _cut(line, line.fourth, math.inf))


def _moments(line: Estimated, lo: float, hi: float, infinite_sd: bool = False) -> tuple[float, float]:
    """The line's mean and standard deviation, if a distribution between `lo` and `hi` can have them."""
    mean = line.mean
    sd = line.sd
    if mean is None or sd is None:
        raise _impossible(line, "lacks a mean or a standard deviation", f"Write `{line.family}_pdf, MEAN, SD`.")
    if not lo < mean < hi:
        remedy = f"Give a mean between {lo:g} and {hi:g}, or move those ends with the third and fourth parameters."
        raise _impossible(line, f"has the mean {mean:g}, which a {line.family} prior cannot have", remedy)
    if not sd > 0 or (math.isinf(sd) and not infinite_sd):
        remedy = "Give a finite one above 0. To fix the parameter, take it out of estimated_params."
        raise _impossible(line, f"has the standard deviation {sd:g}", remedy)
    if math.isfinite(lo) and (sd < _TIGHTEST * (mean - lo) or math.inf > sd > 1e12 * (mean - lo)):
        remedy = f"Give one between {_TIGHTEST * (mean - lo):g} and {1e12 * (mean - lo):g}."
        raise _impossible(line, f"has the standard deviation {sd:g}, too extreme to compute with", remedy)
    return mean, sd


def _inverse_moments(line: Estimated) -> tuple[float, float]:
    mean, sd = _moments(line, 0.0, math.inf, infinite_sd=True)
    shift = _shift(line)
    if shift:
        message = f"As in Dynare, the third parameter moves the prior mean of {line.name} to {mean + shift:g}."
        warn("prior", message, line.place, "For an inverse gamma, give the mean before the shift.")
    return mean, sd


def _interval(line: Estimated, lo: float, hi: float) -> tuple[float, float]:
    """The ends that the third and fourth parameters give, or else `lo` and `hi`."""
    if line.third is not None:
        lo = line.third
    if line.fourth is not None:
        hi = line.fourth
    if not -math.inf < lo < hi < math.inf:
        remedy = "Give finite third and fourth parameters, the smaller one first."
        raise _impossible(line, f"runs from {lo:g} to {hi:g}", remedy)
    return lo, hi


def _shift(line: Estimated) -> float:
    """The lower end of a generalised gamma."""
    if line.third is not None and not math.isfinite(line.third):
        raise _impossible(line, f"starts at {line.third:g}", "Give a finite third parameter, or none.")
    return line.third or 0.0


def _cut(line: Estimated, end: float | None, otherwise: float) -> float:
    """The `end` at which the line cuts its prior off, if it gives one."""
    if end is None or math.isinf(end):
        return otherwise
    message = f"The {line.family} prior of {line.name} is cut off at {end:g}. Dynare 5 ignores that number."
    warn("prior", message, line.place, "Leave it out for the whole distribution.")
    return end


def _positive_root(function: Callable[[float], float], lo: float, hi: float) -> float:
    """Brent's method in logs, since the root may have any size between `lo` and `hi`."""
    log_root = optimize.brentq(lambda log: function(math.exp(log)), math.log(lo), math.log(hi), xtol=1e-14)
    return math.exp(log_root)


def _impossible(line: Estimated, fault: str, remedy: str) -> InputError:
    return InputError("prior", f"The prior of {line.name} {fault}.", line.place, remedy)


_FAMILIES = {
    "beta": _beta,
    "gamma": _gamma,
    "normal": _normal,
    "uniform": _uniform,
    "inv_gamma1": _inverse_gamma1,
    "inv_gamma2": _inverse_gamma2,
    "weibull": _weibull,
}

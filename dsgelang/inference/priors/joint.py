"""The joint prior of the estimated parameters, their bounds and their initial values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgelang.errors import InputError, listing, raise_all
from dsgelang.inference.priors.coordinates import Coordinates
from dsgelang.inference.priors.families import Density, Terms, density
from dsgelang.language.calibration import Estimated
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation


@dataclass(frozen=True)
class Parameter:
    """`support` is where the posterior can be positive. As in Dynare, `bounds` narrow it for the mode search alone."""

    quantity: Quantity
    prior: Density | None
    initial: float
    support: tuple[float, float]
    bounds: tuple[float, float]

    @property
    def name(self) -> str:
        return str(self.quantity)

    @property
    def scale(self) -> float:
        """A distance over which the parameter changes noticeably."""
        if self.prior is None:
            return min(abs(self.initial) or 1.0, (self.bounds[1] - self.bounds[0]) / 4)
        return float(np.diff(self.prior.distribution.ppf([0.16, 0.84]))[0] / 2) or self.prior.sd


class _LogTerms(NamedTuple):
    """The terms weight * log|x - end| of the log density. `parameter` gives the position of each x in theta."""

    parameter: np.ndarray
    weight: np.ndarray
    end: np.ndarray


class _PowerTerms(NamedTuple):
    """The terms -|(x - centre) / width| ^ power."""

    parameter: np.ndarray
    centre: np.ndarray
    width: np.ndarray
    power: np.ndarray


class Priors:
    """Independent priors; under maximum likelihood (`flat`), a log density of 0 within the bounds.

    `values` supplies missing initial values under maximum likelihood. `truncation` is Dynare's `prior_trunc`: the
    probability cut from each tail. As in Dynare, a cut prior is not scaled up to integrate to one.
    """

    def __init__(
        self, lines: Sequence[Estimated], values: Mapping[Quantity, float] | None = None, truncation: float = 0.0
    ):
        self.parameters = _read(lines, values or {}, truncation)
        self.names = tuple(each.name for each in self.parameters)
        self.quantities = tuple(line.quantity for line in lines)
        self.flat = self.parameters[0].prior is None
        self.initial = np.array([each.initial for each in self.parameters])
        scale = np.array([each.scale for each in self.parameters])
        self.support = Coordinates(np.array([each.support for each in self.parameters]), self.initial, scale)
        self.bounds = Coordinates(np.array([each.bounds for each in self.parameters]), self.initial, scale)
        self.terms = np.array([each.prior.terms if each.prior else Terms() for each in self.parameters])
        # Only the terms that are present are kept, so that a call costs a few microseconds beside the likelihood.
        constant, lower_weight, lower, upper_weight, upper, centre, width, power = self.terms.T
        self._constant = float(constant.sum())
        has_lower = np.flatnonzero(lower_weight)
        has_upper = np.flatnonzero(upper_weight)
        self._logs = _LogTerms(
            parameter=np.concatenate([has_lower, has_upper]),
            weight=np.concatenate([lower_weight[has_lower], upper_weight[has_upper]]),
            end=np.concatenate([lower[has_lower], upper[has_upper]]),
        )
        has_power = np.flatnonzero(power)
        self._powers = _PowerTerms(has_power, centre[has_power], width[has_power], power[has_power])

    def by_quantity(self, theta: np.ndarray) -> dict[Quantity, float]:
        """The changes that take a `Calibration` to this point."""
        return dict(zip(self.quantities, theta.tolist(), strict=True))

    @np.errstate(all="ignore")
    def log_density(self, theta: np.ndarray) -> float:
        if not self.support.contains(theta):
            return -math.inf
        logs = self._logs
        powers = self._powers
        standardized = (theta[powers.parameter] - powers.centre) / powers.width
        total = logs.weight @ np.log(abs(theta[logs.parameter] - logs.end)) - (abs(standardized) ** powers.power).sum()
        return self._constant + float(total) if math.isfinite(total) else -math.inf

    @np.errstate(all="ignore")
    def gradient(self, theta: np.ndarray) -> np.ndarray:
        logs = self._logs
        powers = self._powers
        slopes = np.bincount(logs.parameter, logs.weight / (theta[logs.parameter] - logs.end), len(theta)).astype(float)
        standardized = (theta[powers.parameter] - powers.centre) / powers.width
        slopes[powers.parameter] -= (
            powers.power / powers.width * np.sign(standardized) * abs(standardized) ** (powers.power - 1)
        )
        return slopes

    def quantiles(self, levels: np.ndarray, within: Coordinates) -> np.ndarray:
        """Quantiles (draws, parameters) of each prior, given that it lies `within` the support or the bounds."""
        columns = []
        for each, level, ends in zip(self.parameters, levels.T, within.ends, strict=True):
            assert each.prior is not None
            first, last = each.prior.distribution.cdf(ends)
            columns.append(each.prior.distribution.ppf(first + level * (last - first)))
        return np.column_stack(columns)

    def log_mass(self) -> float:
        """The log of the integral of the density: 0 unless a prior is cut."""
        masses = [np.diff(each.prior.distribution.cdf(each.support)) for each in self.parameters if each.prior]
        return float(np.log(masses).sum())


def _read(lines: Sequence[Estimated], values: Mapping[Quantity, float], truncation: float) -> tuple[Parameter, ...]:
    without = [line for line in lines if not line.family]
    if without and len(without) < len(lines):
        message = f"Some estimated parameters have a prior, and {listing(line.name for line in without)} none."
        raise InputError("prior", message, without[0].place, "Give each a prior, or none for maximum likelihood.")
    parameters = []
    errors = []
    for line in lines:
        try:
            parameters.append(_parameter(line, values, truncation))
        except InputError as error:
            errors.append(error)
    raise_all(errors)
    return tuple(parameters)


def _parameter(line: Estimated, values: Mapping[Quantity, float], truncation: float) -> Parameter:
    prior = density(line) if line.family else None
    support = _meaningful(line.quantity)
    if prior:
        tails = prior.distribution.ppf([truncation, 1 - truncation])
        support = max(support[0], prior.lower, float(tails[0])), min(support[1], prior.upper, float(tails[1]))
    lower = support[0] if line.lower is None else max(line.lower, support[0])
    upper = support[1] if line.upper is None else min(line.upper, support[1])
    if not lower < upper:
        message = f"{line.name} must lie above {lower:g} and below {upper:g}, which leaves it no value."
        raise InputError("prior", message, line.place, "Give the lower bound first, and bounds that overlap the prior.")
    initial = line.initial
    if initial is None:
        initial = prior.mean if prior else values.get(line.quantity)
    if initial is None:
        remedy = f"Write `{line.name}, INITIAL, LOWER, UPPER;`, or give it a prior."
        raise InputError("prior", f"{line.name} has neither a prior nor an initial value.", line.place, remedy)
    if not (lower <= initial <= upper and math.isfinite(initial)):
        what = "initial value" if line.initial is not None or not prior else "prior mean, which is the initial value,"
        remedy = f"Give an initial value between {lower:g} and {upper:g}, or widen the prior or the bounds."
        raise InputError("prior", f"The {what} of {line.name} is {initial:g}, outside its range.", line.place, remedy)
    return Parameter(line.quantity, prior, initial, support if prior else (lower, upper), (lower, upper))


def _meaningful(quantity: Quantity) -> tuple[float, float]:
    if isinstance(quantity, StandardDeviation):
        return 0.0, math.inf
    return (-1.0, 1.0) if isinstance(quantity, Correlation) else (-math.inf, math.inf)

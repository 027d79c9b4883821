"""`moments_varendo`: the posterior distribution of the model's moments and variance shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.commands.estimation.fields import by_name, set_field
from dsgelang.dynare.commands.estimation.posterior import OverDraws
from dsgelang.errors import InputError
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, from_array
from dsgelang.report.document import Part, matrix
from dsgelang.report.units import PERCENT_OF_VARIANCE, ModelUnits

_ROOT = "PosteriorTheoreticalMoments.dsge"


@dataclass(frozen=True)
class MeanMoments:
    """Means over the draws. `covariance` has the variables twice, and `shares` is variables x shocks, if wanted.

    They are those of the HP cycles if there is an `hp_lambda`.
    """

    variables: Sequence[str]
    shocks: Sequence[str]
    covariance: Array
    shares: Array | None
    model: ModelUnits
    hp_lambda: float

    def to_dict(self) -> dict[str, object]:
        found: dict[str, object] = {"variables": list(self.variables), "covariance": self.covariance.tolist()}
        if self.shares is not None:
            found |= {"shocks": list(self.shocks), "variance_shares": self.shares.tolist()}
        return found

    def parts(self) -> list[Part]:
        variances = self.covariance.diagonal()[:, None]
        filtered = f", HP-filtered (lambda = {self.hp_lambda:g})" if self.hp_lambda else ""
        title = f"Posterior mean of moments{filtered}"
        units = f"Squares of the following. {self.model.deviations(self.variables)}"
        parts: list[Part] = [matrix("moments", title, "", self.variables, ["variance"], variances, units=units)]
        if self.shares is not None:
            title = f"Posterior mean of the variance shares, in percent{filtered}"
            units = self.model.unitless(PERCENT_OF_VARIANCE, self.variables)
            percent = 100 * self.shares
            parts.append(matrix("variance_shares", title, "", self.variables, self.shocks, percent, units=units))
        return parts


def posterior_moments(over: OverDraws) -> MeanMoments:
    spec = over.state.spec
    in_force = Command("estimation", over.state.options.by_field)
    for name in ("one_sided_hp_filter", "bandpass.indicator", "bandpass_filter"):
        if options.flag(in_force, name):
            message = "moments_varendo is not supported with the one-sided or bandpass filter of an earlier command."
            raise InputError("unsupported", message, over.command.place, "Put that stoch_simul after the estimation.")
    hp_lambda = options.number(in_force, "hp_filter", 0.0)
    horizons = [each for each in options.integers(over.command, "conditional_variance_decomposition", 10_000) if each]
    draws: dict[str, list[Array]] = defaultdict(list)
    for model in over.models():
        for name, values in _at_one_draw(over, model, hp_lambda, horizons).items():
            draws[name].append(values)

    over.state.results.pop("PosteriorTheoreticalMoments", None)
    observed = [name for name in over.variables if name in spec.observables]
    means = {}
    for name, found in draws.items():
        outer = over.variables
        inner = spec.shocks if "Decomposition" in name else over.variables
        if name.endswith("ME"):
            outer = observed
            inner = (*spec.shocks, "ME")
        means[name] = over.store(f"{_ROOT}.{name}", found, _ByTwoNames(outer, inner), variance="Variance").mean
        if name.startswith("Conditional"):
            set_field(over.state.results, f"{_ROOT}.{name}.Steps", from_array(horizons))
    shares = means.get("VarianceDecomposition")
    return MeanMoments(over.variables, spec.shocks, means["covariance"], shares, over.units, hp_lambda)


@dataclass(frozen=True)
class _ByTwoNames:
    """Lays out an array whose last two axes are these."""

    outer: Sequence[str]
    inner: Sequence[str]

    def __call__(self, values: Array) -> Struct:
        return {name: by_name(self.inner, values[..., index, :]) for index, name in enumerate(self.outer)}


@np.errstate(invalid="ignore", divide="ignore")
def _at_one_draw(over: OverDraws, model: MeasuredModel, hp_lambda: float, horizons: Sequence[int]) -> dict[str, Array]:
    """By their fields in `oo_`, one of which Dynare misspells."""
    command = over.command
    space = model.space.with_loading(model.solution.loading).of_series(over.rows)
    covariances = space.autocovariances(options.integer(command, "ar", 5, largest=10_000), hp_lambda)
    variances = covariances[0].diagonal()
    correlations = covariances / np.sqrt(np.outer(variances, variances))
    found = {"covariance": covariances[0], "correlation": correlations[1:]}
    if options.flag(command, "contemporaneous_correlation"):
        found["contemporeaneous_correlation"] = correlations[0]
    if options.flag(command, "nodecomposition"):
        return found

    observed = [index for index, row in enumerate(over.rows) if row in model.observed]
    noise = model.measurement.noise.diagonal()[[model.observed.index(over.rows[index]) for index in observed]]
    has_errors = model.measurement.noise.any() and bool(observed)
    shares = space.variance_shares(hp_lambda)
    found["VarianceDecomposition"] = shares
    if has_errors:
        found["VarianceDecompositionME"] = _shares_with((shares * variances[:, None])[observed], noise)
    if horizons:
        found["ConditionalVarianceDecomposition"] = space.forecast_error_shares(horizons)[None]
    if horizons and has_errors:
        squares = np.cumsum(space.responses(max(horizons)) ** 2, axis=1).transpose(1, 2, 0)
        by_horizon = [_shares_with(squares[horizon - 1, observed], noise) for horizon in horizons]
        found["ConditionalVarianceDecompositionME"] = np.array([by_horizon])
    return found


def _shares_with(variances: Array, noise: Array) -> Array:
    """From observables x shocks, with the measurement error as a last cause."""
    parts = np.column_stack([variances, noise])
    return parts / parts.sum(axis=1, keepdims=True)

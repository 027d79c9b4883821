"""A `bvar` block on its data: the sampler, and what is reported of its draws."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.arrays import Array
from dsgelang.errors import DsgeWarning
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.runs.parallel import Resources
from dsgelang.var import reduced_form, structural
from dsgelang.var.bvar.posterior import normal_log_density
from dsgelang.var.bvar.sampler import BvarSampler
from dsgelang.var.chains import ANALYSIS, Arrays
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.results import (
    STATISTICS,
    VarMode,
    VarResults,
    bands,
    labelled,
    named_coefficients,
    named_covariance,
    pooled,
)
from dsgelang.var.spec import BvarChoices, VarSpec

_HISTORY_DRAWS = 1000
_FEWEST_EFFECTIVE = 100


class BvarStudy:
    title: Final = "Bayesian VAR"
    method: Final = "direct"
    backend: Final = "numpy"

    def __init__(self, spec: VarSpec[BvarChoices], data: pd.DataFrame) -> None:
        series = data.to_numpy()
        reduced_form.check_sample(series, spec.series, spec.lags, spec.choices.constant)
        self.spec = spec
        self.dates = data.index[spec.lags :]
        self.sampler = BvarSampler(spec, series)
        self._y = series[spec.lags :]
        self._x = reduced_form.regressors(series, spec.lags, spec.choices.constant)

    @property
    def description(self) -> str:
        choices = self.spec.choices
        if choices.stable:
            return f"The prior is {choices.prior}, cut to stable VARs."
        return f"The prior is {choices.prior}."

    @property
    def numbers_per_draw(self) -> int:
        """Roughly, with the responses that are computed from it."""
        n = len(self.spec.series)
        return n * (n * self.spec.lags + 2 * n + 6 * self.spec.horizon)

    def analyse(self, draws: Arrays, seed: int, resources: Resources) -> VarResults:
        spec = self.spec
        rng = stream(seed, ANALYSIS)
        found = VarResults(mode=self._mode())
        if "weight" in draws:
            draws = self._resampled(draws, found, rng)
        found.parameters = self._named(draws["coefficients"], draws["covariance"])
        if spec.scheme is None:
            return found

        coefficients = pooled(draws["coefficients"])
        slopes = spec.slopes(coefficients)
        covariance = pooled(draws["covariance"])
        impact = pooled(draws["impact"])
        met = np.flatnonzero(structural.identified(spec.scheme, slopes, covariance, impact, rng))
        structural.note_unidentified(1 - len(met) / len(impact), found)
        found.results |= structural.posterior_bands(spec, slopes[met], covariance[met], impact[met])

        spaced = met[:: math.ceil(len(met) / _HISTORY_DRAWS)]
        found.results |= self._historical_decomposition(coefficients[spaced], covariance[spaced], impact[spaced])
        found.results |= structural.identified_sets(spec, slopes[met].mean(axis=0), covariance[met].mean(axis=0), rng)
        return found

    def _named(self, coefficients: Array, covariance: Array) -> Arrays:
        named = named_coefficients(self.spec, coefficients)
        if self.spec.choices.prior != "minnesota":  # which holds the covariance fixed
            named |= named_covariance(self.spec, covariance)
        return named

    def _mode(self) -> VarMode:
        """Of likelihood times prior in the coefficients and Sigma, before any restriction or stability constraint."""
        posterior = self.sampler.posterior()
        coefficients, covariance = posterior.mode()
        log_likelihood = normal_log_density(self._y - self._x @ coefficients.T, covariance)
        return {
            "log_posterior": log_likelihood + posterior.log_prior(coefficients, covariance),
            "parameters": {name: float(value) for name, value in self._named(coefficients, covariance).items()},
        }

    def _resampled(self, draws: Arrays, found: VarResults, rng: np.random.Generator) -> Arrays:
        """Each chain's draws, resampled by their importance weights. `found` is told how many are effective."""
        weights = draws["weight"]
        if not weights.any(axis=1).all():
            assert isinstance(self.spec.scheme, Restricted)
            slopes = self.spec.slopes(pooled(draws["coefficients"]))
            raise self.spec.scheme.failure(slopes, pooled(draws["covariance"]), rng)
        shares = weights / weights.sum(axis=1, keepdims=True)

        effective = (1 / (shares**2).sum(axis=1)).sum()
        sentence = f"The importance weights of the joint prior leave {effective:,.0f} effective draws."
        found.notes.append(sentence)
        if effective < _FEWEST_EFFECTIVE:
            remedy = "Raise --draws, or use the conditional prior on rotations."
            found.faults.append(DsgeWarning("restrictions", sentence, remedy=remedy))

        # Systematic resampling keeps the copies of a draw side by side, where the diagnostics see them.
        chains, count = shares.shape
        points = (np.arange(count) + rng.uniform(size=(chains, 1))) / count
        chosen = np.array([np.searchsorted(shares[chain].cumsum(), points[chain], "right") for chain in range(chains)])
        own_chain = np.arange(chains)[:, None]
        return {name: values[own_chain, chosen] for name, values in draws.items() if name != "weight"}

    def _historical_decomposition(
        self, coefficients: Array, covariance: Array, impact: Array
    ) -> dict[str, xr.DataArray]:
        """The shocks, and their mean contributions, which add up to the data."""
        spec = self.spec
        slopes = spec.slopes(coefficients)
        residuals = self._y - self._x @ coefficients.mT
        shocks = reduced_form.structural_shocks(residuals, covariance, impact)

        def mean_contribution(errors: Array) -> Array:
            """From errors (draws, periods, n) to their mean effect on the series, (periods, n)."""
            return reduced_form.propagate(slopes, errors[..., None]).mean(axis=0)[..., 0]

        sources = {}
        for index, name in enumerate(spec.shocks):
            sources[name] = mean_contribution(shocks[:, :, None, index] * impact[:, None, :, index])
        all_shocks = mean_contribution(residuals)
        if len(spec.shocks) < len(spec.series):
            sources["other shocks"] = all_shocks - sum(sources.values())
        sources["no shocks"] = self._y - all_shocks

        history = spec.weights @ np.array(list(sources.values())).mT
        return {
            "history": labelled(history, source=sources, variable=spec.variables, date=self.dates),
            "shocks": labelled(bands(shocks, spec.band).mT, statistic=STATISTICS, shock=spec.shocks, date=self.dates),
        }

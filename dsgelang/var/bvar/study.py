"""A `bvar` block on its data: identified draws, and what is reported of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.errors import DsgeWarning, NoSolutionError
from dsgelang.inference.runs.journal import stream
from dsgelang.var import reduced_form, structural
from dsgelang.var.bvar.posterior import Conjugate, KnownCovariance, log_normal, posterior_under
from dsgelang.var.chains import ANALYSIS, Arrays, Resources
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.results import STATISTICS, VarResults, bands, coefficient_names, covariance_names, labelled, pooled
from dsgelang.var.spec import Constant, VarSpec

_STABLE_BATCHES = 100  # so that a posterior needs about 1% of its mass on stable VARs
_HISTORY_DRAWS = 1000
_FEWEST_EFFECTIVE = 100


@dataclass(frozen=True)
class BvarSampler:
    """A `chains.Sampler` whose draws are independent, so that it has no state."""

    spec: VarSpec[Constant]
    series: np.ndarray

    round_length = 1250

    def posterior(self) -> Conjugate | KnownCovariance:
        choices = self.spec.choices
        return posterior_under(self.series, self.spec.lags, choices.constant, choices.prior, choices.shrinkage)

    def start(self, rng: np.random.Generator) -> Arrays:
        return {}

    def run(self, state: Arrays, kept: np.ndarray, rng: np.random.Generator) -> tuple[Arrays, list[Arrays]]:
        count = int(kept.sum())
        if not count:
            return state, []
        coefficients, covariance = self._reduced_forms(count, rng)
        draws = {"coefficients": coefficients, "covariance": covariance}
        slopes, scheme = coefficients[..., : self.series.shape[1] * self.spec.lags], self.spec.scheme
        if isinstance(scheme, Restricted) and scheme.joint:
            draws["impact"], draws["weight"] = scheme.weighted_impact(slopes, covariance, rng)
        elif scheme:
            draws["impact"] = scheme.impact(slopes, covariance, rng)
            if count == self.round_length:  # so that a long run fails early
                structural.identified(scheme, slopes, covariance, draws["impact"], rng)
        return state, [{name: values[at] for name, values in draws.items()} for at in range(count)]

    def _reduced_forms(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        draw, lags = self.posterior().draw, self.spec.lags
        if not self.spec.choices.stable:
            return draw(count, rng)
        kept: list[tuple[np.ndarray, np.ndarray]] = []
        for _ in range(_STABLE_BATCHES):
            coefficients, covariance = draw(max(count, 100), rng)
            stable = reduced_form.largest_root(coefficients[..., : self.series.shape[1] * lags]) < 1
            kept += zip(coefficients[stable], covariance[stable], strict=True)
            if len(kept) >= count:
                return np.array([each for each, _ in kept[:count]]), np.array([each for _, each in kept[:count]])
        message = "The sampler is stuck on the stability constraint: under 1% of the posterior's draws are stable."
        remedy = "Turn trending series into growth rates or ratios, or drop the constraint: stable = false."
        raise NoSolutionError("stuck", message, self.spec.place, remedy)


class BvarStudy:
    title, method, backend = "Bayesian VAR", "direct", "numpy"

    def __init__(self, spec: VarSpec[Constant], data: pd.DataFrame) -> None:
        self.spec, self.dates = spec, data.index[spec.lags :]
        self.sampler = BvarSampler(spec, data.to_numpy())
        reduced_form.check_sample(self.sampler.series, spec.series, spec.lags, spec.choices.constant)
        n = len(spec.series)
        self.numbers_per_draw = n * (n * spec.lags + 2 * n + 6 * spec.horizon)
        self.description = f"The prior is {spec.choices.prior}{', cut to stable VARs' * spec.choices.stable}."

    def analyse(self, draws: Arrays, seed: int, means: Resources) -> VarResults:
        spec, rng, found = self.spec, stream(seed, ANALYSIS), VarResults({})
        if "weight" in draws:
            self._resample(draws, found, rng)
        found.parameters, found.mode = self._named(draws["coefficients"], draws["covariance"]), self._mode()
        if spec.scheme is None:
            return found
        coefficients, covariance, impact = (pooled(draws[name]) for name in ("coefficients", "covariance", "impact"))
        slopes = coefficients[..., : len(spec.series) * spec.lags]
        met = np.flatnonzero(structural.identified(spec.scheme, slopes, covariance, impact, rng))
        structural.note_unidentified(1 - len(met) / len(impact), found)
        found.results.update(structural.posterior_bands(spec, slopes[met], covariance[met], impact[met]))
        some = met[:: -(-len(met) // _HISTORY_DRAWS)]
        found.results.update(self._history(coefficients[some], covariance[some], impact[some]))
        found.results.update(
            structural.identified_sets(spec, slopes[met].mean(axis=0), covariance[met].mean(axis=0), rng)
        )
        return found

    def _named(self, coefficients: np.ndarray, covariance: np.ndarray) -> Arrays:
        is_fixed = self.spec.choices.prior == "minnesota"
        named = coefficient_names(self.spec, coefficients)
        return named if is_fixed else named | covariance_names(self.spec, covariance)

    def _mode(self) -> dict[str, Any]:
        """Of likelihood times prior in the coefficients and Sigma, before any restriction or stability constraint."""
        spec, series, posterior = self.spec, self.sampler.series, self.sampler.posterior()
        coefficients, covariance = posterior.mode()
        residuals = (
            series[spec.lags :] - reduced_form.regressors(series, spec.lags, spec.choices.constant) @ coefficients.T
        )
        return {
            "log_posterior": log_normal(residuals, covariance) + posterior.log_prior(coefficients, covariance),
            "parameters": {name: float(value) for name, value in self._named(coefficients, covariance).items()},
        }

    def _resample(self, draws: Arrays, found: VarResults, rng: np.random.Generator) -> None:
        """Replace each chain's weighted draws by a systematic resample, which keeps copies side by side."""
        weights = draws.pop("weight")
        if not weights.any(axis=1).all():
            assert isinstance(self.spec.scheme, Restricted)
            slopes = pooled(draws["coefficients"])[..., : len(self.spec.series) * self.spec.lags]
            raise self.spec.scheme.failure(slopes, pooled(draws["covariance"]), rng)
        shares = weights / weights.sum(axis=1, keepdims=True)
        points = (np.arange(shares.shape[1]) + rng.uniform(size=(len(shares), 1))) / shares.shape[1]
        chosen = np.array([np.searchsorted(row.cumsum(), at, "right") for row, at in zip(shares, points, strict=True)])
        draws.update({name: values[np.arange(len(shares))[:, None], chosen] for name, values in draws.items()})
        effective = (1 / (shares**2).sum(axis=1)).sum()
        sentence = f"The importance weights of the joint prior leave {effective:,.0f} effective draws."
        found.notes.append(sentence)
        if effective < _FEWEST_EFFECTIVE:
            remedy = "Raise --draws, or use the conditional prior on rotations."
            found.faults.append(DsgeWarning("restrictions", sentence, remedy=remedy))

    def _history(self, coefficients: np.ndarray, covariance: np.ndarray, impact: np.ndarray) -> dict[str, xr.DataArray]:
        """The shocks, and the mean contributions, which add up to the data."""
        spec, series = self.spec, self.sampler.series
        y, x = series[spec.lags :], reduced_form.regressors(series, spec.lags, spec.choices.constant)
        residuals = y - x @ coefficients.mT
        shocks = reduced_form.structural_shocks(residuals, covariance, impact)
        slopes = coefficients[..., : len(spec.series) * spec.lags]
        inputs = (shocks[:, :, None, k] * impact[:, None, :, k] for k in range(len(spec.shocks)))
        *parts, total = (
            reduced_form.propagate(slopes, each[..., None]).mean(axis=0)[..., 0] for each in (*inputs, residuals)
        )
        sources = dict(zip(spec.shocks, parts, strict=True))
        if len(spec.shocks) < len(spec.series):
            sources["other shocks"] = total - sum(parts)
        sources["no shocks"] = y - total
        history = spec.weights @ np.array(list(sources.values())).mT
        shocks = bands(shocks, spec.band).mT
        return {
            "history": labelled(history, source=sources, variable=spec.variables, date=self.dates),
            "shocks": labelled(shocks, statistic=STATISTICS, shock=spec.shocks, date=self.dates),
        }

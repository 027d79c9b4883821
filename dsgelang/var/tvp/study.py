"""A `tvp_var` block on its data: the sampler, and the results at each date (Benati and Lubik, sections 3 and 4)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.errors import InputError
from dsgelang.filters import business_cycle
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.runs.parallel import heartbeat, workers
from dsgelang.var import gibbs, reduced_form, structural
from dsgelang.var.chains import ANALYSIS, Arrays, Resources
from dsgelang.var.results import (
    STATISTICS,
    VarResults,
    bands,
    coefficient_names,
    covariance_names,
    labelled,
    locate,
    pooled,
)
from dsgelang.var.spec import Drifting, VarSpec
from dsgelang.var.tvp import sampler
from dsgelang.var.tvp.prior import training_prior

ALL_SHOCKS = "all shocks"
_FEWEST_PERIODS = 8
_FUTURES = 100  # simulated paths of the coefficients behind each generalised response
_DRAWS_AT_ONCE = 25
_ROUNDING = 1e-24


class TvpStudy:
    title, method, backend = "Time-varying VAR", "gibbs", "cython"

    def __init__(self, spec: VarSpec[Drifting], data: pd.DataFrame) -> None:
        choices, series, lags = spec.choices, data.to_numpy(), spec.lags
        start = choices.training
        if len(series) < start + _FEWEST_PERIODS:
            message = (
                f"The sample has {len(series)} periods: too few for {start} of training and {_FEWEST_PERIODS} more."
            )
            raise InputError("short-sample", message, spec.place, "Use a longer sample, or lower 'training'.")
        reduced_form.check_sample(series[:start], spec.series, lags, choices.constant, "training sample")
        prior = training_prior(series[:start], lags, choices.constant, choices.drifting_links, choices.beliefs)
        x = reduced_form.regressors(series[start - lags :], lags, choices.constant)
        self.spec, self.dates = spec, data.index[start:]
        self.sampler = sampler.TvpSampler(series[start:], x, lags, prior, choices.stable)
        usual = [0, len(self.dates) // 2, len(self.dates) - 1]
        self._chosen = sorted({locate(date, self.dates, spec) for date in choices.dates}) or usual
        size = len(prior.coefficients.mean)
        self.numbers_per_draw = (size + len(spec.series) ** 2) * len(self.dates) + size**2
        links = "drift" if choices.drifting_links else "are constant"
        stable = "is stable at every date" if choices.stable else "may be unstable"
        self.description = f"The first {start} periods set the prior. The links of A {links}, and the VAR {stable}."

    def analyse(self, draws: Arrays, seed: int, means: Resources) -> VarResults:
        spec, size = self.spec, len(self.spec.series) * self.spec.lags
        covariances = sampler.covariances(draws["links"], draws["log_variances"])
        found = VarResults(self._parameters(draws, covariances.mean(axis=2)), faults=gibbs.constraint_faults(draws))
        lagged = np.flatnonzero(np.indices(draws["coefficients"].shape[-2:])[1].ravel() < size)
        drift = pooled(draws["drift"])[:, lagged][:, :, lagged]
        paths = _Paths(spec, pooled(draws["coefficients"])[..., :size], pooled(covariances), drift, seed)
        with (
            workers(paths, threads=means.threads) as pool,
            means.progress("Results at each date", len(self.dates)) as advance,
        ):
            jobs = [(t, t in self._chosen) for t in range(len(self.dates))]
            by_date = list(pool.map(_Paths.at_date, jobs, advance))
        structural.note_unidentified(float(np.mean([each.get("unidentified", 0) for each in by_date])), found)
        found.results.update(self._labelled(by_date))
        if spec.choices.stable:
            step = draws["step"].mean()
            found.notes.append(f"Under the stability constraint the coefficients moved by {step:.0%} of a free draw.")
        return found

    def _parameters(self, draws: Arrays, covariance: np.ndarray) -> Arrays:
        """The sizes of the drifts, and the averages over time of everything that drifts."""
        spec = self.spec
        named = {"coefficient_drift": np.sqrt(np.trace(draws["drift"], axis1=-2, axis2=-1))}
        for i, name in enumerate(spec.series):
            named[f"volatility_drift {name}"] = np.sqrt(draws["volatility_drift"][..., i])
        links = zip(*np.tril_indices(len(spec.series), -1), strict=True) if spec.choices.drifting_links else ()
        for link, (row, column) in enumerate(links):
            named[f"link_drift {spec.series[row]}, {spec.series[column]}"] = np.sqrt(draws["link_drift"][..., link])
        named.update(covariance_names(spec, covariance))
        return named | coefficient_names(spec, draws["coefficients"].mean(axis=2))

    def _labelled(self, by_date: list[Arrays]) -> dict[str, xr.DataArray]:
        spec = self.spec
        pairs = [", ".join(pair) for pair in spec.choices.pairs]
        sources = {"pair": pairs, "source": (ALL_SHOCKS, *spec.shocks), "horizon": spec.horizons}
        effects = {"statistic": STATISTICS, "shock": spec.shocks, "variable": spec.variables}
        axes: dict[str, dict] = {
            "volatilities": {"statistic": STATISTICS, "variable": spec.variables},
            "correlations": {"statistic": STATISTICS, **sources},
            "positive_share": sources,
            "variation": {"drifting": ("both", "coefficients", "covariance"), "pair": pairs, "horizon": spec.horizons},
            "variance_shares": {**effects, "horizon": spec.horizons},
            "responses": {**effects, "horizon": range(1, spec.horizon + 1)},
        }
        results = {}
        for name, labels in axes.items():
            if at := [t for t, each in enumerate(by_date) if name in each]:
                results[name] = labelled(np.stack([by_date[t][name] for t in at], -1), **labels, date=self.dates[at])
        if pairs:
            share = results["positive_share"]
            cycle = business_cycle.christiano_fitzgerald(share.fillna(0).values.T).T
            results["positive_share_cycle"] = share.copy(data=cycle).where(share.notnull().all("date"))
        return results


@dataclass
class _Paths:
    """The pooled draws (draws, dates, ...) of slopes and covariances, and the covariance of the slopes' steps."""

    spec: VarSpec[Drifting]
    slopes: np.ndarray
    covariances: np.ndarray
    drift: np.ndarray
    seed: int

    def __post_init__(self) -> None:
        self._mean_slopes = self.slopes.mean(axis=1)
        self._mean_root = np.linalg.cholesky(self.covariances.mean(axis=1))

    def at_date(self, t: int, with_responses: bool) -> Arrays:
        """Forecast errors are those of the VAR frozen at date t (Cogley, Primiceri and Sargent 2010)."""
        spec, rng = self.spec, stream(self.seed, ANALYSIS, t)
        slopes, covariance = np.ascontiguousarray(self.slopes[:, t]), self.covariances[:, t]
        root = np.linalg.cholesky(covariance)
        whole = structural.variable_responses(spec, slopes, root)
        found = {"volatilities": bands(np.linalg.norm(whole[:, 0], axis=-1), spec.band)}
        correlations = [self._correlations(whole, together=True)]
        if spec.scheme:
            impact = spec.scheme.impact(slopes, covariance, rng)
            met = structural.identified(spec.scheme, slopes, covariance, impact, rng)
            own = structural.variable_responses(spec, slopes[met], impact[met])
            shares = self._summed(own**2) / self._summed(whole[met] ** 2).sum(axis=1, keepdims=True)
            found |= {"variance_shares": bands(shares, spec.band), "unidentified": 1 - met.mean()}
            correlations.append(self._correlations(own, together=False))
            if with_responses:
                paths = generalised_responses(slopes[met], self.drift[met], impact[met], spec.horizon, rng)
                found["responses"] = bands((spec.weights @ paths).transpose(0, 3, 2, 1), spec.band)
        if spec.choices.pairs:
            found["correlations"] = np.concatenate([bands(each, spec.band) for each in correlations], axis=2)
            found["positive_share"] = np.concatenate(
                [np.heaviside(each, 0).mean(axis=0) for each in correlations], axis=1
            )
            held = [(slopes, self._mean_root), (self._mean_slopes, root)]
            partial = [self._correlations(structural.variable_responses(spec, *each), together=True) for each in held]
            found["variation"] = np.median([correlations[0], *partial], axis=1)[:, :, 0]
        return found

    def _summed(self, products: np.ndarray) -> np.ndarray:
        """Sums of (draws, horizon, variables, shocks) up to each reported horizon, with the shocks' axis second."""
        within = np.arange(self.spec.horizon)[:, None] < self.spec.horizons
        return np.tensordot(products, within.astype(float), (1, 0)).swapaxes(1, 2)

    def _correlations(self, paths: np.ndarray, together: bool) -> np.ndarray:
        """Of the forecast errors due to each shock, or to all `together`: (draws, pairs, shocks or 1, horizons)."""
        sides = [[self.spec.variables.index(pair[side]) for pair in self.spec.choices.pairs] for side in (0, 1)]
        first, second = (paths[:, :, side] for side in sides)
        sums = [self._summed(each) for each in (first * second, first**2, second**2)]
        cross, left, right = (each.sum(axis=1, keepdims=True) if together else each for each in sums)
        # A shock that has not moved a variable yet, rounding aside, gives it no correlation.
        moved = np.minimum(left / _largest(first), right / _largest(second)) > _ROUNDING
        return np.divide(cross, np.sqrt(left * right), out=np.full(cross.shape, np.nan), where=moved).swapaxes(1, 2)


def _largest(paths: np.ndarray) -> np.ndarray:
    """For each variable, the greatest squared response in a few draws, shaped to divide what `_summed` returns."""
    return np.maximum((paths[:10] ** 2).max(axis=(0, 1, 3)), np.finfo(float).tiny)[:, None]


def generalised_responses(
    slopes: np.ndarray, drift: np.ndarray, impact: np.ndarray, periods: int, rng: np.random.Generator
) -> np.ndarray:
    """Responses averaged over futures in which the slopes go on drifting (Benati and Lubik, appendix C).

    Given a future the VAR is linear, so the later shocks cancel between the shocked and the unshocked path and need no
    simulation. Futures come in mirrored pairs. Returns (draws, periods, n, shocks).
    """
    count, n, size = slopes.shape
    means = np.empty((count, periods, *impact.shape[1:]))
    means[:, 0] = impact
    for start in range(0, count, _DRAWS_AT_ONCE):
        heartbeat()
        part = slice(start, start + _DRAWS_AT_ONCE)
        root = np.linalg.cholesky(drift[part]).mT
        wandered = np.zeros((len(root), _FUTURES // 2, n, size))
        past = np.zeros((len(root), _FUTURES, size, impact.shape[-1]))
        past[:, :, :n] = impact[part, None]
        for period in range(1, periods):
            wandered += (rng.standard_normal((len(root), _FUTURES // 2, n * size)) @ root).reshape(wandered.shape)
            latest = (slopes[part, None] + np.concatenate([wandered, -wandered], axis=1)) @ past
            past = np.concatenate([latest, past[:, :, : size - n]], axis=2)
            means[part, period] = latest.mean(axis=1)
    return means

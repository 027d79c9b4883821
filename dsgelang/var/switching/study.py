"""An `ms_var` block on its data: the sampler, and the results for each regime (Chen, section 2.2)."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.errors import DsgeWarning, InputError, listing
from dsgelang.inference.runs.journal import stream
from dsgelang.var import gibbs, reduced_form, structural
from dsgelang.var.chains import ANALYSIS, Arrays, Resources
from dsgelang.var.cycles import nber
from dsgelang.var.results import (
    STATISTICS,
    VarResults,
    bands,
    coefficient_names,
    covariance_names,
    deviations_and_correlations,
    labelled,
    locate,
    pooled,
)
from dsgelang.var.spec import Switching, VarSpec
from dsgelang.var.switching import sampler

_FEWEST_IN_ERA = 4
_OFTEN_EMPTY = 0.2


class SwitchingStudy:
    title, method, backend = "Markov-switching VAR", "gibbs", "cython"

    def __init__(self, spec: VarSpec[Switching], data: pd.DataFrame) -> None:
        choices, series = spec.choices, data.to_numpy()
        reduced_form.check_sample(series, spec.series, spec.lags, constant=True)
        self.spec, self.dates = spec, data.index[spec.lags :]
        starts = [0, *sorted(locate(date, self.dates, spec) for date in choices.breaks)]
        self._check_room(starts)
        self._eras = [f"from {self.dates[start]}" for start in starts]
        self._regimes = ("recession", "expansion") if choices.at_nber_dates else _ranks(choices.regimes, "low", "high")
        self._volatilities = _ranks(choices.volatilities, "calm", "volatile")
        eras = np.searchsorted(starts[1:], np.arange(-spec.lags, len(self.dates)), "right")
        sizes = (choices.regimes, len(starts), choices.volatilities)
        prior = sampler.weak_prior(series, spec.lags, sizes, choices.shrinkage, choices.beliefs)
        given = ~nber.recessions(data.index) if choices.at_nber_dates else None
        self.sampler = sampler.SwitchingSampler(
            series, eras, spec.lags, choices.ranked, choices.switching_lags, prior, given
        )
        self.numbers_per_draw = (
            2 * len(series) + choices.regimes * prior.slopes.size + 6 * len(spec.series) * spec.horizon
        )
        ranked = "given by the NBER's dates" if choices.at_nber_dates else f"ordered by {spec.series[choices.ranked]}"
        what = "The mean and the lags have" if choices.switching_lags else "The mean has"
        self.description = f"{what} {choices.regimes} regimes, {ranked}; the covariance has {choices.volatilities}."

    def _check_room(self, starts: list[int]) -> None:
        choices, periods = self.spec.choices, len(self.dates)
        if np.diff([*starts, periods]).min() < _FEWEST_IN_ERA:
            message = f"A break leaves under {_FEWEST_IN_ERA} periods between it and the next or an end of the sample."
            raise InputError("short-sample", message, self.spec.place, "Move or drop the break.")
        if choices.regimes * choices.beliefs.fewest > periods:
            message = f"{periods} periods cannot give {choices.beliefs.fewest} to each of {choices.regimes} regimes."
            raise InputError("short-sample", message, self.spec.place, "Lower 'fewest'.")

    def analyse(self, draws: Arrays, seed: int, means: Resources) -> VarResults:
        spec, found = self.spec, VarResults(self._parameters(draws), faults=gibbs.constraint_faults(draws))
        for name, key, labels in (
            ("regime", "regimes", self._regimes),
            ("volatility", "volatilities", self._volatilities),
        ):
            inside = pooled(draws[key])[:, None] == np.arange(len(labels))[:, None]
            axes = {name: labels, "date": self.dates}
            found.results[f"{name}_probabilities"] = labelled(inside.mean(axis=0), **axes)
            found.faults += self._empty(labels, inside.sum(axis=-1))
        if isinstance(self.dates, pd.PeriodIndex) and nber.recessions(self.dates).any():
            found.results["nber_recessions"] = labelled(nber.recessions(self.dates), date=self.dates)
        levels = bands(pooled(draws["means"]) @ spec.weights.T, spec.band)
        axes = {"statistic": STATISTICS, "regime": self._regimes, "era": self._eras, "variable": spec.variables}
        found.results["means"] = labelled(levels, **axes)
        self._add_by_regime(pooled(draws["slopes"]), pooled(draws["covariances"]), stream(seed, ANALYSIS), found)
        return found

    def _empty(self, labels: tuple[str, ...], counts: np.ndarray) -> list[DsgeWarning]:
        """A warning if regimes often hold too few periods to estimate their parameters."""
        needed = len(self.spec.series) + 2
        shares = dict(zip(labels, (counts < needed).mean(axis=0), strict=True))
        if (overall := (counts < needed).any(axis=1).mean()) < _OFTEN_EMPTY:
            return []
        which = listing(f"'{label}' in {share:.0%}" for label, share in shares.items() if share >= 0.005)
        message = (
            f"In {overall:.0%} of the draws a regime is empty or holds under {needed} periods ({which}), and then its "
            "estimates only repeat the prior."
        )
        remedy = "The data may not have that many regimes: lower their count."
        if labels is self._regimes:
            remedy += " Or fill them by force, as in regimes(fewest = 20);"
        return [DsgeWarning("empty-regime", message, remedy=remedy)]

    def _parameters(self, draws: Arrays) -> Arrays:
        spec = self.spec
        named: Arrays = {}
        chains = [("volatility_transition", self._volatilities)]
        for key, labels in [("transition", self._regimes)] * (not spec.choices.at_nber_dates) + chains:
            named |= {f"stay [{label}]": draws[key][..., i, i] for i, label in enumerate(labels) if len(labels) > 1}
        for i, era, j in np.ndindex(draws["means"].shape[2:]):
            where = self._regimes[i] + f", {self._eras[era]}" * (len(self._eras) > 1)
            named[f"mean {spec.series[j]} [{where}]"] = draws["means"][..., i, era, j]
        for i, label in enumerate(self._volatilities):
            named |= covariance_names(spec, draws["covariances"][:, :, i], f" [{label}]")
        for i, label in enumerate(self._regimes[: draws["slopes"].shape[2]]):
            named |= coefficient_names(spec, draws["slopes"][:, :, i], f" [{label}]" * spec.choices.switching_lags)
        return named

    def _add_by_regime(
        self, slopes: np.ndarray, covariances: np.ndarray, rng: np.random.Generator, found: VarResults
    ) -> None:
        """Moments and responses of the VAR that would hold if a pair of regimes lasted for ever."""
        spec, cells, missed = self.spec, [], [0.0]
        for i, j in itertools.product(range(len(self._regimes)), range(len(self._volatilities))):
            lagged, covariance = slopes[:, i % slopes.shape[1]], covariances[:, j]
            variance = spec.weights @ reduced_form.stationary_covariance(lagged, covariance) @ spec.weights.T
            moments = bands(deviations_and_correlations(variance), spec.band)
            cell = {"moments": labelled(moments, statistic=STATISTICS, variable=spec.variables, other=spec.variables)}
            if spec.scheme:
                impact = spec.scheme.impact(lagged, covariance, rng)
                met = structural.identified(spec.scheme, lagged, covariance, impact, rng)
                missed.append(1 - met.mean())
                cell |= structural.posterior_bands(spec, lagged[met], covariance[met], impact[met])
            cells.append(cell)
        structural.note_unidentified(max(missed), found)
        for name, first in cells[0].items():
            found.results[name] = self._joined(first, [cell[name].values for cell in cells])

    def _joined(self, first: xr.DataArray, values: list[np.ndarray]) -> xr.DataArray:
        grid = np.reshape(values, (len(self._regimes), len(self._volatilities), *first.shape))
        axes = {str(name): first.indexes[name] for name in first.dims}
        joined = labelled(grid, regime=self._regimes, volatility=self._volatilities, **axes)
        return joined.transpose("statistic", ...)


def _ranks(count: int, lowest: str, highest: str) -> tuple[str, ...]:
    """Names for regimes in rising order."""
    return (lowest, *(f"{lowest}+{rank}" for rank in range(1, count - 1)), highest) if count > 1 else ("only",)

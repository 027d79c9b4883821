"""An `ms_var` block on its data: the sampler, and the results for each regime (Chen, section 2.2)."""

from __future__ import annotations

import itertools
from typing import Final

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.errors import DsgeWarning, InputError, listing
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.runs.parallel import Resources
from dsgelang.var import gibbs, reduced_form, structural
from dsgelang.var.chains import ANALYSIS, Arrays
from dsgelang.var.cycles import nber
from dsgelang.var.results import (
    STATISTICS,
    VarResults,
    bands,
    deviations_and_correlations,
    labelled,
    named_coefficients,
    named_covariance,
    pooled,
    position_of_date,
)
from dsgelang.var.spec import SwitchingChoices, VarSpec
from dsgelang.var.switching.prior import weak_prior
from dsgelang.var.switching.probabilities import era_label
from dsgelang.var.switching.sampler import SwitchingSampler

_FEWEST_IN_ERA = 4
_OFTEN_EMPTY = 0.2  # the share of the draws that gives a warning
_FEWER_REGIMES = "The data may not have that many regimes: lower their count."
_FEWER_OR_FILLED = f"{_FEWER_REGIMES} Or fill them by force, as in regimes(fewest = 20);"


class SwitchingStudy:
    title: Final = "Markov-switching VAR"
    method: Final = "gibbs"
    backend: Final = "cython"

    def __init__(self, spec: VarSpec[SwitchingChoices], data: pd.DataFrame) -> None:
        choices = spec.choices
        reduced_form.check_sample(data.to_numpy(), spec.series, spec.lags, constant=True)
        self.spec = spec
        self.dates = data.index[spec.lags :]
        breaks = sorted(position_of_date(date, self.dates, spec) for date in choices.breaks)
        self._check_room(breaks)
        self.sampler = _sampler(spec, data, breaks)

        self._eras = [era_label(self.dates[start]) for start in [0, *breaks]]
        self._regimes = _rising_names(choices.regimes, "low", "high")
        if choices.at_nber_dates:
            self._regimes = ("recession", "expansion")
        self._volatilities = _rising_names(choices.volatilities, "calm", "volatile")

    @property
    def description(self) -> str:
        choices = self.spec.choices
        subject = "The mean and the lags have" if choices.switching_lags else "The mean has"
        order = (
            "given by the NBER's dates" if choices.at_nber_dates else f"ordered by {self.spec.series[choices.ranked]}"
        )
        return f"{subject} {choices.regimes} regimes, {order}; the covariance has {choices.volatilities}."

    @property
    def numbers_per_draw(self) -> int:
        """Roughly: the two paths of regimes, the slopes, and the responses that are computed from them."""
        paths = 2 * len(self.sampler.series)
        slopes = self.spec.choices.regimes * self.sampler.prior.slopes.size
        return paths + slopes + 6 * len(self.spec.series) * self.spec.horizon

    def _check_room(self, breaks: list[int]) -> None:
        choices = self.spec.choices
        periods = len(self.dates)
        era_lengths = np.diff([0, *breaks, periods])
        if era_lengths.min() < _FEWEST_IN_ERA:
            message = f"A break leaves under {_FEWEST_IN_ERA} periods between it and the next or an end of the sample."
            raise InputError("short-sample", message, self.spec.place, "Move or drop the break.")
        if choices.regimes * choices.beliefs.fewest > periods:
            message = f"{periods} periods cannot give {choices.beliefs.fewest} to each of {choices.regimes} regimes."
            raise InputError("short-sample", message, self.spec.place, "Lower 'fewest'.")

    def analyse(self, draws: Arrays, seed: int, resources: Resources) -> VarResults:
        spec = self.spec
        dates = self.dates
        found = VarResults(self._parameters(draws), faults=gibbs.constraint_faults(draws))

        in_regime = _membership(draws["regimes"], len(self._regimes))
        found.results["regime_probabilities"] = labelled(in_regime.mean(axis=0), regime=self._regimes, date=dates)
        found.faults += self._empty_regimes(self._regimes, in_regime, _FEWER_OR_FILLED)

        in_volatility = _membership(draws["volatilities"], len(self._volatilities))
        chances = in_volatility.mean(axis=0)
        found.results["volatility_probabilities"] = labelled(chances, volatility=self._volatilities, date=dates)
        found.faults += self._empty_regimes(self._volatilities, in_volatility, _FEWER_REGIMES)

        if isinstance(dates, pd.PeriodIndex):
            recessions = nber.recessions(dates)
            if recessions.any():
                found.results["nber_recessions"] = labelled(recessions, date=dates)

        means = bands(pooled(draws["means"]) @ spec.weights.T, spec.band)
        found.results["means"] = labelled(
            means, statistic=STATISTICS, regime=self._regimes, era=self._eras, variable=spec.variables
        )
        self._add_by_regime(pooled(draws["slopes"]), pooled(draws["covariances"]), stream(seed, ANALYSIS), found)
        return found

    def _empty_regimes(self, names: tuple[str, ...], membership: NDArray[np.bool_], remedy: str) -> list[DsgeWarning]:
        """A warning if regimes often hold too few periods to estimate their parameters."""
        needed = len(self.spec.series) + 2
        too_few = membership.sum(axis=-1) < needed  # (draws, regimes)
        overall = too_few.any(axis=1).mean()
        if overall < _OFTEN_EMPTY:
            return []
        shares = zip(names, too_few.mean(axis=0), strict=True)
        which = listing(f"'{name}' in {share:.0%}" for name, share in shares if share >= 0.005)
        message = (
            f"In {overall:.0%} of the draws a regime is empty or holds under {needed} periods ({which}), and then its "
            "estimates only repeat the prior."
        )
        return [DsgeWarning("empty-regime", message, remedy=remedy)]

    def _parameters(self, draws: Arrays) -> Arrays:
        spec = self.spec
        named: Arrays = {}
        if not spec.choices.at_nber_dates:
            named |= _chances_of_staying(self._regimes, draws["transition"])
        named |= _chances_of_staying(self._volatilities, draws["volatility_transition"])

        for regime, era, series in np.ndindex(draws["means"].shape[2:]):
            where = self._regimes[regime]
            if len(self._eras) > 1:
                where += f", {self._eras[era]}"
            named[f"mean {spec.series[series]} [{where}]"] = draws["means"][..., regime, era, series]

        for volatility, name in enumerate(self._volatilities):
            named |= named_covariance(spec, draws["covariances"][:, :, volatility], f" [{name}]")
        if spec.choices.switching_lags:
            for regime, name in enumerate(self._regimes):
                named |= named_coefficients(spec, draws["slopes"][:, :, regime], f" [{name}]")
        else:
            named |= named_coefficients(spec, draws["slopes"][:, :, 0])
        return named

    def _add_by_regime(self, slopes: Array, covariances: Array, rng: np.random.Generator, found: VarResults) -> None:
        """Moments and responses of the VAR that would hold if a regime and a volatility lasted for ever."""
        spec = self.spec
        by_pair = []
        most_unidentified = 0.0
        for regime, volatility in itertools.product(range(len(self._regimes)), range(len(self._volatilities))):
            own_slopes = slopes[:, regime] if spec.choices.switching_lags else slopes[:, 0]
            covariance = covariances[:, volatility]
            results = {"moments": self._moments(own_slopes, covariance)}
            if spec.scheme:
                impact = spec.scheme.impact(own_slopes, covariance, rng)
                met = structural.identified(spec.scheme, own_slopes, covariance, impact, rng)
                most_unidentified = max(most_unidentified, 1 - met.mean())
                results |= structural.posterior_bands(spec, own_slopes[met], covariance[met], impact[met])
            by_pair.append(results)
        structural.note_unidentified(most_unidentified, found)
        for name in by_pair[0]:
            found.results[name] = self._joined([results[name] for results in by_pair])

    def _moments(self, slopes: Array, covariance: Array) -> xr.DataArray:
        """Bands of the unconditional standard deviations, on the diagonal, and correlations."""
        spec = self.spec
        variance = spec.weights @ reduced_form.stationary_covariance(slopes, covariance) @ spec.weights.T
        moments = bands(deviations_and_correlations(variance), spec.band)
        return labelled(moments, statistic=STATISTICS, variable=spec.variables, other=spec.variables)

    def _joined(self, by_pair: list[xr.DataArray]) -> xr.DataArray:
        """One array from those of each regime and volatility, with these two axes after the statistic."""
        first = by_pair[0]
        shape = (len(self._regimes), len(self._volatilities), *first.shape)
        grid = np.reshape([each.values for each in by_pair], shape)
        axes = {str(name): first.indexes[name] for name in first.dims}
        joined = labelled(grid, regime=self._regimes, volatility=self._volatilities, **axes)
        return joined.transpose("statistic", ...)


def _sampler(spec: VarSpec[SwitchingChoices], data: pd.DataFrame, breaks: list[int]) -> SwitchingSampler:
    """`breaks` are the positions at which new eras start, counted from the first period after the lags."""
    choices = spec.choices
    series = data.to_numpy()
    positions = np.arange(len(series)) - spec.lags
    eras = np.searchsorted(breaks, positions, "right")
    prior = weak_prior(
        series,
        spec.lags,
        choices.shrinkage,
        choices.beliefs,
        regimes=choices.regimes,
        eras=len(breaks) + 1,
        volatilities=choices.volatilities,
    )
    given_regimes = np.where(nber.recessions(data.index), 0, 1) if choices.at_nber_dates else None
    return SwitchingSampler(series, eras, spec.lags, choices.ranked, choices.switching_lags, prior, given_regimes)


def _membership(paths: Array, count: int) -> NDArray[np.bool_]:
    """Whether each period is in each of `count` regimes: from (chains, draws, periods) to (draws, regimes, periods)."""
    return pooled(paths)[:, None] == np.arange(count)[:, None]


def _chances_of_staying(names: tuple[str, ...], transition: Array) -> Arrays:
    if len(names) == 1:
        return {}
    return {f"stay [{name}]": transition[..., index, index] for index, name in enumerate(names)}


def _rising_names(count: int, lowest: str, highest: str) -> tuple[str, ...]:
    """Names for regimes in rising order, such as low, low+1 and high."""
    if count == 1:
        return ("only",)
    between = [f"{lowest}+{rank}" for rank in range(1, count - 1)]
    return (lowest, *between, highest)

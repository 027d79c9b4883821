"""Finds a fixed seasonal pattern in a series, and says how much of one the model could produce.

    x(t) = constant + trend * t + a1 x(t-1) + a2 x(t-2) + effect of t's season + error

An F test asks whether the effects are zero. If the model's spectrum has a peak at a seasonal frequency, the statistic
is divided by the height of that peak, since such a model gives a pattern that lasts for many years.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtri

from dsgelang.arrays import Array
from dsgelang.data.dates.periods import ANNUAL, step_of
from dsgelang.solve.linear.state_space import StateSpace

_LAGS = 2
_FEWEST_YEARS = 3
# As a normal score; it is exceeded once in 100,000 samples.
SIGNIFICANT = 4.26
_LEAST_CHANCE = 1e-300
# A weaker pattern, as a share of the variance of the changes, is found in adjusted data too.
_SMALLEST_SHARE = 0.15
_UNDATED_SEASONS = (4, 12)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class SeasonalPattern:
    """`effects` are the seasons' mean distances from the year's, from the first row on.

    `share` is the part of the variance of the series' changes that they explain.
    """

    effects: Array
    share: float
    statistic: float
    degrees_of_freedom: int

    def score(self, peak: float = 1.0) -> float:
        """The F test as a normal score, and at least 0, for a model with this `seasonal_peak`."""
        chance = fdtrc(len(self.effects) - 1, self.degrees_of_freedom, self.statistic / peak)
        return max(0.0, -float(ndtri(max(chance, _LEAST_CHANCE))))


def find_pattern(series: Array, index: pd.Index) -> SeasonalPattern | None:
    """Data without dates may be quarters or months; the pattern with the larger statistic is taken."""
    lengths: Sequence[int] = _UNDATED_SEASONS
    if isinstance(index, pd.PeriodIndex):
        lengths = [ANNUAL // step_of(index)]
    patterns = [_fitted(series, seasons) for seasons in lengths if seasons > 1]
    found = [each for each in patterns if each and each.share > _SMALLEST_SHARE and each.score() > SIGNIFICANT]
    return max(found, key=lambda pattern: pattern.statistic, default=None)


def _fitted(series: Array, seasons: int) -> SeasonalPattern | None:
    if np.isfinite(series).sum() < _FEWEST_YEARS * seasons + _LAGS or not np.nanstd(series):
        return None
    standard = (series - np.nanmean(series)) / np.nanstd(series)
    windows = np.lib.stride_tricks.sliding_window_view(standard, _LAGS + 1)
    times = np.flatnonzero(np.isfinite(windows).all(axis=1))
    season = (times + _LAGS) % seasons
    counts = np.bincount(season, minlength=seasons)
    if counts.min() < _FEWEST_YEARS - 1:
        return None
    present = windows[times, -1]
    plain = np.column_stack([np.ones(len(times)), times / len(series), windows[times, :-1]])
    dummies = np.eye(seasons)[season]
    degrees_of_freedom = len(times) - plain.shape[1] - seasons + 1
    without = _squared_errors(plain, present)
    changes = present - windows[times, -2]
    if degrees_of_freedom < 1 or min(without, changes.var()) < _ROUNDING**2:
        return None
    within = max(_squared_errors(np.column_stack([plain, dummies[:, 1:]]), present), _ROUNDING**2)
    statistic = (without - within) / (seasons - 1) / (within / degrees_of_freedom)

    mean_changes = changes @ dummies / counts
    effects = np.cumsum(mean_changes - mean_changes.mean()) * np.nanstd(series)
    share = float(mean_changes[season].var() / changes.var())
    return SeasonalPattern(effects - effects.mean(), share, statistic, degrees_of_freedom)


def _squared_errors(regressors: Array, values: Array) -> float:
    errors = values - regressors @ np.linalg.lstsq(regressors, values, rcond=None)[0]
    return float(errors @ errors)


def seasonal_peak(space: StateSpace, seasons: int, periods: int) -> float:
    """The most by which one series' spectrum at a seasonal frequency exceeds that between them, and at least 1.

    The spectrum is taken just outside the unit circle, which blurs it as a sample of so many periods does.
    """
    radius = 1 + 1 / periods
    frequencies = np.pi * np.arange(1, seasons + 2) / seasons
    power = np.array([np.sum(abs(space.transfer(radius * np.exp(1j * each))) ** 2) for each in frequencies])
    between = np.sqrt(power[:-1:2] * power[2::2])
    if not between.all():
        return 1.0
    return max(1.0, float((power[1::2] / between).max()))

"""Decompositions in Dynare's layout, from the whole sample or from the data as they came in.

Each array is variables x (shocks + 2) x periods: a column for each shock, one for all that the shocks leave
unexplained, which is the initial state, and last the variable's own deviation from its steady state.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.commands.estimation.smoother import Smoothing
from dsgelang.filters.decomposition import shock_contributions


def with_rest_and_total(contributions: Array, deviations: Array) -> Array:
    """From periods x variables x causes, and periods x variables."""
    rest = deviations - contributions.sum(axis=2)
    return np.dstack([contributions, rest, deviations]).transpose(1, 2, 0)


def by_shock(smoothing: Smoothing, first: int, stop: int, silent: int, ahead: int = 0) -> Array:
    """Of the periods `first` to `stop`, counted from 0, and a forecast `ahead` of them.

    The shocks of the first `silent` of these periods count as initial state.
    """
    space = smoothing.model.space
    shocks = np.pad(smoothing.shocks[:stop], ((0, ahead), (0, 0)))
    deviations = space.simulate(smoothing.history.disturbances.start, shocks[:, :, None])[first:, :, 0]
    if not first:
        deviations[0] = smoothing.deviations[0]
    shocks[first : first + silent] = 0.0
    stochastic = len(smoothing.solution.system.spec.of_kind("shock"))
    return with_rest_and_total(shock_contributions(space, shocks[first:])[:, :, :stochastic], deviations)


@dataclass
class Vintages:
    """Each maps 'pool', which strings the vintages together, and 'time_N' for the vintage of period N, to an array."""

    realtime: dict[str, Array] = field(default_factory=dict)
    # Of what happened after a vintage, by the shocks since then.
    conditional: dict[str, Array] = field(default_factory=dict)
    forecast: dict[str, Array] = field(default_factory=dict)
    # The pool less a vintage's forecast.
    realtime_conditional: dict[str, Array] = field(default_factory=dict)


def decompose_vintages(
    smoothing_at: Callable[[int], Smoothing], lengths: range, ahead: int, saved: Collection[int]
) -> Vintages:
    """`lengths` are those of the vintages' samples, and `smoothing_at` smooths at least so many periods."""
    vintages = Vintages()
    histories = []
    surprises = []
    forecasts = {}
    for length in lengths:
        smoothing = smoothing_at(length)
        parts = by_shock(smoothing, 0, length, silent=1, ahead=ahead)
        first_new = 0 if length == lengths[0] else length - 1
        stop = length + ahead if length == lengths[-1] else length
        histories.append(parts[:, :, first_new:stop])
        surprises.append(by_shock(smoothing, length - 1, length, silent=0))
        forecasts[length] = parts[:, :, length - 1 :].copy()
        if length in saved:
            vintages.realtime[f"time_{length}"] = parts
        if 0 < ahead < length and length - ahead in saved:
            vintages.conditional[f"time_{length - ahead}"] = by_shock(smoothing, length - ahead - 1, length, silent=1)

    pool = np.dstack(histories)
    vintages.realtime["pool"] = pool
    vintages.conditional["pool"] = _after_zeros(surprises, lengths[0] - 1)
    if not ahead:
        return vintages
    vintages.forecast["pool"] = _after_zeros([each[:, :, 1:2] for each in forecasts.values()], lengths[0])
    for length in sorted(forecasts.keys() & saved):
        vintages.forecast[f"time_{length}"] = forecasts[length]
        if length < lengths[-1]:
            outcome = pool[:, :, length - 1 : min(length + ahead, lengths[-1])]
            expected = forecasts[length][:, :, : outcome.shape[2]]
            news = (outcome - expected)[:, :-2].transpose(2, 0, 1)
            vintages.realtime_conditional[f"time_{length}"] = with_rest_and_total(news, outcome[:, -1].T)
    return vintages


def _after_zeros(periods: list[Array], count: int) -> Array:
    return np.pad(np.dstack(periods), ((0, 0), (0, 0), (count, 0)))

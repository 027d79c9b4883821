"""Forecasts: the solution run on from the smoothed state of the sample's last period."""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.history import SmoothedHistory


def forecast(
    history: SmoothedHistory, periods: int, futures: int = 1, generator: np.random.Generator | None = None
) -> Array:
    """Periods x declared variables x paths. The first path is the expectation given the data.

    Then each simulation of the history goes on `futures` times, with new shocks and measurement errors.
    """
    model = history.model
    past = history.disturbances
    last_state = model.space.simulate_states(past.start, past.shocks)[-1]
    start = np.hstack([last_state[:, :1], np.repeat(last_state[:, 1:], futures, axis=1)])

    shocks, errors = model.draw_disturbances(periods, start.shape[1], np.random.default_rng(generator))
    shocks[:, :, 0] = 0.0
    errors[:, :, 0] = 0.0

    sample_length = len(history.data)
    centre = model.centre(sample_length, ahead=periods)[sample_length:]
    paths = centre[:, :, None] + model.space.simulate(start, shocks)
    paths[:, model.observed] += errors
    return paths

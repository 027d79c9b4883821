"""The observables' moments: in a model's population, in data, and in samples from the model that are like the data.

Each list of moments has the order of `moment_names`: the means, the standard deviations, the first autocorrelations,
and the correlation of each pair.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.history import SmoothedHistory
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.filters.smoother import square_root


def moment_names(observables: Sequence[str]) -> list[tuple[str, str]]:
    """Each moment's kind, and the observable or pair that it is of."""
    single = list(itertools.product(("mean", "std", "autocorrelation"), observables))
    pairs = [("correlation", f"{first}, {second}") for first, second in itertools.combinations(observables, 2)]
    return single + pairs


def population_moments(model: MeasuredModel, periods: int) -> Array:
    """With measurement error, and with the trends' mean over so many periods. NaN for a series with a unit root."""
    space = model.observed_space
    mean = model.measurement.means(model.options.times(periods)).mean(axis=0)
    mean[space.follows_unit_root] = np.nan
    covariance, lagged = space.autocovariances(lags=1)
    return _listed(mean, covariance + model.measurement.noise, lagged)


@np.errstate(invalid="ignore", divide="ignore")
def sample_moments(sample: Array) -> Array:
    """Of periods x observables, with NaN for gaps. A product is averaged over the periods where it has no gap."""
    seen = (~np.isnan(sample)).astype(float)
    values = np.nan_to_num(sample)
    mean = values.sum(axis=0) / seen.sum(axis=0)
    deviations = (values - mean) * seen
    covariance = deviations.T @ deviations / (seen.T @ seen)
    lagged = deviations[1:].T @ deviations[:-1] / (seen[1:].T @ seen[:-1] + 1)
    return _listed(mean, covariance, lagged)


def artificial_samples(history: SmoothedHistory, count: int, generator: np.random.Generator) -> Array:
    """`count` x periods x observables, with the data's length and gaps. A unit root starts where the data's did."""
    model = history.model
    periods = len(history.data)
    states = len(model.solution.states)
    own_start = square_root(model.unconditional.covariance) @ generator.standard_normal((states, count))
    flat = model.unconditional.diffuse
    if flat.size:
        own_start += flat @ flat.T @ (history.disturbances.start[:states, :1] - own_start)
    start = np.zeros((len(model.space.transition), count))
    start[:states] = own_start

    shocks, errors = model.draw_disturbances(periods, count, generator)
    deviations = model.space.of_series(model.observed).simulate(start, shocks)
    samples = model.centre(periods)[:, model.observed, None] + deviations + errors
    samples[np.isnan(history.data)] = np.nan
    return np.moveaxis(samples, 2, 0)


def _listed(mean: Array, covariance: Array, lagged: Array) -> Array:
    deviation = np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(deviation, deviation)
    pairs = np.triu_indices(len(mean), 1)
    return np.concatenate([mean, deviation, np.diag(lagged) / deviation**2, correlations[pairs]])

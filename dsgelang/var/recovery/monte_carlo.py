"""A VAR's identification tried on a model's simulated series (Crouzet and Oh, section 6.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing
from dsgelang.inference.runs.journal import stream
from dsgelang.progress import Progress
from dsgelang.var import reduced_form, structural
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.recovery.observer import Observer
from dsgelang.var.recovery.revealed import revealed_by_all_dates, revealed_by_past
from dsgelang.var.results import STATISTICS, labelled
from dsgelang.var.spec import VarSpec

_DISCARDED = 1000
_COMPLETE = 0.99


@dataclass(frozen=True)
class MonteCarlo:
    """`comparison` has a row for each model shock of interest; `results` holds recovered and true effects."""

    spec: VarSpec
    periods: int
    samples: int
    comparison: pd.DataFrame
    results: dict[str, xr.DataArray]

    @property
    def verdict(self) -> str:
        return " ".join(_sentence(str(name), row, self.spec) for name, row in self.comparison.iterrows())


@dataclass(frozen=True)
class _SampleFit:
    """What the VAR finds in one sample.

    `ranges` are its `extremes`. `correlations` are those of the true shocks (rows) with the recovered ones, and
    `r_squared` is that of each true shock on the VAR's errors.
    """

    ranges: Array
    correlations: Array
    r_squared: Array


def experiment(
    spec: VarSpec, observer: Observer, shocks: Sequence[str], periods: int, samples: int, seed: int, progress: Progress
) -> MonteCarlo:
    """Fit the VAR to each sample by least squares. The recovered range is the union of the samples' identified sets."""
    if len(observer.shocks) < len(spec.series):
        message = (
            f"The model has {len(observer.shocks)} shocks for {len(spec.series)} series, which are then collinear."
        )
        raise InputError("collinear", message, remedy="Use fewer series, or give more shocks a standard deviation.")
    fits = []
    with progress("Samples", samples) as advance:
        for sample in range(samples):
            fits.append(_fit_one_sample(spec, observer, periods, stream(seed, sample)))
            advance(1)

    ranges = np.array([fit.ranges for fit in fits])
    lowest = ranges[:, :, 0].min(axis=0)
    median = np.median(ranges[:, :, 1], axis=0)
    highest = ranges[:, :, 2].max(axis=0)
    tables = np.stack([lowest, median, highest], axis=1)
    responses, shares = structural.by_shock(spec, list(tables), statistic=STATISTICS)
    results = {"responses": responses, "variance_shares": shares, **_truth(spec, observer)}
    return MonteCarlo(spec, periods, samples, _comparison(spec, observer, fits, shocks), results)


def _fit_one_sample(spec: VarSpec, observer: Observer, periods: int, rng: np.random.Generator) -> _SampleFit:
    truth = rng.standard_normal((_DISCARDED + periods, len(observer.shocks)))
    at_steady_state = np.zeros((len(observer.space.transition), 1))
    series = observer.space.simulate(at_steady_state, truth[:, :, None])[_DISCARDED:, :, 0]
    reduced_form.check_sample(series, spec.series, spec.lags, True, "simulated sample")
    fit = reduced_form.least_squares(series[spec.lags :], reduced_form.regressors(series, spec.lags))
    slopes = fit.coefficients[:, :-1]
    covariance = fit.covariance
    impact = structural.admissible_impacts(spec, slopes, covariance, rng)
    if not len(impact):
        assert isinstance(spec.scheme, Restricted)
        raise spec.scheme.failure(slopes[None], covariance[None], rng)

    # The correlations of the true shocks with orthonormal errors, of which each recovered shock is a combination.
    truth = truth[_DISCARDED + spec.lags :]
    scaled_truth = truth / np.linalg.norm(truth - truth.mean(axis=0), axis=0)
    whitening = np.linalg.inv(np.linalg.cholesky(fit.residuals.T @ fit.residuals))
    with_errors = scaled_truth.T @ fit.residuals @ whitening.T
    rotations = np.linalg.solve(np.linalg.cholesky(covariance), impact)
    return _SampleFit(
        ranges=np.array(structural.extremes(spec, slopes, covariance, impact)),
        correlations=np.median(with_errors @ rotations, axis=0),
        r_squared=(with_errors**2).sum(axis=1),
    )


def _truth(spec: VarSpec, observer: Observer) -> dict[str, xr.DataArray]:
    """The model's responses and variance shares: shocks x the VAR's variables x horizons."""
    paths = spec.weights @ observer.space.responses(spec.horizon).swapaxes(1, 2)
    variances = np.cumsum(paths**2, axis=-1)
    total = variances.sum(axis=0)
    shares = np.divide(variances, total, out=np.full(paths.shape, np.nan), where=total > 0)
    axes = {"shock": observer.shocks, "variable": spec.variables, "horizon": range(1, spec.horizon + 1)}
    return {"true_responses": labelled(paths, **axes), "true_variance_shares": labelled(shares, **axes)}


def _comparison(spec: VarSpec, observer: Observer, fits: Sequence[_SampleFit], shocks: Sequence[str]) -> pd.DataFrame:
    """Each model shock is set against the VAR's shock that is most correlated with it.

    Without `shocks`, the rows are the model shocks that are closest to one of the VAR's.
    """
    correlations = np.mean([fit.correlations for fit in fits], axis=0)
    partners = np.abs(correlations).argmax(axis=1)
    columns = {
        "var_shock": [spec.shocks[each] for each in partners],
        "correlation": correlations[np.arange(len(partners)), partners],
        "r2_var_errors": np.mean([fit.r_squared for fit in fits], axis=0),
        "r2_past": revealed_by_past(observer.space),
        "r2_all_dates": revealed_by_all_dates(observer.space),
    }
    if not shocks:
        closest = np.abs(correlations).argmax(axis=0)
        shocks = list(dict.fromkeys(observer.shocks[each] for each in closest))
    return pd.DataFrame(columns, pd.Index(observer.shocks, name="shock")).loc[list(shocks)]


def _sentence(shock: str, row: pd.Series, spec: VarSpec) -> str:
    series = listing(spec.series)
    found = f"The VAR's '{row.var_shock}' has a correlation of {row.correlation:.2f} with it."
    if row.r2_past >= _COMPLETE:
        return f"'{shock}' can be recovered from the present and past of {series}. {found}"
    partly = f"the present and past of {series} reveal {row.r2_past:.0%} of its variance"
    if row.r2_all_dates >= _COMPLETE:
        return f"No VAR can recover '{shock}' exactly: {partly}, and only their future reveals the rest. {found}"
    return f"'{shock}' cannot be recovered exactly: {partly}, and all their dates {row.r2_all_dates:.0%}. {found}"

"""A VAR's identification tried on a model's simulated series (Crouzet and Oh, section 6.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.errors import InputError, listing
from dsgelang.inference.runs.journal import stream
from dsgelang.progress import Progress
from dsgelang.var import reduced_form, structural
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.recovery.observer import Observer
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


def experiment(
    spec: VarSpec, observer: Observer, shocks: Sequence[str], periods: int, samples: int, seed: int, progress: Progress
) -> MonteCarlo:
    """Fit the VAR to each sample by least squares. The recovered range is the union of the samples' identified sets."""
    if len(observer.shocks) < len(spec.series):
        message = (
            f"The model has {len(observer.shocks)} shocks for {len(spec.series)} series, which are then collinear."
        )
        raise InputError("collinear", message, remedy="Use fewer series, or give more shocks a standard deviation.")
    trials = []
    with progress("Samples", samples) as advance:
        for sample in range(samples):
            trials.append(_trial(spec, observer, periods, stream(seed, sample)))
            advance(1)
    ranges, correlations, fits = map(np.array, zip(*trials, strict=True))
    tables = np.stack([ranges[:, :, 0].min(axis=0), np.median(ranges[:, :, 1], axis=0), ranges[:, :, 2].max(axis=0)], 1)
    responses, shares = structural.by_shock(spec, list(tables), statistic=STATISTICS)
    results = {"responses": responses, "variance_shares": shares, **_truth(spec, observer)}
    comparison = _comparison(spec, observer, correlations.mean(axis=0), fits.mean(axis=0), shocks)
    return MonteCarlo(spec, periods, samples, comparison, results)


def _trial(spec: VarSpec, observer: Observer, periods: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """One sample's `extremes`, the correlations of true with recovered shocks, and the true ones' R^2 on the errors."""
    truth = rng.standard_normal((_DISCARDED + periods, len(observer.shocks)))
    series = observer.simulate(truth)[_DISCARDED:]
    reduced_form.check_sample(series, spec.series, spec.lags, True, "simulated sample")
    fit = reduced_form.least_squares(series[spec.lags :], reduced_form.regressors(series, spec.lags))
    slopes, covariance = fit.coefficients[:, :-1], fit.covariance
    impact = structural.admissible_impacts(spec, slopes, covariance, rng)
    if not len(impact):
        assert isinstance(spec.scheme, Restricted)
        raise spec.scheme.failure(slopes[None], covariance[None], rng)
    truth = truth[_DISCARDED + spec.lags :]
    whiten = np.linalg.inv(np.linalg.cholesky(fit.residuals.T @ fit.residuals))
    # The correlations of the true shocks with orthonormal errors, of which each recovered shock is a combination.
    with_errors = (truth / np.linalg.norm(truth - truth.mean(axis=0), axis=0)).T @ fit.residuals @ whiten.T
    rotations = np.linalg.solve(np.linalg.cholesky(covariance), impact)
    ranges = np.array(structural.extremes(spec, slopes, covariance, impact))
    return ranges, np.median(with_errors @ rotations, axis=0), (with_errors**2).sum(axis=1)


def _truth(spec: VarSpec, observer: Observer) -> dict[str, xr.DataArray]:
    paths = (spec.weights @ observer.responses(spec.horizon)).T
    variances = np.cumsum(paths**2, axis=-1)
    total = variances.sum(axis=0)
    shares = np.divide(variances, total, out=np.full(paths.shape, np.nan), where=total > 0)
    axes = {"shock": observer.shocks, "variable": spec.variables, "horizon": range(1, spec.horizon + 1)}
    return {"true_responses": labelled(paths, **axes), "true_variance_shares": labelled(shares, **axes)}


def _comparison(
    spec: VarSpec, observer: Observer, correlations: np.ndarray, fits: np.ndarray, shocks: Sequence[str]
) -> pd.DataFrame:
    """Each model shock is set against the VAR's shock that is most correlated with it."""
    partners = np.abs(correlations).argmax(axis=1)
    columns = {
        "var_shock": [spec.shocks[each] for each in partners],
        "correlation": correlations[np.arange(len(partners)), partners],
        "r2_var_errors": fits,
        "r2_past": observer.revealed_by_past(),
        "r2_all_dates": observer.revealed_by_all_dates(),
    }
    closest = dict.fromkeys(observer.shocks[each] for each in np.abs(correlations).argmax(axis=0))
    return pd.DataFrame(columns, pd.Index(observer.shocks, name="shock")).loc[list(shocks or closest)]


def _sentence(shock: str, row: pd.Series, spec: VarSpec) -> str:
    series = listing(spec.series)
    found = f"The VAR's '{row.var_shock}' has a correlation of {row.correlation:.2f} with it."
    if row.r2_past >= _COMPLETE:
        return f"'{shock}' can be recovered from the present and past of {series}. {found}"
    partly = f"the present and past of {series} reveal {row.r2_past:.0%} of its variance"
    if row.r2_all_dates >= _COMPLETE:
        return f"No VAR can recover '{shock}' exactly: {partly}, and only their future reveals the rest. {found}"
    return f"'{shock}' cannot be recovered exactly: {partly}, and all their dates {row.r2_all_dates:.0%}. {found}"

"""A `tvp_var` block on its data: the sampler, and what is reported of its draws."""

from __future__ import annotations

from typing import Final

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.filters import business_cycle
from dsgelang.inference.runs.parallel import Resources, workers
from dsgelang.var import gibbs, reduced_form, structural
from dsgelang.var.chains import Arrays
from dsgelang.var.results import (
    STATISTICS,
    Labels,
    VarResults,
    labelled,
    named_coefficients,
    named_covariance,
    pooled,
    position_of_date,
)
from dsgelang.var.spec import TvpChoices, VarSpec
from dsgelang.var.tvp.by_date import ParameterPaths
from dsgelang.var.tvp.prior import training_prior
from dsgelang.var.tvp.sampler import TvpSampler, covariances, link_positions

ALL_SHOCKS = "all shocks"
_FEWEST_PERIODS = 8  # after the training sample


class TvpStudy:
    title: Final = "Time-varying VAR"
    method: Final = "gibbs"
    backend: Final = "cython"

    def __init__(self, spec: VarSpec[TvpChoices], data: pd.DataFrame) -> None:
        self.spec = spec
        self.sampler = _sampler(spec, data.to_numpy())
        self.dates = data.index[spec.choices.training :]
        if spec.choices.dates:
            self._response_dates = {position_of_date(date, self.dates, spec) for date in spec.choices.dates}
        else:
            self._response_dates = {0, len(self.dates) // 2, len(self.dates) - 1}

    @property
    def description(self) -> str:
        choices = self.spec.choices
        links = "drift" if choices.drifting_links else "are constant"
        stable = "is stable at every date" if choices.stable else "may be unstable"
        return f"The first {choices.training} periods set the prior. The links of A {links}, and the VAR {stable}."

    @property
    def numbers_per_draw(self) -> int:
        """The paths of the coefficients and of the covariance, and the covariance of the coefficients' steps."""
        coefficients = len(self.sampler.prior.coefficients.mean)
        return (coefficients + len(self.spec.series) ** 2) * len(self.dates) + coefficients**2

    def analyse(self, draws: Arrays, seed: int, resources: Resources) -> VarResults:
        spec = self.spec
        covariance_paths = covariances(draws["links"], draws["log_variances"])
        found = VarResults(self._parameters(draws, covariance_paths), faults=gibbs.constraint_faults(draws))
        slope_paths = spec.slopes(pooled(draws["coefficients"]))
        paths = ParameterPaths(spec, slope_paths, pooled(covariance_paths), self._slope_drift(draws), seed)
        with (
            workers(paths, threads=resources.threads) as pool,
            resources.progress("Results at each date", len(self.dates)) as advance,
        ):
            jobs = [(t, t in self._response_dates) for t in range(len(self.dates))]
            by_date = list(pool.map(ParameterPaths.at_date, jobs, advance))
        if spec.scheme:
            structural.note_unidentified(float(np.mean([each["unidentified"] for each in by_date])), found)
        found.results = self._labelled(by_date)
        if spec.choices.stable:
            step = draws["step"].mean()
            found.notes.append(f"Under the stability constraint the coefficients moved by {step:.0%} of a free draw.")
        return found

    def _slope_drift(self, draws: Arrays) -> Array:
        """The pooled covariances of the coefficients' steps, without the rows and columns of the constants."""
        n, k = draws["coefficients"].shape[-2:]
        positions = np.arange(n * k).reshape(n, k)
        slopes = positions[:, : n * self.spec.lags].ravel()
        return pooled(draws["drift"])[:, slopes][:, :, slopes]

    def _parameters(self, draws: Arrays, covariance_paths: Array) -> Arrays:
        """The sizes of the drifts, and the averages over time of everything that drifts."""
        spec = self.spec
        names = spec.series
        named = {"coefficient_drift": np.sqrt(np.trace(draws["drift"], axis1=-2, axis2=-1))}
        for index, name in enumerate(names):
            named[f"volatility_drift {name}"] = np.sqrt(draws["volatility_drift"][..., index])
        if spec.choices.drifting_links:
            for link, (row, column) in enumerate(link_positions(len(names))):
                named[f"link_drift {names[row]}, {names[column]}"] = np.sqrt(draws["link_drift"][..., link])
        named |= named_covariance(spec, covariance_paths.mean(axis=2))
        named |= named_coefficients(spec, draws["coefficients"].mean(axis=2))
        return named

    def _labelled(self, by_date: list[Arrays]) -> dict[str, xr.DataArray]:
        """Each result over the dates that have it."""
        results = {}
        for name, axes in self._axes().items():
            having = [t for t, each in enumerate(by_date) if name in each]
            if having:
                values = np.stack([by_date[t][name] for t in having], axis=-1)
                results[name] = labelled(values, **axes, date=self.dates[having])
        if self.spec.choices.pairs:
            share = results["positive_share"]
            cycle = business_cycle.christiano_fitzgerald(share.fillna(0).values.T).T
            results["positive_share_cycle"] = share.copy(data=cycle).where(share.notnull().all("date"))
        return results

    def _axes(self) -> dict[str, dict[str, Labels]]:
        """The axes of what `ParameterPaths.at_date` returns."""
        spec = self.spec
        pairs = [", ".join(pair) for pair in spec.choices.pairs]
        by_source = {"pair": pairs, "source": (ALL_SHOCKS, *spec.shocks), "horizon": spec.horizons}
        by_shock = {"statistic": STATISTICS, "shock": spec.shocks, "variable": spec.variables}
        return {
            "volatilities": {"statistic": STATISTICS, "variable": spec.variables},
            "correlations": {"statistic": STATISTICS, **by_source},
            "positive_share": {**by_source},
            "variation": {"drifting": ("both", "coefficients", "covariance"), "pair": pairs, "horizon": spec.horizons},
            "variance_shares": {**by_shock, "horizon": spec.horizons},
            "responses": {**by_shock, "horizon": range(1, spec.horizon + 1)},
        }


def _sampler(spec: VarSpec[TvpChoices], series: Array) -> TvpSampler:
    """The first periods set the prior, and the sampler explains the rest."""
    choices = spec.choices
    start = choices.training
    if len(series) < start + _FEWEST_PERIODS:
        message = f"The sample has {len(series)} periods: too few for {start} of training and {_FEWEST_PERIODS} more."
        raise InputError("short-sample", message, spec.place, "Use a longer sample, or lower 'training'.")
    training = series[:start]
    reduced_form.check_sample(training, spec.series, spec.lags, choices.constant, "training sample")
    return TvpSampler(
        y=series[start:],
        x=reduced_form.regressors(series[start - spec.lags :], spec.lags, choices.constant),
        lags=spec.lags,
        prior=training_prior(training, spec.lags, choices.constant, choices.drifting_links, choices.beliefs),
        stable=choices.stable,
    )

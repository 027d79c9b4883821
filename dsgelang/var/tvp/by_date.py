"""The results of a time-varying VAR at one date (Benati and Lubik, sections 3 and 4).

Forecast errors are those of the VAR frozen at that date (Cogley, Primiceri and Sargent 2010). With Theta_h its
responses, the part of the covariance of two variables' H-step forecast errors that shock j causes is

    sum_{h < H} Theta_h[a, j] Theta_h[b, j]

Variance shares and correlations are ratios of such sums.
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.runs.journal import stream
from dsgelang.var import reduced_form, structural
from dsgelang.var.chains import ANALYSIS, Arrays
from dsgelang.var.results import bands
from dsgelang.var.spec import TvpChoices, VarSpec
from dsgelang.var.tvp.generalised_responses import generalised_responses

_ROUNDING = 1e-24  # a variance that is smaller, relative to the greatest squared response, is taken for zero
_DRAWS_FOR_SCALE = 10


class ParameterPaths:
    """The pooled draws of the slopes (draws, dates, n, n p) and of the covariances (draws, dates, n, n).

    `drift` (draws, n n p, n n p) is the covariance of the slopes' steps.
    """

    def __init__(self, spec: VarSpec[TvpChoices], slopes: Array, covariances: Array, drift: Array, seed: int) -> None:
        self._spec = spec
        self._slopes = slopes
        self._covariances = covariances
        self._drift = drift
        self._seed = seed
        self._mean_slopes = slopes.mean(axis=1)
        self._mean_root = reduced_form.cholesky(covariances.mean(axis=1))

    def at_date(self, t: int, with_responses: bool) -> Arrays:
        """Each result's values at date t, and under 'unidentified' the share of draws without an impact matrix."""
        spec = self._spec
        rng = stream(self._seed, ANALYSIS, t)
        slopes = np.ascontiguousarray(self._slopes[:, t])
        covariance = self._covariances[:, t]
        root = reduced_form.cholesky(covariance)
        to_all_shocks = structural.variable_responses(spec, slopes, root)
        found = {"volatilities": bands(np.linalg.norm(to_all_shocks[:, 0], axis=-1), spec.band)}
        overall = self._correlations(to_all_shocks, together=True)
        correlations = [overall]

        if spec.scheme:
            impact = spec.scheme.impact(slopes, covariance, rng)
            met = structural.identified(spec.scheme, slopes, covariance, impact, rng)
            found["unidentified"] = 1 - met.mean()
            to_each_shock = structural.variable_responses(spec, slopes[met], impact[met])
            variances = self._up_to_horizons(to_all_shocks[met] ** 2).sum(axis=1, keepdims=True)
            found["variance_shares"] = bands(self._up_to_horizons(to_each_shock**2) / variances, spec.band)
            correlations.append(self._correlations(to_each_shock, together=False))
            if with_responses:
                paths = generalised_responses(slopes[met], self._drift[met], impact[met], spec.horizon, rng)
                by_shock_variable_horizon = (spec.weights @ paths).transpose(0, 3, 2, 1)
                found["responses"] = bands(by_shock_variable_horizon, spec.band)

        if spec.choices.pairs:
            positive_shares = [np.heaviside(each, 0).mean(axis=0) for each in correlations]  # which keeps NaN
            found["correlations"] = np.concatenate([bands(each, spec.band) for each in correlations], axis=2)
            found["positive_share"] = np.concatenate(positive_shares, axis=1)
            found["variation"] = self._variation(overall, slopes, root)
        return found

    def _variation(self, overall: Array, slopes: Array, root: Array) -> Array:
        """Median correlations as both drift, as the slopes alone do, and as the covariance alone does.

        What does not drift is held at its mean over time. Returns (3, pairs, horizons).
        """
        slopes_drift = structural.variable_responses(self._spec, slopes, self._mean_root)
        covariance_drifts = structural.variable_responses(self._spec, self._mean_slopes, root)
        cases = [
            overall,
            self._correlations(slopes_drift, together=True),
            self._correlations(covariance_drifts, together=True),
        ]
        return np.median(cases, axis=1)[:, :, 0]

    def _up_to_horizons(self, products: Array) -> Array:
        """Sums up to each reported horizon.

        From (draws, periods, variables, shocks) to (draws, shocks, variables, horizons).
        """
        within = np.arange(self._spec.horizon)[:, None] < self._spec.horizons
        return np.tensordot(products, within.astype(float), (1, 0)).swapaxes(1, 2)

    def _correlations(self, responses: Array, together: bool) -> Array:
        """Of the forecast errors due to each shock, or to all `together`: (draws, pairs, shocks or 1, horizons)."""
        variables = self._spec.variables
        pairs = self._spec.choices.pairs
        first = responses[:, :, [variables.index(name) for name, _ in pairs]]
        second = responses[:, :, [variables.index(name) for _, name in pairs]]

        def moment(products: Array) -> Array:
            sums = self._up_to_horizons(products)
            return sums.sum(axis=1, keepdims=True) if together else sums

        covariance = moment(first * second)
        first_variance = moment(first**2)
        second_variance = moment(second**2)
        # A shock that has not moved a variable yet, rounding aside, gives it no correlation.
        moved = np.minimum(first_variance / _scale(first), second_variance / _scale(second)) > _ROUNDING
        correlations = np.full(covariance.shape, np.nan)
        np.divide(covariance, np.sqrt(first_variance * second_variance), out=correlations, where=moved)
        return correlations.swapaxes(1, 2)


def _scale(responses: Array) -> Array:
    """For each variable, the greatest squared response in a few draws: (variables, 1)."""
    greatest = (responses[:_DRAWS_FOR_SCALE] ** 2).max(axis=(0, 1, 3))
    return np.maximum(greatest, np.finfo(float).tiny)[:, None]

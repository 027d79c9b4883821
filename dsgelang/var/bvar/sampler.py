"""Independent draws of a `bvar`: a reduced form from its posterior, and then an impact matrix for that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError
from dsgelang.var import reduced_form, structural
from dsgelang.var.bvar.posterior import BvarPosterior, posterior_under
from dsgelang.var.chains import Arrays
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.spec import BvarChoices, VarSpec

_STABLE_BATCHES = 100  # so that a posterior needs about 1% of its mass on stable VARs
_SMALLEST_BATCH = 100


@dataclass(frozen=True)
class BvarSampler:
    """A `chains.Sampler` whose draws are independent, so that it has no state.

    A draw has `coefficients` (n, k) and a `covariance` (n, n); with identified shocks an `impact` (n, shocks); and
    under the joint prior on rotations an importance `weight`.
    """

    spec: VarSpec[BvarChoices]
    series: Array

    round_length = 1250

    def posterior(self) -> BvarPosterior:
        choices = self.spec.choices
        return posterior_under(self.series, self.spec.lags, choices.constant, choices.prior, choices.shrinkage)

    def start(self, rng: np.random.Generator) -> Arrays:
        return {}

    def run(self, state: Arrays, kept: NDArray[np.bool_], rng: np.random.Generator) -> tuple[Arrays, list[Arrays]]:
        count = int(kept.sum())
        if not count:
            return state, []
        draws = self._draws(count, rng)
        records = []
        for index in range(count):
            records.append({name: values[index] for name, values in draws.items()})
        return state, records

    def _draws(self, count: int, rng: np.random.Generator) -> Arrays:
        if self.spec.choices.stable:
            coefficients, covariance = self._stable_reduced_forms(count, rng)
        else:
            coefficients, covariance = self.posterior().draw(count, rng)
        draws = {"coefficients": coefficients, "covariance": covariance}

        slopes = self.spec.slopes(coefficients)
        scheme = self.spec.scheme
        if isinstance(scheme, Restricted) and scheme.joint:
            draws["impact"], draws["weight"] = scheme.weighted_impact(slopes, covariance, rng)
        elif scheme:
            draws["impact"] = scheme.impact(slopes, covariance, rng)
            if count == self.round_length:  # so that a long run fails early if the restrictions cannot be met
                structural.identified(scheme, slopes, covariance, draws["impact"], rng)
        return draws

    def _stable_reduced_forms(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Coefficients and covariances from the posterior cut to stable VARs, by rejection."""
        posterior = self.posterior()
        kept_coefficients: list[Array] = []
        kept_covariances: list[Array] = []
        for _ in range(_STABLE_BATCHES):
            coefficients, covariance = posterior.draw(max(count, _SMALLEST_BATCH), rng)
            stable = reduced_form.largest_root(self.spec.slopes(coefficients)) < 1
            kept_coefficients.extend(coefficients[stable])
            kept_covariances.extend(covariance[stable])
            if len(kept_coefficients) >= count:
                return np.array(kept_coefficients[:count]), np.array(kept_covariances[:count])
        message = "The sampler is stuck on the stability constraint: under 1% of the posterior's draws are stable."
        remedy = "Turn trending series into growth rates or ratios, or drop the constraint: stable = false."
        raise NoSolutionError("stuck", message, self.spec.place, remedy)

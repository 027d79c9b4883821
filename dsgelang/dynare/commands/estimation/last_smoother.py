"""What the latest smoother leaves for later commands."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from dsgelang.arrays import Array


@dataclass(frozen=True)
class LastSmoother:
    """All is in the units of `oo_.SmoothedVariables`: logs if `loglinear`, and the data's own for an observable.

    `variables` is periods x declared variables, and `shocks` is periods x `spec.shocks`. `centre` is the part of
    `variables` that is the steady state, the data's mean under `prefilter`, or a trend. `periods` are dates, if the
    data have them. After a Metropolis-Hastings run, all are means over the posterior.
    """

    periods: pd.Index
    variables: Array
    shocks: Array
    centre: Array
    loglinear: bool

    @property
    def deviations(self) -> Array:
        return self.variables - self.centre

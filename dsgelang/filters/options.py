"""How data are set against a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsgelang.arrays import Array


@dataclass(frozen=True)
class FilterOptions:
    """With `loglinear` the data are logs, and with `prefilter` they are demeaned. `first_period` dates the trends.

    The likelihood conditions on the first `presample` periods. `start` is described in start.py.
    """

    presample: int = 0
    start: Literal["stationary", "wide", "diffuse"] = "stationary"
    loglinear: bool = False
    prefilter: bool = False
    first_period: int = 1

    def times(self, periods: int, ahead: int = 0) -> Array:
        """What the trends are multiplied by in a sample of so many periods, and in `ahead` periods after it."""
        times = self.first_period + np.arange(periods + ahead, dtype=float)
        if self.prefilter:
            times -= times[:periods].mean()
        return times

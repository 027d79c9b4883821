"""The file's columns behind the observables, kept so that a doubt about an observable can name the cell at fault."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsgelang.arrays import Array


@dataclass(frozen=True, eq=False)
class RawColumn:
    """All of a column's `values`, in the sample or not, and the `observables` that rest on it.

    `periods` gives each row's position in the sample, which is negative before it. Formulas look back by `lags`.
    """

    name: str
    values: Array
    index: pd.Index
    periods: NDArray[np.intp]
    lags: int
    observables: tuple[str, ...]

    def from_period(self, first: int) -> RawColumn:
        """For a sample that starts so many periods later."""
        return replace(self, periods=self.periods - first)

    def used(self, length: int) -> NDArray[np.bool_]:
        """For each row, whether it reaches a sample of this length."""
        return (self.periods >= -self.lags) & (self.periods < length)


def when(index: pd.Index, row: int) -> str:
    """A row's date or, without dates, its number in the file."""
    if isinstance(index, pd.PeriodIndex):
        return str(index[row])
    return f"observation {index[row] + 1}"

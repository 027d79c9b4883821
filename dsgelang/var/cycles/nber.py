"""The peaks and troughs of US business cycles, as dated by the National Bureau of Economic Research."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsgelang.errors import InputError
from dsgelang.var.cycles.dating import Turn, in_recession

# Months, alternately a peak and a trough.
_MONTHS = """
    1918-08 1919-03  1920-01 1921-07  1923-05 1924-07  1926-10 1927-11  1929-08 1933-03
    1937-05 1938-06  1945-02 1945-10  1948-11 1949-10  1953-07 1954-05  1957-08 1958-04
    1960-04 1961-02  1969-12 1970-11  1973-11 1975-03  1980-01 1980-07  1981-07 1982-11
    1990-07 1991-03  2001-03 2001-11  2007-12 2009-06  2020-02 2020-04
"""
# The NBER dates quarters separately, and puts these peaks in the quarter before that of their month.
_EARLIER_QUARTER = ("1926-10", "1953-07", "2020-02")


def turns(index: pd.Index, official_quarters: bool = True) -> list[Turn]:
    """Every turn, with its position counted from the start of `index`; most lie outside it."""
    if not isinstance(index, pd.PeriodIndex):
        remedy = "Add a column of dates, or date the cycles by Bry and Boschan's rule."
        raise InputError("data", "The series have no dates, so they cannot be set against the NBER's.", remedy=remedy)
    as_quarters = official_quarters and index.freqstr.startswith("Q")
    found = []
    for number, month in enumerate(_MONTHS.split()):
        position = pd.Period(month, index.freq).ordinal - index[0].ordinal
        if as_quarters and month in _EARLIER_QUARTER:
            position -= 1
        found.append(Turn(position, is_peak=number % 2 == 0))
    return found


def recessions(index: pd.Index) -> NDArray[np.bool_]:
    """The periods from the one that holds a peak month through the one that holds the next trough month."""
    return in_recession(turns(index, official_quarters=False), len(index))

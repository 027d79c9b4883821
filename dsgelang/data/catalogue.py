"""The US series that are bundled or downloaded, under FRED's mnemonics, and those derived from them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Name: (description, publisher). Chained dollars and indexes are of the base year of the vintage, 2012 when bundled.
FRED = {
    "GDP": ("GDP, bn $", "BEA"),
    "GDPC1": ("Real GDP, bn chained $", "BEA"),
    "PCEC": ("Consumption, bn $", "BEA"),
    "PCECC96": ("Real consumption, bn chained $", "BEA"),
    "PCND": ("Consumption of nondurables, bn $", "BEA"),
    "PCESV": ("Consumption of services, bn $", "BEA"),
    "PCDG": ("Consumption of durables, bn $", "BEA"),
    "GPDI": ("Gross private investment, bn $", "BEA"),
    "GPDIC1": ("Real gross private investment, bn chained $", "BEA"),
    "FPI": ("Private fixed investment, bn $", "BEA"),
    "GCE": ("Government purchases, bn $", "BEA"),
    "GCEC1": ("Real government purchases, bn chained $", "BEA"),
    "CBI": ("Change in private inventories, bn $", "BEA"),
    "CBIC1": ("Real change in private inventories, bn chained $", "BEA"),
    "FINSAL": ("Final sales of domestic product, bn $", "BEA"),
    "FINSLC1": ("Real final sales of domestic product, bn chained $", "BEA"),
    "HOANBS": ("Hours in nonfarm business, index", "BLS"),
    "COMPNFB": ("Hourly compensation in nonfarm business, index", "BLS"),
    "CNP16OV": ("Civilian population aged 16 and over, thousands", "BLS"),
    "UNRATE": ("Unemployment rate, %", "BLS"),
    "GDPPOT": ("Real potential GDP, bn chained $", "CBO"),
    "TB3MS": ("Three-month Treasury bill rate, % a year", "Federal Reserve"),
    "FEDFUNDS": ("Federal funds rate, % a year", "Federal Reserve"),
}
DERIVED = {
    "GDPDEF": ("GDP deflator, 100 GDP / GDPC1", "derived"),
    "inv_stock": ("Real private inventories, end of quarter, bn chained $", "derived"),
}
BUNDLED = FRED | DERIVED

_STOCK_QUARTER = "2012Q4"
_STOCK_IN_2012_DOLLARS = 2380.0


def with_derived(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the deflator and the stock of inventories, and drop the projections that follow the last quarter of GDP.

    The stock obeys s[t] = s[t-1] + CBIC1[t] / 4, as flows are annual rates, and is about 2,380 billion chained 2012
    dollars at the end of 2012.
    """
    frame = frame.loc[frame["GDP"].first_valid_index() : frame["GDP"].last_valid_index()]
    cumulated = frame["CBIC1"].cumsum(skipna=False) / 4
    stock = _STOCK_IN_2012_DOLLARS + cumulated - cumulated[_STOCK_QUARTER]
    return frame.assign(GDPDEF=100 * frame["GDP"] / frame["GDPC1"], inv_stock=stock)


def to_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index_label="date", float_format="%.9g", lineterminator="\n").encode()

"""The US series that are bundled or downloaded, under FRED's mnemonics, and those derived from them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dsgelang.errors import InputError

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

# Downloads only. Name: FRED id, and name: sheet of Fernald's workbook.
FRED_ONLY = {
    "PCDG_qi": "DDURRA3Q086SBEA",
    "PCND_qi": "DNDGRA3Q086SBEA",
    "PCESV_qi": "DSERRA3Q086SBEA",
    "FPI_qi": "B007RA3Q086SBEA",
    "INVCQRMTSPL": "INVCQRMTSPL",
    "CMRMTSPLx": "CMRMTSPL",
}
FERNALD = {"dtfp": "quarterly", "dutil": "quarterly", "dtfp_util": "quarterly", "dk_inv": "Capital-input-details"}
FRED_URL = "https://fred.stlouisfed.org/graph/fredgraph.csv"
FERNALD_URL = "https://www.frbsf.org/wp-content/uploads/quarterly_tfp.xlsx"

_STOCK_IN_2012_DOLLARS = 2380.0


def with_derived(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the deflator and the stock of inventories, and drop the projections that follow the last quarter of GDP.

    The stock obeys s[t] = s[t-1] + CBIC1[t] / 4, as flows are annual rates, and is about 2,380 billion chained 2012
    dollars at the end of 2012. The ratio of CBIC1 to CBI in 2012 carries that figure to the vintage's own base year.
    """
    frame = frame.loc[frame["GDP"].first_valid_index() : frame["GDP"].last_valid_index()]
    cumulated = frame["CBIC1"].cumsum(skipna=False) / 4
    real, nominal = frame.loc["2012Q1":"2012Q4", ["CBIC1", "CBI"]].sum(min_count=4)
    if not (real > 0 and nominal > 0 and cumulated.loc[:"2012Q4"].notna().all()):
        message = "GDP, CBI and CBIC1 are not complete up to the end of 2012, where the stock of inventories is known."
        raise InputError("download", message, remedy="Try again later.")
    stock = _STOCK_IN_2012_DOLLARS * real / nominal + cumulated - cumulated["2012Q4"]
    return frame.assign(GDPDEF=100 * frame["GDP"] / frame["GDPC1"], inv_stock=stock)


def to_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index_label="date", float_format="%.9g", lineterminator="\n").encode()

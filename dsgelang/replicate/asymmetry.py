"""Chen's (2017) test: does product-market search make inventories matter more in recessions than in expansions?

Data and simulations go through the same steps. Cycles are dated by Bry and Boschan's rule on GDP, and a phase's share
is its change in inventory investment over its change in GDP. Trend growth alone makes expansions long and their shares
small, and the model has none, so the comparison is made twice: with the data's mean growth added to the simulation,
and with both divided by the Hodrick-Prescott trend of their GDP.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.data import DataSource
from dsgelang.data.read import read_table
from dsgelang.filters.business_cycle import hodrick_prescott
from dsgelang.replicate.bundled import load_dsge
from dsgelang.report.document import Cell, Part, Table, Text
from dsgelang.var.cycles import dating
from dsgelang.var.cycles.facts import cross_correlations

_SAMPLE = slice("1947Q1", "2015Q4")
_BURN = 500
_LONGEST_LAG = 12
_SHARE_COLUMNS = ("fall, median", "rise, median", "fall, mean", "rise, mean")


class _ModelVariant(NamedTuple):
    has_search: bool
    order: int


_VARIANTS = {
    "search, order 3": _ModelVariant(has_search=True, order=3),
    "search, order 1": _ModelVariant(has_search=True, order=1),
    "no search, order 3": _ModelVariant(has_search=False, order=3),
    "no search, order 1": _ModelVariant(has_search=False, order=1),
}


@dataclass(frozen=True)
class Economy:
    """Quarterly levels: GDP and inventory investment in the same units, and inventories over sales."""

    gdp: Array
    investment: Array
    ratio: Array

    def detrended(self) -> Economy:
        trend = self.gdp / np.exp(hodrick_prescott(np.log(self.gdp)))
        return Economy(self.gdp / trend, self.investment / trend, self.ratio)


def shares(economy: Economy) -> Array:
    """In percent, as in `_SHARE_COLUMNS`; NaN without a complete recession and expansion."""
    turns = dating.bry_boschan(economy.gdp)
    if len(turns) < 3:
        return np.full(len(_SHARE_COLUMNS), np.nan)
    investment, gdp = dating.phase_changes(np.column_stack([economy.investment, economy.gdp]), turns).T
    falls = 100 * investment[gdp < 0] / gdp[gdp < 0]
    rises = 100 * investment[gdp > 0] / gdp[gdp > 0]
    return np.array([np.median(falls), np.median(rises), falls.mean(), rises.mean()])


def ratio_correlations(economy: Economy) -> Array:
    """Of the HP cycles of the ratio k quarters later and of GDP, for k from -12 to 12."""
    ratio, gdp = hodrick_prescott(np.log(np.column_stack([economy.ratio, economy.gdp]))).T
    return cross_correlations(ratio[:, None], gdp, _LONGEST_LAG)[:, 0]


def asymmetry_parts(data: DataSource = "us_quarterly", *, samples: int = 400, seed: int = 1) -> list[Part]:
    """The comparison, over `samples` simulations as long as the data. They have the same shocks in every case.

    `data` needs the series GDPC1, CBIC1, FINSLC1 and inv_stock.
    """
    frame = read_table(data).loc[_SAMPLE, ["GDPC1", "CBIC1", "FINSLC1", "inv_stock"]].dropna()
    gdp, investment, sales, stock = frame.to_numpy().T
    observed = Economy(gdp, investment, stock / sales)
    growth = np.diff(np.log(gdp)).mean()
    periods = samples * (len(frame) + 1)  # Each sample loses a period to the change in the stock.

    growing = {}
    flat = {}
    correlations = {"US data": ratio_correlations(observed)}
    for label, variant in _VARIANTS.items():
        path = _simulate(variant, periods, seed)
        growing[label] = _economies(path, samples, growth)
        flat[label] = [economy.detrended() for economy in _economies(path, samples, 0.0)]
        correlations[label] = np.mean([ratio_correlations(economy) for economy in growing[label]], axis=0)
    with_growth = _Shares(observed, growing)
    detrended = _Shares(observed.detrended(), flat)

    method = (
        f"US data for {frame.index[0]}-{frame.index[-1]}, beside the medians over {samples:,} simulations of that "
        "length. The model's first-order conditions, functional forms and calibration are ours, not the draft's."
    )
    title = "Inventory investment's share of the fall and of the rise in GDP, in percent"
    return [
        Text(method),
        with_growth.table("asymmetry_with_growth", f"{title}, with growth of {400 * growth:.1f}% a year"),
        Text(with_growth.verdict()),
        detrended.table("asymmetry_detrended", f"{title}, both detrended"),
        Text(detrended.verdict()),
        _lag_table(correlations),
    ]


def _simulate(variant: _ModelVariant, periods: int, seed: int) -> pd.DataFrame:
    model = load_dsge("product_market_search", defines={"SEARCH": int(variant.has_search)})
    return model.solve(order=variant.order).simulate(periods, seed=seed, burn=_BURN)[["s", "e"]]


def _economies(path: pd.DataFrame, samples: int, growth: float) -> list[Economy]:
    """Sales and the stock grow, and GDP stays sales plus the change in the stock."""
    levels = path.to_numpy().reshape(samples, -1, 2)
    grown = levels * np.exp(growth * np.arange(levels.shape[1]))[:, None]
    economies = []
    for sample in grown:
        sales, stock = sample.T
        investment = np.diff(stock)
        economies.append(Economy(sales[1:] + investment, investment, stock[1:] / sales[1:]))
    return economies


class _Shares:
    """The gap is the median share in recessions less that in expansions."""

    def __init__(self, observed: Economy, simulated: dict[str, list[Economy]]) -> None:
        self._observed = shares(observed)
        self._simulated = {}
        for label, economies in simulated.items():
            self._simulated[label] = np.array([shares(economy) for economy in economies])
        self._gaps = {label: each[:, 0] - each[:, 1] for label, each in self._simulated.items()}
        self._observed_gap = float(self._observed[0] - self._observed[1])

    def table(self, name: str, title: str) -> Table:
        rows: list[list[Cell]] = [["US data", *self._observed.tolist(), self._observed_gap, None, None]]
        for label, each in self._simulated.items():
            gaps = np.nanpercentile(self._gaps[label], [50, 5, 95])
            rows.append([label, *np.nanmedian(each, axis=0).tolist(), *gaps.tolist()])
        note = (
            "Medians and means are over a sample's phases. The gap is the median share of the fall less that of the "
            "rise; its 5% and 95% points are over the simulations. The draft reports means of 72 and 8, with growth."
        )
        return Table(
            name,
            title,
            ["", *_SHARE_COLUMNS, "gap", "5%", "95%"],
            rows,
            note,
            digits=1,
            units="Percent of the change in GDP.",
        )

    def verdict(self) -> str:
        """Search should open a gap that is absent at first order, where booms and slumps mirror each other."""
        gaps = self._gaps
        nonlinear = gaps["search, order 3"] - gaps["search, order 1"]
        nonlinear = nonlinear[np.isfinite(nonlinear)]
        effect = nonlinear.mean()
        error = nonlinear.std() / np.sqrt(len(nonlinear))
        reached = np.mean(gaps["search, order 3"] >= self._observed_gap)
        return (
            f"With search, the terms above first order change the gap by {effect:+.2f} points (standard error "
            f"{error:.2f}), against a gap of {self._observed_gap:.1f} in the data. {reached:.0%} of the third-order "
            "simulations with search have a gap at least as large as the data's."
        )


def _lag_table(correlations: dict[str, Array]) -> Table:
    rows: list[list[Cell]] = []
    for label, values in correlations.items():
        later = values[_LONGEST_LAG:]
        rows.append([label, float(later[0]), float(later[4]), int(later.argmax()), float(later.max())])
    columns = ["", "same quarter", "4 quarters later", "lag of the peak", "peak"]
    title = "Correlation of the inventory-sales ratio with GDP, both in logs and HP-filtered"
    note = "The draft finds that the ratio lags GDP by 4 quarters. Its sales are of goods; ours are all final sales."
    return Table(
        "inventory_sales_lag", title, columns, rows, note, digits=2, units="Correlations, and a lag in quarters."
    )

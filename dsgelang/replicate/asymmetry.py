"""Chen's (2017) test: does product-market search make inventories matter more in recessions than in expansions?

Data and simulations go through the same steps. Cycles are dated by Bry and Boschan's rule on GDP, and a phase's share
is its change in inventory investment over its change in GDP. Trend growth alone makes expansions long and their shares
small, and the model has none, so the comparison is made twice: with the data's mean growth added to the simulation,
and with both divided by the Hodrick-Prescott trend of their GDP.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

import dsgelang
from dsgelang.data.read import Source, read_table
from dsgelang.filters.business_cycle import hodrick_prescott
from dsgelang.report.document import Cell, Part, Table, Text
from dsgelang.var.cycles import dating
from dsgelang.var.cycles.facts import cross_correlations

_SAMPLE = slice("1947Q1", "2015Q4")
_BURN = 500
_LONGEST_LAG = 12
_CASES = {
    "search, order 3": (1, 3),
    "search, order 1": (1, 1),
    "no search, order 3": (0, 3),
    "no search, order 1": (0, 1),
}
_SHARE_COLUMNS = ("fall, median", "rise, median", "fall, mean", "rise, mean")


@dataclass(frozen=True)
class Economy:
    """Quarterly levels: GDP and inventory investment in the same units, and inventories over sales."""

    gdp: np.ndarray
    investment: np.ndarray
    ratio: np.ndarray

    def detrended(self) -> Economy:
        trend = self.gdp / np.exp(hodrick_prescott(np.log(self.gdp)))
        return Economy(self.gdp / trend, self.investment / trend, self.ratio)


def shares(economy: Economy) -> np.ndarray:
    """In percent, as in `_SHARE_COLUMNS`; NaN without a complete recession and expansion."""
    turns = dating.bry_boschan(economy.gdp)
    if len(turns) < 3:
        return np.full(len(_SHARE_COLUMNS), np.nan)
    investment, gdp = dating.phase_changes(np.column_stack([economy.investment, economy.gdp]), turns).T
    falls, rises = (100 * investment[phase] / gdp[phase] for phase in (gdp < 0, gdp > 0))
    return np.array([np.median(falls), np.median(rises), falls.mean(), rises.mean()])


def ratio_correlations(economy: Economy) -> np.ndarray:
    """Of the HP cycles of the ratio k quarters later and of GDP, for k from -12 to 12."""
    ratio, gdp = hodrick_prescott(np.log(np.column_stack([economy.ratio, economy.gdp]))).T
    return cross_correlations(ratio[:, None], gdp, _LONGEST_LAG)[:, 0]


def asymmetry_parts(data: Source = "us_quarterly", *, samples: int = 400, seed: int = 1) -> list[Part]:
    """The comparison, over `samples` simulations as long as the data. They have the same shocks in every case.

    `data` needs the series GDPC1, CBIC1, FINSLC1 and inv_stock.
    """
    frame = read_table(data).loc[_SAMPLE, ["GDPC1", "CBIC1", "FINSLC1", "inv_stock"]].dropna()
    gdp, investment, sales, stock = frame.to_numpy().T
    observed, growth = Economy(gdp, investment, stock / sales), np.diff(np.log(gdp)).mean()
    paths = {label: _simulate(*case, samples * (len(frame) + 1), seed) for label, case in _CASES.items()}
    growing = {label: _economies(path, samples, growth) for label, path in paths.items()}
    flat = {label: [each.detrended() for each in _economies(path, samples, 0.0)] for label, path in paths.items()}
    with_growth, detrended = _Shares(observed, growing), _Shares(observed.detrended(), flat)
    correlations = {"US data": ratio_correlations(observed)}
    correlations |= {label: np.mean([*map(ratio_correlations, each)], axis=0) for label, each in growing.items()}
    method = f"US data for {frame.index[0]}-{frame.index[-1]}, beside the medians over {samples:,} simulations of that "
    method += "length. The model's first-order conditions, functional forms and calibration are ours, not the draft's."
    title = "Inventory investment's share of the fall and of the rise in GDP, in percent"
    return [
        Text(method),
        with_growth.table("asymmetry_with_growth", f"{title}, with growth of {400 * growth:.1f}% a year"),
        Text(with_growth.verdict()),
        detrended.table("asymmetry_detrended", f"{title}, both detrended"),
        Text(detrended.verdict()),
        _lag_table(correlations),
    ]


def _simulate(search: int, order: int, periods: int, seed: int) -> pd.DataFrame:
    model = dsgelang.load("product_market_search", defines={"SEARCH": search})
    return model.solve(order=order).simulate(periods, seed=seed, burn=_BURN)[["s", "e"]]


def _economies(path: pd.DataFrame, samples: int, growth: float) -> list[Economy]:
    """Sales and the stock grow, and GDP stays sales plus the change in the stock."""
    levels = path.to_numpy().reshape(samples, -1, 2)
    grown = levels * np.exp(growth * np.arange(levels.shape[1]))[:, None]
    return [Economy(s[1:] + np.diff(e), np.diff(e), e[1:] / s[1:]) for s, e in grown.swapaxes(1, 2)]


class _Shares:
    """The gap is the median share in recessions less that in expansions."""

    def __init__(self, observed: Economy, simulated: dict[str, list[Economy]]) -> None:
        self._observed = shares(observed)
        self._simulated = {label: np.array([*map(shares, each)]) for label, each in simulated.items()}
        self._gaps = {label: each[:, 0] - each[:, 1] for label, each in self._simulated.items()}
        self._observed_gap = float(self._observed[0] - self._observed[1])

    def table(self, name: str, title: str) -> Table:
        rows: list[list[Cell]] = [["US data", *self._observed.tolist(), self._observed_gap, None, None]]
        for label, each in self._simulated.items():
            gaps = np.nanpercentile(self._gaps[label], [50, 5, 95])
            rows.append([label, *np.nanmedian(each, axis=0).tolist(), *gaps.tolist()])
        note = "Medians and means are over a sample's phases. The gap is the median share of the fall less that of the "
        note += (
            "rise; its 5% and 95% points are over the simulations. The draft reports means of 72 and 8, with growth."
        )
        return Table(name, title, ["", *_SHARE_COLUMNS, "gap", "5%", "95%"], rows, note, digits=1)

    def verdict(self) -> str:
        """Search should open a gap that is absent at first order, where booms and slumps mirror each other."""
        gaps = self._gaps
        nonlinear = gaps["search, order 3"] - gaps["search, order 1"]
        nonlinear = nonlinear[np.isfinite(nonlinear)]
        effect, error = nonlinear.mean(), nonlinear.std() / np.sqrt(len(nonlinear))
        reached = np.mean(gaps["search, order 3"] >= self._observed_gap)
        text = f"With search, the terms above first order change the gap by {effect:+.2f} points (standard error "
        text += (
            f"{error:.2f}), against a gap of {self._observed_gap:.1f} in the data. {reached:.0%} of the third-order "
        )
        return text + "simulations with search have a gap at least as large as the data's."


def _lag_table(correlations: dict[str, np.ndarray]) -> Table:
    rows: list[list[Cell]] = []
    for label, values in correlations.items():
        later = values[_LONGEST_LAG:]
        rows.append([label, float(later[0]), float(later[4]), int(later.argmax()), float(later.max())])
    columns = ["", "same quarter", "4 quarters later", "lag of the peak", "peak"]
    title = "Correlation of the inventory-sales ratio with GDP, both in logs and HP-filtered"
    note = "The draft finds that the ratio lags GDP by 4 quarters. Its sales are of goods; ours are all final sales."
    return Table("inventory_sales_lag", title, columns, rows, note, digits=2)

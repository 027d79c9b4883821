"""Business-cycle facts of real or simulated series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dsgelang.data.observe import Observed, observe
from dsgelang.data.read import read_table
from dsgelang.errors import InputError, listing
from dsgelang.filters import business_cycle
from dsgelang.jobs.arguments import count, one_of
from dsgelang.language.blocks.equations import read_formula
from dsgelang.language.spec import DataBlock
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Option
from dsgelang.report.document import Report
from dsgelang.report.pages.var.cycles import cycles_report
from dsgelang.report.writers import html
from dsgelang.var.cycles import dating, facts, nber
from dsgelang.var.gaps import without_gaps

_FEWEST_OVERLAPPING = 8


class CycleFacts:
    """The result of `dsgelang.cycle_facts`. The first series is the reference.

    data             the series
    cycles           their filtered components
    moments          std, relative_std, autocorrelation, correlation, and the lag at which that is strongest
    leads_and_lags   corr(series(t + lag), reference(t)) of the cycles
    turning_points   each peak and trough, and the periods by which each series' own turn follows it
    changes, shares  each series' change from turn to turn, and that over the reference's change
    falls            in how many periods of recession and of expansion each series falls
    recession        which periods lie from a peak through the next trough
    """

    def __init__(self, observed: Observed, cycle: np.ndarray, dates: str, most_lags: int, method: str) -> None:
        self.data = data = observed.frame
        self._notes = (*observed.notes, method)
        if dates == "nber":
            turns = [turn for turn in nber.turns(data.index) if 0 <= turn.position < len(data)]
            recession = nber.recessions(data.index)
        else:
            turns = dating.bry_boschan(data.iloc[:, 0].to_numpy())
            recession = dating.in_recession(turns, len(data))
        self.cycles = pd.DataFrame(cycle, data.index, data.columns)
        self.leads_and_lags = facts.leads_and_lags(self.cycles, most_lags)
        self.moments = facts.moments(self.cycles, self.leads_and_lags)
        self.turning_points = facts.turning_points(data, turns)
        self.changes = facts.changes(data, turns)
        self.shares = self.changes.div(self.changes.iloc[:, 0], axis=0)
        self.falls = facts.falls(data, recession)
        self.recession = pd.Series(recession, data.index, name="recession")

    def to_dict(self) -> dict[str, Any]:
        """What `dsgelang cycles --json` prints."""
        by_series = {name: getattr(self, name).to_dict("index") for name in ("moments", "leads_and_lags", "falls")}
        by_date = {name: _records(getattr(self, name)) for name in ("turning_points", "changes", "shares")}
        return {"reference": self.data.columns[0], **by_series, **by_date, "notes": list(self._notes)}

    def __repr__(self) -> str:
        return self.moments.to_string(float_format="{:.3f}".format)

    def _repr_html_(self) -> str:
        return html.fragment(self._report())

    def _report(self) -> Report:
        tables = {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
        return cycles_report(tables, self.recession, self._notes)


def cycle_facts(
    data: Any,
    *,
    series: Sequence[str] | Mapping[str, str] | None = None,
    sample: str | None = None,
    filter: str = "hp",
    smoothing: float = 1600.0,
    band: tuple[float, float] = (6.0, 32.0),
    dates: str = "bry_boschan",
    lags: int = 4,
) -> CycleFacts:
    """Moments, leads and lags, turning points and peak-to-trough shares.

    `data` is a path, a DataFrame or 'us_quarterly'. `series` lists columns, or maps names to formulas as in a `data`
    block; the first is the reference, and by default all columns are used. `sample` is like '1947Q1:2015Q4'. `filter`
    is 'hp' with `smoothing`, 'cf' (Christiano-Fitzgerald) with the periods of `band`, or 'none'. `dates` is 'nber', or
    'bry_boschan' to date the reference series. Leads and lags run to `lags` periods.
    """
    one_of("dates", dates, ("bry_boschan", "nber"))
    observed = without_gaps(_observe(data, series, sample))
    frame, lags = observed.frame, count("lags", lags, 0, 1000)
    if len(frame) < lags + _FEWEST_OVERLAPPING:
        message = (
            f"The sample has {len(frame)} periods, and leads and lags of {lags} need {lags + _FEWEST_OVERLAPPING}."
        )
        raise InputError("short-sample", message, remedy="Use a longer sample or fewer lags.")
    cycle, method = _filtered(frame.to_numpy(), one_of("filter", filter, ("hp", "cf", "none")), smoothing, band)
    if (flat := cycle.std(axis=0) <= 1e-10 * frame.abs().max().to_numpy()).any():
        message = f"There is no cycle in {listing(frame.columns[flat])}: nothing is left after filtering."
        raise InputError("data", message, remedy="Leave out constants and straight lines.")
    dating = "the NBER's" if dates == "nber" else f"those of {frame.columns[0]}, by Bry and Boschan's rule"
    return CycleFacts(observed, cycle, dates, lags, f"{method} Turning points are {dating}.")


def _observe(data: Any, series: Sequence[str] | Mapping[str, str] | None, sample: str | None) -> Observed:
    names = [series] if isinstance(series, str) else list(dict.fromkeys(series or read_table(data).columns))
    given = series.items() if isinstance(series, Mapping) else ()
    formulas = tuple(read_formula(Statement.of(f"{name} = {text}", "--series")) for name, text in given if text != name)
    header = Command("data", {"sample": Option("sample", str(sample))} if sample else {})
    return observe(names, DataBlock(header, formulas), data, Path())


def _filtered(values: np.ndarray, name: str, smoothing: float, band: tuple[float, float]) -> tuple[np.ndarray, str]:
    if name == "hp":
        cycle = business_cycle.hodrick_prescott(values, smoothing)
        return cycle, f"Cycles are Hodrick-Prescott's, with smoothing {smoothing:g}."
    if name == "cf":
        cycle = business_cycle.christiano_fitzgerald(values, *band)
        return cycle, f"Cycles are Christiano-Fitzgerald's, of {band[0]:g} to {band[1]:g} periods."
    return values, "The series are not filtered."


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    values = table.to_numpy(float, na_value=np.nan).tolist()
    return [
        {**dict(zip(table.index.names, map(str, labels), strict=True)), "series": dict(zip(table, row, strict=True))}
        for labels, row in zip(table.index, values, strict=True)
    ]

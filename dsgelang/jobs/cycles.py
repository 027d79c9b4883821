"""Business-cycle facts of real or simulated series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.data import DataSource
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
from dsgelang.report.pages.var.units import SERIES
from dsgelang.var.cycles import dating, facts, nber
from dsgelang.var.gaps import without_gaps

_FEWEST_OVERLAPPING = 8


@dataclass(frozen=True)
class CycleTables:
    """`CycleFacts` says what each holds."""

    data: pd.DataFrame
    cycles: pd.DataFrame
    leads_and_lags: pd.DataFrame
    moments: pd.DataFrame
    turning_points: pd.DataFrame
    changes: pd.DataFrame
    shares: pd.DataFrame
    falls: pd.DataFrame
    recession: pd.Series
    notes: tuple[str, ...]
    units: str

    def to_dict(self) -> dict[str, object]:
        return {
            "reference": self.data.columns[0],
            "moments": self.moments.to_dict("index"),
            "leads_and_lags": self.leads_and_lags.to_dict("index"),
            "falls": self.falls.to_dict("index"),
            "turning_points": _records(self.turning_points),
            "changes": _records(self.changes),
            "shares": _records(self.shares),
            "notes": list(self.notes),
            "units": {"cycles": self.units, "changes": SERIES},
        }

    def report(self) -> Report:
        tables = {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
        return cycles_report(tables, self.recession, self.notes, self.units)


def cycle_tables(
    data: DataSource,
    series: Sequence[str] | Mapping[str, str] | None,
    sample: str | None,
    filter_name: str,
    smoothing: float,
    band: tuple[float, float],
    dates: str,
    lags: int,
) -> CycleTables:
    """`cycle_facts` describes the arguments."""
    one_of("dates", dates, ("bry_boschan", "nber"))
    observed = without_gaps(_observe(data, series, sample))
    frame = observed.frame
    lags = count("lags", lags, 0, 1000)
    needed = lags + _FEWEST_OVERLAPPING
    if len(frame) < needed:
        message = f"The sample has {len(frame)} periods, and leads and lags of {lags} need {needed}."
        raise InputError("short-sample", message, remedy="Use a longer sample or fewer lags.")

    cycle, method = _filtered(frame.to_numpy(), one_of("filter", filter_name, ("hp", "cf", "none")), smoothing, band)
    is_flat = cycle.std(axis=0) <= 1e-10 * frame.abs().max().to_numpy()
    if is_flat.any():
        message = f"There is no cycle in {listing(frame.columns[is_flat])}: nothing is left after filtering."
        raise InputError("data", message, remedy="Leave out constants and straight lines.")

    if dates == "nber":
        turns = [turn for turn in nber.turns(frame.index) if 0 <= turn.position < len(frame)]
        recession = nber.recessions(frame.index)
        origin = "the NBER's"
    else:
        turns = dating.bry_boschan(frame.iloc[:, 0].to_numpy())
        recession = dating.in_recession(turns, len(frame))
        origin = f"those of {frame.columns[0]}, by Bry and Boschan's rule"

    cycles = pd.DataFrame(cycle, frame.index, frame.columns)
    leads_and_lags = facts.leads_and_lags(cycles, lags)
    changes = facts.changes(frame, turns)
    return CycleTables(
        data=frame,
        cycles=cycles,
        leads_and_lags=leads_and_lags,
        moments=facts.moments(cycles, leads_and_lags),
        turning_points=facts.turning_points(frame, turns),
        changes=changes,
        shares=changes.div(changes.iloc[:, 0], axis=0),
        falls=facts.falls(frame, recession),
        recession=pd.Series(recession, frame.index, name="recession"),
        notes=(*observed.notes, f"{method} Turning points are {origin}."),
        units=f"{'Levels' if filter_name == 'none' else 'Deviations from a trend'}. {method} {SERIES}",
    )


def _observe(data: DataSource, series: Sequence[str] | Mapping[str, str] | None, sample: str | None) -> Observed:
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


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    values = table.to_numpy(float, na_value=np.nan).tolist()
    return [
        {**dict(zip(table.index.names, map(str, labels), strict=True)), "series": dict(zip(table, row, strict=True))}
        for labels, row in zip(table.index, values, strict=True)
    ]

"""Warns of what no Gaussian model of a series allows for: codes for missing values, outliers, breaks and seasons."""

from __future__ import annotations

import calendar
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.checks.data.outliers import FAR, Outlier, find_outliers
from dsgelang.checks.data.seasons import SeasonalPattern, find_pattern
from dsgelang.checks.wording import indented, number
from dsgelang.data import codes
from dsgelang.data.dates.periods import MONTHLY, step_of
from dsgelang.data.observe import Observed
from dsgelang.data.raw_columns import RawColumn, when
from dsgelang.errors import DsgeWarning, Place, counted, warn_all
from dsgelang.language.spec import ModelSpec

# First and last months. Sizes are in standard deviations.
_PANDEMIC = ("2020-02", "2021-06")
_FAR_IN_THE_PANDEMIC = 6.0
_LARGEST_IN_THE_PANDEMIC = 60
_LARGEST_MONTH_OF_THE_PANDEMIC = 200
# Real data have fat tails in the oil shock, the Volcker years and the financial crisis, which everyone knows of.
_CRISES = (("1973-10", "1975-06"), ("1979-10", "1982-12"), ("2008-09", "2009-06"))
_FAR_IN_A_CRISIS = 15
# Without dates, a smaller outlier may be the pandemic.
_BEYOND_ANY_EVENT = 30
# A value is mended if that brings it within this many standard deviations, which a level is many more than from zero.
_MENDED = 3
_LEVEL = 20
_MOST_PLACES = 9
_DIGITS = 6


@dataclass(frozen=True)
class Screened:
    """`sound` has the series that can be compared with a model, with gaps for the pandemic's outliers."""

    sound: dict[str, Array]
    doubts: list[DsgeWarning]


def check_values(spec: ModelSpec, observed: Observed, may_have_seasons: bool = False) -> None:
    """Without a solved model to compare them with: for a VAR, or before a smoother."""
    warn_all(screen(spec, observed, lambda name, pattern: may_have_seasons).doubts)


def screen(spec: ModelSpec, observed: Observed, model_explains: Callable[[str, SeasonalPattern], bool]) -> Screened:
    """A series gets one warning, since one fault distorts the search for the next."""
    frame = observed.frame
    doubts = []
    coded: set[str] = set()
    for column in observed.columns:
        if found := codes.codes_in_sample(column, len(frame)):
            coded.update(column.observables)
            place = place_of(spec, column.observables[0])
            doubts.append(DsgeWarning("data-code", codes.statement(column, found), place, codes.REMEDY))

    sound = {}
    pandemic = {}
    for name in frame.columns.drop(list(coded)):
        series = _Series(name, frame[name].to_numpy(float), frame.index)
        if outliers := series.unexplained_outliers():
            columns = [each for each in observed.columns if name in each.observables]
            doubts.append(_outlier_warning(series, outliers, columns, place_of(spec, name)))
            continue
        values = series.values.copy()
        if outliers := series.outliers_of_the_pandemic():
            pandemic[series] = outliers
            values[[each.row for each in outliers]] = np.nan
        pattern = find_pattern(values, frame.index)
        if pattern and not model_explains(name, pattern):
            doubts.append(_seasonal_warning(series, pattern, place_of(spec, name)))
        else:
            sound[name] = values
    if pandemic:
        doubts.append(_pandemic_warning(spec, pandemic))
    return Screened(sound, doubts)


def place_of(spec: ModelSpec, name: str) -> Place | None:
    """The series' formula, or else its declaration."""
    formulas = {each.name: each.place for each in spec.data.formulas} if spec.data else {}
    if name in formulas:
        return formulas[name]
    return spec.declarations[name].place if name in spec.declarations else None


@dataclass(frozen=True, eq=False)
class _Series:
    name: str
    values: Array
    index: pd.Index

    def unexplained_outliers(self) -> list[Outlier]:
        return [each for each in find_outliers(self.values) if not self._is_known_event(each)]

    def outliers_of_the_pandemic(self) -> list[Outlier]:
        if not (isinstance(self.index, pd.PeriodIndex) and self.index[-1].year >= pd.Period(_PANDEMIC[0]).year):
            return []
        outliers = find_outliers(self.values, _FAR_IN_THE_PANDEMIC)
        return [each for each in outliers if self._falls_in(each, _PANDEMIC)]

    def _is_known_event(self, outlier: Outlier) -> bool:
        if self._falls_in(outlier, _PANDEMIC):
            largest = _LARGEST_MONTH_OF_THE_PANDEMIC if step_of(self.index) == MONTHLY else _LARGEST_IN_THE_PANDEMIC
            return outlier.size < largest
        return outlier.size < _FAR_IN_A_CRISIS and any(self._falls_in(outlier, each) for each in _CRISES)

    def _falls_in(self, outlier: Outlier, months: tuple[str, str]) -> bool:
        if not isinstance(self.index, pd.PeriodIndex):
            return False
        first, last = (pd.Period(each, "M").asfreq(self.index.freq) for each in months)
        return bool(first <= self.index[outlier.row] <= last)

    def described(self, outlier: Outlier) -> str:
        value = number(self.values[outlier.row], _DIGITS)
        date = when(self.index, outlier.row)
        size = f"{outlier.size:,.0f}" if outlier.size < 1e6 else "over a million"
        if outlier.is_break:
            before = self.values[: outlier.row]
            last = number(before[np.isfinite(before)][-1], _DIGITS)
            return f"a jump from {last} to {value} in {date}, by {size} standard deviations, which is not undone"
        return f"{value} in {date}, {size} standard deviations from the {number(outlier.expected)} expected"

    def cause(self, outlier: Outlier) -> str:
        """A sentence, or '' if the number suggests none."""
        value = self.values[outlier.row]
        places = _slipped_places(value, outlier)
        if outlier.is_break and places and _is_level(outlier):
            return f"The unit seems to change there, by a factor of {10 ** abs(places):,}."
        if outlier.is_break:
            return "Two vintages or base years may be spliced there."
        if _is_level(outlier) and abs(value + outlier.expected) < _MENDED * outlier.scale:
            return "Its sign may be wrong."
        may_be_the_pandemic = outlier.size < _BEYOND_ANY_EVENT and not isinstance(self.index, pd.PeriodIndex)
        if places and (_is_level(outlier) or not may_be_the_pandemic):
            return f"It may be {number(value / 10**places, _DIGITS)} with a slipped decimal point."
        return ""


def _is_level(outlier: Outlier) -> bool:
    return abs(outlier.expected) > _LEVEL * outlier.scale


def _slipped_places(value: float, outlier: Outlier) -> int:
    """The fewest places by which the decimal point must move left to mend the value, or 0 if no number does."""
    for places in sorted(range(-_MOST_PLACES, _MOST_PLACES + 1), key=abs):
        if abs(value / 10**places - outlier.expected) < _MENDED * outlier.scale:
            return places
    return 0


def _outlier_warning(
    series: _Series, outliers: Sequence[Outlier], columns: Sequence[RawColumn], place: Place | None
) -> DsgeWarning:
    findings = list(_findings(series, outliers, columns))
    if len(findings) == 1:
        message = f"The data for '{series.name}' have {findings[0]}"
    else:
        message = f"The data for '{series.name}' have {counted(len(findings), 'outlier')}:{indented(findings)}"
    remedy = (
        "Compare the file with its source. If the numbers are real, as in a strike or a pandemic, "
        "they will dominate the estimates: leave them out, or shorten the sample."
    )
    return DsgeWarning("data-outlier", message, place, remedy)


def _findings(series: _Series, outliers: Sequence[Outlier], columns: Sequence[RawColumn]) -> Iterator[str]:
    """Each outlier with its cause, which is sought in the file's own numbers if a formula has changed them."""
    told = set()
    raw = [(column, _raw_outliers(column)) for column in columns]
    for outlier in outliers:
        finding = f"{series.described(outlier)}. {series.cause(outlier)}"
        source = next(_sources(outlier, raw), None)
        if source in told:
            continue
        if source:
            told.add(source)
            column, origin = source
            if column.values[origin.row] != series.values[outlier.row]:
                in_file = _Series(column.name, column.values, column.index)
                finding = f"{series.described(outlier)}. The column '{column.name}' has {in_file.described(origin)}."
                finding += f" {in_file.cause(origin)}"
        yield finding.rstrip()


def _raw_outliers(column: RawColumn) -> list[Outlier]:
    """A positive series is searched in logs too, in which a long rise has changes of even size."""
    found = {each.row: each for each in find_outliers(column.values, FAR / 2)}
    if np.nanmin(column.values) > 0:
        for each in find_outliers(np.log(column.values), FAR / 2):
            expected = math.exp(each.expected)
            found[each.row] = Outlier(each.row, expected, each.size, each.scale * expected, each.is_break)
    return sorted(found.values(), key=lambda outlier: -outlier.size)


def _sources(
    outlier: Outlier, raw: Sequence[tuple[RawColumn, Sequence[Outlier]]]
) -> Iterator[tuple[RawColumn, Outlier]]:
    """The columns' outliers that reach the period of an observable's. A break may fall within an averaged period."""
    for column, candidates in raw:
        for each in candidates:
            reach = column.lags + 1 if each.is_break else column.lags
            if 0 <= outlier.row - column.periods[each.row] <= reach:
                yield column, each


def _pandemic_warning(spec: ModelSpec, found: Mapping[_Series, Sequence[Outlier]]) -> DsgeWarning:
    rows = [f"'{series.name}' has {series.described(each)}" for series, outliers in found.items() for each in outliers]
    message = f"The sample includes the pandemic, whose true outliers will dominate the estimates:{indented(rows)}"
    remedy = "End the sample in 2019"
    if spec.observables:
        remedy += ", or leave those periods empty in the file, which makes them gaps"
    return DsgeWarning("data-outlier", message, place_of(spec, next(iter(found)).name), f"{remedy}.")


def _seasonal_warning(series: _Series, pattern: SeasonalPattern, place: Place | None) -> DsgeWarning:
    highest = int(pattern.effects.argmax())
    lowest = int(pattern.effects.argmin())
    seasons = len(pattern.effects)
    high = _season(series.index, highest, seasons)
    low = _season(series.index, lowest, seasons)
    message = (
        f"The data for '{series.name}' have a seasonal pattern, which the model lacks. It repeats every {seasons} "
        f"periods, and is {number(np.ptp(pattern.effects), 3)} higher in {high} than in {low}."
    )
    remedy = "Use the seasonally adjusted series, or give the model seasons."
    return DsgeWarning("data-season", message, place, remedy)


def _season(index: pd.Index, row: int, seasons: int) -> str:
    if not isinstance(index, pd.PeriodIndex):
        return f"the season of observations {index[row] + 1} and {index[row] + 1 + seasons}"
    if step_of(index) == MONTHLY:
        return calendar.month_name[index[row].month]
    return f"Q{index[row].quarter}"

"""From a model's `data` block and a file to its observables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.data import DataSource
from dsgelang.data.codes import blaming_codes
from dsgelang.data.dates import periods
from dsgelang.data.formulas import Calculator, check_formula
from dsgelang.data.raw_columns import RawColumn
from dsgelang.data.read import FileInMemory, open_table
from dsgelang.data.recipes import Cookbook, Recipe
from dsgelang.data.sample import SamplePeriod, average, coarser_index, select_rows
from dsgelang.data.settings import Settings, read_settings
from dsgelang.data.table.columns import SeriesTable
from dsgelang.errors import InputError, listing, warn
from dsgelang.language.spec import DataBlock
from dsgelang.language.syntax import tree


@dataclass(frozen=True)
class Observed:
    """One column for each observable over the sample, with NaN for gaps, and sentences on where each came from.

    `columns` are those of the file that the observables rest on. `skipped` maps an observable that is taken from a
    column, and not from its formula, to the columns that the formula lacked.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    columns: tuple[RawColumn, ...] = ()
    skipped: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def cut(self, rows: slice) -> Observed:
        """With only these rows of the sample."""
        columns = tuple(each.from_period(rows.start) for each in self.columns)
        return replace(self, frame=self.frame.iloc[rows], columns=columns)

    def noting(self, note: str) -> Observed:
        return replace(self, notes=(*self.notes, note))


def observe(
    names: Sequence[str],
    block: DataBlock | None,
    source: DataSource | FileInMemory | None,
    folder: Path,
    *,
    xls_sheet: str | None = None,
    xls_range: str | None = None,
) -> Observed:
    """The series `names`, from `source` or else from the block's own file.

    The block's file is looked for in `folder`, the model's; `source` in the working folder first. The index is a
    PeriodIndex, or a RangeIndex from 0 where there are no dates.
    """
    settings = read_settings(block.header) if block else Settings()
    formulas = block.formulas if block else ()
    for formula in formulas:
        check_formula(formula.value)
    if xls_sheet:
        settings = replace(settings, layout=replace(settings.layout, sheet=xls_sheet))
    if xls_range:
        settings = replace(settings, layout=replace(settings.layout, cells=xls_range))
    wanted = set(names)
    for formula in formulas:
        wanted.update(each.name for each in tree.names(formula.value))
    table = _open(source, settings, folder, wanted)
    cookbook = Cookbook(names, formulas, table)
    cookbook.require_all(settings.hint)
    cookbook.warn_of_raw_columns()
    own_index, sample, dating_notes = _date_rows(table, settings, cookbook, is_own_file=source is None)
    index, averaging_notes = _model_index(own_index, settings, table.label)
    rows = select_rows(sample, index, table.label)
    columns = _raw_columns(cookbook, table, own_index, index, rows)
    observed = Observed(_compute(cookbook, columns, index, rows), (), tuple(columns.values()))
    if sample == SamplePeriod() and cookbook.uses_formulas:
        observed = _without_empty_ends(observed)
    frame = _renumbered(observed.frame)
    _require_observations(frame, cookbook, table.label)
    span = f"{frame.index[0]} to {frame.index[-1]}" if isinstance(index, pd.PeriodIndex) else "without dates"
    heading = f"Data from {table.label}: {len(frame)} periods, {span}."
    notes = (heading, *table.notes, *dating_notes, *averaging_notes, *_origins(cookbook), *_gaps(frame))
    skipped = {name: recipe.lacking for name, recipe in cookbook.chosen.items() if recipe.lacking}
    return Observed(frame, notes, observed.columns, skipped)


def _open(source: DataSource | FileInMemory | None, settings: Settings, folder: Path, wanted: set[str]) -> SeriesTable:
    if source is not None:
        return open_table(source, [Path(), folder], settings.layout, wanted)
    if settings.file is None:
        remedy = settings.hint or 'Give one with --data FILE, or in the model: data(file = "mydata.csv"); end;'
        raise InputError("data-file", "The model names no data file.", settings.place, remedy)
    try:
        return open_table(settings.file, [folder], settings.layout, wanted, settings.place)
    except InputError as error:
        if settings.hint and error.place is settings.place:
            error.remedy = settings.hint
        raise


def _date_rows(
    table: SeriesTable, settings: Settings, cookbook: Cookbook, is_own_file: bool
) -> tuple[pd.Index, SamplePeriod, list[str]]:
    """The dates of the file's rows, the sample that applies to them, and notes."""
    sample = settings.sample
    count = len(table.index)
    if isinstance(table.index, pd.PeriodIndex) or not (settings.start or sample.dates):
        return table.index, sample, []
    first = settings.start
    if first is None:
        first = _start_implied_by(sample, count, cookbook)
    if first is not None:
        note = f"It has no dates; its {count} rows are taken as {first} to {first + (count - 1)}."
        return pd.period_range(first, periods=count, name="date"), sample, [note]
    doubt = f"The sample is {sample}, but {table.label} has no dates to say which of its {count} rows those are."
    remedy = "Add a column of dates, or date the first row in the data block: data(start = 1947Q1)."
    if is_own_file or cookbook.uses_formulas:
        raise InputError("data-sample", doubt, sample.place, remedy)
    warn("data-sample", f"{doubt} All of them are used.", sample.place, remedy)
    return table.index, SamplePeriod(), []


def _start_implied_by(sample: SamplePeriod, count: int, cookbook: Cookbook) -> pd.Period | None:
    """The date of the first of `count` rows, if they fill the sample exactly, with or without those that lags need."""
    if len(sample.dates) < 2:
        return None
    first, last = sample.dates
    extra = count - (last.ordinal - first.ordinal + 1)
    lost = max((recipe.lost for recipe in cookbook.chosen.values()), default=0)
    return first - extra if extra in (0, lost) else None


def _asked_step(settings: Settings) -> int | None:
    """The months in a period of the model, by `frequency` or else by a sample of quarters or months."""
    if settings.step is not None:
        return settings.step
    for date in settings.sample.dates:
        if periods.step_of(date) != periods.ANNUAL:
            return periods.step_of(date)
    return None


def _model_index(index: pd.Index, settings: Settings, label: str) -> tuple[pd.Index, list[str]]:
    """The dates at the model's frequency, which is the file's unless the block asks for another, and notes."""
    if not isinstance(index, pd.PeriodIndex):
        return index, []
    own = periods.step_of(index)
    asked = _asked_step(settings)
    step = own if asked is None else asked
    unit = periods.UNIT_NAMES[step]
    own_unit = periods.UNIT_NAMES[own]
    if step < own:
        message = f"The model's period is a {unit}, but {label} has one row a {own_unit}."
        raise InputError("data-sample", message, settings.sample.place, f"Give data with a row for each {unit}.")
    if step > own:
        return coarser_index(index, step), [f"Its {own_unit}s are averaged to {unit}s; an incomplete {unit} is a gap."]
    if own == periods.MONTHLY and asked is None:
        message = f"The rows of {label} are months, and each is used as one period of the model."
        remedy = (
            "Say which is meant: data(frequency = quarterly); end; averages them, and frequency = monthly does not."
        )
        warn("data-sample", message, remedy=remedy)
    return index, []


def _raw_columns(
    cookbook: Cookbook, table: SeriesTable, own_index: pd.Index, index: pd.Index, rows: slice
) -> dict[str, RawColumn]:
    positions = np.arange(len(own_index))
    if index is not own_index:
        positions = index.get_indexer(own_index.asfreq(index.freq))
    columns = {}
    for name in dict.fromkeys(recipe.column for recipe in cookbook.steps if recipe.column):
        users = {user: recipe.lost for user, recipe in cookbook.chosen.items() if name in recipe.columns}
        lags = max(users.values(), default=0)
        columns[name] = RawColumn(name, table.values(name), own_index, positions - rows.start, lags, tuple(users))
    return columns


def _compute(cookbook: Cookbook, columns: Mapping[str, RawColumn], index: pd.Index, rows: slice) -> pd.DataFrame:
    calculator = Calculator(index, rows)
    made: dict[Recipe, Array] = {}
    for recipe in cookbook.steps:
        if recipe.formula:
            inputs = {name: made[each] for name, each in recipe.inputs.items()}
            made[recipe] = calculator.evaluate(recipe.formula.value, inputs)
        elif recipe.column:
            raw = columns[recipe.column]
            made[recipe] = raw.values if index is raw.index else average(raw.values, raw.index, index)
    for name, recipe in cookbook.chosen.items():
        try:
            calculator.require_defined(name, made[recipe], recipe.place)
        except InputError as error:
            raise blaming_codes(error, [columns[each] for each in recipe.columns], len(index[rows])) from None
    return pd.DataFrame({name: made[recipe][rows] for name, recipe in cookbook.chosen.items()}, index=index[rows])


def _renumbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows without dates count from 0."""
    if isinstance(frame.index, pd.PeriodIndex):
        return frame
    return frame.reset_index(drop=True)


def _without_empty_ends(observed: Observed) -> Observed:
    seen = np.flatnonzero(observed.frame.notna().any(axis=1))
    if not len(seen):
        return observed
    return observed.cut(slice(seen[0], seen[-1] + 1))


def _require_observations(frame: pd.DataFrame, cookbook: Cookbook, label: str) -> None:
    for name, recipe in cookbook.chosen.items():
        if frame[name].isna().all():
            message = f"'{name}' has no observation in the sample; it comes from {listing(recipe.columns)} in {label}."
            raise InputError("data-missing", message, recipe.place, "Check those columns, and the sample.")


def _origins(cookbook: Cookbook) -> list[str]:
    recipes = cookbook.chosen.values()
    computed = [each for each in recipes if each.formula]
    taken = [each for each in cookbook.steps if each.column and (each.lacking or each in recipes)]
    notes = []
    if computed:
        notes.append(f"Computed by formula: {listing(map(_with_origin, computed), 40)}.")
    if taken:
        note = f"Taken as they are from columns: {listing(map(_with_origin, taken), 40)}."
        lacking = dict.fromkeys(name for each in taken for name in each.lacking)
        if lacking:
            note += f" Formulas for them are not applied, as the file lacks {listing(lacking)}."
        notes.append(note)
    return notes


def _with_origin(recipe: Recipe) -> str:
    if recipe.formula:
        inputs = ", ".join(recipe.columns) if recipe.columns else "constants"
        return f"{recipe.name} (from {inputs})"
    if recipe.column != recipe.name:
        return f"{recipe.name} (column '{recipe.column}')"
    return recipe.name


def _gaps(frame: pd.DataFrame) -> list[str]:
    counts = [f"{name} ({count})" for name, count in frame.isna().sum().items() if count]
    return [f"Missing observations: {listing(counts, 40)}."] if counts else []

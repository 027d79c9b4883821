"""From a model's `data` block and a file to its observables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.data import DataSource
from dsgelang.data.dates import periods
from dsgelang.data.formulas import Calculator, check_formula
from dsgelang.data.read import open_table
from dsgelang.data.recipes import Cookbook, Recipe
from dsgelang.data.sample import SamplePeriod, average, coarser_index, select_rows
from dsgelang.data.settings import Settings, read_settings
from dsgelang.data.table.columns import SeriesTable
from dsgelang.errors import InputError, listing, warn
from dsgelang.language.spec import DataBlock
from dsgelang.language.syntax import tree


@dataclass(frozen=True)
class Observed:
    """One column for each observable over the sample, with NaN for gaps, and sentences on where each came from."""

    frame: pd.DataFrame
    notes: tuple[str, ...]


def observe(
    names: Sequence[str],
    block: DataBlock | None,
    source: DataSource | None,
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
    layout = settings.layout
    settings = replace(
        settings, layout=replace(layout, sheet=xls_sheet or layout.sheet, cells=xls_range or layout.cells)
    )
    wanted = {*names, *(each.name for formula in formulas for each in tree.names(formula.value))}
    table = _open(source, settings, folder, wanted)
    cookbook = Cookbook(names, formulas, table)
    cookbook.require_all(settings.hint)
    cookbook.warn_of_raw_columns()
    own_index, sample, dating = _date_rows(table, settings, cookbook, is_own_file=source is None)
    index, averaging = _model_index(own_index, settings, table.label)
    rows = select_rows(sample, index, table.label)
    frame = _compute(cookbook, table, own_index, index, rows)
    if sample == SamplePeriod() and any(recipe.formula for recipe in cookbook.steps):
        frame = _without_empty_ends(frame)
    _require_observations(frame, cookbook, table.label)
    span = f"{frame.index[0]} to {frame.index[-1]}" if isinstance(index, pd.PeriodIndex) else "without dates"
    heading = f"Data from {table.label}: {len(frame)} periods, {span}."
    return Observed(frame, (heading, *table.notes, *dating, *averaging, *_origins(cookbook), *_gaps(frame)))


def _open(source: DataSource | None, settings: Settings, folder: Path, wanted: set[str]) -> SeriesTable:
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
    """The dates of the file's rows, and the sample that applies to them."""
    sample, count = settings.sample, len(table.index)
    if isinstance(table.index, pd.PeriodIndex) or not (settings.start or sample.dates):
        return table.index, sample, []
    first = settings.start
    lost = max((recipe.lost for recipe in cookbook.chosen.values()), default=0)
    if first is None and len(sample.dates) == 2:
        extra = count - (sample.dates[1].ordinal - sample.dates[0].ordinal + 1)
        first = sample.dates[0] - extra if extra in (0, lost) else None
    if first is not None:
        note = f"It has no dates; its {count} rows are taken as {first} to {first + (count - 1)}."
        return pd.period_range(first, periods=count, name="date"), sample, [note]
    doubt = f"The sample is {sample}, but {table.label} has no dates to say which of its {count} rows those are."
    remedy = "Add a column of dates, or date the first row in the data block: data(start = 1947Q1)."
    if is_own_file or any(recipe.formula for recipe in cookbook.steps):
        raise InputError("data-sample", doubt, sample.place, remedy)
    warn("data-sample", f"{doubt} All of them are used.", sample.place, remedy)
    return table.index, SamplePeriod(), []


def _model_index(index: pd.Index, settings: Settings, label: str) -> tuple[pd.Index, list[str]]:
    """The model's frequency is that of `frequency`, or of a sample of quarters or months, or else the file's."""
    if not isinstance(index, pd.PeriodIndex):
        return index, []
    own = periods.step_of(index)
    implied = [periods.step_of(each) for each in settings.sample.dates if periods.step_of(each) < 12]
    step = settings.step or next(iter(implied), own)
    unit, own_unit = periods.UNIT_NAMES[step], periods.UNIT_NAMES[own]
    if step < own:
        message = f"The model's period is a {unit}, but {label} has one row a {own_unit}."
        raise InputError("data-sample", message, settings.sample.place, f"Give data with a row for each {unit}.")
    if step > own:
        return coarser_index(index, step), [f"Its {own_unit}s are averaged to {unit}s; an incomplete {unit} is a gap."]
    if own == 1 and not (settings.step or implied):
        message = f"The rows of {label} are months, and each is used as one period of the model."
        remedy = (
            "Say which is meant: data(frequency = quarterly); end; averages them, and frequency = monthly does not."
        )
        warn("data-sample", message, remedy=remedy)
    return index, []


def _compute(cookbook: Cookbook, table: SeriesTable, own_index: pd.Index, index: pd.Index, rows: slice) -> pd.DataFrame:
    calculator = Calculator(index, rows)
    made: dict[Recipe, np.ndarray] = {}
    for recipe in cookbook.steps:
        if recipe.formula:
            inputs = {name: made[each] for name, each in recipe.inputs.items()}
            made[recipe] = calculator.evaluate(recipe.formula.value, inputs)
        elif recipe.column:
            values = table.values(recipe.column)
            made[recipe] = values if index is own_index else average(values, own_index, index)
    for name, recipe in cookbook.chosen.items():
        calculator.require_defined(name, made[recipe], recipe.place)
    return _frame({name: made[recipe][rows] for name, recipe in cookbook.chosen.items()}, index[rows])


def _frame(columns: dict[str, np.ndarray], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(columns, index=index if isinstance(index, pd.PeriodIndex) else pd.RangeIndex(len(index)))


def _without_empty_ends(frame: pd.DataFrame) -> pd.DataFrame:
    seen = np.flatnonzero(frame.notna().any(axis=1))
    kept = frame.iloc[seen[0] : seen[-1] + 1] if len(seen) else frame
    return kept if isinstance(kept.index, pd.PeriodIndex) else kept.reset_index(drop=True)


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
        described = (f"{each.name} (from {', '.join(each.columns) or 'constants'})" for each in computed)
        notes.append(f"Computed by formula: {listing(described, 40)}.")
    if taken:
        described = (
            each.name if each.column == each.name else f"{each.name} (column '{each.column}')" for each in taken
        )
        lacking = dict.fromkeys(name for each in taken for name in each.lacking)
        reason = f" Formulas for them are not applied, as the file lacks {listing(lacking)}." if lacking else ""
        notes.append(f"Taken as they are from columns: {listing(described, 40)}.{reason}")
    return notes


def _gaps(frame: pd.DataFrame) -> list[str]:
    counts = [f"{name} ({count})" for name, count in frame.isna().sum().items() if count]
    return [f"Missing observations: {listing(counts, 40)}."] if counts else []

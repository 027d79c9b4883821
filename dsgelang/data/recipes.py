"""Decides where each series comes from: its formula if the file has the inputs, or else a column of its name."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from dsgelang.data import limits
from dsgelang.data.cells.grid import shown
from dsgelang.data.formulas import periods_lost
from dsgelang.data.table.columns import SeriesTable
from dsgelang.errors import InputError, Place, listing, nearest, warn
from dsgelang.language.syntax import tree
from dsgelang.language.syntax.tree import Assignment


class MissingColumnError(InputError):
    """`cause` is the message without the list of the file's columns."""

    cause = ""


@dataclass(frozen=True, eq=False)
class Recipe:
    """How one series is made: by `formula` from `inputs`, or as the file's `column`, or not at all.

    `columns` are all those that it rests on, and `lost` is the number of leading periods that lags use up. `lacking`
    names the columns for want of which a formula is not used.
    """

    name: str
    formula: Assignment | None = None
    inputs: Mapping[str, Recipe] = field(default_factory=dict, repr=False)
    column: str | None = None
    columns: tuple[str, ...] = ()
    lost: int = 0
    lacking: tuple[str, ...] = ()
    place: Place | None = None

    @property
    def is_possible(self) -> bool:
        return self.formula is not None or self.column is not None


class Cookbook:
    """The recipes for `names`, in `chosen`, and in `steps` all that those need, inputs first."""

    def __init__(self, names: Sequence[str], formulas: Sequence[Assignment], table: SeriesTable) -> None:
        self._table = table
        self._made: list[Recipe] = []
        self._latest: dict[str, Recipe] = {}
        for formula in formulas:
            self._add(self._from_formula(formula))
        self.chosen = {name: self._recipe(name) for name in names}
        needed = set(self.chosen.values())
        for recipe in reversed(self._made):
            if recipe in needed:
                needed.update(recipe.inputs.values())
        self.steps = [recipe for recipe in self._made if recipe in needed]
        self._refuse_two_meanings()
        limits.enforce(len(self.steps) * len(table.index), limits.COMPUTED_VALUES, "computed values", "The data block")

    @property
    def uses_formulas(self) -> bool:
        return any(recipe.formula for recipe in self.steps)

    def require_all(self, hint: str) -> None:
        """Say which series cannot be made, and what the file would need."""
        missing = [recipe for recipe in self.chosen.values() if not recipe.is_possible]
        if not missing:
            return
        table = self._table
        names = [recipe.name for recipe in missing]
        lacking = _distinct(recipe.lacking for recipe in missing)
        message = f"There is no column for {listing(map(repr, names))} in {table.label}"
        if lacking:
            whose = "the formulas need" if len(missing) > 1 else "its formula needs"
            message += f", nor for {listing(map(repr, lacking))}, which {whose}"
        columns = f"Its columns are {listing(map(shown, table.names), 25) or 'unnamed'}."
        remedy = hint or self._remedy_for([*lacking, *names])
        error = MissingColumnError("data-missing", f"{message}. {columns}", missing[0].place, remedy)
        error.cause = f"{message}."
        raise error

    def _remedy_for(self, absent: Sequence[str]) -> str:
        """An unused column that is spelt much like an absent name, if there is one."""
        used = {column for recipe in self._made for column in recipe.columns}
        spare = [name for name in self._table.names if name not in used]
        for name in absent:
            if suggestion := nearest(name, spare):
                return f"For '{name}': {suggestion}"
        return "Name the columns like the observables, or compute these in a data block."

    def warn_of_raw_columns(self) -> None:
        """In a file of raw series, `GDP` is more likely one of them than the finished `gdp` whose formula failed."""
        if not any(recipe.formula and recipe.columns for recipe in self.steps):
            return
        for recipe in self.steps:
            if recipe.lacking and recipe.column not in (None, recipe.name):
                message = (
                    f"The column '{recipe.column}' is taken as '{recipe.name}' without its formula, because "
                    f"{self._table.label} lacks {listing(recipe.lacking)}."
                )
                remedy = f"If it is a raw series, add what the formula needs; if not, rename it '{recipe.name}'."
                warn("data-ambiguous", message, recipe.place, remedy)

    def _refuse_two_meanings(self) -> None:
        """Where the model tells `gdp` from `GDP`, one column cannot be matched to both by ignoring letter case."""
        meanings: dict[str, str] = {}
        claims = [(each.column, each) for each in self.steps if each.column]
        claims += [(each.name, each) for each in self.steps if each.formula and each.columns == (each.name,)]
        for column, recipe in claims:
            other = meanings.setdefault(column, recipe.name)
            if other != recipe.name:
                message = f"The column '{column}' of {self._table.label} could be '{other}' or '{recipe.name}'."
                remedy = "Give the file's columns exactly the names that the model reads, or rename one in the model."
                raise InputError("data-ambiguous", message, recipe.place, remedy)

    def _add(self, recipe: Recipe) -> Recipe:
        self._made.append(recipe)
        self._latest[recipe.name] = recipe
        return recipe

    def _recipe(self, name: str) -> Recipe:
        if name not in self._latest:
            self._add(self._from_column(name))
        return self._latest[name]

    def _from_column(self, name: str, lacking: tuple[str, ...] = (), place: Place | None = None) -> Recipe:
        column = self._table.find(name)
        columns = () if column is None else (column,)
        return Recipe(name, column=column, columns=columns, lacking=lacking, place=place)

    def _from_formula(self, formula: Assignment) -> Recipe:
        inputs = {each.name: self._recipe(each.name) for each in tree.names(formula.value)}
        absent = [each for each in inputs.values() if not each.is_possible]
        if absent:
            lacking = _distinct(each.lacking if each.lacking else [each.name] for each in absent)
            return self._from_column(formula.name, lacking, formula.place)
        columns = _distinct(each.columns for each in inputs.values())
        lost = periods_lost(formula.value, {name: each.lost for name, each in inputs.items()})
        return Recipe(formula.name, formula, inputs, columns=columns, lost=lost, place=formula.place)


def _distinct(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """The names in all the groups, in order, each once."""
    return tuple(dict.fromkeys(itertools.chain.from_iterable(groups)))

"""Tables and plots of what Dynare's commands make of a model with data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.bands import STATISTICS
from dsgelang.report.document import Part, Plot, Table, Text, matrix
from dsgelang.report.pages.estimate import analysis_plots
from dsgelang.report.units import ModelUnits

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_PANELS = 30
_MOST_DECOMPOSITIONS = 5
_MOST_ROWS_ON_SCREEN = 40
_MOST_PERIODS_ON_SCREEN = 12
_MOST_COLUMNS_ON_SCREEN = 9


@dataclass(frozen=True)
class NamedPaths:
    """`values` is periods x names or, with a band, `STATISTICS` x periods x names. `name` is the key in the JSON.

    `units` words those of any of the `names`, as the methods of `ModelUnits` do.
    """

    name: str
    title: str
    periods: pd.Index
    names: Sequence[str]
    values: Array
    units: Callable[[Sequence[str]], str]
    note: str = ""

    def to_dict(self) -> dict[str, object]:
        found: dict[str, object] = {"periods": _labels(self.periods), "units": self.units(self.names)}
        if self.values.ndim == 2:
            return found | {"mean": self._by_name(self.values)}
        return found | {key: self._by_name(each) for key, each in zip(STATISTICS, self.values, strict=True)}

    def parts(self, plots: bool) -> list[Part]:
        """The terminal gets a small table whole, and otherwise each series' range."""
        if not self.names:
            return []
        columns = list(self.names)
        cells = self.values
        if self.values.ndim == 3:
            columns = [f"{name} {statistic}" for name in self.names for statistic in STATISTICS]
            cells = self.values.transpose(1, 2, 0).reshape(len(self.periods), -1)
        rows = [[period, *row] for period, row in zip(_labels(self.periods), cells.tolist(), strict=True)]
        is_small = len(rows) <= _MOST_PERIODS_ON_SCREEN and len(columns) <= _MOST_COLUMNS_ON_SCREEN
        units = self.units(self.names)
        table = Table(self.name, self.title, ["period", *columns], rows, self.note, on_screen=is_small, units=units)
        parts: list[Part] = [table]
        if not is_small:
            parts.append(self._ranges())
        if plots:
            for first in range(0, len(self.names), _MOST_PANELS):
                shown = slice(first, first + _MOST_PANELS)
                units = self.units(self.names[shown])
                parts.append(Plot(self.name, self.title, partial(self._figure, shown), self.note, units=units))
        return parts

    def _ranges(self) -> Part:
        title = f"{self.title}, periods {self.periods[0]} to {self.periods[-1]}"
        if len(self.names) > _MOST_ROWS_ON_SCREEN:
            return Text(f"{title}: {len(self.names)} series, which --out and --json give.")
        means = self.values if self.values.ndim == 2 else self.values[0]
        ranges = np.column_stack([means[0], means[-1], means.min(axis=0), means.max(axis=0)])
        columns = ["first", "last", "lowest", "highest"]
        return matrix(f"{self.name}_range", title, "", self.names, columns, ranges, units=self.units(self.names))

    def _by_name(self, values: Array) -> dict[str, list[float]]:
        return dict(zip(self.names, values.T.tolist(), strict=True))

    def _figure(self, shown: slice) -> Figure:
        import xarray as xr

        band = np.broadcast_to(self.values, (len(STATISTICS), *self.values.shape[-2:]))
        labels = {"statistic": list(STATISTICS), "period": self.periods.rename("period"), "name": list(self.names)}
        return analysis_plots.series(xr.DataArray(band, labels, list(labels))[:, :, shown])


@dataclass(frozen=True)
class NamedContributions:
    """`values` is variables x causes x periods, and adds up over the causes to each variable's deviation.

    `transformed` has a sentence for each thing that was then done to them.
    """

    title: str
    variables: Sequence[str]
    causes: Sequence[str]
    periods: pd.Index
    values: Array
    model: ModelUnits
    transformed: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, object]:
        by_variable = {
            variable: dict(zip(self.causes, values.tolist(), strict=True))
            for variable, values in zip(self.variables, self.values, strict=True)
        }
        return {"periods": _labels(self.periods), "decomposition": by_variable, "units": self._units(self.variables)}

    def parts(self, plots: bool) -> list[Part]:
        rows = []
        last_rows = []
        for variable, values in zip(self.variables, self.values, strict=True):
            cells = np.vstack([values, values.sum(axis=0)]).T.tolist()
            rows += [[variable, period, *row] for period, row in zip(_labels(self.periods), cells, strict=True)]
            last_rows.append([variable, *cells[-1]])
        columns = [*self.causes, "total"]
        title = f"{self.title}, in the last period ({self.periods[-1]})"
        units = self._units(self.variables)
        parts: list[Part] = [
            Table("last_period", title, ["variable", *columns], last_rows, units=units),
            Table("decomposition", self.title, ["variable", "period", *columns], rows, on_screen=False, units=units),
        ]
        if plots:
            note = "The line is the series less its steady state, and the sum of the bars."
            for first in range(0, len(self.variables), _MOST_DECOMPOSITIONS):
                shown = slice(first, first + _MOST_DECOMPOSITIONS)
                units = self._units(self.variables[shown])
                parts.append(Plot("decomposition", self.title, partial(self._figure, shown), note, units=units))
        return parts

    def _units(self, variables: Sequence[str]) -> str:
        return " ".join([self.model.contributions(variables), *self.transformed])

    def _figure(self, shown: slice) -> Figure:
        import xarray as xr

        labels = {"variable": list(self.variables), "period": self.periods.rename("period"), "part": list(self.causes)}
        return analysis_plots.decomposition(xr.DataArray(self.values.swapaxes(1, 2), labels, list(labels))[shown])


def _labels(periods: pd.Index) -> list[str | int]:
    return [each if isinstance(each, int) else str(each) for each in periods.tolist()]

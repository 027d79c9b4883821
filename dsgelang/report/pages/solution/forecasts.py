"""Tables and plots of forecasts with bands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report import plots
from dsgelang.report.document import Cell, LongSeries, Part, Plot, Table, matrix
from dsgelang.report.units import ModelUnits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 12
_MOST_PANELS = 30


@dataclass(frozen=True)
class BandedPaths:
    """Each array is periods x names. The band holds the probability `mass`."""

    names: Sequence[str]
    mean: Array
    lower: Array
    upper: Array
    mass: float
    model: ModelUnits
    first_period: int = 1

    @property
    def units(self) -> str:
        return self.model.values(self.names)

    @property
    def periods(self) -> range:
        return range(self.first_period, self.first_period + len(self.mean))

    def to_dict(self) -> dict[str, object]:
        values: dict[str, object] = {"periods": list(self.periods), "probability": self.mass}
        for key, paths in (("mean", self.mean), ("lower", self.lower), ("upper", self.upper)):
            values[key] = dict(zip(self.names, paths.T.tolist(), strict=True))
        return values | {"units": self.units}

    def tables(self, name: str, title: str, note: str = "") -> list[Part]:
        """The first means for the terminal, and all with the bands for the files."""
        rows: list[list[Cell]] = []
        for column, label in enumerate(self.names):
            cells = np.column_stack([self.mean[:, column], self.lower[:, column], self.upper[:, column]]).tolist()
            rows += [[label, period, *row] for period, row in zip(self.periods, cells, strict=True)]
        shown = slice(_ROWS_SHOWN)
        note = f"All periods, with {self.mass:.0%} bands, are in the files of --out and in --json. {note}".strip()
        columns = ["name", "period", "mean", "lower", "upper"]
        return [
            matrix(name, title, "period", self.periods[shown], self.names, self.mean[shown], note, units=self.units),
            Table(
                f"{name}_bands",
                f"{title}, with {self.mass:.0%} bands",
                columns,
                rows,
                on_screen=False,
                units=self.units,
            ),
        ]


def forecast_parts(forecast: BandedPaths, has_plots: bool, note: str) -> list[Part]:
    parts = forecast.tables("forecast", "Forecast", note)
    parts.append(LongSeries("series", "Mean of the forecast", units=forecast.units))
    if has_plots:
        parts += _plots("forecast", "Forecast", {"": forecast}, forecast.names, forecast.periods[-1])
    return parts


@dataclass(frozen=True)
class ComparedForecasts:
    """A forecast with conditions and without, and the `shocks` that meet the conditions."""

    conditional: BandedPaths
    unconditional: BandedPaths
    shocks: BandedPaths

    def to_dict(self) -> dict[str, object]:
        return {
            "conditional": self.conditional.to_dict(),
            "unconditional": self.unconditional.to_dict(),
            "controlled_shocks": self.shocks.to_dict(),
        }

    def parts(self) -> list[Part]:
        return [
            *self.conditional.tables("conditional", "Conditional forecast"),
            *self.shocks.tables("controlled_shocks", "The shocks that meet the conditions"),
            *self.unconditional.tables("unconditional", "Forecast without those shocks"),
            LongSeries("series", "Mean of the conditional forecast", units=self.conditional.units),
        ]

    def plots(self, names: Sequence[str], last_period: int) -> list[Part]:
        lines = {"conditional": self.conditional, "unconditional": self.unconditional}
        return _plots("forecasts", "Conditional forecast", lines, names, last_period)


def _plots(name: str, title: str, lines: Mapping[str, BandedPaths], names: Sequence[str], last: int) -> list[Part]:
    paths = next(iter(lines.values()))
    note = f"The bands hold a probability of {paths.mass:.0%}."
    pages = [names[first : first + _MOST_PANELS] for first in range(0, len(names), _MOST_PANELS)]
    return [
        Plot(name, title, partial(_draw, lines, page, last), note, units=paths.model.levels(page)) for page in pages
    ]


def _draw(lines: Mapping[str, BandedPaths], names: Sequence[str], last_period: int) -> Figure:
    figure, panels = plots.panel_grid(names, xlabel="Period")
    for panel, name in zip(panels, names, strict=True):
        for index, (label, paths) in enumerate(lines.items()):
            shown = slice(last_period - paths.first_period + 1)
            column = paths.names.index(name)
            mean, lower, upper = (each[shown, column] for each in (paths.mean, paths.lower, paths.upper))
            colour = plots.cycled_colour(index)
            plots.banded_line(panel, paths.periods[shown], mean, lower, upper, colour=colour, label=label)
        panel.locator_params(axis="x", integer=True)
    plots.legend(figure)
    return figure

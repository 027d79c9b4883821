"""The tables that the reports of `solve` and `stoch_simul` have in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report.document import Cell, Part, Table, matrix
from dsgelang.report.units import CORRELATIONS, PERCENT_OF_VARIANCE, ModelUnits
from dsgelang.solve.moments import NEGLIGIBLE_STD, Moments, VarianceShares

# With more variables than this, the tables that grow fastest go to the files alone.
MOST_VARIABLES_ON_SCREEN = 50
_NEGLIGIBLE_SHARE = 1e-13


def by_variable(
    name: str, title: str, variables: Sequence[str], columns: Mapping[str, Array], note: str = "", *, units: str
) -> Table:
    """A row for each variable, from named columns."""
    values = np.column_stack(list(columns.values()))
    return matrix(name, title, "variable", variables, list(columns), values, note, units=units)


def steady_state_table(model: ModelUnits, levels: Mapping[str, float]) -> Table:
    """As the command `steady` shows it."""
    rows: list[list[Cell]] = [[name, level] for name, level in levels.items()]
    units = model.levels(list(levels))
    return Table("steady_state", "Steady state", ["variable", "value"], rows, digits=6, units=units)


def shown_std(moments: Moments) -> Array:
    """The standard deviations, with 0 for rounding error."""
    return np.where(moments.std < NEGLIGIBLE_STD, 0.0, moments.std)


def shape_columns(moments: Moments) -> dict[str, Array]:
    """A sample's skewness and kurtosis; nothing for theoretical moments."""
    if moments.skewness is None or moments.excess_kurtosis is None:
        return {}
    return {"skewness": moments.skewness, "excess kurtosis": moments.excess_kurtosis}


def autocorrelation_columns(moments: Moments) -> dict[str, Array]:
    return {f"lag {lag}": column for lag, column in enumerate(moments.autocorrelations.T, 1)}


def correlation_table(name: str, title: str, variables: Sequence[str], moments: Moments, model: ModelUnits) -> Table:
    units = model.unitless(CORRELATIONS, variables)
    return replace(matrix(name, title, "variable", variables, variables, moments.correlations, units=units), digits=3)


def shares_by_horizon(
    name: str, title: str, variables: Sequence[str], shares: VarianceShares, model: ModelUnits
) -> Table:
    """In percent, with a row for each variable and horizon."""
    rows: list[list[Cell]] = []
    for index, variable in enumerate(variables):
        for horizon, values in shares.by_horizon.items():
            percentages = (100 * values[index]).tolist()
            rows.append([variable, horizon, *percentages])
    units = model.unitless(PERCENT_OF_VARIANCE, variables)
    return Table(name, title, ["variable", "horizon", *shares.shocks], rows, units=units)


def response_table(
    name: str, title: str, columns: Sequence[str], responses: Mapping[str, Array], note: str, units: str
) -> Table:
    """For the files alone, with a row for each shock and period. Each response is periods x columns."""
    rows: list[list[Cell]] = []
    for shock, path in responses.items():
        for period, values in enumerate(path.tolist(), 1):
            rows.append([shock, period, *values])
    return Table(name, title, ["shock", "period", *columns], rows, note, on_screen=False, units=units)


def without_rounding_error(values: Array) -> Array:
    """With 0 for each entry that is negligible beside the largest of its column."""
    return np.where(abs(values) < _NEGLIGIBLE_SHARE * abs(values).max(axis=0, initial=0), 0.0, values)


def hide(parts: Sequence[Part], condition: bool) -> list[Part]:
    """Keep the tables off the screen, if the condition holds."""
    if not condition:
        return list(parts)
    return [replace(each, on_screen=False) if isinstance(each, Table) else each for each in parts]

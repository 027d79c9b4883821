"""The tables that end a listing: variables, parameters, shocks and priors."""

from __future__ import annotations

from collections.abc import Mapping

from dsgelang.language.calibration import Calibration, Estimated
from dsgelang.language.quantities import Quantity
from dsgelang.language.spec import ModelSpec
from dsgelang.report.document import Cell, Table
from dsgelang.report.tex.symbols import Symbols
from dsgelang.report.units import NONE, PARAMETERS

_FAMILIES = {"inv_gamma1": "Inverse gamma", "inv_gamma2": "Inverse gamma 2", "": "None"}


def name_tables(
    spec: ModelSpec,
    calibration: Calibration,
    parameters: Mapping[str, float],
    steady_state: Mapping[str, float],
    levels: str = NONE,
) -> list[Table]:
    """A name that `parameters` or `steady_state` lacks gets a blank. An empty column or table is left out.

    `levels` are the units of the steady state.
    """
    symbols = Symbols(spec)

    def table(
        name: str, title: str, headings: list[str], values: Mapping[Quantity, list[Cell]], units: str = PARAMETERS
    ) -> Table:
        columns = ["Symbol", "Name", "Description", *headings]
        rows: list[list[Cell]] = []
        for quantity, cells in values.items():
            rows.append([symbols.cell(quantity), str(quantity), spec.describe(quantity) or None, *cells])
        used = [j for j in range(len(columns)) if any(row[j] is not None for row in rows)]
        return Table(
            name, title, [columns[j] for j in used], [[row[j] for j in used] for row in rows], digits=5, units=units
        )

    moments = {quantity: value for quantity, value in calibration.values.items() if not isinstance(quantity, str)}
    priors: dict[Quantity, list[Cell]] = {line.quantity: _prior(line) for line in calibration.estimated}
    tables = [
        table(
            "variables",
            "Variables",
            ["Steady state"],
            {name: [steady_state.get(name)] for name in spec.variables},
            levels,
        ),
        table("parameters", "Parameters", ["Value"], {name: [parameters.get(name)] for name in spec.parameters}),
        table("shocks", "Shocks", ["Value"], {quantity: [value] for quantity, value in moments.items()}),
        table("priors", "Priors", ["Prior", "Mean", "SD", "Lower", "Upper"], priors),
    ]
    return [each for each in tables if each.rows]


def _prior(line: Estimated) -> list[Cell]:
    """The bounds are the tighter of the line's own and those of its distribution."""
    lower = max((x for x in (line.lower, line.third) if x is not None), default=None)
    upper = min((x for x in (line.upper, line.fourth) if x is not None), default=None)
    return [_FAMILIES.get(line.family, line.family.capitalize()), line.mean, line.sd, lower, upper]

"""A model's growing processes, and the table of the trends that follow from them."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ONE, Expr, Name, call, multiply
from dsgelang.language.syntax.unparse import unparse
from dsgelang.report.document import Cell, Part, Symbol, Table
from dsgelang.report.pages.listing.contents import DerivedTrends
from dsgelang.report.tex.printer import Printer
from dsgelang.report.tex.symbols import Symbols
from dsgelang.report.units import NONE


def growth_lines(spec: ModelSpec, printer: Printer) -> list[tuple[str, str]]:
    """The law of motion of each declared trend, under its long name."""
    lines = []
    for name in spec.of_kind("trend"):
        declared = spec.declarations[name]
        assert declared.trend is not None
        change = call("diff", Name(name)) if declared.additive else call("/", Name(name), Name(name, -1))
        lines.append((declared.long_name, printer.identity(change, declared.trend)))
    return lines


def trend_table(derived: DerivedTrends, room: float) -> list[Part]:
    """One row for each derived trend, with the variables that have it. There is no table if none grows."""
    spec = derived.spec
    printer = Printer(spec, Symbols(spec), room)

    def of_variable(name: str) -> Expr:
        return call("trend", Name(name))

    def cell(powers: Mapping[str, Expr], level: Callable[[str], Expr], additive: bool) -> Symbol:
        factors = [level(name) if power == ONE else call("^", level(name), power) for name, power in powers.items()]
        formula = call("log", multiply(*factors)) if additive else multiply(*factors)
        return Symbol(unparse(formula), printer.expression(formula))

    # Both are keyed by the trend in the growing processes.
    variables: dict[Symbol, list[str]] = {}
    in_named_trends: dict[Symbol, Symbol] = {}
    for name in spec.variables:
        if name in derived.trends:
            trend = derived.trends[name]
            in_processes = cell(trend.powers, spec.process_level, trend.additive)
            if in_processes not in variables and trend.by_name:
                in_named_trends[in_processes] = cell(trend.by_name, of_variable, trend.additive)
            variables.setdefault(in_processes, []).append(name)
    if not variables:
        return []

    rows: list[list[Cell]]
    if in_named_trends:
        columns = ["Variables", "Trend", "In the growing processes"]
        rows = [[", ".join(members), in_named_trends.get(each), each] for each, members in variables.items()]
    else:
        columns = ["Variables", "Trend"]
        rows = [[", ".join(members), each] for each, members in variables.items()]
    return [Table("trends", "Derived trends", columns, rows, "The other variables do not grow.", units=NONE)]

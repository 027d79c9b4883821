"""The sections that show a model's equations in each of their forms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from typing import Literal, assert_never

from dsgelang.errors import listing
from dsgelang.language.blocks.user_functions import call_name
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ZERO, Assignment, Expr, Name
from dsgelang.report.document import Equations, Heading, Part
from dsgelang.report.pages.listing.agents import agent_sections
from dsgelang.report.pages.listing.contents import (
    ListedForm,
    LogLinearForm,
    OriginalForm,
    StationaryForm,
    SteadyForm,
    TechnicalAppendix,
)
from dsgelang.report.pages.listing.definitions import definition_tex, function_tex
from dsgelang.report.pages.listing.trends import growth_lines, trend_table
from dsgelang.report.tex.printer import Printer
from dsgelang.report.tex.symbols import Accent, Symbols
from dsgelang.symbolic.algebra.tidy import is_larger_than, readable
from dsgelang.symbolic.steady.steps import Closed, SteadyStep

# Pairs of a label and a formula.
_Lines = list[tuple[str, str]]

_MOST_NODES = 3000


def form_sections(form: ListedForm, room: float) -> list[Part]:
    """The parts of a report that show a form, with formulas in rows of `room` ems."""
    match form:
        case OriginalForm():
            return _original(form, room)
        case StationaryForm():
            return _stationary(form, room)
        case SteadyForm():
            return _steady(form, room)
        case LogLinearForm():
            return _log_linear(form, room)
        case TechnicalAppendix():
            return _appendix(form, room)
    assert_never(form)


def _appendix(appendix: TechnicalAppendix, room: float) -> list[Part]:
    chapters: dict[str, ListedForm | None] = {
        "The model": appendix.original,
        "The stationary system": appendix.stationary,
        "The steady state": appendix.steady,
        "The log-linear system": appendix.log_linear,
    }
    parts: list[Part] = []
    for title, form in chapters.items():
        if form is not None:
            parts += [Heading(title), *form_sections(form, room)]
    return parts


def _original(form: OriginalForm, room: float) -> list[Part]:
    spec = form.spec
    parts, shown = agent_sections(form, room)
    printer = Printer(spec, Symbols(spec), room)
    parts += _section("Equations", _equations(spec, printer, leave_out="static"))
    parts += _definitions([each for each in spec.locals if each.name not in shown], printer)
    parts += _functions(spec, room, leave_out=shown)
    parts += _section("Growing processes", growth_lines(spec, printer))
    parts += _targets(spec, room)
    return parts


def _stationary(form: StationaryForm, room: float) -> list[Part]:
    notes = []
    if form.detrended:
        notes.append(f"Each of {listing(form.detrended, 40)} is divided by its trend here.")
    if form.has_trend_in_logs:
        notes.append("A trend in logs is subtracted.")
    if form.redated:
        notes.append(f"The date of {listing(form.redated, 40)} is now the period of choice, one before that of use.")
    spec = form.spec
    parts = [] if form.derived_trends is None else trend_table(form.derived_trends, room)
    printer = Printer(spec, Symbols(spec), room)
    parts += _section("Equations", _equations(spec, printer, leave_out="static"), " ".join(notes))
    parts += _definitions(spec.locals, printer)
    parts += _functions(spec, room, leave_out=set())
    return parts


def _steady(form: SteadyForm, room: float) -> list[Part]:
    """The equations without time, and then their solution in the order of solving."""
    spec = form.spec
    symbols = Symbols(spec, extra=[each.name for each in spec.steady_state_model])
    printer = Printer(spec, symbols, room, steady=True)
    by_hand = [("", printer.identity(Name(each.name), each.value)) for each in spec.steady_state_model]
    return [
        *_section("Equations", _equations(form.timeless, printer, leave_out="dynamic"), "A bar marks a steady state."),
        *_definitions(form.timeless.locals, printer),
        *_targets(spec, room),
        *_section("Solution given in the model file", by_hand),
        *_section("Derived solution, in the order of solving", _steps(form.steps, printer)),
    ]


def _log_linear(form: LogLinearForm, room: float) -> list[Part]:
    notes = ["A bar marks a steady state, and a hat a log deviation from it."]
    if form.in_levels:
        notes.append("A tilde marks a deviation in levels.")
    notes.append("A dated name without a mark has a steady state of zero.")
    if not form.is_general:
        notes.append("Terms that vanish at this calibration are left out.")
    accents: dict[str, Accent] = dict.fromkeys(form.in_logs, "hat")
    for name in form.in_levels:
        accents[name] = "tilde"
    spec = form.spec
    printer = Printer(spec, Symbols(spec), room, accents=accents)
    return [
        *_section("Equations", _equations(spec, printer, leave_out="static"), " ".join(notes)),
        *_definitions(spec.locals, printer),
    ]


def _section(title: str, lines: _Lines, note: str = "") -> list[Part]:
    """A section without lines is left out."""
    return [Equations(title, lines, note)] if lines else []


def _equations(spec: ModelSpec, printer: Printer, leave_out: Literal["static", "dynamic"]) -> _Lines:
    listed = [each for each in spec.equations if leave_out not in each.tags]
    return [(each.tags.get("name", ""), printer.equation(each.left, each.right)) for each in listed]


def _definitions(definitions: Iterable[Assignment], printer: Printer) -> list[Part]:
    return _section("Definitions", [("", definition_tex(each, printer)) for each in definitions])


def _functions(spec: ModelSpec, room: float, leave_out: Set[str]) -> list[Part]:
    listed = [each for each in spec.functions.values() if call_name(each.name) not in leave_out]
    return _section("Functions", [("", function_tex(each, spec, room)) for each in listed])


def _targets(spec: ModelSpec, room: float) -> list[Part]:
    printer = Printer(spec, Symbols(spec), room, steady=True)
    lines = [(f"sets {each.label}", printer.identity(each.equation.left, each.equation.right)) for each in spec.targets]
    return _section("Calibration targets", lines)


def _steps(steps: Sequence[SteadyStep], printer: Printer) -> _Lines:
    def line(label: str, left: Expr, right: Expr) -> tuple[str, str]:
        if is_larger_than(right, _MOST_NODES):
            return f"{label} (too long to print)", printer.expression(left) + r" = \dots"
        return label, printer.identity(left, readable(right))

    lines: _Lines = []
    for step in steps:
        if isinstance(step, Closed):
            lines.append(line("", Name(step.name), step.value))
        else:
            label = f"solved numerically for {listing(step.names, 20)}"
            lines += [line(label, ZERO, residual) for residual in step.residuals]
    return lines

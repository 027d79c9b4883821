"""A model's equations in each of their forms: original, stationary, steady state and log-linear."""

from __future__ import annotations

import itertools
import random
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsgelang.errors import DsgeError, DsgeWarning, listing
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ZERO, Call, Equation, Expr, Name, rewrite, walk
from dsgelang.report.document import Equations, Heading, Part
from dsgelang.report.pages.listing import appendix
from dsgelang.report.tex.printer import Printer
from dsgelang.report.tex.symbols import Symbols
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.algebra.inline import inliner
from dsgelang.symbolic.algebra.tidy import readable, tidy
from dsgelang.symbolic.requirements import require_square, require_values
from dsgelang.symbolic.stationary import derived, stationary
from dsgelang.symbolic.steady.plan import StaticModel, SteadyPlan
from dsgelang.symbolic.steady.steps import Closed

Lines = list[tuple[str, str]]

_DEFINED = r"\equiv"
_MOST_NODES = 3000
_NUDGE = 0.01


def original_form(model: CalibratedModel, room: float) -> list[Part]:
    spec = model.spec
    problems, shown = appendix.agent_sections(spec, room)
    rest = replace(spec, locals=tuple(each for each in spec.locals if each.name not in shown))
    equations = [*_dynamic(rest, Printer(spec, Symbols(spec), room)), *appendix.function_sections(spec, room, shown)]
    return [*problems, *equations, *appendix.growth_sections(spec, room), *_targets(spec, room)]


def stationary_form(model: CalibratedModel, room: float) -> list[Part]:
    trends = appendix.trend_table(model, room)
    early = sorted(model.spec.predetermined)
    spec = derived(model.spec, model.calibration)
    plain = stationary(spec, model.calibration)
    trending = [name for name in spec.variables if name in plain.detrended]
    note = f"Each of {listing(trending, 40)} is divided by its trend here." if trending else ""
    if any(plain.detrended[name].additive for name in trending):
        note += " A trend in logs is subtracted."
    if early:
        note = f"{note} The date of {listing(early, 40)} is now the period of choice, one before that of use.".strip()
    if any(each.trend or each.log for each in spec.declarations.values()):
        spec = plain.with_model_block(tidy) if trending else plain
    return [*trends, *_dynamic(spec, Printer(spec, Symbols(spec), room), note), *appendix.function_sections(spec, room)]


def appendix_form(model: CalibratedModel, room: float) -> list[Part]:
    """Every form, from the model as it is written to its log-linear approximation."""
    spec = model.spec
    is_derived = spec.agents or any(each.trend for each in spec.declarations.values())
    return [
        *(Heading("The model"), *original_form(model, room)),
        *((Heading("The stationary system"), *stationary_form(model, room)) if is_derived else ()),
        *(Heading("The steady state"), *steady_form(model, room)),
        *(() if spec.linear else (Heading("The log-linear system"), *linear_form(model, room))),
    ]


def steady_form(model: CalibratedModel, room: float) -> list[Part]:
    """The equations without time, and then their solution in the order of solving."""
    spec = stationary(model.spec, model.calibration)
    require_square(spec)
    printer = Printer(spec, Symbols(spec, (each.name for each in spec.steady_state_model)), room, steady=True)
    static = spec.with_model_block(
        lambda expr: tidy(rewrite(expr, lambda node: _timeless(node, spec, model.calibration)))
    )
    by_hand = [("", printer.identity(Name(each.name), each.value)) for each in spec.steady_state_model]
    return [
        *_dynamic(static, printer, "A bar marks a steady state.", leave_out="dynamic"),
        *_targets(spec, room),
        *_section("Solution given in the model file", by_hand),
        *_section(
            "Derived solution, in the order of solving",
            _derived(StaticModel(spec).derived_plan(model.calibration.guesses), printer),
        ),
    ]


def linear_form(model: CalibratedModel, room: float) -> list[Part]:
    if model.spec.linear:
        return stationary_form(model, room)
    linear, accents, note = log_linearized(model)
    return _dynamic(linear, Printer(linear, Symbols(linear), room, accents=accents), note)


def log_linearized(model: CalibratedModel) -> tuple[ModelSpec, dict[str, str], str]:
    """The model with each dated name standing for its deviation, the accent of each, and a note on the notation."""
    from dsgelang.symbolic.dynamic.log_linear import Linearizer

    spec = stationary(model.spec, model.calibration)
    spec = spec.with_model_block(inliner(spec, keep_current=True))
    point = steady_point(spec, model.calibration)
    nearby = _nearby_point(spec, model.calibration, point)
    linearizer = Linearizer(spec, [point, nearby] if nearby else [point])
    definitions = [
        replace(each, value=linearizer.definition(each.name, each.value)) if linearizer.is_moving(each.name) else each
        for each in spec.locals
    ]
    equations = tuple(linearizer.equation(each) for each in spec.equations if "static" not in each.tags)
    note = "A bar marks a steady state, and a hat a log deviation from it. "
    note += "A tilde marks a deviation in levels. " * ("tilde" in linearizer.accents.values())
    note += "A dated name without a mark has a steady state of zero."
    note += "" if nearby else " Terms that vanish at this calibration are left out."
    return replace(spec, equations=equations, locals=tuple(definitions)), linearizer.accents, note


def steady_point(spec: ModelSpec, calibration: Calibration) -> dict[str, float]:
    """The parameters, shocks and variables of a stationary model in its steady state."""
    require_square(spec)
    require_values(spec, calibration)
    static = StaticModel(spec)
    return static.named(find_steady_state(static, calibration).values)


def _nearby_point(spec: ModelSpec, calibration: Calibration, point: Mapping[str, float]) -> dict[str, float] | None:
    """The steady state with every parameter nudged, or None if there is none, as when a parameter is a switch."""
    generator = random.Random(0)
    nudged = {name: x - _NUDGE * generator.uniform(0.3, 1) * (x or -1) for name, x in calibration.values.items()}
    for definition in calibration.definitions:
        nudged.pop(definition.quantity, None)
    nearby = replace(calibration.updated(nudged), check_steady_state=True)
    static = StaticModel(spec)
    guesses = {name: point[name] for name in (*spec.shocks, *spec.variables)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DsgeWarning)
        try:
            found = find_steady_state(static, nearby.with_guesses(guesses))
        except DsgeError:
            return None
    return static.named(found.values)


def _timeless(node: Expr, spec: ModelSpec, calibration: Calibration) -> Expr:
    match node:
        case Name(name):
            return ZERO if name in spec.shocks and not calibration.guesses.get(name) else Name(name)
        case Call("steady_state" | "expectation", (*_, inner)):
            return inner
        case Call("diff", _):
            return ZERO
    return node


def _section(title: str, lines: Lines, note: str = "") -> list[Part]:
    return [Equations(title, lines, note)] if lines else []


def _labelled(equations: Iterable[Equation], printer: Printer) -> Lines:
    return [(each.tags.get("name", ""), printer.equation(each.left, each.right)) for each in equations]


def _dynamic(spec: ModelSpec, printer: Printer, note: str = "", leave_out: str = "static") -> list[Part]:
    definitions = [("", printer.identity(Name(each.name), each.value, _DEFINED)) for each in spec.locals]
    equations = _labelled((each for each in spec.equations if leave_out not in each.tags), printer)
    return [*_section("Equations", equations, note), *_section("Definitions", definitions)]


def _targets(spec: ModelSpec, room: float) -> list[Part]:
    printer = Printer(spec, Symbols(spec), room, steady=True)
    lines = [(f"sets {each.label}", printer.identity(each.equation.left, each.equation.right)) for each in spec.targets]
    return _section("Calibration targets", lines)


def _derived(plan: SteadyPlan, printer: Printer) -> Lines:
    def line(label: str, left: Expr, right: Expr) -> tuple[str, str]:
        if sum(1 for _ in itertools.islice(walk(right), _MOST_NODES + 1)) > _MOST_NODES:
            return f"{label} (too long to print)", printer.expression(left) + r" = \dots"
        return label, printer.identity(left, readable(right))

    lines: Lines = []
    for step in plan.steps:
        if isinstance(step, Closed):
            lines.append(line("", Name(step.name), step.value))
        else:
            label = f"solved numerically for {listing(step.names, 20)}"
            lines += [line(label, ZERO, residual) for residual in step.residuals]
    return lines

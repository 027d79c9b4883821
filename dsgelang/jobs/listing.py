"""`dsgelang latex`: numbered listings of a model's equations, with its tables of names, parameters and priors."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from dsgelang.errors import DsgeError, InputError, listing, nearest, warn
from dsgelang.language.calibration import Estimated
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import Quantity
from dsgelang.language.spec import ModelSpec
from dsgelang.report.document import Cell, Equations, Part, Report, Table
from dsgelang.report.pages.listing import forms
from dsgelang.report.tex.article import DOCUMENT_ROOM, FRAGMENT_ROOM, tex_document
from dsgelang.report.tex.symbols import Symbols
from dsgelang.symbolic.stationary import stationary

FORMS: dict[str, tuple[str, Callable[[CalibratedModel, float], list[Part]]]] = {
    "original": ("the model", forms.original_form),
    "stationary": ("the stationary model", forms.stationary_form),
    "steady": ("the steady state", forms.steady_form),
    "linear": ("the log-linearized model", forms.linear_form),
    "appendix": ("technical appendix", forms.appendix_form),
}
_FAMILIES = {"inv_gamma1": "Inverse gamma", "inv_gamma2": "Inverse gamma 2", "": "None"}


def latex(model: CalibratedModel, form: str | None = None, fragment: bool = False) -> str:
    """A document for pdflatex, or a fragment to `\\input` into one."""
    return tex_document(listing_report(model, form, fragment), fragment)


def default_form(spec: ModelSpec) -> str:
    return "appendix" if spec.agents else "original"


def listing_report(model: CalibratedModel, form: str | None, fragment: bool = False) -> Report:
    spec = model.spec
    form = default_form(spec) if form is None else form
    if form not in FORMS:
        remedy = nearest(str(form), FORMS) or f"The forms are {listing(FORMS)}."
        raise InputError("option", f"There is no form '{form}'.", remedy=remedy)
    if not (spec.equations or spec.agents):
        raise InputError("model", f"{spec.path.name} has no equations to list.", spec.place, "Add a model block.")
    title, equations = FORMS[form]
    parts = equations(model, FRAGMENT_ROOM if fragment else DOCUMENT_ROOM)
    with_levels = form in ("steady", "linear", "appendix")
    point = _point(model) if with_levels or spec.targets or spec.steady_state_model else {}
    return Report(f"{spec.name}: {title}", [*parts, *_tables(model, point, with_levels)])


def model_report(model: CalibratedModel) -> Report:
    """The equations and values as the file gives them. Nothing is solved."""
    return Report(model.spec.name, [*forms.original_form(model, DOCUMENT_ROOM), *_tables(model, {}, with_levels=False)])


def stationary_equations(model: CalibratedModel) -> list[Part]:
    """The equations with which the report of a solution ends."""
    return forms.stationary_form(model, DOCUMENT_ROOM)


def listed_equations(report: Report) -> list[dict[str, str]]:
    sections = (part for part in report.parts if isinstance(part, Equations))
    return [{"section": each.title, "label": label, "tex": tex} for each in sections for label, tex in each.lines]


def _point(model: CalibratedModel) -> dict[str, float]:
    """A listing is of most use while a model does not yet solve, so that is no error here."""
    try:
        return forms.steady_point(stationary(model.spec, model.calibration), model.calibration)
    except DsgeError as error:
        warn(error.kind, f"The tables leave out the values that need the steady state. {error.message}", error.place)
        return {}


def _tables(model: CalibratedModel, point: Mapping[str, float], with_levels: bool) -> list[Table]:
    spec = model.spec
    calibration = model.calibration
    symbols = Symbols(spec)

    def table(name: str, title: str, columns: list[str], rows: Mapping[Quantity, list[Cell]]) -> Table:
        grid: list[list[Cell]] = [["Symbol", "Name", "Description", *columns]]
        grid += [[symbols.cell(each), str(each), spec.describe(each) or None, *row] for each, row in rows.items()]
        used = [j for j in range(len(grid[0])) if any(row[j] is not None for row in grid[1:])]
        return Table(
            name, title, [str(grid[0][j]) for j in used], [[row[j] for j in used] for row in grid[1:]], digits=5
        )

    calibrated = {target.label for target in spec.targets}
    values = {**{name: x for name, x in calibration.parameters.items() if name not in calibrated}, **point}
    levels: dict[Quantity, list[Cell]] = {name: [point.get(name) if with_levels else None] for name in spec.variables}
    tables = [
        table("variables", "Variables", ["Steady state"], levels),
        table("parameters", "Parameters", ["Value"], {name: [values.get(name)] for name in spec.parameters}),
        table(
            "shocks",
            "Shocks",
            ["Value"],
            {name: [x] for name, x in calibration.values.items() if not isinstance(name, str)},
        ),
        table(
            "priors",
            "Priors",
            ["Prior", "Mean", "SD", "Lower", "Upper"],
            {each.quantity: _prior(each) for each in calibration.estimated},
        ),
    ]
    return [each for each in tables if each.rows]


def _prior(line: Estimated) -> list[Cell]:
    lower = max((x for x in (line.lower, line.third) if x is not None), default=None)
    upper = min((x for x in (line.upper, line.fourth) if x is not None), default=None)
    return [_FAMILIES.get(line.family, line.family.capitalize()), line.mean, line.sd, lower, upper]

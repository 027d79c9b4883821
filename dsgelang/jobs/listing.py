"""`dsgelang latex`: numbered listings of a model's equations, with its tables of names, parameters and priors."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from dsgelang.errors import DsgeError, InputError, listing, nearest, warn
from dsgelang.jobs import model_forms
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.report.document import Equations, Part, Report
from dsgelang.report.pages.listing.contents import ListedForm
from dsgelang.report.pages.listing.forms import form_sections
from dsgelang.report.pages.listing.tables import name_tables
from dsgelang.report.tex.article import DOCUMENT_ROOM, FRAGMENT_ROOM, tex_document
from dsgelang.report.units import ModelUnits
from dsgelang.symbolic.stationary import stationary


class ListingKind(NamedTuple):
    title: str
    derive: Callable[[CalibratedModel], ListedForm]
    shows_steady_state: bool


FORMS = {
    "original": ListingKind("the model", model_forms.original_form, shows_steady_state=False),
    "stationary": ListingKind("the stationary model", model_forms.stationary_form, shows_steady_state=False),
    "steady": ListingKind("the steady state", model_forms.steady_form, shows_steady_state=True),
    "linear": ListingKind("the log-linearized model", model_forms.linear_form, shows_steady_state=True),
    "appendix": ListingKind("technical appendix", model_forms.technical_appendix, shows_steady_state=True),
}


def latex(model: CalibratedModel, form: str | None = None, fragment: bool = False) -> str:
    """A document for pdflatex, or a fragment to `\\input` into one."""
    return tex_document(listing_report(model, form, fragment), fragment)


def default_form(spec: ModelSpec) -> str:
    return "appendix" if spec.agents else "original"


def listing_report(model: CalibratedModel, form: str | None, fragment: bool = False) -> Report:
    spec = model.spec
    if form is None:
        form = default_form(spec)
    if form not in FORMS:
        remedy = nearest(str(form), FORMS) or f"The forms are {listing(FORMS)}."
        raise InputError("option", f"There is no form '{form}'.", remedy=remedy)
    if not (spec.equations or spec.agents):
        raise InputError("model", f"{spec.path.name} has no equations to list.", spec.place, "Add a model block.")
    kind = FORMS[form]
    sections = form_sections(kind.derive(model), FRAGMENT_ROOM if fragment else DOCUMENT_ROOM)

    # Targets and a hand-written steady state can set parameters, so their values come from solving too.
    code = model.calibration.steady_state_code
    must_solve = kind.shows_steady_state or spec.targets or spec.steady_state_model or code
    point = _steady_point_if_any(model) if must_solve else {}
    parameters = _given_parameters(model) | point
    if kind.shows_steady_state and point:
        tables = name_tables(spec, model.calibration, parameters, point, _units_of_levels(model))
    else:
        tables = name_tables(spec, model.calibration, parameters, steady_state={})
    return Report(f"{spec.name}: {kind.title}", [*sections, *tables])


def model_report(model: CalibratedModel) -> Report:
    """The equations and values as the file gives them. Nothing is solved."""
    sections = form_sections(model_forms.original_form(model), DOCUMENT_ROOM)
    tables = name_tables(model.spec, model.calibration, _given_parameters(model), steady_state={})
    return Report(model.spec.name, [*sections, *tables])


def stationary_equations(model: CalibratedModel) -> list[Part]:
    """The equations with which the report of a solution ends."""
    return form_sections(model_forms.stationary_form(model), DOCUMENT_ROOM)


def listed_equations(report: Report) -> list[dict[str, str]]:
    sections = [part for part in report.parts if isinstance(part, Equations)]
    return [{"section": each.title, "label": label, "tex": tex} for each in sections for label, tex in each.lines]


def _given_parameters(model: CalibratedModel) -> dict[str, float]:
    """The value that a file gives to a calibrated parameter is only a guess, and is left out."""
    calibrated = {target.label for target in model.spec.targets}
    return {name: value for name, value in model.calibration.parameters.items() if name not in calibrated}


def _units_of_levels(model: CalibratedModel) -> str:
    spec = model.spec
    if any(each.trend for each in spec.declarations.values()):
        spec = stationary(spec, model.calibration)
    return ModelUnits(spec).levels(model.spec.variables)


def _steady_point_if_any(model: CalibratedModel) -> dict[str, float]:
    """A listing is of most use while a model does not yet solve, so that is no error here."""
    try:
        return model_forms.steady_point(stationary(model.spec, model.calibration), model.calibration)
    except DsgeError as error:
        warn(error.kind, f"The tables leave out the values that need the steady state. {error.message}", error.place)
        return {}

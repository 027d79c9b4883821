"""The report of `dsgelang solve`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.language.quantities import Quantity, StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.report.document import Cell, Heading, Part, Report, Table, Text, matrix
from dsgelang.report.pages.responses import response_plots
from dsgelang.report.pages.solution import higher_order, tables
from dsgelang.report.pages.solution.higher_order import HigherOrderResults
from dsgelang.report.units import PARAMETERS, PERCENT_OF_VARIANCE, PURE_NUMBERS, ModelUnits, PercentScale
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.moments import Moments, VarianceShares

_ZERO_ROOT = 1e-8
_INFINITE_ROOT = 1e8
_WITH_TRENDS = "The trends are put back: each response is measured from the growth path before the shock."
_SCALED_STD = {
    "%": "std (%) is in percent of the steady state, or 100 times the std of a log.",
    "pp": "std (pp) is in percentage points, 100 times the std of a rate or share.",
}
_NO_SHOCKS = "No shock has a standard deviation, so nothing varies. Give them in a shocks block."
_LARGE = "The largest tables are left to the files of --out. To see them here, name some --variables."


@dataclass(frozen=True)
class Fluctuations:
    """What the shocks do at first order. `cycle_moments` are those of the HP cycles, with the smoothing `hp_lambda`."""

    moments: Moments
    cycle_moments: Moments
    hp_lambda: float
    shares: VarianceShares


@dataclass(frozen=True)
class SolutionResults:
    """All that the report shows. Moments, shares and responses are those of `variables`.

    There are no `fluctuations` if no shock has a variance. `responses` maps a shock to periods x variables.
    """

    first: FirstOrder
    variables: Sequence[str]
    fluctuations: Fluctuations | None
    responses: Mapping[str, Array]
    with_trends: bool
    higher_order: HigherOrderResults | None
    equations: Sequence[Part]

    @property
    def is_large(self) -> bool:
        return len(self.variables) > tables.MOST_VARIABLES_ON_SCREEN

    @property
    def units(self) -> ModelUnits:
        return ModelUnits(self.first.system.spec)

    @cached_property
    def scale(self) -> PercentScale:
        return PercentScale(self.first, self.variables)


def solution_page(results: SolutionResults) -> Report:
    """The sections of a higher order come before the responses or, if there are none, at the end."""
    first = results.first
    higher_order_parts = higher_order.sections(results.higher_order) if results.higher_order else []
    parts: list[Part] = [Text(first.verdict)]
    parts += _section("Steady state", _values(first))
    parts += _section("Dynamics", [*_eigenvalues(first), _decision_rules(results)])
    parts += _fluctuations(results)
    if results.responses:
        parts += higher_order_parts
        parts += _section("Responses", _responses(results))
    parts += _section("The model", results.equations)
    if results.is_large:
        parts.append(Text(_LARGE))
    if not results.responses:
        parts += higher_order_parts
    return Report(first.system.spec.name, parts)


def _section(title: str, parts: Sequence[Part]) -> list[Part]:
    return [Heading(title), *parts] if parts else []


def _values(first: FirstOrder) -> list[Part]:
    """The steady state and the parameters."""
    spec = first.system.spec
    levels = zip(first.variables, first.steady_state, strict=False)
    solved_for = {each.label for each in spec.targets} | {each.name for each in spec.steady_state_model}
    if first.calibration.steady_state_code:
        solved_for |= first.calibration.steady_state_code.sets
    calibrated = [(name, value) for name, value in first.parameters.items() if name in solved_for]
    shock_stds = zip(map(StandardDeviation, first.shocks), np.sqrt(np.diag(first.covariance)), strict=True)
    given: list[tuple[Quantity, float]] = [*first.parameters.items(), *shock_stds]
    parameters = _value_table(spec, "parameters", "Parameters", "parameter", given, PARAMETERS)
    solved_title = "Parameters solved for with the steady state"
    candidates = [
        _value_table(
            spec, "steady_state", "Steady state", "variable", levels, ModelUnits(spec).levels(first.variables)
        ),
        _value_table(spec, "calibrated", solved_title, "parameter", calibrated, PARAMETERS),
        replace(parameters, on_screen=False),
    ]
    return [table for table in candidates if table.rows]


def _value_table(
    spec: ModelSpec, name: str, title: str, corner: str, values: Iterable[tuple[Quantity, float]], units: str
) -> Table:
    """With a column of descriptions, if the file gives any."""
    rows: list[list[Cell]] = [[str(each), float(value), spec.describe(each)] for each, value in values]
    if any(description for _, _, description in rows):
        return Table(name, title, [corner, "value", "description"], rows, digits=6, units=units)
    return Table(name, title, [corner, "value"], [row[:2] for row in rows], digits=6, units=units)


def _eigenvalues(first: FirstOrder) -> list[Part]:
    if not len(first.roots):
        return []
    moduli = abs(first.roots)
    rows: list[list[Cell]] = [
        [_kind_of_root(modulus), modulus, root.real, root.imag]
        for root, modulus in zip(first.roots, moduli, strict=True)
        if _ZERO_ROOT < modulus < _INFINITE_ROOT
    ]
    at_zero = np.count_nonzero(moduli <= _ZERO_ROOT)
    at_infinity = len(moduli) - len(rows) - at_zero
    note = f"Not listed: {at_zero} at zero and {at_infinity} at infinity." if at_zero or at_infinity else ""
    return [
        Table("eigenvalues", "Eigenvalues", ["root", "modulus", "real", "imaginary"], rows, note, units=PURE_NUMBERS)
    ]


def _kind_of_root(modulus: float) -> str:
    if abs(modulus - 1) < UNIT_ROOT:
        return "unit"
    return "stable" if modulus < 1 else "unstable"


def _decision_rules(results: SolutionResults) -> Table:
    first = results.first
    rows = [first.variables.index(name) for name in results.variables]
    effects = tables.without_rounding_error(np.hstack([first.transition, first.impact])[rows].T)
    labels = ["steady state", *first.state_labels, *first.shocks]
    values = np.vstack([first.steady_state[rows], effects])
    note = "A column's variable is its steady state, plus each entry times the row's state (less its steady state) "
    note += "or shock."
    title = "Decision rules, at first order"
    units = results.units.rules(results.variables)
    table = matrix("decision_rules", title, "term", labels, results.variables, values, note, units=units)
    return replace(table, on_screen=not results.is_large)


def _fluctuations(results: SolutionResults) -> list[Part]:
    found = results.fluctuations
    if found is None:
        return [Heading("Moments"), Text(_NO_SHOCKS)]
    filtered = f", HP-filtered (lambda = {found.hp_lambda:g})"
    return [
        Heading("Moments"),
        *_moments(results, found.moments),
        *_moments(results, found.cycle_moments, name_suffix="_hp", title_suffix=filtered),
        Heading("Variance shares"),
        *_shares(results, found.shares),
    ]


def _moments(results: SolutionResults, moments: Moments, name_suffix: str = "", title_suffix: str = "") -> list[Part]:
    variables = results.variables
    std = tables.shown_std(moments)
    columns = {"std": std}
    sentences = ["std is in each variable's own units."]
    marks = np.array(results.scale.marks)
    scaled = std * results.scale.factors(results.first.steady_state)
    for mark, meaning in _SCALED_STD.items():
        if mark in marks:
            columns[f"std ({mark})"] = np.where(marks == mark, scaled, np.nan)
            sentences.append(meaning)
    units = results.units.completed(" ".join(sentences), variables)
    columns |= tables.autocorrelation_columns(moments)
    note = "A variable that follows a unit root has no moments." if np.isnan(std).any() else ""
    title = f"Standard deviations and autocorrelations, at first order{title_suffix}"
    own = tables.by_variable(f"moments{name_suffix}", title, variables, columns, note, units=units)
    cross = tables.correlation_table(
        f"correlations{name_suffix}", f"Correlations{title_suffix}", variables, moments, results.units
    )
    return [own, replace(cross, on_screen=not results.is_large)]


def _shares(results: SolutionResults, shares: VarianceShares) -> list[Part]:
    parts: list[Part] = []
    if shares.overall is not None:
        are_correlated = np.tril(results.first.loading, -1).any()
        note = "Correlated shocks are made orthogonal in their order of declaration." if are_correlated else ""
        title = "Shares of the variance, in percent"
        units = results.units.unitless(PERCENT_OF_VARIANCE, results.variables)
        overall = matrix(
            "variance_shares",
            title,
            "variable",
            results.variables,
            shares.shocks,
            100 * shares.overall,
            note,
            units=units,
        )
        parts.append(replace(overall, digits=1))
    title = "Shares of the forecast error variance by horizon (1 is the impact), in percent"
    by_horizon = tables.shares_by_horizon("variance_shares_by_horizon", title, results.variables, shares, results.units)
    parts.append(replace(by_horizon, digits=1, on_screen=not results.is_large))
    return parts


def _responses(results: SolutionResults) -> list[Part]:
    first = results.first
    variables = results.variables
    responses = results.responses
    note = _WITH_TRENDS if results.with_trends else ""
    parts: list[Part] = []
    if results.higher_order:
        parts.append(Text(higher_order.response_note(results.higher_order.policy)))
        parts += higher_order.asymmetry_plots(results.higher_order)
    order = results.higher_order.policy.order if results.higher_order else 1
    scale = PercentScale(first, variables, order=order, with_trends=results.with_trends)
    factors = scale.factors(first.steady_state)
    scaled = {shock: path * factors for shock, path in responses.items()}
    parts += response_plots(first, scale, {shock: path[None] for shock, path in scaled.items()}, note)
    title = "Responses to one standard deviation, as deviations in levels"
    units = results.units.responses(variables, order, results.with_trends)
    parts.append(tables.response_table("responses", title, variables, responses, note, units))
    if any(scale.marks):
        title = "Responses to one standard deviation, in percent or points where marked"
        units = scale.text(variables)
        parts.append(tables.response_table("responses_percent", title, scale.titles, scaled, note, units))
    return parts

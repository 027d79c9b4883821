"""What a solution of order 2 or 3 adds to the report of the first order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report import plots
from dsgelang.report.document import Heading, Part, Plot, Table, Text, matrix
from dsgelang.report.pages.solution import tables
from dsgelang.report.units import ModelUnits, PercentScale
from dsgelang.solve.moments import Moments
from dsgelang.solve.perturbation.higher_order import Policy, term_labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsgelang.solve.perturbation.euler_errors import EulerErrors

# An equation whose errors all have a log10 below this holds exactly.
_EXACT = -12
_MOST_TERMS_ON_SCREEN = 40
_MOST_CELLS = 100_000


@dataclass(frozen=True)
class ResponsesBySize:
    """Responses to impulses of several `sizes`, in standard deviations: by shock, sizes x periods x `variables`."""

    sizes: Sequence[int]
    variables: Sequence[str]
    by_shock: Mapping[str, Array]


@dataclass(frozen=True)
class HigherOrderResults:
    """The stochastic steady state and the moments are those of `variables`."""

    policy: Policy
    variables: Sequence[str]
    stochastic_steady_state: Array
    pruned_moments: Moments
    first_order_moments: Moments
    euler_errors: EulerErrors
    responses_by_size: ResponsesBySize | None


def sections(results: HigherOrderResults) -> list[Part]:
    return [
        Heading(f"Order {results.policy.order}"),
        _moments(results),
        *rule_parts(results.policy, results.variables, ModelUnits(results.policy.first.system.spec)),
        Heading("Accuracy"),
        *_accuracy(results.euler_errors),
    ]


def response_note(policy: Policy) -> str:
    start = "averaged over the states that the model visits" if policy.has_distribution else "from the steady state"
    return f"Responses are generalised: the expected pruned path with the impulse less that without it, {start}."


def _moments(results: HigherOrderResults) -> Table:
    policy = results.policy
    rows = [policy.first.variables.index(name) for name in results.variables]
    columns = {
        "steady state": policy.first.steady_state[rows],
        "risk correction": tables.without_rounding_error(policy.risk)[rows],
        "stochastic steady state": results.stochastic_steady_state,
        "mean": results.pruned_moments.mean,
        "std": tables.shown_std(results.pruned_moments),
        "std at order 1": results.first_order_moments.std,
        **tables.autocorrelation_columns(results.pruned_moments),
    }
    shown = {name: np.where(abs(values) < 1e-15, 0.0, values) for name, values in columns.items()}
    note = "The risk correction is the constant in the decision rule. The stochastic steady state is where a variable "
    note += "rests if shocks are expected but none arrives."
    title = f"Moments of the pruned system, at order {policy.order}"
    units = ModelUnits(policy.first.system.spec).levels(results.variables)
    return replace(tables.by_variable("pruned_moments", title, results.variables, shown, note, units=units), digits=5)


def rule_parts(policy: Policy, variables: Sequence[str], model: ModelUnits) -> list[Part]:
    """The decision rules, without the terms whose coefficients are only rounding error."""
    rows = [policy.first.variables.index(name) for name in variables]
    effects = tables.without_rounding_error(policy.coefficients[rows].T)
    kept = np.flatnonzero(effects.any(axis=1))
    if len(kept) * len(variables) > _MOST_CELLS:
        return [Text(f"The decision rules have {len(kept):,} terms. In Python, they are in solution.decision_rules.")]
    terms = term_labels(policy)
    labels = ["steady state"] + [terms[index] for index in kept]
    note = "A column's variable is its steady state plus each entry times the row's term. States count from their "
    note += "steady state, and 'risk' is 1." if policy.order > 1 else "steady state."
    values = np.vstack([policy.first.steady_state[rows], effects[kept]])
    title = f"Decision rules, at order {policy.order}"
    name = f"decision_rules_order_{policy.order}"
    table = matrix(name, title, "term", labels, variables, values, note, units=model.rules(variables))
    if len(kept) <= _MOST_TERMS_ON_SCREEN or policy.order == 1:
        return [table]
    return [Text(f"The decision rules have {len(kept):,} terms; --out writes them."), replace(table, on_screen=False)]


def _accuracy(errors: EulerErrors) -> list[Part]:
    is_exact = errors.largest.max(axis=0) < _EXACT
    if is_exact.all():
        return [Text("Every equation holds exactly at first order, so no higher order is needed.")]
    inexact = np.flatnonzero(~is_exact)
    orders = range(1, len(errors.mean) + 1)
    columns = [f"order {order} {kind}" for order in orders for kind in ("mean", "max")]
    note = f"Each is the expected residual relative to the size of the equation's terms, in {errors.points} simulated "
    note += "states: -3 is one part in a thousand. Equations that hold exactly are left out."
    if np.isnan(errors.mean).any():
        note += " A blank means that the path leaves the equation's domain."
    labels = [errors.equations[row] for row in inexact]
    title = "Euler-equation errors, as log10"
    units = "log10 of a relative error."
    table = matrix("euler_errors", title, "equation", labels, columns, errors.by_equation[inexact], note, units=units)
    return [replace(table, digits=1), Text(_verdict(errors))]


def _verdict(errors: EulerErrors) -> str:
    order = len(errors.mean)
    worst = int(np.argmax(np.nan_to_num(errors.mean[-1], nan=np.inf)))
    log_error = errors.mean[-1, worst]
    text = f"At order {order}, the equation missed most is '{errors.equations[worst]}'"
    if np.isnan(log_error):
        return (
            f"{text}, which is not defined in some simulated states: the shocks are too large for this approximation."
        )
    text += f", by {10**log_error:.1e} on average."
    if order > 1 and log_error > errors.mean[-2, worst] - 0.1:
        text += " That is no better than one order lower. Look for a kink, such as max or abs, or for large shocks."
    return text


def asymmetry_plots(results: HigherOrderResults) -> list[Plot]:
    responses = results.responses_by_size
    if responses is None:
        return []
    first = results.policy.first
    scale = PercentScale(first, responses.variables, order=results.policy.order)
    factors = scale.factors(first.steady_state)
    units = f"Per standard deviation of the impulse. {scale.text(responses.variables)}"
    note = "Each response is divided by its impulse. At first order, the four lines would be one."
    found = []
    for shock, paths in responses.by_shock.items():
        draw = partial(_draw_by_size, scale.titles, responses.sizes, paths * factors)
        found.append(Plot(f"asymmetry_{shock}", f"Responses to {shock}, by sign and size", draw, note, units=units))
    return found


def _draw_by_size(titles: Sequence[str], sizes: Sequence[int], paths: Array) -> Figure:
    """`paths` is sizes x periods x panels."""
    paths = np.where(abs(paths) < 1e-11 * abs(paths).max(), 0.0, paths)
    periods = np.arange(1, paths.shape[1] + 1)
    figure, panels = plots.panel_grid(titles, xlabel="Period (1 is the impact)", ylabel="Per standard deviation")
    for panel, lines in zip(panels, paths.transpose(2, 0, 1), strict=True):
        plots.zero_line(panel)
        for size, line, colour, dashes in zip(sizes, lines, plots.COLOURS, plots.DASHES, strict=False):
            unit = "standard deviation" if abs(size) == 1 else "standard deviations"
            plots.banded_line(panel, periods, line / size, colour=colour, label=f"{size:+d} {unit}", linestyle=dashes)
    plots.legend(figure)
    return figure

"""What a solution of order 2 or 3 adds to the report of the first order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report import plots, units
from dsgelang.report.document import Heading, Part, Plot, Report, Table, Text, matrix
from dsgelang.solve.perturbation.euler_errors import euler_errors
from dsgelang.solve.perturbation.generalised_responses import generalised_responses, has_distribution
from dsgelang.solve.perturbation.higher_order import Policy, term_labels
from dsgelang.solve.perturbation.pruned_moments import PrunedSystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZES = (1, -1, 3, -3)
_EXACT = -12
_MOST_TERMS_ON_SCREEN = 40
_MOST_CELLS = 100_000
_MOST_PANELS = 25
_MOST_SHOCKS = 10


def with_higher_order(
    report: Report, policy: Policy, pruned: PrunedSystem, names: Sequence[str], periods: int
) -> Report:
    """The higher order's sections come after the first order's moments, and before the responses."""
    added = [Heading(f"Order {policy.order}"), _moments(policy, pruned, names), *rule_parts(policy, names)]
    added += [Heading("Accuracy"), *accuracy_parts(policy)]
    parts = list(report.parts)
    if Heading("Responses") not in parts:
        return replace(report, parts=parts + added)
    at = parts.index(Heading("Responses"))
    parts[at : at + 1] = [*added, Heading("Responses"), Text(response_note(policy)), *_by_size(policy, names, periods)]
    return replace(report, parts=parts)


def response_note(policy: Policy) -> str:
    start = "averaged over the states that the model visits" if has_distribution(policy) else "from the steady state"
    return f"Responses are generalised: the expected pruned path with the impulse less that without it, {start}."


def _rows(policy: Policy, names: Sequence[str]) -> list[int]:
    return [policy.first.variables.index(name) for name in names]


def _moments(policy: Policy, pruned: PrunedSystem, names: Sequence[str]) -> Table:
    covariances = np.diagonal(pruned.autocovariances(1), axis1=1, axis2=2)
    variances = np.where(covariances[0] < 1e-26, 0.0, covariances[0])
    columns = {
        "steady state": policy.first.steady_state,
        "risk correction": np.where(abs(policy.risk) < 1e-13 * abs(policy.risk).max(), 0.0, policy.risk),
        "stochastic steady state": pruned.stochastic_steady_state,
        "mean": pruned.mean,
        "std": np.sqrt(variances),
        "std at order 1": np.sqrt(np.maximum(np.diag(policy.first.state_space.autocovariances()[0]), 0)),
        "lag 1": covariances[1] / np.where(variances > 0, variances, np.nan),
    }
    values = np.column_stack([each[_rows(policy, names)] for each in columns.values()])
    values[abs(values) < 1e-15] = 0.0
    note = "The risk correction is the constant in the decision rule. The stochastic steady state is where a variable "
    note += "rests if shocks are expected but none arrives."
    title = f"Moments of the pruned system, at order {policy.order}"
    return replace(matrix("pruned_moments", title, "variable", names, list(columns), values, note), digits=5)


def rule_parts(policy: Policy, names: Sequence[str]) -> list[Part]:
    """The decision rules, without the terms whose coefficients are only rounding error."""
    rows = _rows(policy, names)
    effects = policy.coefficients[rows].T
    effects[abs(effects) < 1e-13 * abs(effects).max(axis=0, initial=0)] = 0.0
    kept = np.flatnonzero(effects.any(axis=1))
    if len(kept) * len(names) > _MOST_CELLS:
        return [Text(f"The decision rules have {len(kept):,} terms. In Python, they are in solution.decision_rules.")]
    labels = ["steady state", *np.array(term_labels(policy))[kept].tolist()]
    note = "A column's variable is its steady state plus each entry times the row's term. States count from their "
    note += "steady state" + (", and 'risk' is 1." if policy.order > 1 else ".")
    values = np.vstack([policy.first.steady_state[rows], effects[kept]])
    title = f"Decision rules, at order {policy.order}"
    table = matrix(f"decision_rules_order_{policy.order}", title, "term", labels, names, values, note)
    if len(kept) <= _MOST_TERMS_ON_SCREEN or policy.order == 1:
        return [table]
    return [Text(f"The decision rules have {len(kept):,} terms; --out writes them."), replace(table, on_screen=False)]


def accuracy_parts(policy: Policy) -> list[Part]:
    errors = euler_errors(policy)
    inexact = np.flatnonzero(~(errors.largest.max(axis=0) < _EXACT))
    if not len(inexact):
        return [Text("Every equation holds exactly at first order, so no higher order is needed.")]
    columns = [f"order {order} {kind}" for order in range(1, policy.order + 1) for kind in ("mean", "max")]
    note = f"Each is the expected residual relative to the size of the equation's terms, in {errors.points} simulated "
    note += "states: -3 is one part in a thousand. Equations that hold exactly are left out."
    note += " A blank means that the path leaves the equation's domain." * bool(np.isnan(errors.mean).any())
    labels = [errors.equations[row] for row in inexact]
    title = "Euler-equation errors, as log10"
    table = matrix("euler_errors", title, "equation", labels, columns, errors.by_equation[inexact], note)
    return [replace(table, digits=1), Text(_verdict(errors.mean, errors.equations))]


def _verdict(mean: Array, equations: Sequence[str]) -> str:
    worst = int(np.argmax(np.nan_to_num(mean[-1], nan=np.inf)))
    text = f"At order {len(mean)}, the equation missed most is '{equations[worst]}'"
    if np.isnan(mean[-1, worst]):
        return (
            f"{text}, which is not defined in some simulated states: the shocks are too large for this approximation."
        )
    text += f", by {10 ** mean[-1, worst]:.1e} on average."
    if len(mean) > 1 and mean[-1, worst] > mean[-2, worst] - 0.1:
        text += " That is no better than one order lower. Look for a kink, such as max or abs, or for large shocks."
    return text


def _by_size(policy: Policy, names: Sequence[str], periods: int) -> list[Part]:
    first, shown = policy.first, names[:_MOST_PANELS]
    factors = units.percent_factors(first.system.spec, first.steady_state)
    scale = np.array([factors.get(name, 1.0) for name in shown])

    def draw(column: int) -> Figure:
        impulses = np.outer(_SIZES, first.loading[:, column])
        paths = generalised_responses(policy, impulses, periods)[:, :, _rows(policy, shown)] * scale
        paths[abs(paths) < 1e-11 * abs(paths).max()] = 0.0
        titles = [units.titled(name, factors) for name in shown]
        figure, panels = plots.panel_grid(titles, xlabel="Period (1 is the impact)", ylabel="Per standard deviation")
        for panel, lines in zip(panels, paths.transpose(2, 0, 1), strict=True):
            plots.zero_line(panel)
            for size, line, colour, dashes in zip(_SIZES, lines, plots.COLOURS, plots.DASHES, strict=False):
                x, label = np.arange(1, periods + 1), f"{size:+d} standard deviation" + "s" * (abs(size) > 1)
                plots.banded_line(panel, x, line / size, colour=colour, label=label, linestyle=dashes)
        plots.legend(figure)
        return figure

    note = "Each response is divided by its impulse. At first order, the four lines would be one."
    return [
        Plot(
            f"asymmetry_{first.shocks[j]}", f"Responses to {first.shocks[j]}, by sign and size", partial(draw, j), note
        )
        for j in np.flatnonzero(first.loading.any(axis=0)).tolist()[:_MOST_SHOCKS]
    ]

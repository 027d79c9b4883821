"""The report of `dsgelang solve`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.language.quantities import Quantity, StandardDeviation
from dsgelang.report import units
from dsgelang.report.document import Cell, Heading, Part, Report, Table, Text, matrix
from dsgelang.report.pages.responses import response_plots
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.klein import UNIT_ROOT

HORIZONS = (1, 4, 8, 20, 40)
_LAGS = 5
_MOST_ON_SCREEN = 50
_ZERO_ROOT, _INFINITE_ROOT = 1e-8, 1e8
_NOISE = 1e-13
_WITH_TRENDS = "The trends are put back: each response is measured from the growth path before the shock."
_NO_SHOCKS = "No shock has a standard deviation, so nothing varies. Give them in a shocks block."


def solution_report(
    solution: FirstOrder,
    paths: Array,
    variables: Sequence[str] = (),
    hp_lambda: float = 1600.0,
    equations: Sequence[Part] = (),
    with_trends: bool = False,
) -> Report:
    """`paths` are the responses (shocks, periods, all variables). `variables` narrows all but the steady state.

    The report ends with the `equations`, if any are given.
    """
    view = _View(solution, variables or solution.variables)
    second_moments = [*view.moments(None), *view.moments(hp_lambda)] if view.shocks else [Text(_NO_SHOCKS)]
    parts = [
        Text(solution.verdict),
        *_section("Steady state", _values(solution)),
        *_section("Dynamics", [*_eigenvalues(solution), *view.decision_rules()]),
        *_section("Moments", second_moments),
        *_section("Variance shares", view.shares()),
        *view.responses(paths, _WITH_TRENDS * with_trends),
        *_section("The model", equations),
    ]
    if view.is_large:
        parts.append(
            Text("The largest tables are left to the files of --out. To see them here, name some --variables.")
        )
    return Report(solution.system.spec.name, parts)


def _section(title: str, parts: Sequence[Part]) -> list[Part]:
    return [Heading(title), *parts] if parts else []


def _values(solution: FirstOrder) -> list[Part]:
    spec = solution.system.spec

    def table(name: str, title: str, kind: str, values: Iterable[tuple[Quantity, float]], on_screen: bool) -> Table:
        rows: list[list[Cell]] = [[str(each), float(value), spec.describe(each)] for each, value in values]
        width = 2 + any(row[2] for row in rows)
        columns = [kind, "value", "description"][:width]
        return Table(name, title, columns, [row[:width] for row in rows], digits=6, on_screen=on_screen)

    solved = {*(each.label for each in spec.targets), *(each.name for each in spec.steady_state_model)}
    calibrated = [pair for pair in solution.parameters.items() if pair[0] in solved]
    deviations = zip(map(StandardDeviation, solution.shocks), np.sqrt(np.diag(solution.covariance)), strict=True)
    levels = zip(solution.variables, solution.steady_state, strict=False)
    tables = [
        table("steady_state", "Steady state", "variable", levels, True),
        table("calibrated", "Parameters solved for with the steady state", "parameter", calibrated, True),
        table("parameters", "Parameters", "parameter", [*solution.parameters.items(), *deviations], False),
    ]
    return [each for each in tables if each.rows]


def _eigenvalues(solution: FirstOrder) -> list[Part]:
    sizes = abs(solution.roots)
    rows: list[list[Cell]] = [
        ["unit" if abs(size - 1) < UNIT_ROOT else "stable" if size < 1 else "unstable", size, root.real, root.imag]
        for root, size in zip(solution.roots, sizes, strict=True)
        if _ZERO_ROOT < size < _INFINITE_ROOT
    ]
    zero, infinite = int((sizes <= _ZERO_ROOT).sum()), int((~(sizes < _INFINITE_ROOT)).sum())
    note = f"Not listed: {zero} at zero and {infinite} at infinity." if zero or infinite else ""
    columns = ["root", "modulus", "real", "imaginary"]
    return [Table("eigenvalues", "Eigenvalues", columns, rows, note)] if len(sizes) else []


class _View:
    """The tables of some of a solution's variables, and of the shocks that have a variance."""

    def __init__(self, solution: FirstOrder, variables: Sequence[str]) -> None:
        self._solution, self._names = solution, list(variables)
        self._rows = [solution.variables.index(name) for name in variables]
        self._active = np.flatnonzero(solution.loading.any(axis=0))
        self.shocks = [solution.shocks[index] for index in self._active]
        self.is_large = len(variables) > _MOST_ON_SCREEN

    def _matrix(self, name: str, title: str, columns: Sequence[str], values: Array, note: str = "") -> Table:
        return matrix(name, title, "variable", self._names, columns, values, note)

    def decision_rules(self) -> list[Part]:
        solution = self._solution
        effects = np.hstack([solution.transition, solution.impact])[self._rows].T
        effects[abs(effects) < _NOISE * abs(effects).max(axis=0, initial=0)] = 0.0
        labels = ["steady state", *solution.state_labels, *solution.shocks]
        values = np.vstack([solution.steady_state[self._rows], effects])
        note = "A column's variable is its steady state, plus each entry times the row's state (less its steady state) "
        note += "or shock."
        table = matrix("decision_rules", "Decision rules, at first order", "term", labels, self._names, values, note)
        return [replace(table, on_screen=not self.is_large)]

    def moments(self, hp_lambda: float | None) -> list[Part]:
        solution = self._solution
        covariances = solution.state_space.autocovariances(_LAGS, hp_lambda)[:, self._rows][:, :, self._rows]
        deviations = np.sqrt(np.maximum(np.diag(covariances[0]), 0))
        deviations[deviations < _NOISE] = 0.0
        scale = np.where(deviations > 0, deviations, np.nan)
        correlations = covariances / np.outer(scale, scale)
        factors = units.percent_factors(solution.system.spec, solution.steady_state)
        percent = {"std (%)": deviations * [factors.get(name, np.nan) for name in self._names]} if factors else {}
        columns = {"std": deviations, **percent, **{f"lag {k}": np.diag(correlations[k]) for k in range(1, _LAGS + 1)}}
        suffix, kind = ("_hp", f", HP-filtered (lambda = {hp_lambda:g})") if hp_lambda else ("", "")
        note = "A variable that follows a unit root has no moments." if np.isnan(deviations).any() else ""
        title = f"Standard deviations and autocorrelations, at first order{kind}"
        cross = self._matrix(f"correlations{suffix}", f"Correlations{kind}", self._names, correlations[0])
        return [
            self._matrix(f"moments{suffix}", title, list(columns), np.column_stack(list(columns.values())), note),
            replace(cross, digits=3, on_screen=not self.is_large),
        ]

    def shares(self) -> list[Part]:
        if not self.shocks:
            return []
        solution = self._solution
        note = "Correlated shocks are made orthogonal in their order of declaration."
        note *= bool(np.tril(solution.loading, -1).any())
        overall = 100 * solution.state_space.variance_shares()[self._rows][:, self._active]
        ahead = 100 * solution.state_space.forecast_error_shares(HORIZONS)[:, self._rows][:, :, self._active]
        rows: list[list[Cell]] = [
            [name, horizon, *ahead[h, j].tolist()]
            for j, name in enumerate(self._names)
            for h, horizon in enumerate(HORIZONS)
        ]
        title = "Shares of the forecast error variance by horizon (1 is the impact), in percent"
        columns = ["variable", "horizon", *self.shocks]
        return [
            replace(
                self._matrix("variance_shares", "Shares of the variance, in percent", self.shocks, overall, note),
                digits=1,
            ),
            Table("variance_shares_by_horizon", title, columns, rows, digits=1, on_screen=not self.is_large),
        ]

    def responses(self, paths: Array, note: str) -> list[Part]:
        if not (self.shocks and paths.shape[1]):
            return []
        paths = paths[self._active][:, :, self._rows]
        factors = units.percent_factors(self._solution.system.spec, self._solution.steady_state)

        def table(name: str, title: str, columns: Sequence[str], values: Array) -> Table:
            by_shock = zip(self.shocks, values.tolist(), strict=True)
            rows: list[list[Cell]] = [
                [shock, period, *row] for shock, path in by_shock for period, row in enumerate(path, 1)
            ]
            return Table(name, title, ["shock", "period", *columns], rows, note, on_screen=False)

        in_percent = paths * [factors.get(name, 1.0) for name in self._names]
        titles = [units.titled(name, factors) for name in self._names]
        return [
            Heading("Responses"),
            *response_plots(
                self._solution, self._names, dict(zip(self.shocks, paths[:, None], strict=True)), note=note
            ),
            table("responses", "Responses, as deviations in levels", self._names, paths),
            *([table("responses_percent", "Responses in percent", titles, in_percent)] if factors else []),
        ]

"""What `stoch_simul` finds, as tables, plots and plain values."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report.document import Cell, Part, Table, Text, matrix
from dsgelang.report.pages.responses import response_plots
from dsgelang.report.pages.solution.higher_order import response_note, rule_parts
from dsgelang.solve.perturbation.higher_order import Policy

if TYPE_CHECKING:
    import pandas as pd

_MOST_ON_SCREEN = 50


@dataclass(frozen=True)
class StochasticResults:
    """For the variables in `names`, and the `shocks` that have a variance. `basis` says what the moments are.

    `covariances` is lags x names x names; shares are names x shocks, and a response is periods x names.
    """

    policy: Policy
    names: Sequence[str]
    shocks: Sequence[str]
    basis: str
    summary: Mapping[str, Array]
    covariances: Array
    shares: Array | None
    shares_ahead: Mapping[int, Array]
    responses: Mapping[str, Array]
    relative: bool
    series: pd.DataFrame | None

    @property
    def correlations(self) -> Array:
        variances = np.diag(self.covariances[0])
        scale = np.sqrt(np.where(variances > 1e-26, variances, np.nan))
        return self.covariances / np.outer(scale, scale)

    @property
    def autocorrelations(self) -> Array:
        """Names x lags, from 1."""
        return np.diagonal(self.correlations[1:], axis1=1, axis2=2).T

    def to_dict(self) -> dict[str, Any]:
        first = self.policy.first
        rows = [first.variables.index(name) for name in self.names]

        def named(values: Array, columns: Sequence[str] = ()) -> dict[str, Any]:
            cells = [dict(zip(columns, row, strict=True)) for row in values.tolist()] if columns else values.tolist()
            return dict(zip(self.names, cells, strict=True))

        return {
            "order": self.policy.order,
            "parameters": first.parameters,
            "steady_state": named(first.steady_state[rows]),
            **({"risk_correction": named(self.policy.risk[rows])} if self.policy.order > 1 else {}),
            "moments": self.basis,
            **{name.replace(" ", "_"): named(values) for name, values in self.summary.items()},
            "correlation": named(self.correlations[0], self.names),
            "autocorrelation": named(self.autocorrelations),
            "variance_shares": {} if self.shares is None else named(self.shares, self.shocks),
            "conditional_variance_shares": {h: named(each, self.shocks) for h, each in self.shares_ahead.items()},
            "irf": {shock: named(path.T) for shock, path in self.responses.items()},
            **({} if self.series is None else {"series": named(self.series.to_numpy().T)}),
        }

    def parts(self, hidden: Collection[str]) -> list[Part]:
        """A table that Dynare's options hide goes to the files alone."""
        is_large = len(self.names) > _MOST_ON_SCREEN
        summary = np.column_stack(list(self.summary.values()))
        summary[abs(summary) < 1e-13 * (np.arange(summary.shape[1]) < 2) + 1e-26] = 0.0
        lags = [f"lag {lag}" for lag in range(1, len(self.covariances))]
        moments = [self._matrix("moments", self.basis, list(self.summary), summary), *self._shares()]
        moments += [self._matrix("autocorrelations", "Autocorrelations", lags, self.autocorrelations)] * bool(lags)
        correlations = replace(self._matrix("correlations", "Correlations", self.names, self.correlations[0]), digits=3)
        return [
            Text(self.policy.first.verdict),
            *hide(rule_parts(self.policy, self.names), is_large or "nofunctions" in hidden),
            *hide([*moments, *hide([correlations], is_large or "nocorr" in hidden)], "nomoments" in hidden),
            *self._responses("nograph" not in hidden),
        ]

    def _matrix(self, name: str, title: str, columns: Sequence[str], values: Array) -> Table:
        return matrix(name, title, "variable", self.names, columns, values)

    def _shares(self) -> list[Part]:
        tables = []
        if self.shares is not None:
            title = "Theoretical shares of the variance at first order, in percent"
            tables.append(self._matrix("variance_shares", title, self.shocks, 100 * self.shares))
        if self.shares_ahead:
            rows: list[list[Cell]] = [
                [name, horizon, *(100 * shares[j]).tolist()]
                for j, name in enumerate(self.names)
                for horizon, shares in self.shares_ahead.items()
            ]
            title = "Shares of the forecast error variance at first order (horizon 1 is the impact), in percent"
            tables.append(Table("conditional_variance_shares", title, ["variable", "horizon", *self.shocks], rows))
        return [replace(each, digits=2) for each in tables]

    def _responses(self, draws: bool) -> list[Part]:
        if not self.responses:
            return []
        rows: list[list[Cell]] = [
            [shock, t, *row] for shock, path in self.responses.items() for t, row in enumerate(path.tolist(), 1)
        ]
        title = "100 times the responses to a unit shock" if self.relative else "Responses to one standard deviation"
        first, note = self.policy.first, response_note(self.policy) if self.policy.order > 1 else ""
        table = Table("responses", title, ["shock", "period", *self.names], rows, note, on_screen=False)
        sizes = dict(zip(first.shocks, np.diag(first.loading) / 100, strict=True)) if self.relative else {}
        paths = {shock: path[None] * sizes.get(shock, 1.0) for shock, path in self.responses.items()}
        pictures = response_plots(first, self.names, paths, note=note) if draws else []
        return [Text("The responses are in the files of --out, and in --json."), table, *pictures]


def hide(parts: Sequence[Part], condition: bool) -> list[Part]:
    """Keep the tables off the screen."""
    return [replace(each, on_screen=False) if condition and isinstance(each, Table) else each for each in parts]

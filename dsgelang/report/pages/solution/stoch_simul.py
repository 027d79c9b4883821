"""What `stoch_simul` finds, as tables, plots and plain values."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report.document import LongSeries, Part, Text, matrix
from dsgelang.report.pages.responses import response_plots
from dsgelang.report.pages.solution import tables
from dsgelang.report.pages.solution.higher_order import response_note, rule_parts
from dsgelang.report.units import CORRELATIONS, PERCENT_OF_VARIANCE, ModelUnits, PercentScale
from dsgelang.solve.moments import NEGLIGIBLE_STD, Moments, VarianceShares
from dsgelang.solve.perturbation.higher_order import Policy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class StochasticResults:
    """For the variables in `names`. `basis` says what the moments are.

    `responses` maps a shock to periods x names. The shock is of `shock_size`, or else of one standard deviation.
    """

    policy: Policy
    names: Sequence[str]
    basis: str
    moments: Moments
    shares: VarianceShares
    responses: Mapping[str, Array]
    shock_size: float | None
    series: pd.DataFrame | None
    is_in_logs: bool

    @property
    def units(self) -> ModelUnits:
        return ModelUnits.of(self.policy.first.system.spec, self.is_in_logs)

    def to_dict(self) -> dict[str, object]:
        first = self.policy.first
        rows = [first.variables.index(name) for name in self.names]
        moments = self.moments
        shares = self.shares
        values: dict[str, object] = {
            "order": self.policy.order,
            "parameters": first.parameters,
            "steady_state": self._by_name(first.steady_state[rows]),
        }
        if self.policy.order > 1:
            values["risk_correction"] = self._by_name(self.policy.risk[rows])
        values["moments"] = self.basis
        values["mean"] = self._by_name(moments.mean)
        values["std"] = self._by_name(moments.std)
        values["variance"] = self._by_name(moments.variance)
        if moments.skewness is not None and moments.excess_kurtosis is not None:
            values["skewness"] = self._by_name(moments.skewness)
            values["excess_kurtosis"] = self._by_name(moments.excess_kurtosis)
        values["correlation"] = self._by_name_and_column(moments.correlations, self.names)
        values["autocorrelation"] = self._by_name(moments.autocorrelations)
        values["variance_shares"] = {}
        if shares.overall is not None:
            values["variance_shares"] = self._by_name_and_column(shares.overall, shares.shocks)
        values["conditional_variance_shares"] = {
            horizon: self._by_name_and_column(each, shares.shocks) for horizon, each in shares.by_horizon.items()
        }
        values["irf"] = {shock: self._by_name(path.T) for shock, path in self.responses.items()}
        if self.series is not None:
            values["series"] = self._by_name(self.series.to_numpy().T)
        values["units"] = {
            "levels": self.units.levels(self.names),
            "irf": self.units.responses(self.names, self.policy.order),
            "variance_shares": "Fractions of the variance.",
        }
        return values

    def parts(self, hidden: Collection[str]) -> list[Part]:
        """A table that Dynare's options hide goes to the files alone."""
        is_large = len(self.names) > tables.MOST_VARIABLES_ON_SCREEN
        moments = [self._summary(), *self._shares()]
        if self.moments.lags:
            columns = tables.autocorrelation_columns(self.moments)
            units = self.units.unitless(CORRELATIONS, self.names)
            moments.append(tables.by_variable("autocorrelations", "Autocorrelations", self.names, columns, units=units))
        correlations = tables.correlation_table("correlations", "Correlations", self.names, self.moments, self.units)
        moments += tables.hide([correlations], is_large or "nocorr" in hidden)
        return [
            Text(self.policy.first.verdict),
            *tables.hide(rule_parts(self.policy, self.names, self.units), is_large or "nofunctions" in hidden),
            *tables.hide(moments, "nomoments" in hidden),
            *self._responses(with_plots="nograph" not in hidden),
            LongSeries("series", "Simulated series", units=self.units.levels(self.names)),
        ]

    def _by_name(self, values: Array) -> dict[str, object]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def _by_name_and_column(self, values: Array, columns: Sequence[str]) -> dict[str, dict[str, float]]:
        rows = [dict(zip(columns, row, strict=True)) for row in values.tolist()]
        return dict(zip(self.names, rows, strict=True))

    def _summary(self) -> Part:
        moments = self.moments
        columns = {
            "mean": np.where(abs(moments.mean) < NEGLIGIBLE_STD, 0.0, moments.mean),
            "std": tables.shown_std(moments),
            "variance": np.where(moments.std < NEGLIGIBLE_STD, 0.0, moments.variance),
            **tables.shape_columns(moments),
        }
        return tables.by_variable("moments", self.basis, self.names, columns, units=self.units.levels(self.names))

    def _shares(self) -> list[Part]:
        shares = self.shares
        found = []
        if shares.overall is not None:
            title = "Theoretical shares of the variance at first order, in percent"
            units = self.units.unitless(PERCENT_OF_VARIANCE, self.names)
            percent = 100 * shares.overall
            found.append(matrix("variance_shares", title, "variable", self.names, shares.shocks, percent, units=units))
        if shares.by_horizon:
            title = "Shares of the forecast error variance at first order (horizon 1 is the impact), in percent"
            found.append(tables.shares_by_horizon("conditional_variance_shares", title, self.names, shares, self.units))
        return [replace(table, digits=2) for table in found]

    def _responses(self, with_plots: bool) -> list[Part]:
        if not self.responses:
            return []
        title = "Responses to one standard deviation"
        if self.shock_size == 100:
            title = "100 times the responses to a unit shock"
        elif self.shock_size:
            title = f"Responses to a shock of {self.shock_size:g}"
        note = response_note(self.policy) if self.policy.order > 1 else ""
        units = self.units.responses(self.names, self.policy.order)
        if self.shock_size == 100:
            units = f"100 times the following. {units}"
        parts: list[Part] = [
            Text("The responses are in the files of --out, and in --json."),
            tables.response_table("responses", title, self.names, self.responses, note, units),
        ]
        if with_plots:
            # A plot always shows the responses to one standard deviation.
            first = self.policy.first
            stds = dict(zip(first.shocks, np.diag(first.loading), strict=True))
            scale = PercentScale(first, self.names, loglinear=self.is_in_logs, order=self.policy.order)
            factors = scale.factors(first.steady_state)
            paths = {}
            for shock, path in self.responses.items():
                size = stds[shock] / self.shock_size if self.shock_size else 1.0
                paths[shock] = size * factors * path[None]
            if self.shock_size and self.shock_size != 100:
                note += f" They are those to a shock of {self.shock_size:g}, scaled in proportion."
            parts += response_plots(first, scale, paths, note.strip())
        return parts

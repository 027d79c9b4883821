"""Which estimation's values a command was run at, so that its results can carry that verdict.

The values themselves tell. A command uses an estimate while any estimated parameter is still at its mode, mean or
median, and no longer once the file has set them all anew.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from dsgelang.dynare.state import State
from dsgelang.language.quantities import Quantity
from dsgelang.report.document import RunVerdict

# They show again what an earlier command computed.
_REPLAYING = frozenset({"plot_shock_decomposition", "plot_conditional_forecast"})


@dataclass(frozen=True)
class EarlierEstimate:
    """That of the `estimation` on a `line`."""

    verdict: RunVerdict
    line: int | None
    points: Sequence[Mapping[Quantity, float]]

    def is_among(self, values: Mapping[Quantity, float]) -> bool:
        estimated = [pair for point in self.points for pair in point.items()]
        return any(math.isclose(values.get(quantity, math.nan), value, rel_tol=1e-10) for quantity, value in estimated)

    @property
    def cited(self) -> RunVerdict:
        where = f" on line {self.line}" if self.line else ""
        return replace(self.verdict, origin=f"This is the verdict on the estimation{where}.")


@dataclass
class EstimatesInUse:
    """`chosen` are the values that the latest `parameter_set` gave, and `is_new` says if the running command did."""

    earlier: list[EarlierEstimate] = field(default_factory=list)
    chosen: Mapping[Quantity, float] = field(default_factory=dict)
    is_new: bool = False

    def choose(self, values: Mapping[Quantity, float]) -> None:
        self.chosen = values
        self.is_new = True


def estimates_of(state: State) -> EstimatesInUse:
    found = state.recall(EstimatesInUse) or EstimatesInUse()
    state.keep(found)
    return found


def latest_verdict(state: State) -> RunVerdict | None:
    earlier = estimates_of(state).earlier
    return earlier[-1].verdict if earlier else None


def estimate_behind(state: State, command: str) -> EarlierEstimate | None:
    """For the command that has just ended. Of several estimates, the latest that failed, or else the latest."""
    in_use = state.recall(EstimatesInUse)
    if in_use is None:
        return None
    values = in_use.chosen if in_use.is_new or command in _REPLAYING else state.calibration.values
    in_use.is_new = False
    used = []
    for estimate in reversed(in_use.earlier):
        if estimate.is_among(values):
            used.append(estimate)
            # An estimation that stays where an earlier one ended has taken its place.
            values = {quantity: value for quantity, value in values.items() if not estimate.is_among({quantity: value})}
    failed = [each for each in used if not each.verdict.converged]
    return next(iter(failed or used), None)

"""Solves the model at draws from its prior, and says how many have no solution and why."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.checks.model.unmatched import unused
from dsgelang.checks.remedies.trials import Variants, quietly
from dsgelang.checks.wording import number
from dsgelang.errors import DsgeError, listing, warn
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.system import System

_FIRST_DRAWS = 24
_MOST_DRAWS = 200
# It keeps the check of a large model to about a second.
_DRAWS_TIMES_VARIABLES = 6000
_WORRYING_SHARE = 0.25
_REASONS = {
    "indeterminate": "many stable solutions",
    "explosive": "no stable solution",
    "steady-state": "no steady state",
    "covariance": "impossible correlations",
    "derivative": "no finite derivatives",
}


@dataclass(frozen=True)
class PriorDraws:
    """Seeded draws from the prior, which are solved when they are first asked for. Flat priors give none.

    `calibration` holds the initial values, and `start` is the solution there, if there is one. Unless `thorough`, the
    first few draws are enough if nearly all of them solve.
    """

    system: System
    calibration: Calibration
    start: FirstOrder | None
    priors: Priors | None
    thorough: bool

    @cached_property
    def outcomes(self) -> list[FirstOrder | DsgeError]:
        """The solution or the error at each draw."""
        if self.priors is None or self.priors.flat:
            return []
        outcomes: list[FirstOrder | DsgeError] = []
        for theta in self._candidates:
            if len(outcomes) == _FIRST_DRAWS and not self.thorough:
                lost = sum(isinstance(each, DsgeError) for each in outcomes)
                if lost / len(outcomes) < _WORRYING_SHARE / 2:
                    break
            outcomes.append(self.outcome_at(theta))
        return outcomes

    def outcome_at(self, theta: Array) -> FirstOrder | DsgeError:
        assert self.priors is not None
        with quietly():
            return self._variants.outcome(self.priors.by_quantity(theta))

    @property
    def thetas(self) -> Array:
        """Draws x parameters."""
        count = len(self.outcomes)
        return self._candidates[:count]

    @property
    def is_lost(self) -> NDArray[np.bool_]:
        return np.array([isinstance(each, DsgeError) for each in self.outcomes], bool)

    @property
    def solutions(self) -> list[FirstOrder]:
        return [each for each in self.outcomes if isinstance(each, FirstOrder)]

    @cached_property
    def _variants(self) -> Variants:
        return Variants.around(self.system, self.calibration, self.start)

    @cached_property
    def _candidates(self) -> Array:
        assert self.priors is not None
        affordable = _DRAWS_TIMES_VARIABLES // len(self.system.form.variables)
        count = max(_FIRST_DRAWS, min(_MOST_DRAWS, affordable))
        probabilities = np.random.default_rng(0).random((count, len(self.priors.names)))
        return self.priors.quantiles(probabilities, self.priors.bounds)


@dataclass(frozen=True)
class _Threshold:
    """Of the draws on one side of `edge` in the parameter at `column`, the share `lost` has no solution."""

    column: int
    edge: float
    is_below: bool
    lost: float


def warn_of_unused(model: CalibratedModel, system: System) -> None:
    """Agents and functions use a parameter through the derived equations. The user's own code may use any."""
    if model.calibration.steady_state_code:
        return
    derived = CalibratedModel(system.spec, model.calibration)
    idle = unused(derived, unused(model, model.spec.parameters))
    for each in model.calibration.estimated:
        if each.quantity in idle:
            message = f"'{each.name}' is estimated, but no equation uses it: its posterior will be its prior."
            warn("unused", message, each.place, "Use it in the model, or remove this line.")


def report_losses(draws: PriorDraws) -> list[str]:
    """Warn if a large share of the prior has no unique stable solution, and return a sentence on that share."""
    if not draws.outcomes:
        return []
    lost = draws.is_lost.mean()
    if lost >= _WORRYING_SHARE:
        _warn_of_losses(draws)
    return [f"{1 - lost:.0%} of {len(draws.outcomes)} draws from the prior give a unique stable solution."]


def _warn_of_losses(draws: PriorDraws) -> None:
    total = len(draws.outcomes)
    errors = [each for each in draws.outcomes if isinstance(each, DsgeError)]
    counts = Counter(_REASONS.get(error.kind, "a rank failure") for error in errors)
    reasons = listing(f"{count / total:.0%} have {reason}" for reason, count in counts.most_common())
    message = f"{len(errors) / total:.0%} of {total} draws from the prior have no likelihood: {reasons}."
    advice = "Move or narrow the priors."
    blamed = draws.calibration.estimated[0]
    if threshold := _best_threshold(draws.thetas, draws.is_lost):
        blamed = draws.calibration.estimated[threshold.column]
        edge = number(threshold.edge, 3)
        bad_side = "below" if threshold.is_below else "above"
        good_side = "above" if threshold.is_below else "below"
        message += f"\n  {threshold.lost:.0%} of the draws with {blamed.name} {bad_side} {edge} are lost."
        advice = f"Put the prior of {blamed.name} {good_side} {edge}."
    remedy = f"{advice} The lost share distorts the prior, and lowers the marginal likelihood."
    warn("prior-mass", message, blamed.place, remedy)


def _best_threshold(thetas: Array, is_lost: NDArray[np.bool_]) -> _Threshold | None:
    """The parameter and value that best part lost draws from kept ones, by the Kolmogorov-Smirnov statistic."""
    if is_lost.all():
        return None
    lost = is_lost.sum()
    kept = len(is_lost) - lost
    order = np.argsort(thetas, axis=0)
    # For each parameter, the distribution function of the lost draws less that of the kept ones.
    gaps = np.cumsum(np.where(is_lost, 1 / lost, -1 / kept)[order], axis=0)[:-1]
    rank, column = np.unravel_index(abs(gaps).argmax(), gaps.shape)
    critical_value = min(0.999, 2 * np.sqrt(1 / lost + 1 / kept))
    if abs(gaps[rank, column]) < critical_value:
        return None
    values = thetas[:, column]
    edge = float(values[order[rank : rank + 2, column]].mean())
    is_below = bool(gaps[rank, column] > 0)
    is_on_that_side = values < edge if is_below else values >= edge
    return _Threshold(int(column), edge, is_below, float(is_lost[is_on_that_side].mean()))

"""Solves the model at draws from its prior, and says how many have no solution and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.remedies.trials import Variants
from dsgelang.checks.wording import number
from dsgelang.errors import DsgeError, listing, warn
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.calibration import Calibration
from dsgelang.solve.linear.first_order import FirstOrder

_FIRST_DRAWS = 24
_MOST_DRAWS = 200
# Draws times variables: it keeps the check of a large model to about a second.
_WORK = 6000
_WORRYING = 0.25
_REASONS = {
    "indeterminate": "many stable solutions",
    "explosive": "no stable solution",
    "steady-state": "no steady state",
    "covariance": "impossible correlations",
    "derivative": "no finite derivatives",
}


@dataclass(frozen=True)
class PriorDraws:
    """`thetas` (draws x parameters), and the solution or the error at each."""

    thetas: Array
    outcomes: Sequence[FirstOrder | DsgeError]

    @property
    def lost(self) -> np.ndarray:
        return np.array([isinstance(each, DsgeError) for each in self.outcomes], bool)

    @property
    def solutions(self) -> list[FirstOrder]:
        return [each for each in self.outcomes if isinstance(each, FirstOrder)]


def draw(variants: Variants, priors: Priors, thorough: bool) -> PriorDraws:
    """Seeded draws. Unless `thorough`, the first few are enough if nearly all of them solve."""
    count = int(np.clip(_WORK // len(variants.system.form.variables), _FIRST_DRAWS, _MOST_DRAWS))
    thetas = priors.quantiles(np.random.default_rng(0).random((count, len(priors.names))), priors.bounds)
    outcomes: list[FirstOrder | DsgeError] = []
    for theta in thetas:
        if len(outcomes) == _FIRST_DRAWS and not thorough and PriorDraws(thetas, outcomes).lost.mean() < _WORRYING / 2:
            break
        outcomes.append(variants.outcome(priors.by_quantity(theta)))
    return PriorDraws(thetas[: len(outcomes)], outcomes)


def report_losses(calibration: Calibration, priors: Priors, draws: PriorDraws) -> str:
    """Warn if a large share of the prior has no unique stable solution, and return a sentence on that share."""
    lost = draws.lost
    summary = f"{1 - lost.mean():.0%} of {len(lost)} draws from the prior give a unique stable solution."
    if lost.mean() < _WORRYING:
        return summary
    kinds = Counter(_REASONS.get(e.kind, "a rank failure") for e in draws.outcomes if isinstance(e, DsgeError))
    reasons = listing(f"{count / len(lost):.0%} have {reason}" for reason, count in kinds.most_common())
    message = f"{lost.mean():.0%} of {len(lost)} draws from the prior have no likelihood: {reasons}."
    remedy = "Move or narrow the priors. The lost share distorts the prior, and lowers the marginal likelihood."
    place = calibration.estimated[0].place
    if found := _separating(draws):
        column, edge, is_below, share = found
        name, side = priors.names[column], "below" if is_below else "above"
        message += f"\n  {share:.0%} of the draws with {name} {side} {number(edge, 3)} are lost."
        remedy = (
            f"Put the prior of {name} {'above' if is_below else 'below'} {number(edge, 3)}. {remedy.split('. ')[1]}"
        )
        place = calibration.estimated[column].place
    warn("prior-mass", message, place, remedy)
    return summary


def _separating(draws: PriorDraws) -> tuple[int, float, bool, float] | None:
    """The parameter and threshold that best part lost draws from kept ones, by the Kolmogorov-Smirnov statistic.

    Also whether the lost ones lie below it, and their share on that side.
    """
    lost = draws.lost
    if lost.all():
        return None
    order = np.argsort(draws.thetas, axis=0)
    gaps = np.cumsum(np.where(lost, 1 / lost.sum(), -1 / (~lost).sum())[order], axis=0)[:-1]
    rank, column = np.unravel_index(abs(gaps).argmax(), gaps.shape)
    if abs(gaps[rank, column]) < min(0.999, 2 * np.sqrt(1 / lost.sum() + 1 / (~lost).sum())):
        return None
    values, is_below = draws.thetas[:, column], bool(gaps[rank, column] > 0)
    edge = float(values[order[rank : rank + 2, column]].mean())
    return int(column), edge, is_below, float(lost[(values < edge) == is_below].mean())

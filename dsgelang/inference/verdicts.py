"""The plain words that end a run: whether its results can be trusted, and if not, what to run instead."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.errors import counted, listing
from dsgelang.inference.convergence import LARGEST_R_HAT, WANTED_EFFECTIVE, Verdict, judge
from dsgelang.inference.modes.curvature import Curvature
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.samplers.weighing import Imbalance, Weighing
from dsgelang.inference.session import Draws

if TYPE_CHECKING:
    import pandas as pd

_FEW_STARTS = 12
_TOLERATED_UNSEEN = 0.1  # the share of the mass at modes that only one start reached
_TOLERATED_EVIDENCE_GAP = 0.3


@dataclass(frozen=True)
class Examination:
    """Draws, and what their diagnostics say. `unsettled` has the relative errors of doubtful standard deviations."""

    draws: Draws
    summary: pd.DataFrame
    unsettled: dict[str, float]
    weighing: Weighing | None

    @property
    def imbalances(self) -> list[Imbalance]:
        return self.weighing.imbalances if self.weighing else []

    @property
    def is_enough(self) -> bool:
        """Whether a run that chooses its own length can stop."""
        are_many = self.summary["ess_bulk"].min() >= WANTED_EFFECTIVE
        chains_disagree = self.summary["r_hat"].max() >= LARGEST_R_HAT  # one chain's R-hat is NaN
        return bool(are_many and not (chains_disagree or self.unsettled or self.imbalances))


def doubts(priors: Priors, shape: Curvature) -> list[str]:
    """Sentences that name the parameters for which the mode is not a proper peak."""
    sentences = (
        (shape.at_bound, "The best point is at a bound of {}."),
        (shape.at_edge, "The best point borders on values of {} that have no unique stable solution."),
        (shape.flat, "The Hessian is not positive definite: the surface is flat or curves upwards along {}."),
    )
    names = np.array(priors.names)
    return [text.format(listing(names[marked])) for marked, text in sentences if marked.any()]


def on_mode(priors: Priors, modes: Sequence[Mode], shape: Curvature, starts: int, survey: Survey | None) -> Verdict:
    faults = doubts(priors, shape)
    if faults:
        instead = "Fix them, or give priors and sample." if priors.flat else "Sample the posterior instead."
        faults.append(f"Those parameters have no standard errors. {instead}")
    if not starts:
        given = "Not estimated: mode_compute = 0 takes the given values for the mode. Remove it to search for one."
        return Verdict(False, " ".join([given, *faults]))
    peak = "maximum" if priors.flat else "mode"
    reached = f"{modes[0].starts} of {starts} starts reached the best {peak}"
    if len(modes) > 1:
        reached += f", and the next is {modes[0].log_posterior - modes[1].log_posterior:.2f} log points lower"
    # Where modes combine by blocks, the best combination is climbed to once, and on purpose.
    is_by_chance = survey is None or survey.seen_once > 0
    if unfinished := _unfinished_search(survey):
        faults.append(unfinished)
    elif modes[0].starts == 1 and is_by_chance and not shape.flat.any():
        faults.append(f"A higher one may have been missed: run again with --starts {max(48, 4 * starts)}.")
    notes = []
    if survey and not survey.best_stands_alone:
        notes.append(f"The best mode holds about {_percent(survey.best_share)} of the mass, so sample the posterior.")
        notes.extend(_on_laplace(shape, survey))
    if faults:
        return Verdict(False, " ".join([f"In doubt: {reached}.", *faults, *notes]))
    return Verdict(True, " ".join([f"Converged: {reached}.", *notes]))


def on_draws(sampler: str, examined: Examination, shape: Curvature, starts: int, survey: Survey | None) -> Verdict:
    """The chains' agreement comes first. Whatever else is wrong can only take "Converged" away."""
    draws = examined.draws
    remedy = _remedy(sampler, draws, examined.summary)
    agreement = judge(examined.summary, len(draws.values), remedy)
    faults = [*draws.faults, *_on_proportions(examined.imbalances), *_on_tempering(examined, survey)]
    unfinished = _unfinished_search(survey)
    notes = [*_on_search(starts, sampler), *_on_laplace(shape, survey)]
    if not agreement.converged:
        return Verdict(False, " ".join(filter(None, [agreement.text, *faults, unfinished, *notes])))
    faults.extend(_on_spreads(examined.unsettled))
    if faults or unfinished:
        sentences = ["In doubt: the chains agree, but may be biased.", *faults, unfinished or remedy, *notes]
        return Verdict(False, " ".join(sentences))
    if starts < 2 and sampler != "smc":
        _, _, reasons = agreement.text.partition(": ")
        return Verdict(False, " ".join([f"Convergence is unconfirmed: {reasons}", *notes]))
    if survey and survey.heavy_modes > 1:
        notes.insert(0, f"The draws visit the {survey.heavy_modes:,} modes that hold mass in proportion to it.")
    return Verdict(True, " ".join([agreement.text, *notes]))


def _on_search(starts: int, sampler: str) -> list[str]:
    if starts >= _FEW_STARTS:
        return []
    if starts > 1:
        return [f"The search for modes had only {starts} starts."]
    cause = "--starts 1" if starts else "mode_compute = 0"
    if sampler == "smc":
        return [f"No search for other modes was made ({cause}), but the particles began all over the prior."]
    missed = "so the chains began at one mode and may have missed others"
    return [f"No search for other modes was made ({cause}), {missed}. Remove that option to search."]


def _unfinished_search(survey: Survey | None) -> str:
    if survey is None or survey.seen_once <= _TOLERATED_UNSEEN:
        return ""
    lone = f"those that only one start reached hold {_percent(survey.seen_once)} of the mass"
    remedy = f"Run again with --starts {survey.starts}, or rule out the unwanted modes by the priors."
    return f"The search has not found all modes: after {survey.starts} starts, {lone}. {remedy}"


def _on_proportions(imbalances: Sequence[Imbalance]) -> list[str]:
    if not imbalances:
        return []
    place, share, mass = imbalances[0]
    where = listing(f"{name} = {value:.3g}" for name, value in place.items())
    visits = f"has {_percent(share)} of the draws" if share else "was never visited"
    sentences = [f"The mode with {where} holds about {_percent(mass)} of the mass, and {visits}."]
    if len(imbalances) > 1:
        sentences.append(f"The draws are out of proportion at {counted(len(imbalances) - 1, 'other mode')} too.")
    return sentences


def _on_tempering(examined: Examination, survey: Survey | None) -> list[str]:
    """Particles that reach a mode late can fill it in proportion, and still leave it out of the marginal likelihood."""
    runs = examined.draws.log_evidence
    weighing = examined.weighing
    if not (runs and weighing and survey and survey.heavy_modes > 1):
        return []
    tempered = examined.draws.pooled_log_evidence
    allowed = _TOLERATED_EVIDENCE_GAP + 3 * weighing.error + 2 * (max(runs) - min(runs))
    if abs(tempered - weighing.log_mass) <= allowed:
        return []
    return [f"SMC's log marginal likelihood is {tempered:.2f}, but the modes add up to {weighing.log_mass:.2f}."]


def _on_spreads(unsettled: dict[str, float]) -> list[str]:
    if not unsettled:
        return []
    error = f"has an error of {max(unsettled.values()):.0%}"
    return [f"The standard deviation of {listing(unsettled, 5)} rests on a few long stays in a tail, and {error}."]


def _on_laplace(shape: Curvature, survey: Survey | None) -> list[str]:
    if survey is None or survey.best_stands_alone or math.isnan(shape.laplace):
        return []
    return [f"Laplace's log marginal likelihood adds up all modes; the best alone gives {shape.laplace:.2f}."]


def _percent(share: float) -> str:
    if share < 0.001:
        return f"{100 * share:.1g}%"
    return f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


def _remedy(sampler: str, draws: Draws, summary: pd.DataFrame) -> str:
    """Enough draws for the wanted effective ones at the rate so far, but between three and thirty times as many."""
    fewest = summary["ess_bulk"].fillna(1.0).min()
    wanted = (draws.log_posterior.size + draws.burn) * np.clip(WANTED_EFFECTIVE / fewest, 3, 30)
    unit = 10 ** (int(math.log10(wanted)) - 1)  # rounds up to two significant digits
    longer = f"Run again with --draws {math.ceil(wanted / unit) * unit:.0f}"
    if sampler == "rwmh":
        return f"{longer}. If the chains still disagree, they may sit at different modes, which --sampler smc weighs."
    return f"{longer}, or with --sampler rwmh."

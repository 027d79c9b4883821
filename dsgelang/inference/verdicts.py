"""The plain words that end a run: whether its results can be trusted, and if not, what to run instead."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.errors import listing
from dsgelang.inference.convergence import WANTED_EFFECTIVE, Verdict, judge
from dsgelang.inference.modes.curvature import Curvature
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.session import Draws

if TYPE_CHECKING:
    import pandas as pd


def doubts(priors: Priors, shape: Curvature) -> list[str]:
    """Sentences that name the parameters for which the mode is not a proper peak."""
    sentences = (
        (shape.at_bound, "The best point is at a bound of {}."),
        (shape.at_edge, "The best point borders on values of {} that have no unique stable solution."),
        (shape.flat, "The Hessian is not positive definite: the surface is flat or curves upwards along {}."),
    )
    names = np.array(priors.names)
    return [text.format(listing(names[marked])) for marked, text in sentences if marked.any()]


def on_mode(priors: Priors, modes: Sequence[Mode], shape: Curvature, starts: int) -> Verdict:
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
    if modes[0].starts == 1 and not shape.flat.any():
        faults.append(f"A higher one may have been missed: run again with --starts {max(48, 4 * starts)}.")
    if faults:
        return Verdict(False, " ".join([f"In doubt: {reached}.", *faults]))
    return Verdict(True, f"Converged: {reached}.")


def on_draws(sampler: str, draws: Draws, summary: pd.DataFrame) -> Verdict:
    remedy = _remedy(sampler, draws, summary)
    verdict = judge(summary, len(draws.values), remedy)
    if not draws.faults:
        return verdict
    if verdict.converged:
        return Verdict(False, f"In doubt: the chains agree, but may be biased. {' '.join(draws.faults)} {remedy}")
    return Verdict(False, " ".join([verdict.text, *draws.faults]))


def _remedy(sampler: str, draws: Draws, summary: pd.DataFrame) -> str:
    """Enough draws for the wanted effective ones at the rate so far, but between three and thirty times as many."""
    fewest = summary["ess_bulk"].fillna(1.0).min()
    wanted = (draws.log_posterior.size + draws.burn) * np.clip(WANTED_EFFECTIVE / fewest, 3, 30)
    unit = 10 ** (int(math.log10(wanted)) - 1)  # rounds up to two significant digits
    longer = f"Run again with --draws {math.ceil(wanted / unit) * unit:.0f}"
    if sampler == "rwmh":
        return f"{longer}. If the chains still disagree, they may sit at different modes, which --sampler smc weighs."
    return f"{longer}, or with --sampler rwmh."

"""An estimation from start to finish: modes, curvature, draws, marginal likelihoods and the verdict."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from scipy.special import logsumexp

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError, warn
from dsgelang.inference import convergence, verdicts
from dsgelang.inference.convergence import Verdict
from dsgelang.inference.modes.curvature import Curvature, approximate, curvature
from dsgelang.inference.modes.search import Mode, find_modes, with_mode_above
from dsgelang.inference.objectives.objective import Explaining, Objective
from dsgelang.inference.samplers import ensemble, nuts, rwmh, smc
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.samplers.evidence import harmonic_mean
from dsgelang.inference.session import Draws, Session
from dsgelang.inference.target import Target

if TYPE_CHECKING:
    import pandas as pd

SAMPLERS = {"rwmh": rwmh.sample, "emcee": ensemble.sample, "nuts": nuts.sample, "smc": smc.sample}


@dataclass(frozen=True)
class Method:
    """With no `sampler`, the estimation ends at the mode. With no `starts`, `initial` is taken for the mode."""

    initial: Array
    starts: int
    sampler: str | None
    plan: SamplingPlan
    interval_mass: float = 0.9


@dataclass(frozen=True)
class Estimate:
    """`modes` are highest first, and `curvature` is at the first. `evidence` has log marginal likelihoods by method."""

    method: Method
    modes: list[Mode]
    curvature: Curvature
    verdict: Verdict
    evidence: dict[str, float] = field(default_factory=dict)
    draws: Draws | None = None
    summary: pd.DataFrame | None = None


def run(session: Session, method: Method) -> Estimate:
    target = session.target
    if method.sampler == "nuts":
        nuts.require_gradient(target)
    modes = _modes(session, method)
    shape = curvature(target, modes[0])
    if method.sampler is None:
        verdict = verdicts.on_mode(target.priors, modes, shape, method.starts)
        return Estimate(method, modes, shape, verdict, _log_marginal_likelihoods(target, shape))
    for doubt in verdicts.doubts(target.priors, shape):
        warn("mode", doubt, remedy="Nothing yet: sampling goes on, and adapts its proposal.")
    draws, summary = _sample(session, method, modes)
    if method.starts:
        modes = with_mode_above(session, modes, draws.highest)
        search_missed_the_best = modes[0].starts == 0
        if search_missed_the_best:
            shape = curvature(target, modes[0])
    evidence = _log_marginal_likelihoods(target, shape, draws)
    verdict = verdicts.on_draws(method.sampler, draws, summary)
    return Estimate(method, modes, shape, verdict, evidence, draws, summary)


def with_draws(target: Target[Objective], estimate: Estimate, draws: Draws) -> Estimate:
    """The estimate with these Metropolis-Hastings draws in the place of its own."""
    summary = convergence.summarize(target.priors.names, draws.values, mass=estimate.method.interval_mass)
    evidence = _log_marginal_likelihoods(target, estimate.curvature, draws)
    verdict = verdicts.on_draws("rwmh", draws, summary)
    method = replace(estimate.method, sampler="rwmh")
    return Estimate(method, estimate.modes, estimate.curvature, verdict, evidence, draws, summary)


def _modes(session: Session, method: Method) -> list[Mode]:
    height = session.target(method.initial)
    if height > -math.inf and not method.starts:
        return [Mode(method.initial, height, starts=0)]
    modes = find_modes(session, method.initial, method.starts) if method.starts else []
    if height > -math.inf and modes:
        return modes
    why = _why_no_posterior(session.target, method.initial)
    if not modes:
        elsewhere = ", nor at any other point tried" if method.starts else ""
        message = f"There is no posterior at the initial values{elsewhere}. {why}"
        remedy = "Run `dsgelang check` on the model, and mend its calibration, initial values or priors."
        raise NoSolutionError("likelihood", message, remedy=remedy)
    message = f"There is no posterior at the initial values, so the search began elsewhere. {why}"
    warn("initial-values", message, remedy="Give other initial values in estimated_params.")
    return modes


def _why_no_posterior(target: Target[Objective], initial: Array) -> str:
    if target.priors.log_density(initial) == -math.inf:
        return "They lie on an end of the prior."
    if isinstance(target.objective, Explaining):
        failure = target.objective.failure(initial)
        if failure is not None:
            return failure.message
    return "The objective has no value there."


def _sample(session: Session, method: Method, modes: list[Mode]) -> tuple[Draws, pd.DataFrame]:
    """A sampler whose plan names no number of draws offers ever more of them, until they are enough."""
    assert method.sampler is not None
    sampler = SAMPLERS[method.sampler]
    names = session.target.priors.names
    with contextlib.closing(sampler(session, method.plan, approximate(session, modes))) as offers:
        for draws in offers:
            summary = convergence.summarize(names, draws.values, walkers=draws.walkers, mass=method.interval_mass)
            are_enough = summary["ess_bulk"].min() >= convergence.WANTED_EFFECTIVE
            chains_disagree = summary["r_hat"].max() >= convergence.LARGEST_R_HAT  # one chain's R-hat is NaN
            if are_enough and not chains_disagree:
                break
    return draws, summary


def _log_marginal_likelihoods(
    target: Target[Objective], shape: Curvature, draws: Draws | None = None
) -> dict[str, float]:
    """One for each method that applies."""
    evidence = {}
    if not target.priors.flat:
        evidence["laplace"] = shape.laplace
    if draws is not None:
        evidence["harmonic_mean"] = harmonic_mean(target, draws)
        if draws.log_evidence:
            evidence["smc"] = float(logsumexp(draws.log_evidence) - math.log(len(draws.log_evidence)))
    return evidence

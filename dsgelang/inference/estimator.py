"""An estimation from start to finish: modes, curvature, draws, marginal likelihoods and the verdict."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError, warn
from dsgelang.inference import convergence, cross_checks, verdicts
from dsgelang.inference.convergence import Verdict
from dsgelang.inference.modes.curvature import Curvature, curvature
from dsgelang.inference.modes.search import Mode, find_modes, with_mode_above
from dsgelang.inference.modes.survey import Survey, resurveyed, survey_modes
from dsgelang.inference.objectives.objective import Explaining, Objective
from dsgelang.inference.samplers import ensemble, nuts, rwmh, smc
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.samplers.evidence import harmonic_mean
from dsgelang.inference.samplers.weighing import Scales
from dsgelang.inference.session import Draws, Session
from dsgelang.inference.target import Target
from dsgelang.inference.verdicts import Examination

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
    """`modes` are highest first, and `curvature` is at the first. `evidence` has log marginal likelihoods by method.

    `method` has the number of starts that the search came to. The `survey` is not saved.
    """

    method: Method
    modes: list[Mode]
    curvature: Curvature
    verdict: Verdict
    evidence: dict[str, float] = field(default_factory=dict)
    draws: Draws | None = None
    summary: pd.DataFrame | None = None
    survey: Survey | None = None


def run(session: Session, method: Method) -> Estimate:
    target = session.target
    if method.sampler == "nuts":
        nuts.require_gradient(target)
    cross_checks.at_start(target, method.initial)
    modes = _modes(session, method)
    survey = None
    if method.sampler or (len(modes) > 1 and not target.priors.flat):
        survey = survey_modes(session, modes, method.initial, method.starts)
        modes = survey.modes
        method = replace(method, starts=survey.starts)
    if method.starts or method.sampler:  # Otherwise nothing rests on any point but the first.
        cross_checks.at_modes(target, modes)
    shape = curvature(target, modes[0])
    if method.sampler is None or survey is None:
        verdict = verdicts.on_mode(target.priors, modes, shape, method.starts, survey)
        return Estimate(method, modes, shape, verdict, _laplace(target, shape, survey), survey=survey)
    for doubt in verdicts.doubts(target.priors, shape):
        warn("mode", doubt, remedy="Nothing yet: sampling goes on, and adapts its proposal.")
    examined = _sample(session, method, survey)
    if method.starts:
        modes = with_mode_above(session, modes, examined.draws.highest)
        search_missed_the_best = modes[0].starts == 0
        if search_missed_the_best:
            shape = curvature(target, modes[0])
            survey = resurveyed(session, survey, modes)
            examined = _examine(target, method, examined.draws, _scales(target, survey))
    return _concluded(target, method, modes, shape, survey, examined)


def with_draws(target: Target[Objective], estimate: Estimate, draws: Draws) -> Estimate:
    """The estimate with these Metropolis-Hastings draws in the place of its own."""
    method = replace(estimate.method, sampler="rwmh")
    examined = _examine(target, method, draws, _scales(target, estimate.survey))
    return _concluded(target, method, estimate.modes, estimate.curvature, estimate.survey, examined)


def _concluded(
    target: Target[Objective],
    method: Method,
    modes: list[Mode],
    shape: Curvature,
    survey: Survey | None,
    examined: Examination,
) -> Estimate:
    assert method.sampler is not None
    draws = examined.draws
    cross_checks.at_draws(target, draws)
    evidence = _laplace(target, shape, survey)
    if examined.weighing and survey and survey.heavy_modes > 1:
        evidence["harmonic_mean"] = examined.weighing.harmonic_mean
    else:
        evidence["harmonic_mean"] = harmonic_mean(target, draws)
    if draws.log_evidence:
        evidence["smc"] = draws.pooled_log_evidence
    verdict = verdicts.on_draws(method.sampler, examined, shape, method.starts, survey)
    return Estimate(method, modes, shape, verdict, evidence, draws, examined.summary, survey)


def _modes(session: Session, method: Method) -> list[Mode]:
    height = session.target(method.initial)
    if height > -math.inf and not method.starts:
        return [Mode(method.initial, height, starts=0)]
    modes = find_modes(session, method.initial, method.starts) if method.starts else []
    if height > -math.inf and modes:
        return modes
    why = _why_no_posterior(session.target, method.initial)
    if not modes:
        cross_checks.across_the_prior(session.target, method.initial)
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


def _sample(session: Session, method: Method, survey: Survey) -> Examination:
    """A sampler whose plan names no number of draws offers ever more of them, until they are enough."""
    assert method.sampler is not None
    sampler = SAMPLERS[method.sampler]
    scales = _scales(session.target, survey)
    with contextlib.closing(sampler(session, method.plan, survey)) as offers:
        for draws in offers:
            examined = _examine(session.target, method, draws, scales)
            if examined.is_enough:
                break
    return examined


def _scales(target: Target[Objective], survey: Survey | None) -> Scales | None:
    """One mode needs no weighing."""
    if survey is None or len(survey.mixture.weights) == 1:
        return None
    return Scales(target, survey)


def _examine(target: Target[Objective], method: Method, draws: Draws, scales: Scales | None) -> Examination:
    names = target.priors.names
    summary = convergence.summarize(names, draws.values, walkers=draws.walkers, mass=method.interval_mass)
    unsettled = convergence.unsettled_spreads(summary, draws.values, draws.walkers)
    weighing = scales.weigh(draws, summary["ess_bulk"].fillna(1.0).min()) if scales else None
    return Examination(draws, summary, unsettled, weighing)


def _laplace(target: Target[Objective], shape: Curvature, survey: Survey | None) -> dict[str, float]:
    """Over all modes, where several hold mass. Without priors there is no marginal likelihood."""
    if target.priors.flat:
        return {}
    if survey is None or survey.best_stands_alone:
        return {"laplace": shape.laplace}
    return {"laplace": shape.laplace - math.log(survey.best_share)}

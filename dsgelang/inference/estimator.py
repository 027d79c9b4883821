"""An estimation from start to finish: modes, curvature, draws, marginal likelihoods and the verdict."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import logsumexp

from dsgelang.errors import NoSolutionError, warn
from dsgelang.inference import convergence, verdicts
from dsgelang.inference.convergence import Verdict
from dsgelang.inference.modes.curvature import Curvature, approximate, curvature
from dsgelang.inference.modes.search import Mode, find_modes, with_mode_above
from dsgelang.inference.samplers import ensemble, nuts, rwmh, smc
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.samplers.evidence import harmonic_mean
from dsgelang.inference.session import Draws, Session

if TYPE_CHECKING:
    import pandas as pd

SAMPLERS = {"rwmh": rwmh.sample, "emcee": ensemble.sample, "nuts": nuts.sample, "smc": smc.sample}
_WANTED_EFFECTIVE = 1000


@dataclass(frozen=True)
class Method:
    """With no `sampler`, the estimation ends at the mode. With no `starts`, `initial` is taken for the mode."""

    initial: np.ndarray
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
    modes = _modes(session, method)
    shape = curvature(target, modes[0])
    if method.sampler is None:
        return Estimate(
            method, modes, shape, verdicts.on_mode(target.priors, modes, shape, method.starts), _laplace(session, shape)
        )
    for doubt in verdicts.doubts(target.priors, shape):
        warn("mode", doubt, remedy="Nothing yet: sampling goes on, and adapts its proposal.")
    draws, summary = _sample(session, method, modes)
    if method.starts:
        best = draws.values[np.unravel_index(np.argmax(draws.log_posterior), draws.log_posterior.shape)]
        modes = with_mode_above(session, modes, best)
        shape = shape if modes[0].starts else curvature(target, modes[0])
    evidence = {**_laplace(session, shape), "harmonic_mean": harmonic_mean(target, draws)}
    if draws.log_evidence:
        evidence["smc"] = float(logsumexp(draws.log_evidence) - math.log(len(draws.log_evidence)))
    return Estimate(method, modes, shape, verdicts.on_draws(method.sampler, draws, summary), evidence, draws, summary)


def _modes(session: Session, method: Method) -> list[Mode]:
    target = session.target
    height = target(method.initial)
    given = [Mode(method.initial, height, starts=0)] if height > -math.inf else []
    modes = find_modes(session, method.initial, method.starts) if method.starts else given
    if given and modes:
        return modes
    outside = target.priors.log_density(method.initial) == -math.inf
    why = "They lie on an end of the prior." if outside else _reason(target.likelihood.failure(method.initial))
    if not modes:
        elsewhere = ", nor at any other point tried" if method.starts else ""
        remedy = "Run `dsgelang check` on the model, and mend its calibration, initial values or priors."
        raise NoSolutionError(
            "likelihood", f"There is no posterior at the initial values{elsewhere}. {why}", None, remedy
        )
    message = f"There is no posterior at the initial values, so the search began elsewhere. {why}"
    warn("initial-values", message, remedy="Give other initial values in estimated_params.")
    return modes


def _reason(failure: object) -> str:
    return str(getattr(failure, "message", failure))


def _sample(session: Session, method: Method, modes: list[Mode]) -> tuple[Draws, pd.DataFrame]:
    """A sampler whose plan names no number of draws offers ever more of them, until they are enough."""
    assert method.sampler is not None
    names, start = session.target.priors.names, approximate(session, modes)
    with contextlib.closing(SAMPLERS[method.sampler](session, method.plan, start)) as offers:
        for draws in offers:
            summary = convergence.summarize(names, draws.values, walkers=draws.walkers, mass=method.interval_mass)
            if (
                summary["ess_bulk"].min() >= _WANTED_EFFECTIVE
                and not summary["r_hat"].max() >= convergence.LARGEST_R_HAT
            ):
                break
    return draws, summary


def _laplace(session: Session, shape: Curvature) -> dict[str, float]:
    return {} if session.target.priors.flat else {"laplace": shape.laplace}

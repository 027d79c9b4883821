"""How to estimate: the caller's options first, then the file's `estimation` command, then the defaults."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from dsgelang.errors import InputError, listing, nearest, warn
from dsgelang.inference.estimator import SAMPLERS, Method
from dsgelang.inference.modes.mode_file import read_mode_file
from dsgelang.inference.problem import EstimationProblem
from dsgelang.inference.samplers import nuts
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.jobs.arguments import whole

_STARTS = {"cython": 48, "numpy": 6}


@dataclass(frozen=True)
class Choices:
    """The options that determine a run's results. None is not given."""

    sampler: str | None = None
    draws: int | None = None
    burn: int | None = None
    chains: int | None = None
    seed: int | None = None
    starts: int | None = None
    mode_only: bool | None = None

    def __post_init__(self) -> None:
        for name in ("draws", "burn", "chains", "seed", "starts"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole(name, getattr(self, name)))

    def require_for_dsge(self) -> None:
        if self.sampler is not None and self.sampler not in SAMPLERS:
            remedy = nearest(str(self.sampler), SAMPLERS) or f"The samplers are {listing(SAMPLERS)}."
            raise InputError("option", f"'{self.sampler}' is not a sampler for DSGE models.", remedy=remedy)
        if self.draws is not None and self.burn is not None and self.burn >= self.draws:
            message = f"A burn-in of {self.burn:,} leaves none of the {self.draws:,} draws."
            raise InputError("option", message, remedy="--draws counts all chains together, and includes --burn.")
        if self.sampler == "nuts" and not self.mode_only:
            nuts.require()

    @property
    def asks_for_draws(self) -> bool:
        return any(each is not None for each in (self.sampler, self.draws, self.burn, self.chains))

    def resuming(self, stored: Mapping[str, Any]) -> Choices:
        """With what is not given taken from a run's record."""
        left_out = [each.name for each in fields(self) if getattr(self, each.name) is None]
        return replace(self, **{name: stored.get(name) for name in left_out})


def choose_method(problem: EstimationProblem, choices: Choices) -> Method:
    request = problem.request
    target = problem.target
    mode_file = request.command.options.get("mode_file")
    initial = read_mode_file(mode_file, problem.spec, target.priors) if mode_file else target.priors.initial
    starts = choices.starts or (_STARTS[target.objective.backend] if request.search else 0)
    sampler = _sampler(problem, choices)
    plan = _plan(problem, choices, sampler)
    if sampler and plan.draws:
        _require_memory(plan.draws, target.size)
    return Method(initial, starts, sampler, plan, request.interval_mass)


def _require_memory(draws: int, size: int) -> None:
    """The draws are held twice while their buffer grows."""
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        needed = 2 * 8 * (size + 1) * draws
        if needed > memory > 0:
            message = f"{draws:,} draws need {needed / 1e9:.0f} GB, and this machine has {memory / 1e9:.0f} GB."
            raise InputError("option", message, remedy="Leave --draws out to sample until the chains have converged.")


def _sampler(problem: EstimationProblem, choices: Choices) -> str | None:
    if choices.mode_only:
        if choices.asks_for_draws:
            message = "--mode-only stops before any draw, so the sampler, draws, burn-in and chains have no effect."
            warn("option", message, remedy="Leave out either them or --mode-only.")
        return None
    if problem.target.priors.flat:
        if choices.asks_for_draws:
            message = "Without priors there is no posterior to sample, so this is maximum likelihood."
            warn("no-priors", message, problem.model.calibration.estimated[0].place, "Give priors in estimated_params.")
        return None
    if problem.request.draws == 0 and not choices.asks_for_draws:
        return None
    if choices.sampler == "smc" and choices.burn:
        warn("option", "SMC has no burn-in, so --burn has no effect.", remedy="Leave it out.")
    return choices.sampler or "rwmh"


def _plan(problem: EstimationProblem, choices: Choices, sampler: str | None) -> SamplingPlan:
    """The file's `mh_` options describe Metropolis-Hastings chains, and say nothing about another sampler."""
    request = problem.request
    if sampler != "rwmh":
        return SamplingPlan(choices.draws, choices.burn, choices.chains)
    chains = choices.chains or request.chains
    draws = choices.draws
    if draws is None and request.draws and chains:
        draws = request.draws * chains
    burn = choices.burn
    if burn is None and draws and request.burn_share is not None:
        burn = int(draws * request.burn_share)
    return SamplingPlan(draws, burn, chains, request.stride, request.spread)

"""The No-U-Turn sampler of nutpie, in coordinates that the approximation at the best mode whitens.

nutpie does not expose its adaptation, so the checkpoints are whole chains.

A trajectory seldom leaves its mode. So where several modes hold mass, each draw is the start of a short chain of the
moves of `rwmh`, and that chain's end takes its place.
"""

from __future__ import annotations

import importlib.util
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.inference.convergence import import_arviz
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.inference.samplers import hops, metropolis
from dsgelang.inference.samplers.chains import SamplingPlan, first_points, heavy_components
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Draws, Session, Stream
from dsgelang.inference.target import EXTRAS, Target

_FEWEST_TUNING_STEPS = 20
_TOLERATED_DIVERGENCES = 0.01
_SETTLING_ROUNDS = 10
_STEPS_PER_ROUND = 4
_MOSTLY_JUMPS = (0.1, 0.1, 0.8)


def require() -> None:
    if not importlib.util.find_spec("nutpie"):
        remedy = 'Install it: pip install "dsgelang[nuts]"'
        raise InputError("missing-extra", "--sampler nuts needs nutpie, which is not installed.", remedy=remedy)


def require_gradient(target: Target[Objective]) -> None:
    if not target.has_gradient:
        message = "--sampler nuts needs a gradient, and the objective of this estimation has none."
        raise InputError("option", message, remedy="Use --sampler rwmh, emcee or smc, which need only values.")


def sample(session: Session, plan: SamplingPlan, survey: Survey) -> Generator[Draws, None, None]:
    """The draws that the plan asks for, or the usual number. The journal has one row for each finished chain."""
    chains = plan.chains or 4
    burn, total = plan.steps(chains, usual_burn=500, usual_kept=1500, burn_share=0.3)
    if burn < _FEWEST_TUNING_STEPS:
        message = f"NUTS tunes itself during burn-in, and {burn} steps for each chain are too few."
        raise InputError("option", message, remedy=f"Ask for --burn {_FEWEST_TUNING_STEPS * chains} or more.")
    import_arviz()
    start = survey.mixture
    points = first_points(session, start, heavy_components(start, chains), plan.spread)
    with session.run.journal("draws") as journal, session.progress("Sampling", chains * total) as advance:
        advance(len(journal.rows) * total)
        seeds = session.random(Stream.STEPS).integers(2**32, size=chains).tolist()
        jobs = [(survey, point[:-EXTRAS], burn, total, seed) for point, seed in zip(points, seeds, strict=True)]
        unfinished = jobs[len(journal.rows) :]
        for rows, diverged in session.workers.map(_chain, unfinished, advance, total):
            journal.commit({"diverged": journal.state.get("diverged", 0) + diverged}, rows[None])
        yield _draws(journal.rows, burn * chains, int(journal.state["diverged"]))


def _chain(
    target: Target[Objective], survey: Survey, first: Array, burn: int, total: int, seed: int
) -> tuple[Array, int]:
    """The rows of one chain's kept draws, and its number of divergences. nutpie sees w, where z = first + factor w."""
    import_arviz()
    from nutpie import sample as run
    from nutpie.compiled_pyfunc import from_pyfunc

    factor = survey.mixture.factors[0]
    drawn = 0
    reported = 0

    def log_density(w: Array) -> tuple[float, Array]:
        value, gradient = target.value_and_grad_in(target.priors.support, first + factor @ w, jacobian=1)
        return value, gradient @ factor

    def record(w: Array) -> dict[str, Array]:
        nonlocal drawn
        drawn += 1
        return {"z": first + factor @ w}

    size = target.size
    model = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: record,
        [np.dtype(float)],
        [(size,)],
        ["z"],
        make_initial_point_fn=lambda _: np.zeros(size),
    )
    options = {"chains": 1, "cores": 1, "save_warmup": False, "progress_bar": False, "maxdepth": 8}
    running = run(model, draws=total - burn, tune=burn, seed=seed, blocking=False, **options)
    try:
        while True:
            try:
                trace = running.wait(timeout=0.25)
                break
            except TimeoutError:
                fresh = drawn - reported
                reported += fresh
                heartbeat(fresh)
    except BaseException:
        running.cancel()
        raise
    points = metropolis.evaluate(target, trace.posterior["z"].values[0])
    if survey.heavy_modes > 1:
        points = _settled(target, survey, points, np.random.default_rng(seed))
    return target.declared(points), int(trace.sample_stats["diverging"].sum())


def _settled(target: Target[Objective], survey: Survey, points: Array, random: np.random.Generator) -> Array:
    """The points after enough moves between modes to forget which one they began at."""
    proposal = replace(Proposal.around(survey.mixture.evened()), shares=np.array(_MOSTLY_JUMPS))
    for _ in range(_SETTLING_ROUNDS):
        paths, _ = hops.advance(target, proposal, survey.blocks, points, _STEPS_PER_ROUND, random)
        points = paths[:, -1]
    return points


def _draws(rows: Array, burn: int, diverged: int) -> Draws:
    share = diverged / rows[..., 0].size
    sentence = f"{diverged:,} trajectories ({share:.1%}) diverged or met values with no stable solution."
    values = rows[..., :-1]
    log_posterior = rows[..., -1]
    if share > _TOLERATED_DIVERGENCES:
        return Draws(values, log_posterior, burn, faults=(sentence,))
    return Draws(values, log_posterior, burn, notes=(sentence,))

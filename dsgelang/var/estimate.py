"""The stages of a VAR's estimation: its data, its study, a plan for the chains, and the draws."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from dsgelang.data.observe import Observed, observe
from dsgelang.data.read import Source
from dsgelang.errors import InputError, counted, warn_all
from dsgelang.inference import convergence
from dsgelang.inference.runs.parallel import workers
from dsgelang.inference.runs.run_folder import RunFolder
from dsgelang.language.spec import ModelSpec
from dsgelang.var.bvar.study import BvarStudy
from dsgelang.var.chains import Arrays, ChainPlan, Resources, run_chains, unpacked
from dsgelang.var.gaps import without_gaps
from dsgelang.var.results import VarResults
from dsgelang.var.spec import Sampling, VarSpec
from dsgelang.var.switching.study import SwitchingStudy
from dsgelang.var.tvp.study import TvpStudy

Study: TypeAlias = BvarStudy | TvpStudy | SwitchingStudy

_STUDIES: dict[str, type[Study]] = {"bvar": BvarStudy, "tvp_var": TvpStudy, "ms_var": SwitchingStudy}
_MOST_BYTES = 4e9
_FEWEST_KEPT = 4
_STAGE = "chains"


@dataclass(frozen=True)
class VarEstimate:
    """`summary` has a row for each of the findings' parameters."""

    study: Study
    observed: Observed
    plan: ChainPlan
    findings: VarResults
    summary: pd.DataFrame
    verdict: convergence.Verdict


def observations(spec: VarSpec, model: ModelSpec, source: Source | None) -> Observed:
    """The VAR's series over the stretch in which all of them have values."""
    return without_gaps(observe(spec.series, model.data, source, model.path.parent))


def study_of(spec: VarSpec, data: pd.DataFrame) -> Study:
    """Checks that the data can support the VAR."""
    return _STUDIES[spec.kind](spec, data)


def describe(study: Study) -> str:
    spec, dates = study.spec, study.dates
    shocks = f" Shocks are identified by {spec.scheme.description}." if spec.scheme else ""
    lags = counted(spec.lags, "lag")
    return f"The VAR has {lags} and explains periods {dates[0]} to {dates[-1]}. {study.description}{shocks}"


def plan_of(
    study: Study, draws: int | None = None, burn: int | None = None, chains: int | None = None, seed: int = 0
) -> ChainPlan:
    """The file's sizes, unless others are asked for. A burn-in that is not given keeps its share of the draws."""
    usual: Sampling = study.spec.sampling
    draws, count = draws or usual.draws, chains or usual.chains
    burn = draws * usual.burn // usual.draws if burn is None else burn
    after = draws // count - burn // count
    if after < _FEWEST_KEPT:
        message = f"{draws:,} draws with a burn-in of {burn:,} leave under {_FEWEST_KEPT} for each of {count} chains."
        raise InputError("option", message, remedy="--draws counts all chains together, and includes --burn.")
    thin = min(-(-after * count // usual.keep), after // _FEWEST_KEPT)
    if (size := 8 * study.numbers_per_draw * count * (after // thin)) > _MOST_BYTES:
        message = f"The kept draws would take {size / 1e9:.0f} GB of memory."
        raise InputError("limit", message, study.spec.place, "Keep fewer: write keep = 500 in the block's first line.")
    return ChainPlan(count, draws // count, burn // count, thin, seed)


def sample(study: Study, plan: ChainPlan, run: RunFolder, means: Resources) -> Arrays:
    """The draws, going on from the run's checkpoint if it has one."""
    with (
        run.journal(_STAGE) as journal,
        workers(study.sampler, scheduler=means.scheduler, threads=means.threads) as pool,
    ):
        return run_chains(study.sampler, plan, journal, pool, means.progress)


def saved_draws(plan: ChainPlan, run: RunFolder) -> Arrays:
    journal = run.journal(_STAGE)
    if journal.state.get("done", 0) < plan.iterations:
        raise InputError("run", f"The run in {run.path} is not finished.", remedy="Repeat its command with --resume.")
    return unpacked(journal)


def analyse(study: Study, observed: Observed, plan: ChainPlan, draws: Arrays, means: Resources) -> VarEstimate:
    findings = study.analyse(draws, plan.seed, means)
    summary = convergence.summarize(list(findings.parameters), np.stack(list(findings.parameters.values()), axis=-1))
    return VarEstimate(study, observed, plan, findings, summary, _verdict(study, plan, findings, summary))


def _verdict(study: Study, plan: ChainPlan, findings: VarResults, summary: pd.DataFrame) -> convergence.Verdict:
    warn_all(findings.faults)
    if findings.faults:
        return convergence.Verdict(False, " ".join(f"{fault.message} {fault.remedy}" for fault in findings.faults))
    if study.method == "direct":
        return convergence.Verdict(True, "The draws are independent, so there is no chain to converge.")
    longer = f"--draws {4 * plan.sizes['draws'] - 3 * plan.sizes['burn']} --burn {plan.sizes['burn']}"
    return convergence.judge(summary, plan.chains, f"Run again with {longer}.")

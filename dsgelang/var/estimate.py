"""The stages of a VAR's estimation: its data, its study, a plan for the chains, and the analysis of their draws.

A study is one kind of VAR on its data. It has the `sampler`, the `dates` that the VAR explains, and `analyse`, which
turns draws into `VarResults`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from dsgelang.data import DataSource
from dsgelang.data.observe import Observed, observe
from dsgelang.errors import InputError, counted, warn_all
from dsgelang.inference import convergence
from dsgelang.inference.runs.parallel import Resources
from dsgelang.language.spec import ModelSpec
from dsgelang.var.bvar.study import BvarStudy
from dsgelang.var.chains import Arrays, ChainPlan
from dsgelang.var.gaps import without_gaps
from dsgelang.var.results import VarResults
from dsgelang.var.spec import VarKind, VarSpec
from dsgelang.var.switching.study import SwitchingStudy
from dsgelang.var.tvp.study import TvpStudy

Study: TypeAlias = BvarStudy | TvpStudy | SwitchingStudy

_STUDIES: dict[VarKind, type[Study]] = {"bvar": BvarStudy, "tvp_var": TvpStudy, "ms_var": SwitchingStudy}
_MOST_BYTES = 4e9
_FEWEST_KEPT = 4


@dataclass(frozen=True)
class VarEstimate:
    """`summary` has a row for each of the findings' parameters."""

    study: Study
    observed: Observed
    plan: ChainPlan
    findings: VarResults
    summary: pd.DataFrame
    verdict: convergence.Verdict


def observations(spec: VarSpec, model: ModelSpec, source: DataSource | None) -> Observed:
    """The VAR's series over the stretch in which all of them have values."""
    return without_gaps(observe(spec.series, model.data, source, model.path.parent))


def study_of(spec: VarSpec, data: pd.DataFrame) -> Study:
    """Checks that the data can support the VAR."""
    return _STUDIES[spec.kind](spec, data)


def describe(study: Study) -> str:
    """Sentences on what is estimated."""
    spec = study.spec
    dates = study.dates
    shocks = f" Shocks are identified by {spec.scheme.description}." if spec.scheme else ""
    lags = counted(spec.lags, "lag")
    return f"The VAR has {lags} and explains periods {dates[0]} to {dates[-1]}. {study.description}{shocks}"


def plan_of(
    study: Study, draws: int | None = None, burn: int | None = None, chains: int | None = None, seed: int = 0
) -> ChainPlan:
    """The file's sizes, unless others are asked for. A burn-in that is not given keeps its share of the draws."""
    usual = study.spec.sampling
    draws = draws or usual.draws
    chains = chains or usual.chains
    if burn is None:
        burn = usual.burn_for(draws)

    after_burn = draws // chains - burn // chains  # in each chain
    if after_burn < _FEWEST_KEPT:
        message = f"{draws:,} draws with a burn-in of {burn:,} leave under {_FEWEST_KEPT} for each of {chains} chains."
        raise InputError("option", message, remedy="--draws counts all chains together, and includes --burn.")
    thin = min(math.ceil(after_burn * chains / usual.keep), after_burn // _FEWEST_KEPT)

    kept = chains * (after_burn // thin)
    size = 8 * study.numbers_per_draw * kept
    if size > _MOST_BYTES:
        message = f"The kept draws would take {size / 1e9:.0f} GB of memory."
        raise InputError("limit", message, study.spec.place, "Keep fewer: write keep = 500 in the block's first line.")
    return ChainPlan(chains=chains, iterations=draws // chains, burn=burn // chains, thin=thin, seed=seed)


def analyse(study: Study, observed: Observed, plan: ChainPlan, draws: Arrays, resources: Resources) -> VarEstimate:
    findings = study.analyse(draws, plan.seed, resources)
    values = np.stack(list(findings.parameters.values()), axis=-1)
    summary = convergence.summarize(list(findings.parameters), values)
    return VarEstimate(study, observed, plan, findings, summary, _verdict(study, plan, findings, summary))


def _verdict(study: Study, plan: ChainPlan, findings: VarResults, summary: pd.DataFrame) -> convergence.Verdict:
    warn_all(findings.faults)
    if findings.faults:
        return convergence.Verdict(False, " ".join(f"{fault.message} {fault.remedy}" for fault in findings.faults))
    if study.method == "direct":
        return convergence.Verdict(True, "The draws are independent, so there is no chain to converge.")
    burn = plan.sizes["burn"]
    after_burn = plan.sizes["draws"] - burn
    longer = f"--draws {burn + 4 * after_burn} --burn {burn}"
    return convergence.judge(summary, plan.chains, f"Run again with {longer}.")

"""`dsgelang estimate`: from priors and data to the posterior table, for DSGE models and VARs."""

from __future__ import annotations

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.cli import common
from dsgelang.cli.analyze import analyzed

if TYPE_CHECKING:
    from dsgelang.jobs.estimation.driver import EstimationResult, FinishedRun

SUMMARY = "Estimate a DSGE model or a VAR: modes, posterior draws, and a verdict on convergence"
EXAMPLE = "dsgelang estimate knowledge_capital --out results"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "--data", type=Path, metavar="FILE", help="a CSV, workbook or MATLAB file (default: the model's)"
    )
    parser.add_argument("--sampler", metavar="NAME", help="rwmh (the default), emcee, nuts or smc")
    common.add_count(
        parser, "--draws", "of all chains together, with the burn-in (default: until converged)", smallest=1
    )
    common.add_count(parser, "--burn", "draws to discard, of all chains together", smallest=0)
    common.add_count(parser, "--chains", "independent chains, emcee ensembles or SMC runs", smallest=1)
    common.add_count(parser, "--seed", "the same seed gives the same draws (default: 0)", smallest=0)
    common.add_count(parser, "--starts", "starting points of the search for modes (default: 48)", smallest=1)
    parser.add_argument("--mode-only", action="store_true", help="stop after the search for modes")
    common.add_out_arguments(parser, "checkpoints, draws, tables, plots and an HTML report")
    parser.add_argument("--analyze", action="store_true", help="for a DSGE model, go on to dsgelang analyze")
    parser.add_argument("--resume", action="store_true", help="go on with the interrupted run in --out")
    common.add_backend_argument(parser)
    common.add_count(parser, "--threads", "cores to use (default: all)", smallest=1)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")


def run(options: argparse.Namespace) -> None:
    from dsgelang.jobs.estimation.driver import destination_of
    from dsgelang.jobs.estimation.dsge import DsgeResult
    from dsgelang.report.writers import terminal

    finished = _estimate(options)
    result = finished.result
    if not options.json:
        terminal.show(result.report())
    analysis = {}
    if options.analyze and isinstance(result, DsgeResult):
        with destination_of(options.out, options.resume, options.overwrite).keeping_work():
            analysis = analyzed(result, options.json, options.out)
    if options.json:
        common.print_json(result.to_dict() | analysis)
        print(result.verdict, file=sys.stderr)
    if finished.page:
        print(f"\nThe run is saved in {options.out}; open {finished.page}.", file=sys.stderr)
    elif not options.json:
        print("\nNothing was saved: --out DIR keeps the draws, with tables, plots and a report.", file=sys.stderr)


def _estimate(options: argparse.Namespace) -> FinishedRun[EstimationResult]:
    from dsgelang.dynare.loading import LoadedScript
    from dsgelang.dynare.saved_runs import resuming
    from dsgelang.jobs import loading
    from dsgelang.jobs.estimation import driver
    from dsgelang.jobs.estimation.choices import Choices
    from dsgelang.jobs.estimation.dsge import DsgeEstimator

    file = common.read_file(options)
    if options.analyze:
        loading.require_dsge(file, options.model)
    destination = driver.destination_of(options.out, options.resume, options.overwrite)
    setting, data = resuming(LoadedScript(file).for_estimating, options.data, destination)
    set_up: driver.SetUp[EstimationResult]
    if loading.holds_var(file):
        from dsgelang.jobs.estimation.var import VarEstimator

        set_up = partial(VarEstimator, setting.file, setting.model, backend=options.backend)
    else:
        set_up = partial(DsgeEstimator, setting.file, setting.model, setting.command, backend=options.backend)
    choices = Choices(
        sampler=options.sampler,
        draws=options.draws,
        burn=options.burn,
        chains=options.chains,
        seed=options.seed,
        starts=options.starts,
        mode_only=options.mode_only or None,
    )
    resources = driver.resources_of(threads=options.threads, scheduler=options.scheduler)
    return driver.estimate(set_up, choices, data, destination, resources)

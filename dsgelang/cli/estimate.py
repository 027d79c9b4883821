"""`dsgelang estimate`: from priors and data to the posterior table, for DSGE models and VARs."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from dsgelang.cli import common
from dsgelang.cli.analyze import analyzed

SUMMARY = "Estimate a DSGE model or a VAR: modes, posterior draws, and a verdict on convergence"
EXAMPLE = "dsgelang estimate knowledge_capital --out results"

_PASSED_ON = (
    *("data", "sampler", "draws", "burn", "chains", "seed", "starts", "mode_only"),
    *("out", "resume", "overwrite", "backend", "threads", "scheduler"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    count: dict[str, Any] = {"type": common.at_least(1), "metavar": "N"}
    whole: dict[str, Any] = {"type": common.at_least(0), "metavar": "N"}
    parser.add_argument(
        "--data", type=Path, metavar="FILE", help="a CSV, workbook or MATLAB file (default: the model's)"
    )
    parser.add_argument("--sampler", metavar="NAME", help="rwmh (the default), emcee, nuts or smc")
    parser.add_argument("--draws", help="of all chains together, with the burn-in (default: until converged)", **count)
    parser.add_argument("--burn", help="draws to discard, of all chains together", **whole)
    parser.add_argument("--chains", help="independent chains, emcee ensembles or SMC runs", **count)
    parser.add_argument("--seed", help="the same seed gives the same draws (default: 0)", **whole)
    parser.add_argument("--starts", help="starting points of the search for modes (default: 48)", **count)
    parser.add_argument("--mode-only", action="store_true", help="stop after the search for modes")
    common.add_out_arguments(parser, "checkpoints, draws, tables, plots and an HTML report")
    parser.add_argument("--analyze", action="store_true", help="for a DSGE model, go on to dsgelang analyze")
    parser.add_argument("--resume", action="store_true", help="go on with the interrupted run in --out")
    common.add_backend_argument(parser)
    parser.add_argument("--threads", help="cores to use (default: all)", **count)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")


def run(options: argparse.Namespace) -> None:
    given = {name: getattr(options, name) for name in _PASSED_ON}
    asked = {name: value for name, value in given.items() if value is not None and value is not False}
    model = common.load_dsge(options) if options.analyze else common.load_model(options)
    present(model.estimate(**asked), options.json, options.out, analyze=options.analyze)


def present(fit: Any, as_json: bool, out: Path | None, analyze: bool = False) -> None:
    from dsgelang.report.writers import folder, terminal

    if not as_json:
        terminal.show(fit._report())
    analysis = analyzed(fit, as_json, out) if analyze else {}
    if as_json:
        common.print_json(fit.to_dict() | analysis)
        print(fit.verdict, file=sys.stderr)
    if out:
        print(f"\nThe run is saved in {out}; open {out / folder.PAGE}.", file=sys.stderr)
    elif not as_json:
        print("\nNothing was saved: --out DIR keeps the draws, with tables, plots and a report.", file=sys.stderr)

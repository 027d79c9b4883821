"""`dsgelang run`: a Dynare file's own commands, in order."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from dsgelang.cli import common

if TYPE_CHECKING:
    from dsgelang.dynare.run import CommandResult

SUMMARY = "Carry out a Dynare file's commands in order, with Dynare's defaults"
EXAMPLE = "dsgelang export stock_elastic --out inventories.mod\n  dsgelang run inventories.mod"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--order", type=int, choices=(1, 2, 3), help="replace the order of every stoch_simul")
    parser.add_argument("--seed", type=common.at_least(0), default=0, metavar="N", help="until set_dynare_seed")
    common.add_out_arguments(parser, "series, tables, plots and an HTML report")


def run(options: argparse.Namespace) -> None:
    """Each command's results are shown when it ends, and are saved even if a later one fails."""
    from dsgelang.dynare.run import CommandRunner
    from dsgelang.report.document import Report
    from dsgelang.report.writers import series, terminal

    model = common.load_dsge(options)
    steps = CommandRunner(model._file, options.order, options.seed, options.out, options.overwrite)
    common.prepare_out(options)
    if options.out:
        series.refuse_existing(options.out, [f"{stem}_series" for stem in steps.stems], options.overwrite)
    outcomes: list[CommandResult] = []
    try:
        for outcome in steps:
            if not options.json:
                terminal.show(Report("" if outcomes else model.name, outcome.parts))
                print(flush=True)
            outcomes.append(outcome)
    finally:
        if options.out and outcomes:
            _save(model.name, outcomes, options)
    if options.json:
        common.print_json({"model": model.name, "steps": [outcome.values for outcome in outcomes]})


def _save(title: str, outcomes: list[CommandResult], options: argparse.Namespace) -> None:
    from dsgelang.report.document import Report
    from dsgelang.report.writers import folder, series

    for outcome in outcomes:
        if outcome.series is not None:
            series.write(outcome.series, options.out, f"{outcome.stem}_series")
    page = folder.write(Report(title, [part for outcome in outcomes for part in outcome.parts]), options.out)
    print(f"Tables and plots are in {options.out}; open {page}.", file=sys.stderr)

"""`dsgelang run`: a Dynare file's own commands, in order."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from dsgelang.cli import common

if TYPE_CHECKING:
    from dsgelang.dynare.runner import FinishedCommand
    from dsgelang.files.results_folder import ResultsFolder

SUMMARY = "Carry out a Dynare file's commands in order, with Dynare's defaults"
EXAMPLE = "dsgelang export stock_elastic --out inventories.mod\n  dsgelang run inventories.mod"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--order", type=int, choices=(1, 2, 3), help="replace the order of every stoch_simul")
    parser.add_argument("--seed", type=common.at_least(0), default=0, metavar="N", help="until set_dynare_seed")
    common.add_out_arguments(parser, "series, tables, plots and an HTML report")


def run(options: argparse.Namespace) -> None:
    """Each command's results are shown when it ends, and are saved even if a later one fails."""
    from dsgelang.dynare import runner
    from dsgelang.dynare.state import RunChoices
    from dsgelang.report.document import Report
    from dsgelang.report.writers import terminal

    file = common.read_dsge(options)
    title = file.final.spec.name
    runner.check_commands(file)
    out = common.prepare_out(options)
    results: list[FinishedCommand] = []
    try:
        for result in runner.run(file, RunChoices(options.order, options.seed, out, options.overwrite)):
            if not options.json:
                terminal.show(Report("" if results else title, result.parts()))
                print(flush=True)
            results.append(result)
    finally:
        if out and results:
            _save(title, results, out)
    if options.json:
        common.print_json({"model": title, "steps": [result.to_dict() for result in results]})


def _save(title: str, results: list[FinishedCommand], out: ResultsFolder) -> None:
    from dsgelang.report.document import Report
    from dsgelang.report.writers import folder

    series = {f"{each.stem}_series": each.result.series for each in results if each.result.series is not None}
    report = Report(title, [part for each in results for part in each.parts()])
    page = folder.write(report, out, series, inner_runs=True)
    print(f"Tables and plots are in {out.path}; open {page}.", file=sys.stderr)

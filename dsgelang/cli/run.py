"""`dsgelang run`: a Dynare file's own commands, in order."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from dsgelang.cli import common

if TYPE_CHECKING:
    from dsgelang.dynare.runner import FinishedCommand

SUMMARY = "Carry out a Dynare file's commands in order, with Dynare's defaults"
EXAMPLE = "dsgelang export stock_elastic --out inventories.mod\n  dsgelang run inventories.mod"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--order", type=int, choices=(1, 2, 3), help="replace the order of every stoch_simul")
    parser.add_argument("--seed", type=common.at_least(0), default=0, metavar="N", help="until set_dynare_seed")
    common.add_out_arguments(parser, "FILE_results.mat, series, tables, plots and an HTML report")


def run(options: argparse.Namespace) -> None:
    """Each command's results are shown when it ends, in order with what MATLAB code prints."""
    from dsgelang.dynare.runner import ScriptRun, check_commands
    from dsgelang.dynare.state import RunChoices
    from dsgelang.jobs import loading

    file = common.read_file(options)
    loading.require_dsge(file, options.model)
    check_commands(file, options.order)
    choices = RunChoices(options.order, options.seed, common.prepare_out(options), options.overwrite)
    if options.json:
        script_run = ScriptRun(file, choices, show=lambda _: None, print=sys.stderr.write, keeps_results=True)
    else:
        screen = _Screen(file.spec.name)
        script_run = ScriptRun(file, choices, show=screen.show, print=screen.print, keeps_results=False)
    try:
        script_run.run()
    finally:
        if script_run.page:
            print(f"Tables and plots are in {options.out}; open {script_run.page}.", file=sys.stderr)
    if options.json:
        common.print_json(script_run.to_dict())


class _Screen:
    """Standard output. The title stands above the first results."""

    def __init__(self, title: str) -> None:
        self._title = title

    def show(self, finished: FinishedCommand) -> None:
        from dsgelang.report.document import Report
        from dsgelang.report.writers import terminal

        if finished.is_silent:
            return
        terminal.show(Report(self._title, finished.parts()))
        print(flush=True)
        self._title = ""

    def print(self, text: str) -> None:
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)

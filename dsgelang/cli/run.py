"""`dsgelang run`: a Dynare file's own commands, in order."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.cli import common
from dsgelang.errors import InputError, harmless

if TYPE_CHECKING:
    from dsgelang.dynare.runner import FinishedCommand
    from dsgelang.dynare.state import RunChoices

SUMMARY = "Carry out a Dynare file's commands in order, with Dynare's defaults"
EXAMPLE = "dsgelang export stock_elastic --out inventories.mod\n  dsgelang run inventories.mod"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--order", type=int, choices=(1, 2, 3), help="replace the order of every stoch_simul")
    parser.add_argument("--seed", type=common.at_least(0), default=0, metavar="N", help="until set_dynare_seed")
    common.add_out_arguments(parser, "FILE_results.mat, series, tables, plots and an HTML report")
    parser.add_argument("--resume", action="store_true", help="go on with the interrupted estimations in --out")
    parser.add_argument(
        "--octave",
        action="store_true",
        help="have GNU Octave run the MATLAB code, with all its powers; MODEL may be a .m script that calls dynare",
    )
    parser.add_argument(
        "--bridge-folder",
        action=_PrintBridgeFolder,
        nargs=0,
        help="print the folder that gives your own Octave or MATLAB the command dynare, and exit",
    )
    # The bridge's `dynare` starts us with this, and with the number of its process in the place of MODEL.
    parser.add_argument("--serve-octave", action="store_true", help=argparse.SUPPRESS)


def run(options: argparse.Namespace) -> None:
    """Each command's results are shown when it ends, in order with what MATLAB code prints."""
    from dsgelang.dynare.runner import ScriptRun, check_commands
    from dsgelang.jobs import loading

    if options.octave or options.serve_octave:
        _run_with_octave(options)
        return
    if options.model.endswith(".m"):
        remedy = "Add --octave, which runs its code with all its powers. Or name the .mod file."
        raise InputError("file", f"{options.model} is a MATLAB script, and not a model.", remedy=remedy)
    file = common.read_file(options)
    loading.require_dsge(file, options.model)
    check_commands(file, options.order)
    choices = _choices(options)
    if options.json:
        script_run = ScriptRun(file, choices, show=lambda _: None, print=_print_aside, keeps_results=True)
    else:
        screen = _Screen(file.spec.name)
        script_run = ScriptRun(file, choices, show=screen.show, print=screen.print, keeps_results=False)
    try:
        script_run.run()
    finally:
        if script_run.page:
            print(f"Tables and plots are in {options.out}; open {script_run.page}.", file=sys.stderr)
    if options.json:
        script_run.warn_of_verdicts()
        common.print_json(script_run.to_dict())


def _print_aside(text: str) -> None:
    sys.stderr.write(_shown(text))


def _shown(text: str) -> str:
    """What a file's own code prints. It may go back to the start of a line, as a progress counter does."""
    return "\r".join(map(harmless, text.split("\r")))


def _choices(options: argparse.Namespace) -> RunChoices:
    """A file that is resumed is run again from its start, and so replaces its earlier report."""
    from dsgelang.dynare.state import RunChoices
    from dsgelang.files.results_folder import ResultsFolder

    if options.resume and options.overwrite:
        raise InputError("option", "--resume and --overwrite contradict each other.", remedy="Leave one out.")
    if options.resume and not options.out:
        raise InputError("option", "--resume needs the run's folder.", remedy="Name it with --out DIR.")
    replaces = options.overwrite or options.resume
    out = ResultsFolder.prepare(options.out, replaces) if options.out else None
    if out and options.resume:
        out.keep_subfolders()
    return RunChoices(options.order, options.seed, out, replaces, options.resume)


def _run_with_octave(options: argparse.Namespace) -> None:
    from dsgelang.dynare.octave_session import OctaveSession

    choices = _choices(options)
    settings = common.named_values("--set", options.set)
    defines = common.macro_variables(options.defines)
    if options.json:
        session = OctaveSession(choices, lambda _: lambda _: None, _print_aside, settings, defines, True)
    else:
        session = OctaveSession(choices, lambda name: _Screen(name).show, _Screen("").print, settings, defines)
    if options.serve_octave:
        session.serve(int(options.model))
        return
    is_script = options.model.endswith(".m")
    try:
        if is_script:
            session.run_script(Path(options.model).expanduser())
        else:
            session.run_model(options.model)
    finally:
        for page in session.pages:
            print(f"Tables and plots are in {page.parent}; open {page}.", file=sys.stderr)
    if options.json:
        runs = [each.to_dict() for each in session.runs]
        common.print_json({"script": options.model, "runs": runs} if is_script else runs[0])


class _PrintBridgeFolder(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from dsgelang.matlab.octave import BRIDGE

        print(BRIDGE)
        parser.exit()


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
        print(_shown(text).encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)

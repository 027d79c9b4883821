"""The `dsgelang` command. Each subcommand is a module with `SUMMARY`, `EXAMPLE`, `configure` and `run`."""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from dsgelang.cli.common import print_json
from dsgelang.errors import DsgeError, DsgeWarning, InputError, harmless
from dsgelang.files.failures import WriteError, unforeseen
from dsgelang.files.streams import GuardedStream, guarded_streams
from dsgelang.version import VERSION

_COMMANDS = (
    "solve",
    "estimate",
    "analyze",
    "check",
    "simulate",
    "run",
    "latex",
    "export",
    "data",
    "cycles",
    "recover",
    "replicate",
)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        # Importing SciPy and SymPy makes many objects and no garbage; collecting it took a sixth of a first solve.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with guarded_streams() as (output, messages):
        try:
            try:
                return _run(arguments, output)
            finally:
                output.finish()
                messages.finish()
        except WriteError as error:
            print(error, file=sys.stderr)
            return error.exit_status


def _run(arguments: Sequence[str] | None, output: GuardedStream) -> int:
    options = build_parser().parse_args(arguments)
    # Files that are asked for are written even if the output is lost.
    output.stops = not getattr(options, "out", None)
    # Threads inside BLAS slow these small matrices down, and would compete with parallel chains.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    with warnings.catch_warnings():
        _print_warnings_once()
        try:
            with unforeseen():
                return options.run(options) or 0
        except DsgeError as error:
            print(error, file=sys.stderr)
            if getattr(options, "json", False):
                print_json({"errors": [each.to_dict() for each in (error, *error.others)]})
            return error.exit_status
        except MemoryError:
            remedy = "Ask for fewer periods or draws, a lower order or a smaller model."
            print(InputError("limit", "The machine has run out of memory.", remedy=remedy), file=sys.stderr)
            return InputError.exit_status
        except KeyboardInterrupt as interruption:
            print(f"\nInterrupted. {interruption}".rstrip(), file=sys.stderr)
            return 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dsgelang",
        description="Solve and estimate DSGE models and VARs, written in .dsge files or Dynare's .mod files.",
        epilog="example: dsgelang solve stock_elastic",
    )
    parser.add_argument("--version", action="version", version=f"dsgelang {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f"dsgelang.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _print_warnings_once() -> None:
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        text = str(message) if isinstance(message, DsgeWarning) else f"warning: {category.__name__}: {message}"
        if text not in shown:
            shown.add(text)
            print(harmless(text), file=sys.stderr)

    warnings.showwarning = show
    warnings.simplefilter("always", DsgeWarning)

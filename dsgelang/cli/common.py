"""Arguments and output that the subcommands share. Nothing heavy is imported until a command runs."""

from __future__ import annotations

import argparse
import functools
import json
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from dsgelang.dynare.loading import LoadedScript
    from dsgelang.files.results_folder import ResultsFolder
    from dsgelang.language.model_file import ModelFile
    from dsgelang.report.document import Report


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a .dsge or .mod file, or the name of a bundled model")
    add_pairs(parser, "--set", "replace a parameter, or a standard deviation: 'stderr e=0.01'")
    add_pairs(parser, "-D", "define a macro variable", dest="defines")
    add_json_argument(parser)


def add_pairs(parser: argparse.ArgumentParser, flag: str, help: str, dest: str | None = None) -> None:
    """A flag that takes NAME=VALUE, and may be repeated."""
    parser.add_argument(flag, dest=dest, action="append", default=[], metavar="NAME=VALUE", help=help)


def add_count(parser: argparse.ArgumentParser, flag: str, help: str, smallest: int, default: int | None = None) -> None:
    """A flag that takes a whole number."""
    parser.add_argument(flag, type=at_least(smallest), default=default, metavar="N", help=help)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_backend_argument(parser: argparse.ArgumentParser) -> None:
    choices = ("auto", "cython", "numpy")
    parser.add_argument("--backend", choices=choices, default="auto", help="generated Cython, or plain NumPy")


def add_out_arguments(parser: argparse.ArgumentParser, what: str = "tables, plots and an HTML report") -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"write {what} to this folder")
    parser.add_argument("--overwrite", action="store_true", help="replace results that the folder already holds")


def at_least(smallest: int) -> Callable[[str], int]:
    """An argparse type for whole numbers."""

    def whole_number(text: str) -> int:
        if int(text) < smallest:
            raise argparse.ArgumentTypeError(f"must be at least {smallest}")
        return int(text)

    return whole_number


def named_values(flag: str, pairs: list[str]) -> dict[str, str]:
    """`name=value` pairs, given after `flag`."""
    for pair in pairs:
        if "=" not in pair:
            raise InputError("option", f"{flag} {pair} has no value.", remedy=f"Write {flag} {pair}=VALUE.")
    return named_formulas(pairs)


def named_formulas(pairs: list[str]) -> dict[str, str]:
    """`name=formula` pairs. A bare name stands for itself."""
    formulas = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        formulas[name.strip()] = text.strip() if equals else name.strip()
    return formulas


def read_file(options: argparse.Namespace) -> ModelFile:
    """The file of a DSGE model or a VAR that the common arguments name."""
    from dsgelang.jobs import loading

    return loading.read(options.model, named_values("--set", options.set), macro_variables(options.defines))


def load_dsge(options: argparse.Namespace) -> LoadedScript:
    from dsgelang.dynare.loading import LoadedScript
    from dsgelang.jobs import loading

    file = read_file(options)
    loading.require_dsge(file, options.model)
    return LoadedScript(file)


def macro_variables(pairs: list[str]) -> dict[str, str]:
    """The values of `-D`. A bare name is 1."""
    values = {}
    for pair in pairs:
        name, _, value = pair.partition("=")
        values[name.strip()] = value or "1"
    return values


def prepare_out(options: argparse.Namespace) -> ResultsFolder | None:
    """The folder of `--out`. One that cannot take the results is refused here, before the work starts."""
    from dsgelang.files.results_folder import ResultsFolder

    return ResultsFolder.prepare(options.out, options.overwrite) if options.out else None


def present(
    options: argparse.Namespace,
    out: ResultsFolder | None,
    values: Callable[[], Mapping[str, object]],
    report: Callable[[], Report],
    series: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Print the JSON or the report, and write the report and any `series` to `out`. Each is built only if needed."""
    from dsgelang.report.writers import folder, terminal

    report = functools.cache(report)
    page = folder.write(report(), out, series) if out else None
    if options.json:
        print_json(values())
    else:
        terminal.show(report())
    if page:
        print(f"\nTables and plots are in {options.out}; open {page}.", file=sys.stderr)


def print_json(value: Mapping[str, object]) -> None:
    """Print strict JSON: NaN and infinities become null."""
    print(json.dumps(_plain(value), allow_nan=False))


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

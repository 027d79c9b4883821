"""Arguments and output that the subcommands share. Nothing heavy is imported until a command runs."""

from __future__ import annotations

import argparse
import functools
import json
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dsgelang.errors import InputError

if TYPE_CHECKING:
    from dsgelang.api.model import Model
    from dsgelang.report.document import Report


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a .dsge or .mod file, or the name of a bundled model")
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    parser.add_argument("--set", help="replace a parameter, or a standard deviation: 'stderr e=0.01'", **repeated)
    parser.add_argument("-D", dest="defines", help="define a macro variable", **repeated)
    add_json_argument(parser)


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
    return {
        name.strip(): (text if equals else name).strip() for name, equals, text in (p.partition("=") for p in pairs)
    }


def load_model(options: argparse.Namespace) -> Any:
    """The DSGE model or VAR that the common arguments name."""
    import dsgelang

    settings = named_values("--set", options.set)
    defines = {name.strip(): value or "1" for name, _, value in (pair.partition("=") for pair in options.defines)}
    return dsgelang.load(options.model, set=settings, defines=defines)


def load_dsge(options: argparse.Namespace) -> Model:
    from dsgelang.api.model import Model

    model = load_model(options)
    if not isinstance(model, Model):
        remedy = f"Run: dsgelang estimate {options.model}"
        raise InputError("no-model", f"{options.model} is a VAR, and this command needs a DSGE model.", remedy=remedy)
    return model


def prepare_out(options: argparse.Namespace) -> None:
    """Refuse, before the work starts, an `--out` that cannot take the results."""
    if options.out:
        from dsgelang.report.writers import folder

        folder.prepare(options.out, options.overwrite)


def present(options: argparse.Namespace, values: Callable[[], Mapping[str, Any]], report: Callable[[], Report]) -> None:
    """Print the JSON or the report, and write the report's files to `--out`. Each is built only if it is needed."""
    from dsgelang.report.writers import folder, terminal

    report = functools.cache(report)
    page = options.out and folder.write(report(), options.out)
    if options.json:
        print_json(values())
    else:
        terminal.show(report())
    if page:
        print(f"\nTables and plots are in {options.out}; open {page}.", file=sys.stderr)


def print_json(value: Mapping[str, Any]) -> None:
    """Print strict JSON: NaN and infinities become null."""
    print(json.dumps(_plain(value), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

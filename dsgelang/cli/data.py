"""`dsgelang data`: list the series of the bundled file or of another, or download current ones."""

from __future__ import annotations

import argparse
import os
from collections.abc import Mapping
from pathlib import Path

from dsgelang.cli.common import add_json_argument, at_least, print_json
from dsgelang.data.sources import catalogue
from dsgelang.errors import InputError

SUMMARY = "List the bundled US series, show how a data file is read, or download current series"
EXAMPLE = "dsgelang data"
_LONGEST_TIMEOUT_SECONDS = 86_400
_ABOUT_BUNDLED = (
    "US federal statistics as FRED gave them in October 2022. Flows are seasonally adjusted annual rates, and chained "
    'dollars and indexes are those of 2012. A model reads them with data(file = "us_quarterly"). For current series '
    "and TFP, run: dsgelang data --download us.csv"
)


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument("file", nargs="?", metavar="FILE", help="list this file's series instead of the bundled ones")
    what.add_argument("--download", type=Path, metavar="FILE", help="save current series from FRED, and TFP, as CSV")
    add_json_argument(parser)
    reading = parser.add_argument_group("with FILE")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    reading.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, '.' or ','")
    group = parser.add_argument_group("with --download")
    group.add_argument("--series", action="append", default=[], metavar="[NAME=]ID", help="add a series from FRED")
    group.add_argument("--no-tfp", action="store_true", help="do without Fernald's TFP workbook")
    group.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
    group.add_argument(
        "--timeout", type=at_least(1), default=30, metavar="SECONDS", help="for each series (default 30)"
    )
    group.add_argument("--fred-url", default=catalogue.FRED_URL, metavar="URL", help="FRED's address, or a mirror's")
    group.add_argument("--tfp-url", default=catalogue.FERNALD_URL, metavar="URL", help="the TFP workbook's address")


def run(options: argparse.Namespace) -> None:
    from dsgelang.data.read import BUNDLED_NAME, SheetLayout, open_table
    from dsgelang.data.summary import describe_series

    if options.download:
        _download(options)
    elif options.series or options.no_tfp or options.overwrite:
        message = "--series, --no-tfp and --overwrite apply only to a download."
        raise InputError("option", message, remedy="Add --download FILE.")
    source = options.download or options.file or BUNDLED_NAME
    table = open_table(source, [Path()], SheetLayout(sheet=options.sheet, decimal=options.decimal))
    is_bundled = source == BUNDLED_NAME
    series = describe_series(table.frame(), catalogue.BUNDLED if is_bundled else {})
    notes = list(table.notes)
    if is_bundled:
        notes.append(_ABOUT_BUNDLED)
    if options.download:
        notes.append(f"Saved. To use it: dsgelang estimate MODEL --data {source}")
    if options.json:
        print_json({"file": str(source), "series": series, "notes": notes})
    else:
        _show(f"Series in {table.label}", series, notes)


def _show(title: str, series: Mapping[str, Mapping[str, str | float | None]], notes: list[str]) -> None:
    from dsgelang.report.document import Report, Table, Text
    from dsgelang.report.writers.terminal import show

    units = "Each series in its own units."
    first_facts = next(iter(series.values()), {})
    columns = ["series", *first_facts]
    rows = [[name, *facts.values()] for name, facts in series.items()]
    show(Report(title, [Table("series", "", columns, rows, units=units), *map(Text, notes)]))


def _download(options: argparse.Namespace) -> None:
    from dsgelang.data.sources.download import Servers, download, wanted_from_fred
    from dsgelang.files.atomic import write_atomically
    from dsgelang.files.failures import WriteError
    from dsgelang.progress import progress

    _check_target(options.download, options.overwrite)
    extra = _extra_series(options.series)
    tfp_url = None if options.no_tfp else options.tfp_url
    servers = Servers(options.fred_url, tfp_url, min(options.timeout, _LONGEST_TIMEOUT_SECONDS))
    files = len(wanted_from_fred(extra))
    if servers.tfp:
        files += 1
    with progress("Downloading", files) as advance:
        frame = download(servers, extra, advance)
    _check_target(options.download, options.overwrite)  # The file may have appeared in the meantime.
    try:
        write_atomically(options.download, catalogue.to_csv(frame))
    except OSError as error:
        otherwise = "Name a file in a folder that you can write."
        raise WriteError.of(error, f"{options.download} cannot be written", otherwise=otherwise) from None


def _extra_series(arguments: list[str]) -> dict[str, str]:
    """The FRED id for each column name, from arguments of the form NAME=ID or ID."""
    extra = {}
    for argument in arguments:
        name, _, identifier = argument.partition("=")
        extra[name] = identifier or name
    return extra


def _check_target(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".csv" or os.path.isdir(path):
        raise InputError("output", f"{path} is not the name of a CSV file.", remedy="Give one like us.csv.")
    if not os.path.isdir(path.parent):
        raise InputError("output", f"The folder {path.parent} does not exist.", remedy="Create it first.")
    if os.path.lexists(path) and not overwrite:
        raise InputError("output", f"{path} exists already.", remedy="Give another name, or add --overwrite.")

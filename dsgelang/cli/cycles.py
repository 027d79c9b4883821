"""`dsgelang cycles`: business-cycle facts of a data file."""

from __future__ import annotations

import argparse

from dsgelang.cli import common

SUMMARY = "Business-cycle facts of real or simulated series: moments, leads and lags, turning points"
EXAMPLE = "dsgelang cycles us_quarterly --series 'gdp=100*log(GDPC1)' 'stock=100*log(inv_stock)' --dates nber"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a data file, or us_quarterly for the bundled one")
    meaning = "columns or formulas; the first is the reference (default: all columns)"
    parser.add_argument("--series", nargs="+", action="extend", default=[], metavar="NAME[=FORMULA]", help=meaning)
    parser.add_argument("--sample", metavar="FIRST:LAST", help="such as 1947Q1:2015Q4")
    parser.add_argument("--filter", choices=("hp", "cf", "none"), default="hp", help="cf is Christiano-Fitzgerald")
    parser.add_argument("--smoothing", type=float, default=1600.0, metavar="X", help="of hp (default 1600)")
    parser.add_argument("--band", type=float, nargs=2, default=(6, 32), metavar="N", help="of cf (default 6 32)")
    parser.add_argument("--dates", choices=("bry_boschan", "nber"), default="bry_boschan", help="of the turning points")
    parser.add_argument("--lags", type=common.at_least(0), default=4, metavar="N", help="and leads (default 4)")
    common.add_json_argument(parser)
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    from dsgelang.jobs.cycles import cycle_tables

    out = common.prepare_out(options)
    series = common.named_formulas(options.series)
    tables = cycle_tables(
        options.file,
        series,
        options.sample,
        options.filter,
        options.smoothing,
        options.band,
        options.dates,
        options.lags,
    )
    common.present(options, out, tables.to_dict, tables.report)

"""`dsgelang replicate`: the papers' results beside ours."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from dsgelang.cli import common
from dsgelang.replicate import PAPERS

SUMMARY = "Rebuild the four papers' tables and figures, and say which published results match ours"
EXAMPLE = "dsgelang replicate crouzet-oh --quick"


def configure(parser: argparse.ArgumentParser) -> None:
    choice = f"{', '.join(PAPERS)} (default: all four)"
    parser.add_argument("paper", nargs="?", type=_hyphenated, choices=PAPERS, metavar="PAPER", help=choice)
    data = "a folder with us_quarterly.csv and interwar_quarterly.csv (default: the bundled data, without some parts)"
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help=data)
    parser.add_argument("--quick", action="store_true", help="short chains and few simulations, for a first look")
    common.add_json_argument(parser)
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    from dsgelang.replicate.driver import replicate
    from dsgelang.replicate.paper import Setting

    setting = Setting(options.data_dir, options.quick)
    setting.check()
    out = common.prepare_out(options)
    result = replicate([options.paper] if options.paper else PAPERS, setting, _announce)
    common.present(options, out, result.to_dict, result.report)


def _hyphenated(name: str) -> str:
    return name.lower().replace("_", "-")


def _announce(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

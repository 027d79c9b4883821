"""`dsgelang analyze`: what a saved estimation says, with posterior bands."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from dsgelang.cli import common
from dsgelang.errors import InputError

SUMMARY = "From a saved estimation: responses, variance shares, smoothed shocks, their decomposition and forecasts"
EXAMPLE = (
    "dsgelang estimate knowledge_capital --mode-only --starts 2 --out run\n"
    "  dsgelang analyze run --group tfp=e_a,e_a4,e_a8,e_a12 --out run/analysis"
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="the --out folder of dsgelang estimate")
    whole, positive = common.at_least(0), common.at_least(1)
    parser.add_argument("--draws", type=whole, default=200, metavar="N", help="draws to use (default 200; 0: the mode)")
    parser.add_argument("--band", type=float, default=0.8, metavar="P", help="probability in a band (default 0.8)")
    parser.add_argument("--variables", nargs="+", metavar="NAME", help="default: the observables")
    parser.add_argument(
        "--group",
        action="append",
        metavar="NAME=SHOCKS",
        help="count these shocks together, where 'news' is all news shocks; 'none' keeps each shock apart",
    )
    parser.add_argument("--irf", type=positive, default=40, metavar="N", help="periods of the responses (default 40)")
    parser.add_argument("--forecast", type=positive, default=12, metavar="N", help="periods to forecast (default 12)")
    parser.add_argument("--seed", type=whole, default=0, metavar="N", help="of the simulations behind the bands")
    common.add_json_argument(parser)
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    import dsgelang

    groups = options.group and _groups(options.group)
    fit = dsgelang.load_fit(options.folder, backend="numpy")
    if not isinstance(fit, dsgelang.Fit):
        raise InputError(
            "run", f"{options.folder} holds the run of a VAR.", remedy="Its results are in its report.html."
        )
    if options.out and options.out.resolve() == options.folder.resolve():
        raise InputError(
            "output", "That would replace the run's own report.", remedy=f"Use --out {options.out / 'analysis'}."
        )
    common.prepare_out(options)
    analysis = fit.analysis(draws=options.draws, band=options.band, seed=options.seed)
    findings = analysis._findings(options.variables, groups, options.irf, options.forecast)
    common.present(options, findings.to_dict, lambda: analysis._report(findings))


def analyzed(fit: Any, as_json: bool, run_folder: Path | None) -> dict[str, Any]:
    """For `estimate --analyze`: print the default analysis, save it within the run, and return its part of the JSON."""
    from dsgelang.report.writers import folder, terminal

    analysis = fit.analysis()
    findings = analysis._findings()
    report = analysis._report(findings)
    if not as_json:
        print()
        terminal.show(report)
    if run_folder:
        print(f"\nThe analysis is in {folder.write(report, run_folder / 'analysis')}.", file=sys.stderr)
    return {"analysis": findings.to_dict()}


def _groups(texts: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, _, members in (text.partition("=") for text in texts if text != "none"):
        groups.setdefault(name.strip(), []).extend(re.findall(r"[^\s,]+", members) or [name.strip()])
    return groups

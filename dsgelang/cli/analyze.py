"""`dsgelang analyze`: what a saved estimation says, with posterior bands."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.cli import common
from dsgelang.errors import InputError

if TYPE_CHECKING:
    from dsgelang.jobs.estimation.dsge import DsgeResult

_DRAWS = 200
_BAND = 0.8

SUMMARY = "From a saved estimation: responses, variance shares, smoothed shocks, their decomposition and forecasts"
EXAMPLE = (
    "dsgelang estimate knowledge_capital --mode-only --starts 2 --out run\n"
    "  dsgelang analyze run --group tfp=e_a,e_a4,e_a8,e_a12 --out run/analysis"
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="the --out folder of dsgelang estimate")
    whole = common.at_least(0)
    positive = common.at_least(1)
    parser.add_argument(
        "--draws", type=whole, default=_DRAWS, metavar="N", help="draws to use (default 200; 0: the mode)"
    )
    parser.add_argument("--band", type=float, default=_BAND, metavar="P", help="probability in a band (default 0.8)")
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
    from dsgelang.dynare.saved_runs import reload
    from dsgelang.jobs.analysis import PosteriorAnalysis
    from dsgelang.jobs.estimation.dsge import DsgeResult

    groups = _groups(options.group) if options.group else None
    result = reload(options.folder, backend="numpy")
    if not isinstance(result, DsgeResult):
        remedy = "Its results are in its report.html."
        raise InputError("run", f"{options.folder} holds the run of a VAR.", remedy=remedy)
    if options.out and options.out.resolve() == options.folder.resolve():
        remedy = f"Use --out {options.out / 'analysis'}."
        raise InputError("output", "That would replace the run's own report.", remedy=remedy)
    out = common.prepare_out(options)
    analysis = PosteriorAnalysis(result, options.draws, options.band, options.seed)
    findings = analysis.results(options.variables, groups, options.irf, options.forecast)
    common.present(options, out, findings.to_dict, lambda: analysis.report(findings))


def analyzed(result: DsgeResult, as_json: bool, run_folder: Path | None) -> dict[str, object]:
    """For `estimate --analyze`: print the default analysis, save it within the run, and return its part of the JSON."""
    from dsgelang.files.results_folder import ResultsFolder
    from dsgelang.jobs.analysis import PosteriorAnalysis
    from dsgelang.report.writers import folder, terminal

    analysis = PosteriorAnalysis(result, _DRAWS, _BAND, seed=0)
    findings = analysis.results()
    report = analysis.report(findings)
    if not as_json:
        print()
        terminal.show(report)
    if run_folder:
        out = ResultsFolder.prepare(ResultsFolder(run_folder).subfolder("analysis"), overwrite=True)
        print(f"\nThe analysis is in {folder.write(report, out)}.", file=sys.stderr)
    return {"analysis": findings.to_dict()}


def _groups(texts: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, _, members in (text.partition("=") for text in texts if text != "none"):
        groups.setdefault(name.strip(), []).extend(re.findall(r"[^\s,]+", members) or [name.strip()])
    return groups

"""`dsgelang solve`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from dsgelang.cli import common
from dsgelang.errors import warn

if TYPE_CHECKING:
    from dsgelang.report.document import Report

SUMMARY = "Solve a model: steady state, decision rules, responses, moments and variance shares"
EXAMPLE = "dsgelang solve stock_elastic --set habit=0.8"

_SMOOTHING = 1600.0


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--order", type=int, choices=(1, 2, 3), default=1, help="order of approximation (default 1)")
    parser.add_argument("--irf", type=common.at_least(0), default=40, metavar="N", help="periods of the responses")
    parser.add_argument("--with-trends", action="store_true", help="put the trends back into the responses")
    parser.add_argument("--variables", nargs="+", metavar="NAME", help="narrow the tables and plots to these")
    parser.add_argument("--hp", type=float, default=_SMOOTHING, metavar="LAMBDA", help="HP smoothing (default 1600)")
    common.add_backend_argument(parser)
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    from dsgelang.jobs import effects
    from dsgelang.jobs.first_order import first_order
    from dsgelang.jobs.solution.perturbation import Perturbation

    loaded = common.load_dsge(options)
    out = common.prepare_out(options)
    first = first_order(loaded.for_solving, loaded.settings, options.backend)
    effects.check_solution(loaded.file.script, first)
    _warn_of_idle_flags(options, has_trends=bool(first.system.spec.detrended))
    solution = Perturbation(first, options.order)

    def report() -> Report:
        from dsgelang.jobs.solution.solution_report import solution_report

        return solution_report(
            solution, options.irf, options.variables, options.hp, options.with_trends, for_files=out is not None
        )

    common.present(options, out, lambda: solution.to_dict(options.irf, options.with_trends), report)


def _warn_of_idle_flags(options: argparse.Namespace, has_trends: bool) -> None:
    if options.with_trends and not has_trends:
        remedy = "Declare the growing process with trend_var, or leave the flag out."
        warn("unused-option", "--with-trends has no effect, as the model declares no trend.", remedy=remedy)
    if options.json and not options.out:
        remedy = "Add --out DIR for the tables, or leave out --json."
        if options.hp != _SMOOTHING:
            warn("unused-option", "--hp has no effect on --json, whose moments are not filtered.", remedy=remedy)
        if options.variables:
            warn("unused-option", "--variables has no effect on --json, which holds all of them.", remedy=remedy)

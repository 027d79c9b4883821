"""`dsgelang solve`."""

from __future__ import annotations

import argparse

from dsgelang.cli import common

SUMMARY = "Solve a model: steady state, decision rules, responses, moments and variance shares"
EXAMPLE = "dsgelang solve stock_elastic --set habit=0.8"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--order", type=int, choices=(1, 2, 3), default=1, help="order of approximation (default 1)")
    parser.add_argument("--irf", type=common.at_least(0), default=40, metavar="N", help="periods of the responses")
    parser.add_argument("--with-trends", action="store_true", help="put the trends back into the responses")
    parser.add_argument("--variables", nargs="+", metavar="NAME", help="narrow the tables and plots to these")
    parser.add_argument("--hp", type=float, default=1600.0, metavar="LAMBDA", help="HP smoothing (default 1600)")
    common.add_backend_argument(parser)
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    from dsgelang.api.model import Model

    model = Model(common.read_dsge(options))
    out = common.prepare_out(options)
    solution = model.solve(order=options.order, backend=options.backend)
    common.present(
        options,
        out,
        lambda: solution.to_dict(options.irf, with_trends=options.with_trends),
        lambda: solution._report(options.irf, options.variables, options.hp, bool(options.out), options.with_trends),
    )

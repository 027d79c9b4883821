"""`dsgelang recover`: a DSGE model against a VAR."""

from __future__ import annotations

import argparse

from dsgelang.cli import common
from dsgelang.errors import InputError

SUMMARY = "Simulate a DSGE model, identify its shocks with a VAR, and say whether they can be recovered"
EXAMPLE = (
    "dsgelang recover stock_elastic inventory_sign_var --shock e_z_news \\\n"
    "    --series 'tfp=100*z' 'inventories=100*log(inv)' 'sales=100*log(s)'"
)


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("var", metavar="VAR", help="a VAR's file or bundled name; -D applies to it too")
    parser.add_argument(
        "--series",
        metavar="NAME=EXPR",
        help="a series of the VAR in the model's variables",
        nargs="+",
        action="extend",
        default=[],
    )
    parser.add_argument(
        "--shock",
        metavar="NAME",
        help="the model's shocks to compare (default: the closest)",
        nargs="+",
        action="extend",
        default=[],
    )
    common.add_count(parser, "--lags", "replace the VAR's lags", smallest=1)
    common.add_count(parser, "--periods", "the length of each sample (default 9000)", smallest=1, default=9000)
    common.add_count(parser, "--samples", "how many samples (default 10)", smallest=1, default=10)
    parser.add_argument("--seed", type=common.at_least(0), default=0, metavar="N", help="of the simulation (default 0)")
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    from dsgelang.dynare.loading import LoadedScript
    from dsgelang.jobs import effects, loading
    from dsgelang.jobs.first_order import first_order
    from dsgelang.jobs.recovery import RecoveryDesign, recover

    loaded = common.load_dsge(options)
    var_file = loading.read(options.var, None, common.macro_variables(options.defines))
    if not loading.holds_var(var_file):
        raise InputError("option", f"{options.var} holds no VAR.", remedy="Name the DSGE model first, then the VAR.")
    out = common.prepare_out(options)
    series = common.named_formulas(options.series)
    design = RecoveryDesign(series, options.shock, options.lags, options.periods, options.samples, options.seed)
    var = LoadedScript(var_file).for_solving
    solution = first_order(loaded.for_solving, loaded.settings)
    effects.check_kinks(solution)
    result = recover(var, solution, design, show_progress=True)
    common.present(options, out, result.to_dict, result.report)

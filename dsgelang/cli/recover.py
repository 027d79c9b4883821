"""`dsgelang recover`: a DSGE model against a VAR."""

from __future__ import annotations

import argparse
from typing import Any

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
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    count: dict[str, Any] = {"type": common.at_least(1), "metavar": "N"}
    parser.add_argument("--series", metavar="NAME=EXPR", help="a series of the VAR in the model's variables", **many)
    parser.add_argument("--shock", metavar="NAME", help="the model's shocks to compare (default: the closest)", **many)
    parser.add_argument("--lags", help="replace the VAR's lags", **count)
    parser.add_argument("--periods", default=9000, help="the length of each sample (default 9000)", **count)
    parser.add_argument("--samples", default=10, help="how many samples (default 10)", **count)
    parser.add_argument("--seed", type=common.at_least(0), default=0, metavar="N", help="of the simulation (default 0)")
    common.add_out_arguments(parser)


def run(options: argparse.Namespace) -> None:
    import dsgelang

    model = common.load_dsge(options)
    var = common.load_model(argparse.Namespace(model=options.var, set=[], defines=options.defines))
    if not isinstance(var, dsgelang.VarModel):
        raise InputError("option", f"{options.var} holds no VAR.", remedy="Name the DSGE model first, then the VAR.")
    sizes = {name: getattr(options, name) for name in ("lags", "periods", "samples", "seed")}
    common.prepare_out(options)
    recovery = var.recover(model, series=common.named_formulas(options.series), shocks=options.shock, **sizes)
    common.present(options, recovery.to_dict, recovery._report)

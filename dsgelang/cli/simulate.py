"""`dsgelang simulate`: random paths, paths for given shocks, and perfect foresight."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dsgelang.cli import common
from dsgelang.errors import InputError

if TYPE_CHECKING:
    from dsgelang.api.paths import PathResult

SUMMARY = "Simulate a model with random or given shocks, at order 1 to 3 or under perfect foresight"
EXAMPLE = "dsgelang simulate product_market_search --order 3 --periods 10000 --seed 1 --out results"

_SHOCK = re.compile(r"\s*(\w+)\s*=([^@]+)(?:@\s*(\d{1,7})(?::(\d{1,7}))?\s*)?")
_STOCHASTIC_FLAGS = ("order", "seed", "burn", "no_pruning")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add(
        "--periods",
        type=common.at_least(1),
        metavar="N",
        help="length of the path (default: 200, or as the shocks need)",
    )
    add("--order", type=int, choices=(1, 2, 3), help="order of approximation (default 1)")
    common.add_count(
        parser, "--seed", "of the random shocks (default 0); with given shocks, adds random ones", smallest=0
    )
    common.add_count(parser, "--burn", "periods to simulate first and drop (default 0)", smallest=0)
    add("--no-pruning", action="store_true", default=None, help="iterate the whole polynomial, which may explode")
    add("--shocks", type=Path, metavar="FILE", help="a table with a column for each shock and a row for each period")
    add("--shock", action="append", default=[], metavar="NAME=VALUE[@FROM[:TO]]", help="a shock, in period 1 or those")
    add("--unrealized", nargs="+", default=[], metavar="SHOCK", help="news that is believed but does not come true")
    common.add_pairs(parser, "--start", "a level in period 0 that differs from the steady state")
    add("--perfect-foresight", action="store_true", help="solve the nonlinear model with all shocks known in period 1")
    common.add_pairs(parser, "--permanent", "under perfect foresight, a parameter's or shock's new level")
    add("--variables", nargs="+", metavar="NAME", help="keep only these")
    add("--csv", action="store_true", help="print the series as CSV and nothing else")
    common.add_backend_argument(parser)
    common.add_out_arguments(parser, "series.csv, tables, plots and an HTML report")


def run(options: argparse.Namespace) -> None:
    from dsgelang.api.model import Model
    from dsgelang.report.writers import folder

    _refuse_conflicts(options)
    model = Model(common.read_dsge(options))
    out = common.prepare_out(options)
    result = _path(model, options)
    if not options.csv:
        common.present(options, out, result.to_dict, result.report, {"series": result.frame})
        return
    if out:
        folder.write(result.report(), out, {"series": result.frame})
    result.frame.to_csv(sys.stdout, lineterminator="\n")


def _path(model: Any, options: argparse.Namespace) -> PathResult:
    from dsgelang.api import paths
    from dsgelang.jobs.arguments import chosen
    from dsgelang.jobs.solution import scenarios

    names = chosen("A variable", options.variables, model.variables)
    shocks: Any = scenarios.shock_paths(options.shocks, model.shocks) if options.shocks or options.shock else None
    for text in options.shock:
        name, values = _shock(text)
        shocks[name] = shocks.get(name, {}) | values
    start = common.named_values("--start", options.start)
    shared = {"shocks": shocks, "unrealized": options.unrealized, "start": start or None}
    if options.perfect_foresight:
        permanent = common.named_values("--permanent", options.permanent)
        return paths.of_foresight(model._foresight(options.periods, permanent=permanent, **shared), names)
    solution = model.solve(order=options.order or 1)
    settings = {"seed": options.seed, "burn": options.burn or 0, "pruning": not options.no_pruning}
    return paths.of_simulation(solution, names, options.periods, backend=options.backend, **shared, **settings)


def _refuse_conflicts(options: argparse.Namespace) -> None:
    if options.csv and options.json:
        raise InputError("option", "--csv and --json both take standard output.", remedy="Choose one, or use --out.")
    if options.permanent and not options.perfect_foresight:
        raise InputError("option", "--permanent needs --perfect-foresight.", remedy="Add it, or use --set.")
    for name in _STOCHASTIC_FLAGS if options.perfect_foresight else ():
        if getattr(options, name) is not None:
            message = (
                f"--{name.replace('_', '-')} has no meaning under perfect foresight, which is exact and not random."
            )
            raise InputError("option", message, remedy="Leave it out.")


def _shock(text: str) -> tuple[str, dict[int, Any]]:
    found = _SHOCK.fullmatch(text)
    if not found or (found[4] and int(found[4]) < int(found[3])):
        raise InputError("option", f"--shock {text} cannot be read.", remedy="Write e=0.01, e=0.01@4 or e=0.01@4:8.")
    first = int(found[3] or 1)
    return found[1], dict.fromkeys(range(first, int(found[4] or first) + 1), found[2])

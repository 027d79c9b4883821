"""`dsgelang simulate`: random paths, paths for given shocks, and perfect foresight."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.cli import common
from dsgelang.errors import InputError, warn

if TYPE_CHECKING:
    from dsgelang.dynare.loading import LoadedScript
    from dsgelang.jobs.solution.foresight import ForesightPath
    from dsgelang.jobs.solution.simulation import SimulatedPath

SUMMARY = "Simulate a model with random or given shocks, at order 1 to 3 or under perfect foresight"
EXAMPLE = "dsgelang simulate product_market_search --order 3 --periods 10000 --seed 1 --out results"

_SHOCK = re.compile(r"\s*(?P<name>\w+)\s*=(?P<value>[^@]+)(?:@\s*(?P<first>\d{1,7})(?::(?P<last>\d{1,7}))?\s*)?")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    common.add_count(parser, "--periods", "length of the path (default: 200, or as the shocks need)", smallest=1)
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
    from dsgelang.report.document import LongSeries
    from dsgelang.report.writers import folder

    _refuse_conflicts(options)
    _warn_of_idle_flags(options)
    loaded = common.load_dsge(options)
    out = common.prepare_out(options)
    path = _path(loaded, options)
    series = {"series": path.frame}
    if options.csv:
        report = path.report()
        if out:
            folder.write(report, out, series)
        if any(each.trend for each in loaded.for_solving.spec.declarations.values()):
            # Standard output is for a program, and these are not the levels that it may expect.
            [described] = [part for part in report.parts if isinstance(part, LongSeries)]
            print(f"Units: {described.units}", file=sys.stderr)
        path.frame.to_csv(sys.stdout, lineterminator="\n")
    else:
        common.present(options, out, path.to_dict, path.report, series)


def _path(loaded: LoadedScript, options: argparse.Namespace) -> SimulatedPath | ForesightPath:
    from dsgelang.jobs.arguments import chosen

    model = loaded.for_solving
    variables = chosen("A variable", options.variables, model.spec.variables)
    shocks = _given_shocks(options, model.spec.shocks)
    start = common.named_values("--start", options.start)
    if options.perfect_foresight:
        from dsgelang.dynare.requested_path import requested_path
        from dsgelang.jobs.solution.foresight import ForesightPath, PathChanges

        permanent = common.named_values("--permanent", options.permanent)
        solution = requested_path(loaded, PathChanges(options.periods, shocks, permanent, start, options.unrealized))
        return ForesightPath(solution, variables)

    from dsgelang.jobs.effects import warn_of_idle
    from dsgelang.jobs.first_order import first_order
    from dsgelang.jobs.solution.simulation import SimulationChoices, simulated_path
    from dsgelang.solve.perturbation.higher_order import solve_higher_order
    from dsgelang.symbolic.idle.methods import idle_in_simulation

    policy = solve_higher_order(first_order(model, loaded.settings), options.order or 1)
    choices = SimulationChoices(
        seed=options.seed,
        burn=options.burn or 0,
        shocks=shocks,
        unrealized=options.unrealized,
        start=start,
        pruning=not options.no_pruning,
        backend=options.backend,
    )
    path = simulated_path(policy, options.periods, choices, variables)
    warn_of_idle(idle_in_simulation(loaded.file.script, model.calibration, shocks is not None, bool(start)))
    return path


def _refuse_conflicts(options: argparse.Namespace) -> None:
    if options.csv and options.json:
        raise InputError("option", "--csv and --json both take standard output.", remedy="Choose one, or use --out.")
    if options.permanent and not options.perfect_foresight:
        raise InputError("option", "--permanent needs --perfect-foresight.", remedy="Add it, or use --set.")
    if not options.perfect_foresight:
        return
    stochastic_flags = {
        "--order": options.order,
        "--seed": options.seed,
        "--burn": options.burn,
        "--no-pruning": options.no_pruning,
    }
    for flag, value in stochastic_flags.items():
        if value is not None:
            message = f"{flag} has no meaning under perfect foresight, which is exact and not random."
            raise InputError("option", message, remedy="Leave it out.")


def _warn_of_idle_flags(options: argparse.Namespace) -> None:
    if options.no_pruning and (options.order or 1) == 1:
        warn("unused-option", "--no-pruning has no effect at first order.", remedy="Add --order 2 or 3.")
    if options.perfect_foresight and options.backend == "cython":
        message = "--backend has no effect under perfect foresight, which is never compiled."
        warn("unused-option", message, remedy="Leave it out.")


def _given_shocks(options: argparse.Namespace, known: Sequence[str]) -> dict[str, Mapping[int, float | str]] | None:
    """The table of --shocks, with each --shock written over it."""
    from dsgelang.jobs.solution.scenarios import shock_paths

    if not options.shocks and not options.shock:
        return None
    shocks: dict[str, Mapping[int, float | str]] = dict(shock_paths(options.shocks, known))
    for text in options.shock:
        name, values = _read_shock(text)
        shocks[name] = {**shocks.get(name, {}), **values}
    return shocks


def _read_shock(text: str) -> tuple[str, dict[int, str]]:
    """The name in one --shock, and its value by period."""
    found = _SHOCK.fullmatch(text)
    if found:
        first = int(found["first"] or 1)
        last = int(found["last"] or first)
        if first <= last:
            return found["name"], dict.fromkeys(range(first, last + 1), found["value"])
    raise InputError("option", f"--shock {text} cannot be read.", remedy="Write e=0.01, e=0.01@4 or e=0.01@4:8.")

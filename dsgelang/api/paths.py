"""A simulated or perfect-foresight path, with what the command line shows of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dsgelang.api.solution import Solution
from dsgelang.errors import InputError
from dsgelang.jobs.solution import scenarios
from dsgelang.report.document import Part, Report, Text
from dsgelang.report.pages.solution import paths
from dsgelang.solve.paths.foresight import Foresight

_USUAL_PERIODS = 200


@dataclass(frozen=True)
class PathResult:
    frame: pd.DataFrame
    about: dict[str, Any]
    parts: Sequence[Part]

    def to_dict(self) -> dict[str, Any]:
        return {**self.about, "periods": len(self.frame), "series": self.frame.to_dict("list")}

    def report(self) -> Report:
        return Report(self.about["model"], self.parts)


def of_foresight(result: Foresight, names: Sequence[str]) -> PathResult:
    experiment, spec = result.experiment, result.experiment.system.spec
    index = pd.RangeIndex(1, len(result.levels) + 1, name="period")
    about = {
        "model": spec.name,
        "method": "perfect foresight",
        "iterations": result.iterations,
        "largest_residual": result.error,
        "initial": {name: experiment.history.get((name, 0), experiment.before[name]) for name in names},
        "terminal": {name: experiment.after[name] for name in names},
    }
    frame = pd.DataFrame(result.levels, index, list(spec.variables))[list(names)]
    return PathResult(frame, about, paths.foresight_parts(result, names))


def of_simulation(
    solution: Solution, names: Sequence[str], periods: int | None, shocks: Any, seed: int | None, **options: Any
) -> PathResult:
    first = solution._first
    given = None if shocks is None else scenarios.shock_paths(shocks, first.shocks)
    seed = 0 if seed is None and given is None else seed
    if given is None and not first.loading.any() and not options["start"]:
        remedy = (
            "Give one in a shocks block, or a path with --shock. For the file's own paths, add --perfect-foresight."
        )
        raise InputError("no-shocks", "No shock has a standard deviation, so nothing would vary.", remedy=remedy)
    periods = periods or max(_USUAL_PERIODS, scenarios.last_period(given or {}))
    frame = solution.simulate(periods, seed=seed, shocks=given, **options)[list(names)]
    pruning = solution.order > 1 and options["pruning"]
    about = {"model": first.system.spec.name, "method": "perturbation", "order": solution.order, "pruning": pruning}
    sources = ["the given shocks, each a surprise"] * (given is not None)
    sources += [f"random shocks from seed {seed}"] * (seed is not None)
    text = f"{periods:,} periods at order {solution.order}{' with pruning' * pruning}, for {' and '.join(sources)}."
    parts: list[Part] = [Text(text), *([] if seed is None else [paths.sample_table(names, frame.to_numpy())])]
    parts += paths.path_parts(names, frame.to_numpy(), solution.steady_state[list(names)].to_numpy())
    return PathResult(frame, about | {"seed": seed, "burn": options["burn"]}, parts)

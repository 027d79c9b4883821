"""Effective draws per second of each sampler on one model, and whether the samplers agree.

    python benchmarks/samplers.py knowledge_capital
    python benchmarks/samplers.py Smets_Wouters_2007.mod --data smets_wouters_1965_2004.csv

A `.mod` file is cut before its first `stoch_simul` or `estimation`. Each sampler runs with its defaults, and its time
includes the mode search and the diagnostics.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import likelihood_peers as peers
import numpy as np

import dsgelang


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--samplers", nargs="*", default=["rwmh", "nuts", "smc", "emcee"])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        model = dsgelang.load(_cut(options.model, Path(folder)))
        common = {"data": options.data, "seed": options.seed}
        model.estimate(draws=400, starts=1, **common)  # compiles and imports
        _compare(model, options.samplers, common)


def _cut(name: str, folder: Path) -> str | Path:
    if not name.endswith(".mod"):
        return name
    path = folder / Path(name).name
    path.write_text(peers.before_commands(Path(name).read_text("latin-1")), "latin-1")
    return path


def _timed(model: Any, **options: Any) -> tuple[Any, float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    fit = model.estimate(**options)
    return fit, time.perf_counter() - wall, time.process_time() - cpu


def _compare(model: Any, samplers: list[str], common: dict[str, Any]) -> None:
    """The gap is the largest difference from the first sampler's means, in Monte Carlo standard errors."""
    print("| Sampler | Draws | Seconds | CPU seconds | Least ESS | ESS per second | Worst R-hat | Gap | Log evidence |")
    print("|---|---|---|---|---|---|---|---|---|")
    first = None
    for sampler in samplers:
        fit, wall, cpu = _timed(model, sampler=sampler, **common)
        summary = fit.summary
        first = summary if first is None else first
        error = np.sqrt(sum(each["sd"] ** 2 / each["ess_bulk"] for each in (first, summary)))
        gap, least = ((summary["mean"] - first["mean"]).abs() / error).max(), summary["ess_bulk"].min()
        evidence = ", ".join(f"{name} {value:.2f}" for name, value in fit.log_marginal_likelihood.items())
        print(
            f"| {sampler} | {fit.to_dict()['draws']:,} | {wall:.0f} | {cpu:.0f} | {least:,.0f} | {least / wall:.1f} "
            f"| {summary['r_hat'].max():.3f} | {gap:.1f} | {evidence} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

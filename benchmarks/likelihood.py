"""dsgelang beside Dynare, and beside SciPy with statsmodels: likelihoods, gradients, sampling and waiting.

    python benchmarks/likelihood.py Smets_Wouters_2007.mod smets_wouters.csv

Every call gets new parameters, and every peer's answers are checked against ours.
"""

from __future__ import annotations

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Literal

import likelihood_peers as peers
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import dsgelang

Row = tuple[str, str, str, float]


def command(*arguments: object, cache: Path | None = None) -> float:
    """The seconds that a whole `dsgelang` process takes."""
    environment = dict(os.environ)
    if cache:
        environment["DSGELANG_CACHE"] = str(cache)
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def versus(label: str, ours: float, theirs: float, unit: Literal["ms", "s"] = "ms") -> Row:
    scale = 1000 if unit == "ms" else 1
    return label, f"{ours * scale:.3g} {unit}", f"{theirs * scale:,.5g} {unit}", theirs / ours


def likelihood_rows(name: str, posterior: dsgelang.Posterior, text: str, data: pd.DataFrame) -> tuple[list[Row], float]:
    """The rows for one model, and Dynare's seconds for a likelihood."""
    points = peers.points_near(posterior, 500)
    ours = peers.timed(posterior.log_likelihood, points)
    priors = np.array([posterior.log_prior(theta) for theta in points])
    likelihood = peers.target_of(posterior).objective
    gradient = peers.timed(lambda theta: likelihood.value_and_grad(theta)[0], points)
    dynare = peers.dynare(text, data, posterior.names, points[:20]).agrees_with(ours.values + priors, 1e-5)
    scipy = peers.scipy_statsmodels(posterior, points[:30]).agrees_with(ours.values, 1e-5)
    rows = [
        versus(f"{name}: likelihood, against Dynare", ours.seconds, dynare.seconds),
        versus(f"{name}: likelihood, against SciPy and statsmodels", ours.seconds, scipy.seconds),
        versus(f"{name}: likelihood, against our value and gradient", ours.seconds, gradient.seconds),
    ]
    return rows, dynare.seconds


def sampling_rows(dynare_seconds: float, draws: int) -> list[Row]:
    def seconds(count: int, threads: int) -> float:
        start = time.perf_counter()
        options = {"sampler": "rwmh", "draws": count, "burn": count // 5, "threads": threads, "progress": False}
        dsgelang.load("knowledge_capital").estimate(seed=1, **options)
        return time.perf_counter() - start

    seconds(2000, 2)
    both = seconds(draws, 2)
    return [
        versus(
            f"Table A.1: {draws:,} RWMH draws and the mode search on two cores, against Dynare's likelihoods",
            both,
            draws * dynare_seconds,
            "s",
        ),
        versus("The same on two cores, against one", both, seconds(draws, 1), "s"),
    ]


def waiting_rows(model: Path, data: pd.DataFrame, folder: Path) -> tuple[list[Row], float]:
    """The rows for a whole `solve`, and the seconds from an empty cache to a compiled Smets-Wouters posterior."""
    data.to_csv(folder / "data.csv")
    script = "import sys, dsgelang; dsgelang.load(sys.argv[1]).posterior(sys.argv[2], backend='cython')"
    compiling = command("-c", script, model, folder / "data.csv", cache=folder / "empty")
    exported = peers.before_commands(dsgelang.load("stock_elastic").export())
    (folder / "solved.mod").write_text(exported + "\nstoch_simul(order=1, irf=40, nograph);\n")
    theirs = min(peers.octave("dynare solved nolog", folder) for _ in range(5))
    ours = min(command("-m", "dsgelang", "solve", "stock_elastic") for _ in range(6))
    return [versus("Warm `dsgelang solve stock_elastic`, whole process, against Dynare", ours, theirs, "s")], compiling


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path, help="Smets_Wouters_2007.mod, from the repository JohannesPfeifer/DSGE_mod")
    parser.add_argument("data", type=Path, help="its data as CSV, with quarters in the first column")
    parser.add_argument("--draws", type=int, default=500_000, help="0 leaves the sampling out")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        path, data = peers.smets_wouters(options.model, options.data, Path(name))
        rows, _ = likelihood_rows("Smets-Wouters", dsgelang.load(path).posterior(data), path.read_text("latin-1"), data)
        model = dsgelang.load("knowledge_capital")
        posterior = model.posterior()
        observed = pd.DataFrame(peers.target_of(posterior).objective.observations, columns=model.observables)
        more, dynare_seconds = likelihood_rows("Knowledge capital", posterior, model.export(), observed)
        waiting, compiling = waiting_rows(path, data, Path(name))
        rows += more + waiting
        if options.draws:
            rows += sampling_rows(dynare_seconds, options.draws)
    peers.print_table(["", "dsgelang", "Other", "Ratio"], rows)
    print(f"From an empty cache to a compiled Smets-Wouters posterior, whole process: {compiling:.1f} s")
    print(f"Peak memory of this process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()

"""How a likelihood's time grows with the sample and with the model, beside Dynare's.

python benchmarks/scaling.py
"""

from __future__ import annotations

import argparse
import time
import warnings
from pathlib import Path

import likelihood_peers as peers
from threadpoolctl import threadpool_limits

import dsgelang

MODEL = Path(__file__).with_name("countries.mod")


def row(countries: int, periods: int) -> list[object]:
    start = time.perf_counter()
    model = dsgelang.load(MODEL, defines={"COUNTRIES": countries})
    data = model.solve().simulate(periods, seed=1)[model.observables].reset_index(drop=True)
    posterior = model.posterior(data, backend="cython")
    set_up_seconds = time.perf_counter() - start
    points = peers.points_near(posterior, max(4, 200 // countries))
    ours = peers.timed(posterior, points)
    gradient = peers.timed(lambda x: posterior.value_and_grad(x)[0], points, 2)
    text = f"@#define COUNTRIES = {countries}\n{MODEL.read_text()}"
    theirs = peers.dynare(text, data, posterior.names, points[:4], rounds=2).agrees_with(ours.values, 1e-5)
    states = 3 * countries
    return [
        len(model.variables),
        states,
        periods,
        1000 * ours.seconds,
        1000 * gradient.seconds,
        1000 * theirs.seconds,
        theirs.seconds / ours.seconds,
        set_up_seconds,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--countries", type=int, nargs="*", default=[1, 5, 12, 25, 50])
    parser.add_argument("--periods", type=int, nargs="*", default=[500, 1600], help="further samples, for 5 countries")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    header = ["Variables", "States", "Periods", "ms", "With gradient, ms", "Dynare, ms", "Ratio", "Set-up, s"]
    with threadpool_limits(1):
        cases = [(each, 160) for each in options.countries] + [(5, each) for each in options.periods]
        peers.print_table(header, [row(countries, periods) for countries, periods in cases])


if __name__ == "__main__":
    main()

"""Whether the compiled shortcuts and the NumPy back end agree over the prior.

    python benchmarks/agreement.py Smets_Wouters_2007.mod smets_wouters.csv

In a fifth of the draws, one autoregressive root is moved to between 1e-2 and 1e-7 from one. Each draw that
differs by more than 1e-6 is listed. The check that an estimation makes, gradient included, is run at the 25 draws that
differ most, at those whose verdicts differ, and at the first 25; each alarm is listed.
"""

from __future__ import annotations

import argparse
import tempfile
import warnings
from pathlib import Path

import likelihood_peers as peers
import numpy as np
from dsgelang.codegen.kernel import BY_ORDINARY_FILTER, BY_QZ, BY_SQUARE_ROOTS
from threadpoolctl import threadpool_limits

import dsgelang

GROWTH = Path(__file__).parent.parent / "tests" / "likelihood" / "growth.dsge"
VERIFIED = 25


def compare(name: str, model: dsgelang.Model, data: object, count: int, thin: int) -> list[object]:
    fast = peers.target_of(model.posterior(data, backend="cython"))
    plain = peers.target_of(model.posterior(data, backend="numpy"))
    generator = np.random.default_rng(0)
    priors = fast.priors
    thetas = priors.quantiles(generator.random((count, len(priors.names))), priors.bounds)
    roots = [index for index, each in enumerate(priors.names) if "rho" in each]
    for theta in thetas[::5]:
        theta[generator.choice(roots)] = 1 - 10 ** generator.uniform(-7, -2)
    kernel = fast.objective.kernel()
    values = np.zeros(count)
    routes = np.zeros(count, dtype=int)
    for index, theta in enumerate(thetas):
        values[index] = kernel.evaluate(theta)
        _, routes[index] = kernel.outcome()
    has_value = np.isfinite(values)
    fallbacks = [np.count_nonzero(routes[has_value] & bit) for bit in (BY_QZ, BY_ORDINARY_FILTER, BY_SQUARE_ROOTS)]
    is_compared = ~has_value | (routes != 0) | (np.arange(count) % thin == 0)
    thetas = thetas[is_compared]
    values = values[is_compared]
    expected = plain.objective.batch(thetas)
    both = np.isfinite(values) & np.isfinite(expected)
    errors = abs(values[both] / expected[both] - 1)
    for index in np.flatnonzero(both)[errors > 1e-6]:
        gap = 1 - thetas[index, roots].max()
        print(f"{name}: {values[index]:.9g} against {expected[index]:.9g}, with a root {gap:.0e} from one", flush=True)
    differs = np.isfinite(values) != np.isfinite(expected)
    worst = np.flatnonzero(both)[np.argsort(errors)[-VERIFIED:]]
    alarms = 0
    for theta in [*thetas[worst], *thetas[differs], *thetas[:VERIFIED]]:
        try:
            fast.objective.verify(theta[None])
        except dsgelang.DsgeError as error:
            alarms += 1
            print(f"{name}: {error.message}", flush=True)
    counts = [count, int(has_value.sum()), *fallbacks, len(thetas), int(differs.sum()), int((errors > 1e-6).sum())]
    return [name, *counts, float(errors.max()), alarms]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=10_000)
    parser.add_argument("--thin", type=int, default=1, help="compare one in so many of the draws with no fallback")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        path, data = peers.smets_wouters(options.model, options.data, Path(folder))
        growth = dsgelang.load(GROWTH)
        cases = [
            ("Smets-Wouters", dsgelang.load(path), data),
            ("Knowledge capital", dsgelang.load("knowledge_capital"), None),
            ("Growth, with Newton's method", growth, growth.solve().simulate(80, seed=1).reset_index(drop=True)),
        ]
        rows = [compare(*case, options.draws, options.thin) for case in cases]
    header = ["Model", "Draws", "With a likelihood", "By QZ", "Not by Chandrasekhar", "By square roots"]
    peers.print_table(
        [*header, "Compared", "Verdicts that differ", "Beyond 1e-6", "Largest relative difference", "Alarms"], rows
    )


if __name__ == "__main__":
    main()

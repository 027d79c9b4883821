"""What it costs to have the knowledge-capital model derived: once with an empty cache, and in each likelihood.

The peer is the same model with its conditions and deflators typed in. Times are CPU seconds.
"""

import os
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

BY_HAND = Path(__file__).parent.parent / "tests/agents/by_hand/knowledge_capital.dsge"
ROUNDS, CALLS = 25, 100


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    import numpy as np

    import dsgelang

    derive = seconds(lambda: dsgelang.load("knowledge_capital")._system)
    solve = seconds(lambda: dsgelang.load("knowledge_capital").solve())
    print(f"Reading, conditions, trends and canonical form, with the import of SymPy: {derive:.1f} s")
    print(f"Then the steady state, derivatives and solution: {solve:.1f} s")

    posteriors = [dsgelang.load(each).posterior(backend="cython") for each in ("knowledge_capital", BY_HAND)]
    points = np.outer(np.linspace(0.9, 1.0, CALLS), posteriors[0].initial)
    rounds = [[seconds(lambda p=p: list(map(p.log_likelihood, points))) for p in posteriors] for _ in range(ROUNDS)]
    derived, by_hand = 1e3 * np.min(rounds, axis=0) / CALLS
    print(f"One likelihood: {derived:.3f} ms derived, {by_hand:.3f} ms by hand, ratio {derived / by_hand:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as os.environ["DSGELANG_CACHE"]:
        main()

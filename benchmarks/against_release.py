"""This install's likelihood and gradient beside those of another install, such as the last release.

    python benchmarks/against_release.py OTHER/bin/python
    python benchmarks/against_release.py OTHER/bin/python --smets-wouters Smets_Wouters_2007.mod smets_wouters.csv

Each install runs in a process of its own, through the public API, on one thread and at the same parameter vectors. The
two take turns, and the least CPU time of a round counts, so other work on the machine matters little. A ratio below 1
means that this install is quicker.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import likelihood_peers as peers
import numpy as np

TASKS = {"log_likelihood": "likelihood", "value_and_grad": "value and gradient"}

# Its arguments are a model and, unless that names its own, the data. It answers each task that it reads with one round.
_WORKER = """
import json, sys, time, warnings
import numpy as np
import dsgelang

warnings.simplefilter("ignore")
posterior = dsgelang.load(sys.argv[1]).posterior(*sys.argv[2:], backend="cython")
points = posterior.initial * np.random.default_rng(0).uniform(0.995, 1.005, (50, len(posterior.names)))
for task in sys.stdin:
    function = getattr(posterior, task.strip())
    start = time.process_time()
    answers = [function(point) for point in points]
    seconds = (time.process_time() - start) / len(points)
    numbers = [np.append(*each).tolist() if isinstance(each, tuple) else each for each in answers]
    print(json.dumps([seconds, numbers]), flush=True)
"""


def start_worker(python: str, model: list[str], folder: Path, is_other: bool) -> subprocess.Popen[str]:
    environment = os.environ | peers.ONE_THREAD
    if is_other:
        environment.pop("PYTHONPATH", None)  # which could make it import this install
    command = [python, "-c", _WORKER, *model]
    return subprocess.Popen(
        command, cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def one_round(worker: subprocess.Popen[str], task: str) -> peers.Timed:
    print(task, file=worker.stdin, flush=True)
    answer = worker.stdout.readline()
    if not answer:
        raise SystemExit(f"{worker.args[0]} failed.")
    seconds, values = json.loads(answer)
    return peers.Timed(seconds, np.array(values))


def compare(name: str, model: list[str], other_python: str, rounds: int, folder: Path) -> list[list[object]]:
    """A row for each task."""
    rows = []
    with (
        start_worker(sys.executable, model, folder, is_other=False) as this,
        start_worker(other_python, model, folder, is_other=True) as other,
    ):
        for task, label in TASKS.items():
            ours = []
            theirs = []
            for _ in range(rounds):
                ours.append(one_round(this, task))
                theirs.append(one_round(other, task))
            our_seconds = min(each.seconds for each in ours)
            their_seconds = min(each.seconds for each in theirs)
            difference = abs(ours[0].values - theirs[0].values).max() / abs(theirs[0].values).max()
            times = [f"{1000 * our_seconds:.4f}", f"{1000 * their_seconds:.4f}", f"{our_seconds / their_seconds:.3f}"]
            rows.append([f"{name}: {label}", *times, f"{difference:.1g}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", help="the Python of the other install")
    parser.add_argument(
        "--smets-wouters", nargs=2, type=Path, metavar=("MODEL", "DATA"), help="the two files of likelihood.py"
    )
    parser.add_argument("--rounds", type=int, default=100, help="of 50 calls each")
    options = parser.parse_args()
    other_python = os.path.abspath(options.python)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = compare("Knowledge capital", ["knowledge_capital"], other_python, options.rounds, folder)
        if options.smets_wouters:
            path, data = peers.smets_wouters(*options.smets_wouters, folder)
            data.to_csv(folder / "data.csv")
            rows += compare("Smets-Wouters", [str(path), "data.csv"], other_python, options.rounds, folder)
    peers.print_table(["", "This, ms", "Other, ms", "Ratio", "Relative difference of the answers"], rows)


if __name__ == "__main__":
    main()

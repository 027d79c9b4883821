"""Puts seeded mistakes into model and data files, and lists those that give a traceback or a slow answer.

    python benchmarks/mutations.py --minutes 5 [--seed N] [--keep DIR] [FILE ...]

Without files it takes the bundled DSGE models and the small models of the tests. It also mutates the bundled data, and
calls the compiled likelihood at extreme parameters. The exit status is 1 if anything was found.
"""

from __future__ import annotations

import argparse
import faulthandler
import itertools
import math
import os
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(ROOT / "tests"))

from mistakes import mutate_data, mutate_model, outcome, wild_parameters  # noqa: E402

import dsgelang  # noqa: E402

# The outcomes that are faults. Any other is a sound answer or the kind of a message.
TRACEBACK = "TRACEBACK"
SLOW = "SLOW"
NAN = "NAN"
FAULTS = (TRACEBACK, SLOW, NAN)

ONE_DATA_FILE_IN = 8
SLOW_SECONDS = 15
HANG_SECONDS = 600
DATA = ROOT / "dsgelang" / "data" / "us_quarterly.csv"
READS_DATA = ROOT / "tests" / "checks" / "good" / "one_observable.dsge"


def try_files(files: list[Path], seed: int, seconds: float, folder: Path) -> tuple[Counter[str], float]:
    """The count of each outcome, and the processor time of the slowest."""
    counts = Counter[str]()
    slowest = 0.0
    end = time.monotonic() + seconds
    for number in itertools.count(seed):
        if time.monotonic() >= end:
            break
        generator = random.Random(number)
        source = DATA if number % ONE_DATA_FILE_IN == 0 else generator.choice(files)
        mutant = folder / f"{source.stem}_{number}{source.suffix}"
        mutate = mutate_data if source == DATA else mutate_model
        mutant.write_text(mutate(source.read_text("utf-8", "replace"), generator), "utf-8")
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        start = time.process_time()
        try:
            result = outcome(READS_DATA, mutant) if source == DATA else outcome(mutant)
        except Exception:
            result = TRACEBACK
            print(f"{mutant}\n{traceback.format_exc(-3)}", flush=True)
        spent = time.process_time() - start
        if spent > SLOW_SECONDS and result != TRACEBACK:
            print(f"{mutant}: {result} after {spent:.0f} s", flush=True)
            result = SLOW
        if result not in FAULTS:
            mutant.unlink()
        counts[result] += 1
        slowest = max(slowest, spent)
    faulthandler.cancel_dump_traceback_later()
    return counts, slowest


def try_compiled(calls: int, seed: int) -> Counter[str]:
    """The compiled likelihood must give a number or -inf, and a finite gradient, whatever the parameters."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dsgelang.DsgeWarning)
        posterior = dsgelang.load("knowledge_capital").posterior(backend="cython")
    generator = random.Random(seed)
    counts = Counter[str]()
    for _ in range(calls):
        theta = wild_parameters(posterior.initial, generator)
        value = posterior.log_likelihood(theta)
        _, gradient = posterior.value_and_grad(theta)
        is_sound = value < math.inf and not any(map(math.isnan, gradient))
        if not is_sound:
            counts[NAN] += 1
        elif value == -math.inf:
            counts["-inf"] += 1
        else:
            counts["finite"] += 1
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--calls", type=int, default=2000, help="calls of the compiled likelihood")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="folder for the files that fail (default: a temporary one)")
    options = parser.parse_args()
    faulthandler.enable()
    folder = options.keep or Path(tempfile.mkdtemp(prefix="dsgelang-mutations-"))
    folder.mkdir(parents=True, exist_ok=True)
    bundled = [path for path in (ROOT / "models").glob("*.dsge") if not path.stem.endswith("_var")]
    files = options.files or sorted([*bundled, *(ROOT / "tests" / "checks").glob("good/*")])
    with tempfile.TemporaryDirectory() as cache:
        os.environ["DSGELANG_CACHE"] = cache
        counts, slowest = try_files(files, options.seed, 60 * options.minutes, folder)
        print(f"{counts.total()} files, the slowest in {slowest:.1f} s: {dict(counts.most_common())}", flush=True)
        calls = try_compiled(options.calls, options.seed) if options.calls else Counter[str]()
        print(f"{calls.total()} calls of the compiled likelihood: {dict(calls)}")
    return 1 if any(kind in FAULTS for kind in counts + calls) else 0


if __name__ == "__main__":
    sys.exit(main())

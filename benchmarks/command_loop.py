"""Times a loop of stoch_simul calls on a 15-equation model in Dynare and in dsgelang, and compares their answers.

    python benchmarks/command_loop.py [--passes 1000] [--dynare /usr/lib/dynare/matlab]

Each pass changes a parameter of the steady state, and reads a variance and a response from oo_. The steady state is
written by hand in one run, and searched for in the other. A time is the processor time of the whole process, from an
empty cache.
"""

from __future__ import annotations

import argparse
import math
import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = Path(__file__).with_suffix(".mod")
TARGET = 5


def timed(command: list[str], folder: Path) -> tuple[float, float]:
    """The seconds that it takes, and the total that it prints."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "DSGELANG_CACHE": str(folder / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    total = re.search(r"(?m)^total (\S+)", done.stdout)
    if total is None:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, float(total[1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--passes", type=int, default=1000)
    parser.add_argument("--dynare", default="/usr/lib/dynare/matlab")
    parser.add_argument("--only", choices=["by hand", "searched for"], help="one kind of steady state")
    arguments = parser.parse_args()
    in_octave = ["octave", "--no-gui", "-q", "--eval", f"addpath('{arguments.dynare}'); dynare {MODEL.stem} nolog"]
    all_pass = True
    print("steady state   Dynare (s)   dsgelang (s)   times as fast   same answer")
    for label, by_hand in (("by hand", 1), ("searched for", 0)):
        if arguments.only not in (None, label):
            continue
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            defines = f"@#define passes = {arguments.passes}\n@#define by_hand = {by_hand}\n"
            (folder / MODEL.name).write_text(defines + MODEL.read_text())
            theirs, expected = timed(in_octave, folder)
            ours, found = timed([sys.executable, "-m", "dsgelang", "run", MODEL.name], folder)
        # Dynare's search stops at residuals of 1e-5.
        agrees = math.isclose(found, expected, rel_tol=1e-9 if by_hand else 1e-5)
        all_pass = all_pass and agrees and theirs >= TARGET * ours
        print(f"{label:12} {theirs:12.2f} {ours:14.2f} {theirs / ours:15.1f} {'yes' if agrees else 'NO':>13}")
    return 0 if all_pass else 1


if __name__ == "__main__":
    sys.exit(main())

"""Puts economists' mistakes into valid models, and counts the remedies that restore them and those that do not.

    python benchmarks/cures.py [--most N] [--seed N] [--kind TEXT] [--show false|none|all] [FILE ...]

Without files it takes the models of tests/checks/economies and the bundled ones with agents. Any other file is first
written out with one equation a line, and with its steady state as the guesses. The exit status is 1 if a cure is false.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(ROOT / "tests"))

from loading import loaded  # noqa: E402
from modelling_mistakes import ECONOMIES, Economy, Verdict  # noqa: E402

import dsgelang  # noqa: E402
from dsgelang.jobs.solving import build_system, solve  # noqa: E402
from dsgelang.language.syntax.unparse import unparse  # noqa: E402
from dsgelang.symbolic.algebra.inline import constant_locals, dynamic_equations  # noqa: E402

BUNDLED = [
    ROOT / "models" / f"{name}.dsge" for name in ("stock_elastic", "stockout_avoidance", "product_market_search")
]
SHOWN = {"false": [Verdict.FALSE], "none": [Verdict.NONE], "all": [Verdict.FALSE, Verdict.NONE, Verdict.RIGHT]}


def written_out(path: Path) -> str:
    """The stationary model of a file, with every shock switched on."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dsgelang.DsgeWarning)
        model = loaded(path).for_solving
        solution = solve(model, build_system(model))
    spec = solution.system.spec
    point = solution.system.static.named(solution.point)
    lines = [f"var {' '.join(spec.variables)};", f"varexo {' '.join(spec.shocks)};"]
    lines.append(f"parameters {' '.join(solution.parameters)};")
    lines += [f"{name} = {value!r};" for name, value in solution.parameters.items()]
    lines.append("model(linear);" if spec.linear else "model;")
    lines += [f"# {each.name} = {unparse(each.value)};" for each in constant_locals(spec)]
    lines += [f"{unparse(each.left)} = {unparse(each.right)};" for each in dynamic_equations(spec)]
    guesses = " ".join(f"{name} = {point[name]!r};" for name in (*spec.variables, *spec.shocks))
    sizes = " ".join(f"var {name}; stderr 0.01;" for name in spec.shocks)
    return "\n".join([*lines, "end;", f"initval; {guesses} end;", f"shocks; {sizes} end;", ""])


def economies(files: list[Path], folder: Path) -> Iterator[Economy]:
    for path in files:
        try:
            is_ready = path.resolve() in (*ECONOMIES, *BUNDLED)
            text = path.read_text("utf-8") if is_ready else written_out(path)
            yield Economy(text, path.name, folder)
        except (dsgelang.DsgeError, StopIteration):
            print(f"{path.name} is left out: it has no responses as it stands.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--most", type=int, default=8, help="mistakes of each kind in each model")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kind", default="", help="only the kinds of mistake with this text")
    parser.add_argument("--show", choices=SHOWN, default="false", help="the messages to print")
    options = parser.parse_args()
    counts: dict[str, Counter[Verdict]] = defaultdict(Counter)
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for economy in economies(options.files or [*ECONOMIES, *BUNDLED], Path(folder)):
            for mistake in economy.mistakes(options.most, options.seed):
                if options.kind not in mistake.kind:
                    continue
                start = time.process_time()
                verdict, error = economy.judge(mistake)
                seconds.append(time.process_time() - start)
                counts[mistake.kind][verdict] += 1
                if verdict in SHOWN[options.show]:
                    heading = f"{verdict.value}: {economy.name}, {mistake.kind}: {mistake.label}"
                    print(f"== {heading} ({seconds[-1]:.1f} s)\n{error}\n", flush=True)
    counts["all"] = sum(counts.values(), Counter[Verdict]())
    print(f"{'':36}" + "".join(f"{verdict.value:>12}" for verdict in Verdict))
    for kind, count in counts.items():
        print(f"{kind:36}" + "".join(f"{count[verdict]:12}" for verdict in Verdict))
    seconds.sort()
    print(f"Processor time for a mistake: median {seconds[len(seconds) // 2]:.2f} s, most {seconds[-1]:.1f} s")
    return 1 if counts["all"][Verdict.FALSE] else 0


if __name__ == "__main__":
    sys.exit(main())

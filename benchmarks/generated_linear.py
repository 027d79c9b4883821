"""Generated linear models against answers that are known without dsgelang.

    python benchmarks/generated_linear.py 0:1000 2345                # these seeds, on the NumPy back end
    python benchmarks/generated_linear.py 1000:1200 --build checked

Each model is written around a chosen solution, and run through the public interface. Its steady state, responses,
covariances, likelihood, gradient and smoothed values are held against the joint normal distribution, and it must be
refused at parameters that leave no unique solution. tests/random_models has the generator, since the tests run a slice.

A compiled model has the vector width 1, 2, 4 or 8 in turn. `checked` has the sanitizers for undefined behaviour and
addresses, and the assertions; a sanitizer's report ends the run. `optimised` is the build that users get.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from random_models import builds
from random_models.checks import check_model
from random_models.shapes import drawn_settings, drawn_shape

FLAGS = {
    "numpy": "",
    "checked": f"{builds.CHECKED} {builds.ADDRESS_SANITIZER}",
    "optimised": f"-march=native {builds.NO_WARNINGS}",
}
# Compiling takes far longer than checking, so a compiled model is tried on several samples and starts.
SETTINGS_IF_COMPILED = 2


def restart_with_address_sanitizer() -> None:
    """Its library must be the first that Python loads. The compilers that this process starts do without it."""
    if "ASAN_OPTIONS" in os.environ:
        os.environ.pop("LD_PRELOAD", None)
        return
    environment = builds.address_environment()
    if not environment:
        raise SystemExit("The C compiler has no address sanitizer.")
    os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | environment)


def check_seed(seed: int, build: str, folder: str) -> Counter[str]:
    shape = drawn_shape(seed)
    if build == "numpy":
        return check_model(shape, drawn_settings(shape, 1), folder)
    # The seed's parity chooses the file's suffix, so the width goes by its half.
    width = builds.WIDTHS[seed // 2 % len(builds.WIDTHS)]
    os.environ["DSGELANG_CFLAGS"] = f"{FLAGS[build]} {builds.width_flags(width)}"
    print(f"seed {seed}, width {width}", file=sys.stderr, flush=True)
    return check_model(shape, drawn_settings(shape, SETTINGS_IF_COMPILED), folder, "cython")


def seed_range(text: str) -> range:
    first, _, end = text.partition(":")
    return range(int(first), int(end or int(first) + 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", type=seed_range, nargs="+", help="a seed, or FIRST:END without the end")
    parser.add_argument("--build", choices=FLAGS, default="numpy")
    options = parser.parse_args()
    if options.build == "checked":
        restart_with_address_sanitizer()

    seeds = [seed for each in options.seeds for seed in each]
    compared: Counter[str] = Counter()
    failed = []
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        os.environ.setdefault("DSGELANG_CACHE", str(Path(folder, "cache")))
        for seed in seeds:
            try:
                compared += check_seed(seed, options.build, folder)
            except Exception as error:
                failed.append(seed)
                print(f"seed {seed} failed:", *traceback.format_exception_only(error), flush=True)
    for what, count in compared.items():
        print(f"{count:>6}  {what}")
    print(f"{len(seeds)} models, of which {len(failed)} failed: {failed}")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()

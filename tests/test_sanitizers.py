"""All compiled code runs under the undefined-behaviour sanitizer, with Cython's bounds checks and C's assertions on."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from dsgelang.codegen.build import compiler
from random_models import NO_WARNINGS, width_flags

SANITIZER = "-fsanitize=undefined,bounds-strict -fno-sanitize-recover=all"
# Python's own tuples and integers end in an array of length 1, past which bounds-strict would stop Cython's helpers.
LIMITED_API = "-DPy_LIMITED_API=0x030B0000 -DCYTHON_LIMITED_API=1"
# -Og compiles several times faster than -O2, and still lets the assertions see how large the arrays are.
CHECKED = f"{SANITIZER} -UNDEBUG -Og {NO_WARNINGS} {LIMITED_API}"


@pytest.fixture(scope="module")
def sanitizer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sanitizer")
    (folder / "probe.c").write_text("int add(int a, int b) { return a + b; }\nint main(void) { return add(0, 0); }\n")
    probe = subprocess.run(
        [*compiler(), *shlex.split(SANITIZER), "probe.c"], cwd=folder, capture_output=True, text=True
    )
    if probe.returncode != 0:
        reason = f"the C compiler cannot build with {SANITIZER}: {probe.stderr.strip()}"
        if "CI" in os.environ:
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture
def run_checked(sanitizer, tmp_path):
    def run(function, *arguments, flags=""):
        command = [sys.executable, Path(__file__).with_name("checked_runs.py"), function, tmp_path, *arguments]
        environment = os.environ | {"DSGELANG_CFLAGS": f"{CHECKED} {flags}"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.parametrize(
    ("shape", "width"),
    [("no leads", 4), ("no lags", 8), ("one observable, long registers", 2)],
)
def test_likelihood_and_gradient(run_checked, shape, width):
    run_checked("likelihood", shape, flags=width_flags(width))


@pytest.mark.parametrize("kind", ["tvp", "switching"])
def test_gibbs_sweeps(run_checked, kind):
    run_checked("var", kind, flags="-O0")


def test_metropolis_steps_and_newtons_method(run_checked):
    run_checked("metropolis", flags=width_flags(1))


def test_recursions_of_a_simulation(run_checked):
    run_checked("recursions", flags="-O0")

"""All compiled code runs under the undefined-behaviour sanitizer, with Cython's bounds checks and C's assertions on."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from dsgelang.codegen.build import compiler
from random_models.builds import ADDRESS_SANITIZER, CHECKED, SANITIZER, address_environment, width_flags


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
    def run(function, *arguments, flags="", environment=None):
        command = [sys.executable, Path(__file__).with_name("checked_runs.py"), function, tmp_path, *arguments]
        environment = os.environ | (environment or {}) | {"DSGELANG_CFLAGS": f"{CHECKED} {flags}"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.parametrize(
    ("shape", "width"),
    [("no leads", 4), ("no lags", 8), ("one observable, long registers", 2), ("no lags but registers", 1)],
)
def test_likelihood_and_gradient(run_checked, shape, width):
    """Also under the address sanitizer, if the compiler has it."""
    environment = address_environment()
    flags = f"{width_flags(width)} {ADDRESS_SANITIZER if environment else ''}"
    run_checked("likelihood", shape, flags=flags, environment=environment)


@pytest.mark.parametrize("kind", ["tvp", "switching"])
def test_gibbs_sweeps(run_checked, kind):
    run_checked("var", kind, flags="-O0")


def test_metropolis_steps_and_newtons_method(run_checked):
    run_checked("metropolis", flags=width_flags(1))


def test_recursions_of_a_simulation(run_checked):
    run_checked("recursions", flags="-O0")

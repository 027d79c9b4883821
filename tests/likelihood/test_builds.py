"""The same source gives the same numbers at every vector width, and on BLAS and LAPACK, with no warnings."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from dsgelang.codegen import build as builder
from random_models.builds import NO_WARNINGS
from random_models.model import LinearModel
from random_models.shapes import SHAPES

import dsgelang
from dsgelang import DsgeWarning, InputError

KERNELS = Path(builder.__file__).with_name("kernels")

BUILDS = {
    "scalar": "-DDSGELANG_LANES=1",
    "baseline processor": "",
    "BLAS and LAPACK": "-DBLAS_PRODUCT_FROM=1 -DLAPACK_SOLVE_FROM=0",
}


@pytest.mark.parametrize("build", BUILDS)
def test_other_builds_match_numpy(case, monkeypatch, build):
    monkeypatch.setenv("DSGELANG_CFLAGS", f"{BUILDS[build]} {NO_WARNINGS}")
    for gaps in (False, True):
        problem = case("growth", gaps=gaps)
        theta = problem.priors.initial * 1.02
        value, gradient = problem.likelihood("cython").value_and_grad(theta)
        expected, slopes = problem.likelihood("numpy").value_and_grad(theta)
        assert value == pytest.approx(expected, rel=1e-10)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-7)


def test_without_a_compiler_the_fallback_is_announced(case, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setenv("DSGELANG_CFLAGS", "-DNEVER_BUILT")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    problem = case("monetary")
    with pytest.warns(DsgeWarning, match="NumPy back end is used"):
        assert problem.likelihood("auto").backend == "numpy"
    with pytest.raises(InputError, match=r"dsgelang\[compiler\]"):
        problem.likelihood("cython")


def test_the_solution_compiles_without_any_filter(monkeypatch, write):
    monkeypatch.setenv("DSGELANG_CFLAGS", NO_WARNINGS)
    without_filters = {name: text for name, text in builder._kernels().items() if not name.startswith("filters/")}
    monkeypatch.setattr(builder, "_kernels", lambda: without_filters)
    generated = LinearModel(SHAPES["one observable, long registers"])
    model = dsgelang.load(write(generated.text(generated.calibration | {"root": 0.9}, "")))
    compiled = model.solve(backend="cython").simulate(20, seed=1)
    np.testing.assert_allclose(compiled, model.solve(backend="numpy").simulate(20, seed=1), atol=1e-12)


@pytest.mark.parametrize(
    "code",
    [
        "struct { PADDED_MATRIX(a, 2, LENGTH); } work;",
        "struct { PADDED_ROW(a, LENGTH); } work;",
        "double f(double (*a)[LENGTH]) { return norm(2, 2, MATRIX(a)); }",
        "double f(double (*a)[LENGTH]) { return norm(2, 2, COLUMNS_FROM(a + 1, 1)); }",
    ],
)
def test_a_row_that_is_not_whole_vectors_does_not_compile(tmp_path, code):
    source = tmp_path / "rows.c"
    source.write_text(f'#include "dense/matrices.h"\n{code}\n')
    command = [*builder.compiler(), "-c", "-DDSGELANG_LANES=4", "-I", KERNELS, source]
    whole = subprocess.run([*command, "-DLENGTH=8"], cwd=tmp_path, capture_output=True, text=True)
    ragged = subprocess.run([*command, "-DLENGTH=5"], cwd=tmp_path, capture_output=True, text=True)
    assert whole.returncode == 0, whole.stderr
    assert ragged.returncode != 0
    assert "whole number of vectors" in ragged.stderr


def test_an_edit_in_a_sub_folder_changes_the_key_of_what_includes_it(tmp_path, monkeypatch):
    shutil.copytree(KERNELS, tmp_path / "kernels")
    monkeypatch.setattr(builder, "__file__", str(tmp_path / "build.py"))

    def key(header):
        return builder.cache_key(f'cdef extern from "{header}": pass', builder._kernels.__wrapped__())

    unrelated = key("functions.h")
    headers = sorted((tmp_path / "kernels").glob("*/*.h"))
    assert {header.parent.name for header in headers} == {"dense", "solution", "filters"}
    for header in headers:
        before = key("likelihood.h")
        with header.open("a") as file:
            file.write("\n")
        assert key("likelihood.h") != before, header
    assert key("functions.h") == unrelated

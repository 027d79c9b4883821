"""Seeded linear models of awkward sizes, on which the compiled likelihood is held against the NumPy back end.

The kernels are compiled for each model's sizes, so a fault may show in one shape and at one vector width only. The
tests take a few of the pairs, and `python tests/random_models.py` takes them all.
"""

import os
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import dsgelang

WIDTHS = (1, 2, 4, 8)
NO_WARNINGS = "-Wall -Wextra -Werror"


@dataclass(frozen=True)
class Shape:
    """`size` variables, of which some have a lag or a lead, and the last are observed. `delay` is that of the news.

    They are also driven by the `processes` named. With `noise` the observables have measurement errors.
    """

    size: int
    lagged: int = 0
    leading: int = 0
    shocks: int = 2
    observed: int = 1
    delay: int = 0
    processes: tuple[str, ...] = ()
    noise: bool = False


# With root = 1, the walk has a unit root and the season a complex pair of them. The cycle's roots are complex too.
PROCESSES = {
    "walk": {"walk": "root*walk(-1) + e0"},
    "season": {
        "season": "root*(0.6*season(-1) - 0.8*phase(-1)) + e1",
        "phase": "root*(0.8*season(-1) + 0.6*phase(-1))",
    },
    "cycle": {"cycle": "a*cycle(-1) - 0.6*cycle(-2) + e1"},
}
SHAPES = {
    "no dynamics": Shape(1, shocks=1),
    "no lags": Shape(3, leading=2, shocks=3, observed=2),
    "no lags but registers": Shape(3, leading=2, shocks=5, observed=2, delay=3),
    "no leads": Shape(2, lagged=1, shocks=3, observed=2, processes=("walk", "cycle")),
    "no leads, complex unit roots": Shape(1, processes=("season", "cycle"), noise=True),
    "no leads but registers": Shape(5, lagged=5, shocks=3, observed=3, delay=1, processes=("walk",)),
    "no statics": Shape(2, lagged=2, leading=2, processes=("walk",)),
    "only unit roots": Shape(1, processes=("walk", "season"), noise=True),
    "one observable, long registers": Shape(2, lagged=1, leading=1, delay=9, processes=("walk", "cycle")),
    "whole vectors": Shape(8, lagged=7, leading=8, shocks=8, observed=8, processes=("walk",)),
    "more leads than lags": Shape(9, lagged=1, leading=9, shocks=3, observed=3, processes=("season",)),
    "large": Shape(14, 9, 5, shocks=11, observed=9, delay=2, processes=("walk", "season", "cycle"), noise=True),
}
# The options of `estimation`, and the value of `root`.
STARTS = {
    "stationary": ("presample=0", 0.9),
    "stationary with a presample": ("presample=3", 0.9),
    "wide": ("lik_init=2, presample=2", 1),
    "diffuse": ("diffuse_filter", 1),
    "diffuse with a presample": ("diffuse_filter, presample=4", 1),
    "diffuse without unit roots": ("diffuse_filter", 0.9),
}
THETA = np.array([1.1, 0.6, 0.9])
DISTURBANCES = [[1, 0.5, 1e-7], [np.nan, 0.5, 1], [1, 1e200, 1], [1, 0.5, 1e-170], [30, 0.5, 1], [0, 0, 0]]


def observables(shape):
    return [f"x{i}" for i in range(shape.size - shape.observed, shape.size)]


def model_text(shape, start):
    generator = np.random.default_rng(shape.size)
    names = [f"x{i}" for i in range(shape.size)]
    shocks = [f"e{j}" for j in range(shape.shocks)]
    terms = [[f"{generator.normal():.3f}*{each}" for each in (*shocks, *shape.processes)] for _ in names]
    dated = [f"{name}(-1)" for name in generator.permutation(names)[: shape.lagged]]
    dated += [f"{name}(+1)" for name in generator.permutation(names)[: shape.leading]]
    for index, name in enumerate(dated):
        for row in (index, 3 * index + 1):
            terms[row % shape.size].append(f"{generator.uniform(-0.2, 0.2):.3f}*a*{name}")
    if shape.delay:
        for row in terms[-2:]:
            row.append(f"b*{generator.choice(shocks)}(-{shape.delay})")

    equations = {name: " + ".join(["a*b", *row]) for name, row in zip(names, terms, strict=True)}
    for process in shape.processes:
        equations |= PROCESSES[process]
    variances = [f"var {shock} = 1;" for shock in shocks]
    if shape.noise:
        variances += [f"var {name} = 0.1;" for name in observables(shape)]
    options, root = STARTS[start]
    return f"""
    var {" ".join(equations)}; varexo {" ".join(shocks)}; parameters a b root; a = 1; b = 0.5; root = {root};
    model; {" ".join(f"{name} = {right};" for name, right in equations.items())} end;
    shocks; {" ".join(variances)} end;
    varobs {" ".join(observables(shape))};
    estimated_params; a, 1; b, 0.5; stderr e0, 1; end;
    estimation({options});
    """


def compare_back_ends(shape, folder):
    """Under every start, with and without gaps: the value, the gradient, and that no call affects a later one."""
    complete = pd.DataFrame(np.random.default_rng(0).normal(size=(25, shape.observed)), columns=observables(shape))
    for start in STARTS:
        path = Path(folder, "random.dsge")
        path.write_text(model_text(shape, start), "utf-8")
        for gaps, data in (("no gaps", complete), ("gaps", complete.mask(complete > 1))):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", dsgelang.DsgeWarning)  # the data are not from the model
                model = dsgelang.load(path)
                compiled = model.posterior(data, backend="cython")
                plain = model.posterior(data, backend="numpy")
            case = f"{start}, {gaps}"
            value, gradient = compiled.value_and_grad(THETA)
            expected, slopes = plain.value_and_grad(THETA)
            assert np.isfinite(expected), case
            np.testing.assert_allclose(value, expected, rtol=1e-9, err_msg=case)
            np.testing.assert_allclose(gradient, slopes, rtol=1e-7, atol=1e-9, err_msg=case)

            for disturbance in DISTURBANCES:
                compiled.value_and_grad(disturbance)
                assert compiled(THETA) == value, f"{case}, after {disturbance}"
                np.testing.assert_array_equal(compiled.value_and_grad(THETA)[1], gradient, f"{case}, {disturbance}")


def width_flags(width):
    # GCC notes that a vector wider than the processor's is passed in another way, which no inlined function minds.
    return f"-DDSGELANG_LANES={width} -Wno-psabi"


def main():
    """The arguments are further flags for the compiler."""
    failures = 0
    for name, shape in SHAPES.items():
        for width in WIDTHS:
            os.environ["DSGELANG_CFLAGS"] = " ".join([NO_WARNINGS, width_flags(width), *sys.argv[1:]])
            try:
                with tempfile.TemporaryDirectory() as folder:
                    compare_back_ends(shape, folder)
                print(f"{name}, width {width}: ok", flush=True)
            except (AssertionError, dsgelang.InputError) as error:
                failures += 1
                print(f"{name}, width {width}: {error}", flush=True)
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()

"""The kernels are compiled for each model's sizes, so random models of awkward sizes are held against NumPy."""

import numpy as np
import pytest
from loading import loaded

from dsgelang.filters.options import FilterOptions
from dsgelang.inference.objectives.likelihood import Likelihood

# Variables, those with a lag, those with a lead, shocks, observables, and the longest lag of a shock.
SHAPES = [(1, 0, 0, 1, 1, 0), (3, 0, 2, 9, 2, 3), (14, 9, 5, 11, 10, 0), (5, 5, 0, 3, 3, 1)]


def random_model(size, lagged, leading, shocks, observed, delay):
    generator = np.random.default_rng(size)
    dated = [f"x{i}(-1)" for i in generator.permutation(size)[:lagged]]
    dated += [f"x{i}(+1)" for i in generator.permutation(size)[:leading]]
    terms = [[f"{generator.normal():.3f}*e{j}" for j in range(shocks)] for _ in range(size)]
    for index, name in enumerate(dated * 2):
        terms[(index + index // len(dated)) % size].append(f"{generator.uniform(-0.2, 0.2):.3f}*a*{name}")
    for row in terms[:3]:
        row += [f"b*e{generator.integers(shocks)}(-{lag})" for lag in {delay, delay // 2} - {0}]
    names = [f"x{i}" for i in range(size)]
    return f"""
    var {" ".join(names)}; varexo {" ".join(f"e{j}" for j in range(shocks))}; parameters a b; a = 1; b = 0.5;
    model; {" ".join(f"x{i} = a*b + {' + '.join(row)};" for i, row in enumerate(terms))} end;
    shocks; {" ".join(f"var e{j} = 1;" for j in range(shocks))} end;
    varobs {" ".join(names[-observed:])};
    estimated_params; a, 1; b, 0.5; stderr e0, 1; end;
    """


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_compiled_matches_numpy(write, shape):
    spec, theta = loaded(write(random_model(*shape))).at_end, np.array([1.1, 0.6, 0.9])
    complete = np.random.default_rng(0).normal(size=(25, shape[4]))
    for data, start in ((complete, "stationary"), (np.where(complete > 1, np.nan, complete), "diffuse")):
        compiled, plain = (
            Likelihood(spec, data, [1, 0.5, 1], FilterOptions(start=start), each) for each in ("cython", "numpy")
        )
        (value, gradient), (expected, slopes) = compiled.value_and_grad(theta), plain.value_and_grad(theta)
        assert np.isfinite(expected)
        assert value == pytest.approx(expected, rel=1e-9)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-7)

"""A slice of benchmarks/generated_linear.py. tests/test_sanitizers.py has another, at each vector width."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from random_models.builds import NO_WARNINGS, width_flags
from random_models.checks import check_model
from random_models.shapes import EVERY_SETTING, SHAPES, Start, drawn_settings, drawn_shape
from scipy import stats

import dsgelang


def test_drawn_models_have_their_known_answers(tmp_path):
    compared = Counter()
    for seed in range(8, 16):
        shape = drawn_shape(seed)
        compared += check_model(shape, drawn_settings(shape, 1), tmp_path)
    assert compared["likelihood"] >= 7
    assert compared["smoothed variables"] >= 5


@pytest.mark.parametrize(
    ("shape", "width"),
    [("no dynamics", 4), ("no leads, complex unit roots", 8), ("no lags but registers", 1), ("whole vectors", 2)],
)
def test_optimised_code_has_the_known_answers_under_every_start(monkeypatch, tmp_path, shape, width):
    monkeypatch.setenv("DSGELANG_CFLAGS", f"{width_flags(width)} {NO_WARNINGS}")
    assert check_model(SHAPES[shape], EVERY_SETTING, tmp_path, "cython")["gradient"] == len(EVERY_SETTING)


# They showed a unit root in small units that was dropped, and a smoothed history that missed the data.
@pytest.mark.parametrize("seed", [93, 1510])
def test_badly_scaled_models_have_their_known_answers(tmp_path, seed):
    shape = drawn_shape(seed)
    assert check_model(shape, drawn_settings(shape, 2), tmp_path)["likelihood"] == 2


# They showed unobserved unit roots that rounding revealed, a unit root that rounding hid from Newton's method, and
# responses and covariances that lost digits to the variables' units.
@pytest.mark.parametrize("seed", [1524, 987, 606, 462, 495])
def test_rounding_leaves_the_known_answers(tmp_path, seed):
    shape = drawn_shape(seed)
    assert check_model(shape, drawn_settings(shape, 1), tmp_path)["likelihood next to indeterminacy"] == 1


@pytest.mark.parametrize("seed", [1524, 987, 606, 1605, 1632])
def test_rounding_leaves_the_known_answers_of_compiled_code(monkeypatch, tmp_path, seed):
    """In the last two, all the slopes of one static equation are rounding error."""
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")
    shape = drawn_shape(seed)
    settings = [each for each in drawn_settings(shape, 2) if each.start is Start.DIFFUSE][:1]
    assert check_model(shape, settings, tmp_path, "cython")["likelihood next to indeterminacy"] == 1


@pytest.mark.parametrize("backend", ["numpy", "cython"])
def test_a_walk_is_revealed_by_a_series_in_units_of_a_trillion(monkeypatch, write, backend):
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")
    text = """
        var level trillions; varexo e;
        model(linear); level = level(-1) + 1e12*e; 1e12*trillions = level; end;
        shocks; var e; stderr 1; end;
        varobs trillions;
        estimated_params; stderr e, 1; end;
        estimation(diffuse_filter);
    """
    data = pd.DataFrame({"trillions": [20.0, 21.0, 20.5, 22.0]})
    found = dsgelang.load(write(text)).posterior(data, backend=backend).log_likelihood(np.array([1.0]))
    # The first value has a flat density, in the units of the state.
    first = np.log(1e12) - np.log(2 * np.pi) / 2
    assert found == pytest.approx(first + stats.norm.logpdf(np.diff(data["trillions"])).sum(), rel=1e-10)


@pytest.mark.parametrize("measurement", ["1e7*c = 1e7*(y + leak*p)", "c = 1e4*(y + leak*p)"])
def test_slopes_that_are_only_rounding_reveal_no_price_level(write, measurement):
    text = f"""
        var y c pi p; varexo e u; parameters leak; leak = 0;
        model(linear);
          pi = 0.5*pi(-1) + u + leak*p(-1);
          p = p(-1) + pi;
          y = 0.9*y(-1) + pi + e + leak*p;
          {measurement};
        end;
        shocks; var e; stderr 1; var u; stderr 1; end;
        varobs c;
        estimated_params; stderr e, 1; end;
        estimation(diffuse_filter);
    """
    data = pd.DataFrame({"c": [2.0, 1.0, -0.5, 2.5, 1.5]})
    exact, rounded = (
        dsgelang.load(write(text), set={"leak": leak}).posterior(data, backend="numpy").log_likelihood(np.array([1.0]))
        for leak in (0, 1e-16)
    )
    assert rounded == pytest.approx(exact, rel=1e-10)


def test_a_pencil_whose_real_form_cannot_be_reordered_is_solved(monkeypatch, tmp_path):
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")
    shape = drawn_shape(1502)
    assert check_model(shape, drawn_settings(shape, 2), tmp_path, "cython")["likelihood"] == 2

"""A slice of benchmarks/generated_linear.py. tests/test_sanitizers.py has another, at each vector width."""

from collections import Counter

import pytest
from random_models.builds import NO_WARNINGS, width_flags
from random_models.checks import check_model
from random_models.shapes import EVERY_SETTING, SHAPES, drawn_settings, drawn_shape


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


def test_a_pencil_whose_real_form_cannot_be_reordered_is_solved(monkeypatch, tmp_path):
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")
    shape = drawn_shape(1502)
    assert check_model(shape, drawn_settings(shape, 2), tmp_path, "cython")["likelihood"] == 2

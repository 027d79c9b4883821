"""A `.m` data file that computes its series, or loads them."""

import numpy as np
import pytest
from data import forms

from dsgelang.data.formats.mfile import read_script
from dsgelang.errors import DsgeWarning, InputError


def variables(text, folder, wanted=()):
    return read_script(text.encode(), "a.m", str(folder / "a.m"), wanted)


def test_series_are_computed_from_matrices_of_numbers(tmp_path):
    text = """d = [1 2 ... it's [continued]
    4 % a comment with ] in it
    2 4 8]'; note = 'it''s 5% of x = [1 2]'; clear_me = [];
    for k = 1:2, scale = [100]; g(:, k) = scale * diff(log(d(:, k))); end
    data.y = [0; g(:, 2)]; clear clear_me"""
    found = variables(text, tmp_path)
    assert found["data.y"].ravel() == pytest.approx([0, 100 * np.log(2), 100 * np.log(2)])
    assert found["note"] == "it's 5% of x = [1 2]"
    assert "clear_me" not in found


def test_series_are_loaded_from_beside_the_file(tmp_path):
    (tmp_path / "raw.mat").write_bytes(forms.mat(level=[[1], [3], [8]]))
    (tmp_path / "rates.txt").write_text("1 4\n2 5\n")
    found = variables("load raw; y = diff(level); load rates.txt; r = rates(:, 2);", tmp_path)
    assert (found["y"].tolist(), found["r"].tolist()) == ([[2], [5]], [[4], [5]])


def test_only_a_wanted_series_must_be_computable(tmp_path):
    text = "y = [1\n2\n3];\nadjusted = x13(y);"
    with pytest.warns(DsgeWarning, match="x13"):
        assert list(variables(text, tmp_path, ["y"])) == ["y"]
    with pytest.warns(DsgeWarning), pytest.raises(InputError, match=r"Line 4 of a\.m.*x13"):
        variables(text, tmp_path, ["adjusted"])


def test_a_complex_series_is_refused(tmp_path):
    with pytest.raises(InputError, match="complex"):
        variables("y = log([1; -1]);", tmp_path, ["y"])


def test_more_numbers_than_the_interpreter_would_parse(tmp_path):
    text = "y = [\n" + "1.2345678901\n" * 150_000 + "];\ny = 2 * y;"
    assert variables(text, tmp_path)["y"].shape == (150_000, 1)

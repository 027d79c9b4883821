"""MATLAB's values keep their classes and shapes in `.mat` files."""

import io

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

from dsgelang.errors import InputError
from dsgelang.matlab.matfile import mat_bytes, read_values
from dsgelang.matlab.values import CellArray, CharMatrix, StructArray, Unknown, class_of

LONG_NAME = "a_field_name_of_more_than_thirty_one_letters"
VARIABLES = {
    "number": 2.0,
    "flag": True,
    "row": np.array([[1.0, np.inf, 3.0]]),
    "cube": np.arange(12.0).reshape(2, 3, 2),
    "mask": np.array([[True], [False]]),
    "roots": np.array([[1 + 2j, 3]]),
    "none": np.zeros((0, 3)),
    "text": "β is 0.99",
    "blank": "",
    "names": CharMatrix(("ab ", "cde")),
    "cells": CellArray.of([1.0, "a", CellArray.of([], (0, 0)), {"b": False}, 5.0, 6.0], (2, 3)),
    "nested": {"z": {LONG_NAME: 1.0}, "a": {}},
    "several": StructArray(("b", "a"), CellArray.of([{"b": 1.0, "a": "x"}, {"b": 2.0, "a": "y"}], (1, 2)).items),
}


def plain(value):
    """A form that `==` compares, with classes, shapes and the order of fields."""
    if isinstance(value, dict):
        return [(name, plain(item)) for name, item in value.items()]
    if isinstance(value, CellArray | StructArray):
        return class_of(value), value.items.shape, [plain(item) for item in value.items.flat]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tolist()
    return type(value), value


def test_values_come_back_as_they_were_written():
    assert plain(read_values(mat_bytes(VARIABLES), "a.mat")) == plain(VARIABLES)


def test_scipy_reads_what_is_written():
    read = loadmat(io.BytesIO(mat_bytes(VARIABLES)), simplify_cells=True)
    assert read["nested"]["z"][LONG_NAME] == 1
    assert read["several"][1]["a"] == "y"
    assert np.array_equal(read["cube"], VARIABLES["cube"])


def test_integers_and_sparse_matrices_become_doubles():
    file = io.BytesIO()
    savemat(file, {"small": np.array([[1, 2]], np.uint8), "eye": sparse.eye(2)})
    assert plain(read_values(file.getvalue(), "a.mat")) == plain({"small": np.array([[1.0, 2.0]]), "eye": np.eye(2)})


def test_version_7_3():
    def store(group, name, content, kind, **attributes):
        item = group.create_group(name) if content is None else group.create_dataset(name, data=np.array(content).T)
        item.attrs.update({"MATLAB_class": np.bytes_(kind), **attributes})
        return item

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        hidden = file.create_group("#refs#")
        one = store(hidden, "a", [[1.0]], "double").ref
        word = store(hidden, "b", np.array([[104, 105]], np.uint16), "char").ref
        references = np.array([[one, word]], h5py.ref_dtype)
        store(file, "cells", references, "cell")
        store(file, "mask", np.array([[1, 0]], np.uint8), "logical")
        store(file, "none", np.array([0, 3], np.uint64), "double", MATLAB_empty=1)
        store(store(file, "one", None, "struct"), "x", [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], "double")
        store(file, "several", None, "struct").create_dataset("x", data=references.T)
        store(file, "table", [[7]], "table", MATLAB_object_decode=3)
        thin = store(file, "thin", None, "double", MATLAB_sparse=2)
        thin.update({"data": [5.0], "ir": [1], "jc": [0, 1, 1]})
    read = read_values(b"MATLAB 7.3".ljust(512) + buffer.getvalue()[512:], "a.mat")
    assert "'table' in a.mat holds an object" in read.pop("table").reason.message
    assert plain(read) == plain(
        {
            "cells": CellArray.of([1.0, "hi"], (1, 2)),
            "mask": np.array([[True, False]]),
            "none": np.zeros((0, 3)),
            "one": {"x": np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])},
            "several": StructArray(("x",), CellArray.of([{"x": 1.0}, {"x": "hi"}], (1, 2)).items),
            "thin": np.array([[0.0, 0.0], [5.0, 0.0]]),
        }
    )


def test_a_damaged_file_is_named():
    with pytest.raises(InputError, match=r"a\.mat cannot be read as a MATLAB \.mat file"):
        read_values(mat_bytes(VARIABLES)[:150], "a.mat")


def test_an_unknown_value_is_never_written():
    with pytest.raises(InputError, match="the reason"):
        mat_bytes({"s": {"x": Unknown(InputError("matlab", "the reason"))}})

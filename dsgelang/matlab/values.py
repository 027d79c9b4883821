"""MATLAB's values. None is ever changed in place once another name may hold it, so assignment need not copy.

    a real number, a truth value     float, bool
    any other number, or a matrix    an ndarray of float64, complex128 or bool, with at least two dimensions
    a row of characters              str
    rows of characters               CharMatrix
    a struct, an array of them       dict, StructArray
    a cell array                     CellArray
    a function handle                Handle
    what could not be computed       Unknown

Integer and single types are held as doubles, and sparse matrices as dense ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsgelang.errors import InputError, Place

# Of float64, complex128 or bool, which NumPy's types cannot express.
Numeric: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class CharMatrix:
    """Two or more rows, all of one length."""

    rows: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class CellArray:
    """`items` has at least two dimensions, and holds values."""

    items: NDArray[np.object_]

    @classmethod
    def of(cls, values: Iterable[Value], shape: tuple[int, ...] = (-1, 1)) -> CellArray:
        """From values in MATLAB's order, down the columns; by default as one column."""
        listed = list(values)
        items = np.empty(len(listed), dtype=object)
        for index, value in enumerate(listed):
            items[index] = value
        return cls(items.reshape(shape, order="F"))

    def flat(self) -> list[Value]:
        return list(self.items.ravel(order="F"))


@dataclass(frozen=True, eq=False)
class StructArray:
    """Any number of structs but one. `items` has at least two dimensions, and holds dicts with the keys `fields`."""

    fields: tuple[str, ...]
    items: NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Handle:
    """`call(arguments, nargout)` gives the outputs. `text` is what `func2str` shows."""

    text: str
    call: Callable[[Sequence[Value], int], list[Value]]


@dataclass(frozen=True, eq=False)
class Unknown:
    """Whatever is computed from it is unknown too. `reason` is raised if a result turns out to depend on it."""

    reason: InputError


Struct: TypeAlias = dict[str, "Value"]
Value: TypeAlias = float | bool | Numeric | str | CharMatrix | CellArray | Struct | StructArray | Handle | Unknown


class MatlabError(Exception):
    """An error that MATLAB would raise too, and that `try` can catch. The interpreter adds the place."""

    def __init__(self, message: str, identifier: str = "", place: Place | None = None) -> None:
        super().__init__(message, identifier)
        self.place = place
        self.message = message
        self.identifier = identifier


class UnsupportedMatlabError(Exception):
    """Valid MATLAB that this interpreter lacks, such as "the option 'rows' of unique". `try` never catches it."""


def as_array(value: Value) -> Numeric:
    """A number, a truth value or characters as an array."""
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, float | bool):
        return np.array([[value]])
    if isinstance(value, str):
        return np.array([[float(ord(each)) for each in value]]) if value else np.zeros((0, 0))
    if isinstance(value, CharMatrix):
        return np.array([[float(ord(each)) for each in row] for row in value.rows])
    raise MatlabError(f"a number or a matrix is needed, not a value of class {class_of(value)}")


def from_array(numbers: ArrayLike) -> Value:
    """NumPy's result as a value. A vector of one dimension becomes a column."""
    array = np.asarray(numbers)
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind not in "bc":
        array = array.astype(float, copy=False)
    if array.size == 1 and array.dtype.kind != "c":
        return array.item()
    if array.ndim < 2:
        return array.reshape(array.size, 1)
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def shape_of(value: Value) -> tuple[int, ...]:
    if isinstance(value, np.ndarray):
        return value.shape
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    if isinstance(value, CharMatrix):
        return len(value.rows), len(value.rows[0])
    if isinstance(value, CellArray | StructArray):
        return value.items.shape
    return 1, 1


def class_of(value: Value) -> str:
    """What MATLAB's `class` says."""
    if isinstance(value, bool) or (isinstance(value, np.ndarray) and value.dtype.kind == "b"):
        return "logical"
    if isinstance(value, float | np.ndarray):
        return "double"
    if isinstance(value, str | CharMatrix):
        return "char"
    if isinstance(value, CellArray):
        return "cell"
    if isinstance(value, Handle):
        return "function_handle"
    if isinstance(value, Unknown):
        return "unknown"
    return "struct"

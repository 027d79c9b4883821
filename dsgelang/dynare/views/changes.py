"""What MATLAB code has changed in a struct that it was given."""

from __future__ import annotations

import numpy as np

from dsgelang.errors import InputError, Place
from dsgelang.matlab.values import CellArray, Numeric, Struct, StructArray, Unknown, Value, as_array, shape_of


def is_same(one: Value | None, other: Value | None) -> bool:
    """Whether two values are equal, with NaN equal to NaN."""
    if one is other:
        return True
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(is_same(one[name], other[name]) for name in one)
    if isinstance(one, CellArray | StructArray) and isinstance(other, CellArray | StructArray):
        if one.items.shape != other.items.shape:
            return False
        return all(map(is_same, one.items.ravel().tolist(), other.items.ravel().tolist()))
    if isinstance(one, float | bool | np.ndarray) and isinstance(other, float | bool | np.ndarray):
        return np.array_equal(as_array(one), as_array(other), equal_nan=True)
    return isinstance(one, str) and isinstance(other, str) and one == other


def as_struct(after: Value, name: str, place: Place | None) -> Struct:
    """What was assigned to the variable `name`."""
    if isinstance(after, Unknown):
        raise after.reason
    if not isinstance(after, dict):
        raise InputError("matlab", f"{name} must stay a struct.", place, "Give your own variable another name.")
    return after


def changed_fields(before: Struct, after: Struct) -> Struct:
    """Those that are new or have another value."""
    assigned = [field for field, value in after.items() if value is not before.get(field)]
    return {field: after[field] for field in assigned if not is_same(before.get(field), after[field])}


def real_numbers(value: Value, count: int, label: str, place: Place | None) -> Numeric:
    """The `count` numbers that were assigned to a field, down its columns."""
    if isinstance(value, Unknown):
        raise value.reason
    if not isinstance(value, float | bool | np.ndarray) or as_array(value).dtype.kind == "c":
        raise InputError("matlab", f"{label} must hold real numbers.", place, "Mend what is assigned to it.")
    numbers = as_array(value).astype(float).ravel(order="F")
    if len(numbers) != count:
        size = " x ".join(map(str, shape_of(value)))
        message = f"{label} has {count} elements, and cannot become {size}."
        raise InputError("matlab", message, place, "Mend the index, or what is assigned.")
    return numbers


def refusal(label: str, place: Place | None) -> InputError:
    remedy = "Remove the line, or say the same with a statement or an option of the file."
    return InputError("unsupported", f"Changing {label} from MATLAB code is not supported.", place, remedy)

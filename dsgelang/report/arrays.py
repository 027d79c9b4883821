"""Labelled arrays as plain values."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


def plain(array: xr.DataArray) -> dict[str, Any]:
    """For JSON: the labels of each axis, in order, and nested lists."""
    return {"axes": {str(name): labels(array, name) for name in array.dims}, "values": array.values.tolist()}


def labels(array: xr.DataArray, dimension: Any) -> list[Any]:
    """Text and whole numbers: dates become text, and an infinite horizon 'unconditional'."""
    labels = array.indexes[dimension].tolist()
    return ["unconditional" if x == math.inf else int(x) if isinstance(x, int | float) else str(x) for x in labels]

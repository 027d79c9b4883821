"""Assign to a part of a value, as in `s(2).name{3}(:, 1) = x`, with growth and deletion.

A value is changed in place only if it is `owned`: nothing but the variable being assigned holds it, as Python's count
of references shows. Otherwise the containers along the path are copied, and all that lies off the path is shared.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.limits import ARRAY_STEPS, ITEM_ELEMENTS, MOST_ELEMENTS, Allowance
from dsgelang.matlab.operations import grids
from dsgelang.matlab.operations.grids import EMPTY, grid_of, is_blank, size_text, value_like
from dsgelang.matlab.operations.indexing import (
    Positions,
    check_within,
    contents,
    element_at,
    field_name,
    folded,
    is_colon,
    positions,
    select,
)
from dsgelang.matlab.syntax.tree import Access
from dsgelang.matlab.values import (
    CellArray,
    Handle,
    MatlabError,
    Numeric,
    StructArray,
    Unknown,
    UnsupportedMatlabError,
    Value,
    class_of,
    shape_of,
)


class PathStep(NamedTuple):
    """A subscript whose arguments have been computed."""

    access: Access
    indices: Sequence[Value]


def _references(container: Any, key: object) -> int:
    return sys.getrefcount(container[key])


_ONE_HOLDER = _references([object()], 0)


def is_owned(container: Any, key: object) -> bool:
    """Whether nothing but this dict or array of objects holds its entry."""
    return _references(container, key) == _ONE_HOLDER


def _can_change(base: Value, owned: bool) -> bool:
    if not owned:
        return False
    if isinstance(base, CellArray | StructArray):
        return is_owned(vars(base), "items") and base.items.flags.owndata
    return isinstance(base, np.ndarray) and base.flags.owndata and base.flags.writeable


def assigned(base: Value, path: Sequence[PathStep], value: Value | None, owned: bool, allowance: Allowance) -> Value:
    """`base` with `value` at the end of the path. A value of None deletes."""
    if isinstance(base, Unknown):
        return base
    access, indices = path[0]
    rest = path[1:]
    if access is Access.FIELD:
        return _with_field(base, field_name(indices[0]), rest, value, owned, allowance)
    in_place = _can_change(base, owned)
    if access is Access.PARENTHESES and not rest:
        if value is None:
            return _without(base, indices, allowance)
        return with_elements(base, indices, value, in_place, allowance)
    if access is Access.BRACES:
        return _with_content(base, indices, rest, value, in_place, allowance)
    return _within_element(base, indices, rest, value, in_place, allowance)


def _replacement(old: Value, rest: Sequence[PathStep], value: Value | None, owned: bool, allowance: Allowance) -> Value:
    if not rest:
        assert value is not None
        return value
    try:
        return assigned(old, rest, value, owned, allowance)
    except UnknownValueError as error:
        return Unknown(error.reason)


def _with_field(
    base: Value, name: str, rest: Sequence[PathStep], value: Value | None, owned: bool, allowance: Allowance
) -> Value:
    if is_blank(base) or (isinstance(base, StructArray) and base.items.size == 0):
        base = dict.fromkeys(getattr(base, "fields", ()), EMPTY)
    if isinstance(base, StructArray):
        raise MatlabError(f"the field '{name}' of several structs cannot be given one value")
    if not isinstance(base, dict):
        raise MatlabError(f"a value of class {class_of(base)} cannot be given the field '{name}'")
    struct = base
    allowance.steps -= 1500
    if not owned:
        allowance.reserve(ITEM_ELEMENTS + 5 * len(base))
        struct = dict(base)
    if name not in struct:
        allowance.reserve(ITEM_ELEMENTS)
    owns_field = name in struct and is_owned(struct, name)
    struct[name] = _replacement(struct.get(name, EMPTY), rest, value, owns_field, allowance)
    return struct


def _with_content(
    base: Value,
    indices: Sequence[Value],
    rest: Sequence[PathStep],
    value: Value | None,
    in_place: bool,
    allowance: Allowance,
) -> Value:
    if is_blank(base):
        base = CellArray(np.empty((0, 0), dtype=object))
    if not isinstance(base, CellArray):
        raise MatlabError(f"braces index a cell, not a value of class {class_of(base)}")
    element = element_at(base.items.shape, indices)
    if in_place and element is not None:
        allowance.reserve(3)
        allowance.steps -= 2000
        owns_item = is_owned(base.items, element)
        base.items[element] = _replacement(base.items[element], rest, value, owns_item, allowance)
        return base
    old: Value = EMPTY
    if _names_existing_element(base, indices, allowance) and rest:
        old = contents(base, indices, allowance)[0]
    new = _replacement(old, rest, value, False, allowance)
    return with_elements(base, indices, CellArray(grids.boxed(new)), in_place, allowance)


def _within_element(
    base: Value,
    indices: Sequence[Value],
    rest: Sequence[PathStep],
    value: Value | None,
    in_place: bool,
    allowance: Allowance,
) -> Value:
    """`base(indices).name... = value`."""
    if rest[0].access is not Access.FIELD or not (is_blank(base) or isinstance(base, dict | StructArray)):
        raise MatlabError("in an assignment, only the field of a struct can follow parentheses")
    if in_place and isinstance(base, StructArray) and field_name(rest[0].indices[0]) in base.fields:
        element = element_at(base.items.shape, indices)
        if element is not None:
            allowance.steps -= 2000
            owns_item = is_owned(base.items, element)
            base.items[element] = assigned(base.items[element], rest, value, owns_item, allowance)
            return base
    old: Value = {}
    if _names_existing_element(base, indices, allowance):
        old = select(base, indices, allowance)
    return with_elements(base, indices, assigned(old, rest, value, False, allowance), in_place, allowance)


def _names_existing_element(base: Value, indices: Sequence[Value], allowance: Allowance) -> bool:
    allowance.spend(3 * ARRAY_STEPS)
    exists = True
    for index, extent in zip(indices, folded(shape_of(base), max(len(indices), 1)), strict=False):
        chosen = positions(index, max(extent, 1), allowance)
        if chosen.size != 1:
            raise MatlabError("the left of this assignment must name exactly one element")
        if chosen[0] >= extent:
            exists = False
    return exists


def with_elements(base: Value, indices: Sequence[Value], value: Value, in_place: bool, allowance: Allowance) -> Value:
    """`base(indices) = value`."""
    if in_place and type(value) is float and type(base) is np.ndarray and base.dtype.kind == "f":
        element = element_at(base.shape, indices)
        if element is not None:
            allowance.steps -= 1500
            base[element] = value
            return base
        if longer := _vector_with_one_more(base.shape, indices):
            allowance.spend(2 * ARRAY_STEPS)
            if base.flags.c_contiguous and base.size < MOST_ELEMENTS:
                allowance.reserve(1)
                base.resize(longer, refcheck=False)
                base[-1, -1] = value
                return base
    if not indices:
        raise MatlabError("an assignment needs a subscript between its parentheses")
    allowance.spend(8 * ARRAY_STEPS)
    model, grid, new = _in_one_class(base, value, allowance)
    if len(indices) == 1:
        chosen = positions(indices[0], grid.size, allowance)
        if new.size not in (1, chosen.size):
            raise MatlabError(f"{chosen.size} elements cannot be given {new.size} values", "MATLAB:matrix:assignment")
        shape = _shape_to_hold(grid.shape, chosen)
    else:
        axes = _axes(grid.shape, indices, new.shape, allowance)
        shape = _shape_to_hold_block(grid.shape, axes)
    is_original = grid is base or grid is getattr(base, "items", None)
    grid = _grown(grid, shape, model, in_place and is_original, allowance)
    if len(indices) == 1:
        allowance.spend(20 * chosen.size)
        grid[np.unravel_index(chosen, shape, order="F")] = new.ravel(order="F")
    else:
        grid = _with_block(grid, axes, new, allowance)
    if grid.dtype.kind in "cu":
        allowance.spend(3 * grid.size + 200 * len(grid))
    return value_like(model, grid)


def _vector_with_one_more(shape: tuple[int, ...], indices: Sequence[Value]) -> tuple[int, int] | None:
    """The new shape, if the indices name the element just past the end of a row or a column."""
    length = math.prod(shape)
    for before, after in (((1, length), (1, length + 1)), ((length, 1), (length + 1, 1))):
        numbers = after if len(indices) == 2 else (length + 1,)
        if shape == before and len(indices) == len(numbers) and all(map(_is_number, indices, numbers)):
            return after
    return None


def _is_number(index: Value, number: int) -> bool:
    return type(index) is float and index == number


def _in_one_class(base: Value, value: Value, allowance: Allowance) -> tuple[Value, Numeric, Numeric]:
    """A value of the class of the result, and the two sides as grids of that class."""
    if isinstance(base, CellArray):
        if isinstance(value, Unknown):
            raise UnknownValueError(value.reason)
        return base, base.items, value.items if isinstance(value, CellArray) else grids.boxed(value)
    grid = grid_of(base)
    new = grid_of(value)
    if isinstance(base, dict | StructArray) and isinstance(value, dict | StructArray):
        fields = tuple(dict.fromkeys(grids.fields_of(base) + grids.fields_of(value)))
        if fields != grids.fields_of(base):
            grid = with_fields(grid, fields, allowance)
        return dict.fromkeys(fields, EMPTY), grid, with_fields(new, fields, allowance)
    if is_blank(base) and (new.dtype == object or grid.shape == (0, 0)):
        return value, np.empty(grid.shape, new.dtype), new
    if grid.dtype == object or new.dtype == object:
        if isinstance(base, Handle) and isinstance(value, Handle):
            return base, grid, new
        raise MatlabError(f"a value of class {class_of(value)} cannot be put in an array of class {class_of(base)}")
    if grid.dtype.kind == "b" and new.dtype.kind == "f" and ((new == 0) | (new == 1)).all():
        return base, grid, new.astype(bool)
    if grid.dtype.kind in "bu" and new.dtype != grid.dtype:
        raise UnsupportedMatlabError(
            f"putting a value of class {class_of(value)} in an array of class {class_of(base)}"
        )
    common = np.result_type(grid, new)
    if common != grid.dtype:
        allowance.reserve(2 * grid.size)
    return base, grid.astype(common, copy=False), new


def with_fields(structs: Numeric, fields: tuple[str, ...], allowance: Allowance) -> Numeric:
    """The structs with these fields in this order. New ones are empty."""
    allowance.reserve(structs.size * (ITEM_ELEMENTS + 5 * len(fields)))
    allowance.spend(5 * ARRAY_STEPS + structs.size * (1000 + 100 * len(fields)))
    result = np.empty(structs.shape, dtype=object)
    for position, struct in np.ndenumerate(structs):
        result[position] = {name: struct.get(name, EMPTY) for name in fields}
    return result


def _shape_to_hold(shape: tuple[int, ...], chosen: Positions) -> tuple[int, ...]:
    needed = int(chosen.max()) + 1 if chosen.size else 0
    if needed <= math.prod(shape):
        return shape
    if len(shape) == 2 and shape[0] <= 1:
        return 1, needed
    if len(shape) == 2 and shape[1] == 1:
        return needed, 1
    raise MatlabError(f"one subscript cannot make a {size_text(shape)} array grow")


def _axes(
    shape: tuple[int, ...], indices: Sequence[Value], new: tuple[int, ...], allowance: Allowance
) -> list[Positions]:
    """The positions along each dimension. In `[]`, a colon takes its length from the right side."""
    extents = folded(shape, len(indices))
    axes = [positions(index, extent, allowance) for index, extent in zip(indices, extents, strict=True)]
    if not any(shape):
        open_axes = [number for number, axis in enumerate(axes) if is_colon(indices[number]) or axis.size != 1]
        lengths = list(new)
        if len(open_axes) < len(new):
            lengths = [length for length in new if length != 1]
        lengths += [1] * len(open_axes)
        for number, length in zip(open_axes, lengths, strict=False):
            if is_colon(indices[number]):
                axes[number] = np.arange(length)
    block = [axis.size for axis in axes]
    fits = [length for length in block if length != 1] == [length for length in new if length != 1]
    if not fits and math.prod(new) != 1 and not (0 in new and 0 in block):
        message = f"a {size_text(block)} part cannot be given a {size_text(new)} value"
        raise MatlabError(message, "MATLAB:subsassigndimmismatch")
    return axes


def _shape_to_hold_block(shape: tuple[int, ...], axes: Sequence[Positions]) -> tuple[int, ...]:
    extents = folded(shape, len(axes))
    needed = tuple(max(extent, int(axis.max(initial=-1)) + 1) for axis, extent in zip(axes, extents, strict=True))
    if len(axes) >= len(shape):
        return needed
    if needed != extents:
        raise MatlabError(f"{len(axes)} subscripts cannot make a {size_text(shape)} array grow")
    return shape


def _grown(grid: Numeric, shape: tuple[int, ...], model: Value, in_place: bool, allowance: Allowance) -> Numeric:
    """A grid of this shape that may be written to."""
    if in_place and shape == grid.shape:
        return grid
    size = math.prod(shape)
    before = grid.size
    filler = np.zeros((1, 1), grid.dtype)
    if grid.dtype == object:
        filler = grids.boxed(EMPTY if isinstance(model, CellArray | Handle) else _blank_struct(model))
    if in_place and _extends_memory(grid, shape):
        allowance.check_size(size)
        allowance.reserve(size - before)
        grid.resize(shape, refcheck=False)
        grid.reshape(-1)[before:] = filler[0]
        return grid
    allowance.reserve(size)
    if grid.dtype == object:
        allowance.spend(20 * size)
    if shape == grid.shape:
        return grid.copy()
    larger = np.empty(shape, grid.dtype)
    larger[...] = filler
    if before:
        old = folded(grid.shape, len(shape))
        larger[tuple(slice(extent) for extent in old)] = grid.reshape(old)
    return larger


def _blank_struct(model: Value) -> Value:
    return dict.fromkeys(grids.fields_of(model), EMPTY)


def _extends_memory(grid: Numeric, shape: tuple[int, ...]) -> bool:
    """Whether the new elements all come after the old ones in memory, so that nothing need be moved."""
    if not grid.flags.c_contiguous or grid.ndim != 2 or len(shape) != 2:
        return False
    return shape[0] == grid.shape[0] == 1 or (shape[1] == grid.shape[1] and not np.isfortran(grid))


def _with_block(grid: Numeric, axes: Sequence[Positions], new: Numeric, allowance: Allowance) -> Numeric:
    block = [axis.size for axis in axes]
    allowance.spend(8 * math.prod(block))
    if not all(block):
        return grid
    if len(axes) < grid.ndim:
        allowance.reserve(grid.size)
    seen = grid.reshape(folded(grid.shape, len(axes)), order="F")
    seen[np.ix_(*axes)] = new.reshape(block if new.size > 1 else 1, order="F")
    if len(axes) < grid.ndim:
        return seen.reshape(grid.shape, order="F")
    return grid


def _without(base: Value, indices: Sequence[Value], allowance: Allowance) -> Value:
    """`base(indices) = []`."""
    grid = grid_of(base)
    allowance.spend(5 * ARRAY_STEPS + 10 * grid.size)
    allowance.reserve(grid.size)
    if not indices:
        raise MatlabError("a deletion needs a subscript between its parentheses")
    shape = folded(grid.shape, len(indices))
    axes = [positions(index, extent, allowance) for index, extent in zip(indices, shape, strict=True)]
    if len(indices) == 1:
        if is_colon(indices[0]):
            return value_like(base, np.empty((0, 0), grid.dtype))
        if not axes[0].size:
            return base
        check_within(axes[0], grid.size, grid.shape)
        kept = np.delete(grid.ravel(order="F"), axes[0])
        is_column = grid.ndim == 2 and grid.shape[1] == 1 and grid.shape[0] != 1
        return value_like(base, kept[:, None] if is_column else kept[None, :])
    named = [number for number, index in enumerate(indices) if not is_colon(index)]
    partial = [number for number in named if not np.array_equal(np.unique(axes[number]), np.arange(shape[number]))]
    if len(partial) > 1:
        if all(axis.size for axis in axes):
            raise MatlabError("a deletion can have only one subscript that is not a colon")
        return base
    along = (partial or named or [0])[0]
    check_within(axes[along], shape[along], grid.shape)
    return value_like(base, np.delete(grid.reshape(shape, order="F"), axes[along], axis=along))

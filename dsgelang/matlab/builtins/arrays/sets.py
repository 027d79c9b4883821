"""Sets of numbers, of strings or of rows. No NaN equals another, and an index names the first of equal members."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.matlab.builtins.arrays.sorting import ranks
from dsgelang.matlab.builtins.conventions import at_most, is_row, split_flags, texts_of
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.operations.grids import as_characters, grid_of, value_like
from dsgelang.matlab.values import CellArray, CharMatrix, MatlabError, Numeric, Value, as_array, from_array

FUNCTIONS = FunctionTable()


@dataclass(frozen=True)
class _Members:
    """Those of all the arguments, one in each row of `pool`. Their `codes` are equal and ordered as they are."""

    flags: set[str]
    operands: list[Value]
    pool: Numeric
    codes: Numeric
    count_of_first: int

    def distinct(self, among: Numeric) -> Numeric:
        """Of these places in the pool, the first of each member, in the order that the call asks for."""
        firsts = among[np.unique(self.codes[among], return_index=True)[1]]
        return np.sort(firsts) if "stable" in self.flags else firsts

    def located(self, codes: Numeric, start: int) -> Numeric:
        """Where each code first is, counting from 1 at the place `start`; 0 if it is not there."""
        places = np.zeros(len(self.codes), int)
        present, firsts = np.unique(self.codes[start:], return_index=True)
        places[present] = firsts + 1
        return places[codes]

    def value(self, places: Numeric, shaped_by: list[Value]) -> Value:
        """These members, in a row if the values `shaped_by` are rows."""
        members = self.pool[places]
        if "rows" not in self.flags and all(is_row(grid_of(each)) for each in shaped_by):
            members = members.T
        return value_like(_model(self.operands), members)


def _model(operands: list[Value]) -> Value:
    """An operand of the result's class."""
    return next((each for each in operands if isinstance(each, CellArray | str | CharMatrix)), operands[0])


def _members(call: Invocation, count: int, allowed: str) -> _Members:
    call, flags = split_flags(call, allowed, first=count)
    at_most(call, count)
    operands = list(call.arguments)
    if any(isinstance(each, CellArray) for each in operands):
        operands = [_as_cell(each) for each in operands]
        flags.discard("rows")
    arrays = [grid_of(each) for each in operands]
    if "rows" not in flags:
        arrays = [array.reshape(-1, 1, order="F") for array in arrays]
    filled = [array for array in arrays if len(array)]
    if len({array.shape[1:] for array in filled}) > 1:
        raise MatlabError(f"the arguments of {call.name} must have the same number of columns")
    pool = np.concatenate(filled) if filled else arrays[0]
    if isinstance(_model(operands), str | CharMatrix) and call.name != "ismember":
        pool = as_characters(pool)
    keys = ranks(call, CellArray(pool) if pool.dtype == object else pool)
    if pool.dtype != object:
        has_nan = np.isnan(pool).any(axis=1)
        keys = np.column_stack([keys, np.where(has_nan, np.arange(len(pool)), 0)])
    codes = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return _Members(flags, operands, pool, codes, len(arrays[0]))


def _as_cell(value: Value) -> Value:
    if isinstance(value, CellArray):
        return value
    if isinstance(value, np.ndarray) and as_array(value).size == 0:
        return CellArray.of([], (0, 0))
    if isinstance(value, CharMatrix):
        return CellArray.of(each.rstrip() for each in value.rows)
    return CellArray.of(texts_of(value))


@FUNCTIONS.define("unique", 1)
def _unique(call: Invocation) -> Outputs:
    members = _members(call, 1, "rows stable sorted first last")
    everywhere = np.arange(len(members.codes))
    places = members.distinct(everywhere[::-1] if "last" in members.flags else everywhere)
    positions = np.argsort(members.codes[places])[members.codes]
    return [members.value(places, members.operands), from_array(places + 1), from_array(positions + 1)]


@FUNCTIONS.define("ismember", 2)
def _ismember(call: Invocation) -> Outputs:
    members = _members(call, 2, "rows")
    places = members.located(members.codes[: members.count_of_first], members.count_of_first)
    if "rows" not in members.flags:
        places = places.reshape(grid_of(members.operands[0]).shape, order="F")
    return [from_array(places > 0), from_array(places)]


@FUNCTIONS.define("intersect setdiff", 2)
def _part_of_first(call: Invocation) -> Outputs:
    members = _members(call, 2, "rows stable sorted")
    in_second = members.located(members.codes[: members.count_of_first], members.count_of_first)
    if call.name == "setdiff":
        places = members.distinct(np.flatnonzero(in_second == 0))
        return [members.value(places, members.operands[:1]), from_array(places + 1)]
    places = members.distinct(np.flatnonzero(in_second))
    return [members.value(places, members.operands), from_array(places + 1), from_array(in_second[places])]


@FUNCTIONS.define("union setxor", 2)
def _part_of_both(call: Invocation) -> Outputs:
    members = _members(call, 2, "rows stable sorted")
    count = members.count_of_first
    candidates = np.arange(len(members.codes))
    if call.name == "setxor":
        shared = np.intersect1d(members.codes[:count], members.codes[count:])
        candidates = candidates[~np.isin(members.codes, shared)]
    places = members.distinct(candidates)
    from_first = places[places < count] + 1
    from_second = places[places >= count] - count + 1
    return [members.value(places, members.operands), from_array(from_first), from_array(from_second)]

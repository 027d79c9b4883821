"""Where the compiled kernel keeps each variable and each entry of the Jacobian.

`kernels/solution/memory.h` names the parts.
"""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dsgelang.symbolic.system import System


class JacobianBlock(enum.IntEnum):
    CURRENT = 0
    LEAD = 1
    LAG_OR_SHOCK = 2


@dataclass(frozen=True)
class Entry:
    """An entry of the Jacobian or, if `is_feed`, the weight with which shock `column` enters slot `row`.

    `source` is its position among the system's entries, and `variable` what it differentiates by, if not a shock.
    """

    is_feed: bool
    row: int
    block: JacobianBlock
    column: int
    source: int
    variable: int | None


@dataclass(frozen=True)
class Layout:
    """`order` lists the system's variables, less the slots, as the kernel has them: static ones first.

    `carries` has a 1 for each slot that takes the next slot's value as a period passes, and a 0 for a register's last.
    """

    order: tuple[int, ...]
    statics: int
    lagged: tuple[int, ...]
    leading: tuple[int, ...]
    carries: tuple[int, ...]
    entries: tuple[Entry, ...]

    @property
    def depth(self) -> int:
        """The length of the longest register."""
        longest = 0
        length = 0
        for carried in self.carries:
            length += 1
            longest = max(longest, length)
            if not carried:
                length = 0
        return longest

    def positions(self, variables: Sequence[int]) -> list[int]:
        return [self.order.index(each) for each in variables]


class _JacobianColumn(NamedTuple):
    """Where the kernel has a column of the system's Jacobian, and its variable if it is not a shock's."""

    block: JacobianBlock
    position: int
    variable: int | None


def lay_out(system: System, entries: Sequence[tuple[int, ...]]) -> Layout:
    """`entries` gives the row and the column of each entry of the system's Jacobian. The slots' rows come last."""
    core = len(system.form.variables) - system.form.slots
    dynamic = {*system.states, *system.forward}
    statics = [each for each in range(core) if each not in dynamic]
    order = statics + [each for each in range(core) if each in dynamic]
    columns = _columns(system, order)

    carries = [0] * system.form.slots
    kept = []
    for source, (row, column) in enumerate(entries):
        block, position, variable = columns[column]
        if row < core:
            kept.append(Entry(False, row, block, position, source, variable))
        elif variable is None:
            shock = position - len(system.states)
            kept.append(Entry(True, row - core, block, shock, source, None))
        elif block is JacobianBlock.LAG_OR_SHOCK:
            carries[row - core] = 1
    kept.sort(key=lambda entry: (entry.is_feed, entry.row))
    lagged = tuple(each for each in system.states if each < core)
    return Layout(tuple(order), len(statics), lagged, system.forward, tuple(carries), tuple(kept))


def _columns(system: System, order: list[int]) -> list[_JacobianColumn]:
    """In the system's order: the lags, the current values, the leads and the shocks."""
    position = {variable: index for index, variable in enumerate(order)}
    columns = []
    for index, variable in enumerate(system.states):
        columns.append(_JacobianColumn(JacobianBlock.LAG_OR_SHOCK, index, variable))
    for variable in range(len(system.form.variables)):
        # A slot has no position, and its current value is only in its own equation, which the kernel does not keep.
        columns.append(_JacobianColumn(JacobianBlock.CURRENT, position.get(variable, 0), variable))
    for index, variable in enumerate(system.forward):
        columns.append(_JacobianColumn(JacobianBlock.LEAD, index, variable))
    for index in range(len(system.form.shocks)):
        columns.append(_JacobianColumn(JacobianBlock.LAG_OR_SHOCK, len(system.states) + index, None))
    return columns

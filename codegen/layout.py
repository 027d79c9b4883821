"""Where the compiled kernel keeps each variable and each entry of the Jacobian. `kernels/work.h` names the parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from dsgelang.symbolic.system import System

CURRENT, LEAD, LAG_OR_SHOCK = range(3)


@dataclass(frozen=True)
class Entry:
    """An entry of the Jacobian or, if `is_feed`, the weight with which shock `column` enters slot `row`.

    `source` is its position among the system's entries, and `variable` what it differentiates by, if not a shock.
    """

    is_feed: bool
    row: int
    block: int
    column: int
    source: int
    variable: int | None


@dataclass(frozen=True)
class Layout:
    """`order` lists the system's variables, less the slots, as the kernel has them: static ones first."""

    order: tuple[int, ...]
    statics: int
    lagged: tuple[int, ...]
    leading: tuple[int, ...]
    carries: tuple[int, ...]
    entries: tuple[Entry, ...]

    @property
    def depth(self) -> int:
        """The length of the longest register."""
        return max((len(list(run)) + 1 if carried else 1 for carried, run in groupby(self.carries)), default=0)

    def positions(self, variables: Sequence[int]) -> list[int]:
        return [self.order.index(each) for each in variables]


def lay_out(system: System, entries: Sequence[tuple[int, ...]]) -> Layout:
    size, slots = len(system.form.variables), system.form.slots
    core = size - slots
    dynamic = {*system.states, *system.forward}
    order = sorted(range(core), key=lambda each: each in dynamic)
    position = {variable: index for index, variable in enumerate(order)}
    lagged = [each for each in system.states if each < core]
    columns: list[tuple[int, int, int | None]] = [
        *((LAG_OR_SHOCK, index, variable) for index, variable in enumerate(system.states)),
        *((CURRENT, position.get(variable, 0), variable) for variable in range(size)),
        *((LEAD, index, variable) for index, variable in enumerate(system.forward)),
        *((LAG_OR_SHOCK, len(system.states) + index, None) for index in range(len(system.form.shocks))),
    ]
    carries, kept = [0] * slots, []
    for source, (row, column) in enumerate(entries):
        block, index, variable = columns[column]
        if row < core:
            kept.append(Entry(False, row, block, index, source, variable))
        elif variable is None:
            kept.append(Entry(True, row - core, block, index - len(system.states), source, None))
        elif block == LAG_OR_SHOCK:
            carries[row - core] = 1
    kept.sort(key=lambda entry: (entry.is_feed, entry.row))
    statics = sum(each not in dynamic for each in order)
    return Layout(tuple(order), statics, tuple(lagged), system.forward, tuple(carries), tuple(kept))

"""A model's second and third derivatives at the steady state, as one small dense tensor for each nonlinear equation.

The model is E f(v) = 0, where v holds the lagged states, the variables, the leads and the shocks, as `System.columns`
orders them. An equation is nonlinear in only a few of them, say m. Its second derivatives are then an m x m matrix, and
its third an m x m x m tensor.
"""

from __future__ import annotations

import itertools
import weakref
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import NoSolutionError
from dsgelang.solve.perturbation.tensors import Indices
from dsgelang.symbolic.system import System
from dsgelang.symbolic.tape.program import Program, Tape


@dataclass(frozen=True)
class EquationTensor:
    """The derivatives of the equation in `row` by the `columns` in which it is not linear."""

    row: int
    columns: Indices
    tensor: Array


def equation_tensors(system: System, point: Array, order: int) -> list[EquationTensor]:
    """The equations and their columns are the same at every order."""
    layouts = _LAYOUTS.setdefault(system, {})
    if order not in layouts:
        layouts[order] = _Layout(system, order)
    layout = layouts[order]
    derivatives = system.derivatives(order)
    values = layout.evaluate(point)
    if not np.isfinite(values).all():
        values = function(_with_whole_powers_of_zero(derivatives.program))(point)
    undefined = np.flatnonzero(~np.isfinite(values))
    if len(undefined):
        raise _not_smooth(system, derivatives.entries[undefined[0]])
    return layout.tensors(values)


class _Layout:
    """Where each derivative goes, in all the orders of its columns."""

    def __init__(self, system: System, order: int) -> None:
        used: dict[int, set[int]] = {}
        for row, *columns in system.derivatives(2).entries:
            used.setdefault(row, set()).update(columns)
        self.evaluate = function(system.derivatives(order).program)
        self._columns = {row: np.array(sorted(columns)) for row, columns in used.items()}
        # An entry that is zero points one past the last derivative.
        entries = system.derivatives(order).entries
        self._sources = {row: np.full((len(columns),) * order, len(entries)) for row, columns in used.items()}
        for index, (row, *columns) in enumerate(entries):
            for local in itertools.permutations(np.searchsorted(self._columns[row], columns).tolist()):
                self._sources[row][local] = index

    def tensors(self, values: Array) -> list[EquationTensor]:
        padded = np.append(values, 0.0)
        return [EquationTensor(row, columns, padded[self._sources[row]]) for row, columns in self._columns.items()]


_LAYOUTS: weakref.WeakKeyDictionary[System, dict[int, _Layout]] = weakref.WeakKeyDictionary()


def _with_whole_powers_of_zero(program: Program) -> Program:
    """The program with 1 for 0 to a negative whole power.

    The first derivatives are finite, so such a power comes from x^p with a whole p below the order of the derivative,
    and is multiplied by p (p - 1) ... = 0.
    """
    tape = Tape()
    inputs = tape.inputs(program.inputs)
    values = [*inputs, *map(tape.constant, program.constants)]
    for operation, operands in program.steps:
        arguments = [values[each] for each in operands]
        if operation == "^":
            base, power = arguments
            is_pole = tape("*", tape("==", base, tape.zero), tape("<", power, tape.zero))
            vanishes = tape("*", is_pole, tape("==", power, tape("floor", power)))
            arguments[1] = tape("*", power, tape("-", tape.one, vanishes))
        values.append(tape(operation, *arguments))
    return tape.program(inputs, [values[each] for each in program.outputs])


def _not_smooth(system: System, entry: tuple[int, ...]) -> NoSolutionError:
    row, *columns = entry
    equation = system.form.equations[row]
    dated = list(system.columns)
    labels = ", ".join(system.form.label(*dated[column]) for column in columns)
    message = f"At the steady state, {equation.label} has no finite derivative of order {len(columns)} (by {labels})."
    remedy = "Look for a fractional power of something that is zero there, or solve at a lower order."
    return NoSolutionError("derivative", message, equation.place, remedy)

"""The symbolic stage: from a checked model to the programs that the back ends run.

The model becomes  E(t) f(y[states](t-1), y(t), y[forward](t+1), e(t)) = 0,  with one equation for each variable.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from dsgelang import cache
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Expr, Name
from dsgelang.symbolic.algebra.inline import constant_locals
from dsgelang.symbolic.dynamic.canonical import Canonical, canonical, dated_names
from dsgelang.symbolic.requirements import require_square
from dsgelang.symbolic.stationary import stationary
from dsgelang.symbolic.steady.plan import StaticModel, model_reader
from dsgelang.symbolic.tape.program import Program, Tape

# The deepest expression that the limits allow takes about this many frames inside SymPy.
_FRAMES = 10_000


@dataclass(frozen=True)
class Derivatives:
    """The derivatives of one order that are not zero, at the steady state.

    `entries` holds each one's equation and then its columns, ascending. `program` computes them from the values of
    `StaticModel.names`.
    """

    entries: tuple[tuple[int, ...], ...]
    program: Program


class System:
    """A model's equations in the forms that the solvers need. Each part is derived once, when first used, and cached.

    The columns of a derivative are: the `states` at t-1, all variables at t, the `forward` variables at t+1, and the
    shocks. Variables are counted as in `form.variables`.

    A system keeps no numbers, and serves any calibration on which growth is balanced. The one that it is built with is
    tested for that.
    """

    def __init__(self, spec: ModelSpec, calibration: Calibration, share_registers: bool = True) -> None:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
        self.spec = stationary(spec, calibration)
        require_square(self.spec)
        self.static = StaticModel(self.spec)
        self.shares_registers = share_registers
        self.form: Canonical = canonical(self.spec, share_registers)
        dates = {(node.name, node.shift) for each in self.form.equations for node in dated_names(each.residual)}
        self.states = tuple(index for index, name in enumerate(self.form.variables) if (name, -1) in dates)
        self.forward = tuple(index for index, name in enumerate(self.form.variables) if (name, 1) in dates)
        self._derivatives: dict[int, Derivatives] = {}

    @cached_property
    def columns(self) -> dict[tuple[str, int], int]:
        """The position of each name at each date among the arguments of f."""
        variables = self.form.variables
        dated = [(variables[index], -1) for index in self.states]
        dated += [(name, 0) for name in variables]
        dated += [(variables[index], 1) for index in self.forward]
        dated += [(name, 0) for name in self.form.shocks]
        return {each: column for column, each in enumerate(dated)}

    @cached_property
    def levels(self) -> Program:
        """From the values of `StaticModel.names` to the steady state of every variable, the added ones too."""
        tape = Tape()
        inputs, read = self._steady_reader(tape, {})
        return tape.program(inputs, [read(Name(name)) for name in self.form.variables])

    def derivatives(self, order: int = 1) -> Derivatives:
        if order not in self._derivatives:
            key = (order, self.form, self.static.names, constant_locals(self.spec))
            self._derivatives[order] = cache.remember("derivatives", key, lambda: self._derive(order))
        return self._derivatives[order]

    def _derive(self, order: int) -> Derivatives:
        from dsgelang.symbolic.dynamic.derivatives import differentiate, guard_powers, separate_constants

        constants: dict[Expr, Name] = {}
        moving = [separate_constants(each.residual, self.columns, constants) for each in self.form.equations]
        tape = Tape()
        inputs, read = self._steady_reader(tape, {name.name: value for value, name in constants.items()})
        dated = {name for name, _ in self.columns}
        found = {}
        for row, residual in enumerate(moving):
            for columns, derivative in differentiate(residual, self.columns, order):
                found[(row, *columns)] = read(guard_powers(derivative, dated))
        return Derivatives(tuple(found), tape.program(inputs, list(found.values())))

    def _steady_reader(self, tape: Tape, extra: dict[str, Expr]) -> tuple[list[int], Callable[[Expr], int]]:
        """Inputs for `StaticModel.names`, and a reader that also knows the added variables and the `extra` names."""
        inputs = tape.inputs(len(self.static.names))
        values = dict(zip(self.static.names, inputs, strict=True))
        definitions = {**self.form.meanings, **extra}

        def value_of(node: Name) -> int:
            if node.name not in values:
                values[node.name] = read(definitions[node.name])
            return values[node.name]

        read = model_reader(tape, self.spec, value_of)
        return inputs, read

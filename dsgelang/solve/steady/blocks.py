"""Runs a steady-state plan: solves its Newton blocks and judges the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import Function, function
from dsgelang.solve.steady.newton import newton
from dsgelang.symbolic.steady.plan import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE, StaticModel, SteadyPlan
from dsgelang.symbolic.tape.adjoints import adjoint_program, select
from dsgelang.symbolic.tape.program import Program

_CANDIDATES = 1024


@dataclass(frozen=True)
class Attempt:
    """A candidate steady state. `values` follow `StaticModel.names`; `residuals` and `sizes` its equations.

    `stuck` is the position of the first Newton block that did not converge, if any.
    """

    plan: SteadyPlan
    values: Array
    residuals: Array
    sizes: Array
    stuck: int | None = None

    def violated(self, absolute: float = ABSOLUTE_TOLERANCE) -> list[int]:
        """The equations that do not hold."""
        holds = np.isfinite(self.residuals) & (abs(self.residuals) <= RELATIVE_TOLERANCE * self.sizes + absolute)
        return np.flatnonzero(~holds).tolist()


class NewtonBlock:
    """Equations in some of a program's inputs, with the others held fixed."""

    def __init__(self, program: Program, positions: Sequence[int]) -> None:
        self.positions = list(positions)
        self._program = program
        self._residuals = function(program)

    @cached_property
    def _adjoint(self) -> Function:
        return function(adjoint_program(self._program, self.positions))

    def _with(self, inputs: Array, x: Array) -> list[Array]:
        values = list(inputs)
        for position, value in zip(self.positions, x, strict=True):
            values[position] = value
        return values

    def residuals(self, inputs: Array, x: Array) -> Array:
        return self._residuals(self._with(inputs, x))

    def jacobian(self, inputs: Array, x: Array) -> Array:
        return self._adjoint([*self._with(inputs, x), *np.eye(len(self._program.outputs))]).T

    def slopes_along_all(self, inputs: Array, x: Array) -> Array:
        """A weighted sum of the Jacobian's rows, in one pass. It is finite only if they all are."""
        return self._adjoint([*self._with(inputs, x), *np.linspace(1, 2, len(self._program.outputs))])

    def newton(self, inputs: Array, x: Array) -> tuple[Array, bool]:
        return newton(lambda x: self.residuals(inputs, x), lambda x: self.jacobian(inputs, x), x)

    def least_squares(self, inputs: Array, x: Array) -> Array:
        """A trust-region search, which is slower than Newton's method but gets further from a poor start."""
        from scipy.optimize import least_squares

        def slopes(x: Array) -> Array:
            return np.nan_to_num(self.jacobian(inputs, x), posinf=0, neginf=0)

        with np.errstate(all="ignore"):
            if not np.linalg.norm(self.residuals(inputs, x)) < 1e100:
                return x
            budget = max(30, min(400, 20_000 // len(x)))
            return least_squares(lambda x: self.residuals(inputs, x), x, slopes, max_nfev=budget).x

    def starts(self, inputs: Array, generator: np.random.Generator, count: int) -> Iterator[Array]:
        """Points inside the domain of every function: the best of a seeded cloud that widens around the guess."""
        guess = inputs[self.positions][:, None]
        spread = np.geomspace(0.05, 4, _CANDIDATES)
        noise = spread * generator.standard_normal((len(guess), _CANDIDATES))
        cloud = np.where(guess == 0, 0.5, guess) * np.exp(noise)
        cloud[:, 3::4] = (guess + noise)[:, 3::4]
        with np.errstate(all="ignore"):
            misfit = np.log1p(abs(self.residuals(inputs, cloud))).sum(axis=0) * (1 + spread)
        inside = np.argsort(misfit)[: np.isfinite(misfit).sum()]
        picks = np.unique(np.geomspace(1, len(inside), count).astype(int)) - 1 if len(inside) else []
        return (cloud[:, inside[each]] for each in picks)


class PlanRunner:
    def __init__(self, static: StaticModel, plan: SteadyPlan) -> None:
        self.plan = plan
        self._count = len(static.names)
        self._position = {name: index for index, name in enumerate(static.names)}
        self._run = function(plan.program)

    @cached_property
    def blocks(self) -> list[NewtonBlock]:
        ends = np.cumsum([len(block.residuals) for block in self.plan.blocks]).tolist()
        return [
            NewtonBlock(
                select(self.plan.program, range(end - len(block.residuals), end)),
                [self._position[n] for n in block.names],
            )
            for block, end in zip(self.plan.blocks, ends, strict=True)
        ]

    def judge(self, inputs: Array, stuck: int | None = None) -> Attempt:
        values, checks = np.split(self._run(inputs)[self.plan.residual_count :], [self._count])
        residuals, sizes = np.split(checks, 2)
        return Attempt(self.plan, values, residuals, sizes, stuck)

    def solve(self, inputs: Array, effort: int = 0) -> Attempt:
        """Solve block after block. With an `effort` above 0, which also seeds them, other starts are tried too."""
        inputs = inputs.copy()
        generator = np.random.default_rng(effort)
        for index, block in enumerate(self.blocks):
            x, converged = inputs[block.positions], False
            for start in self._starts(block, inputs, effort, generator):
                x, converged = block.newton(inputs, start)
                if converged:
                    break
            inputs[block.positions] = x
            if not converged:
                return self.judge(inputs, index)
        return self.judge(inputs)

    def _starts(
        self, block: NewtonBlock, inputs: Array, effort: int, generator: np.random.Generator
    ) -> Iterator[Array]:
        guess = inputs[block.positions]
        if effort < 2:
            yield guess
        if effort == 1:
            yield block.least_squares(inputs, guess)
        if effort:
            for rank, start in enumerate(block.starts(inputs, generator, max(2, min(20, 200 // len(guess))))):
                yield start
                if rank < 2 and len(guess) < 100:
                    yield block.least_squares(inputs, start)

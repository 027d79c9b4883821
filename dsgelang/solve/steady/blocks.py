"""Runs a steady-state plan: solves its Newton blocks and judges the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import Function, function
from dsgelang.solve.steady.newton import newton
from dsgelang.solve.steady.strategies import Effort
from dsgelang.symbolic.steady.plan import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE, StaticModel, SteadyPlan
from dsgelang.symbolic.tape.adjoints import adjoint_program, select
from dsgelang.symbolic.tape.program import Program

# Random starts are the best of a cloud of points, whose spread around the guess grows from the first to the last.
_CLOUD_POINTS = 1024
_NARROWEST_SPREAD = 0.05
_WIDEST_SPREAD = 4
# A larger block gets fewer random starts, and fewer evaluations in a trust-region search.
_FEWEST_STARTS = 2
_MOST_STARTS = 20
_STARTS_TIMES_UNKNOWNS = 200
_FEWEST_EVALUATIONS = 30
_MOST_EVALUATIONS = 400
_EVALUATIONS_TIMES_UNKNOWNS = 20_000
# A trust-region search follows this many of the random starts, in blocks with fewer unknowns than _LARGE_BLOCK.
_REFINED_STARTS = 2
_LARGE_BLOCK = 100
_HOPELESS_RESIDUAL = 1e100
_MOST_RUNNERS = 16


@dataclass(frozen=True)
class Attempt:
    """A candidate steady state. `values` follow `StaticModel.names`; `residuals` and `sizes` its equations.

    `stuck` is the position of the first Newton block that did not converge, if any. `runaway` names an unknown that is
    on its way to zero or to infinity, if the equations only seem to hold.
    """

    plan: SteadyPlan
    values: Array
    residuals: Array
    sizes: Array
    stuck: int | None = None
    runaway: str | None = None

    @property
    def is_defined(self) -> bool:
        """Whether it lies in the domain of every equation."""
        return bool(np.isfinite(self.residuals).all())

    def violated(self, absolute: float = ABSOLUTE_TOLERANCE) -> list[int]:
        """The equations that do not hold."""
        holds = np.isfinite(self.residuals) & (abs(self.residuals) <= RELATIVE_TOLERANCE * self.sizes + absolute)
        return np.flatnonzero(~holds).tolist()

    def holds(self, absolute: float = ABSOLUTE_TOLERANCE) -> bool:
        """Whether every block converged and every equation holds."""
        return self.stuck is None and self.runaway is None and not self.violated(absolute)


class NewtonBlock:
    """Equations in some of a program's inputs, with the others held fixed.

    The methods take all the `inputs`, and the values `x` that replace those at `positions`.
    """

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
        """Equations x unknowns, by reverse-mode differentiation."""
        weights = np.eye(len(self._program.outputs))
        return self._adjoint([*self._with(inputs, x), *weights]).T

    def jacobians(self, inputs: Array, points: Array) -> Array:
        """Points x equations x unknowns, for `points` of unknowns x points."""
        weights = np.eye(len(self._program.outputs))[:, :, None]
        return self._adjoint([*self._with(inputs, points), *weights]).T

    def has_finite_slopes(self, inputs: Array, x: Array) -> bool:
        """It takes one pass: a weighted sum of the Jacobian's rows is finite only if they all are."""
        weights = np.linspace(1, 2, len(self._program.outputs))
        return bool(np.isfinite(self._adjoint([*self._with(inputs, x), *weights])).all())

    def newton(self, inputs: Array, x: Array) -> tuple[Array, bool]:
        return newton(lambda x: self.residuals(inputs, x), lambda x: self.jacobian(inputs, x), x)

    def least_squares(self, inputs: Array, x: Array) -> Array:
        """A trust-region search, which is slower than Newton's method but gets further from a poor start."""
        from scipy.optimize import least_squares

        def slopes(x: Array) -> Array:
            return np.nan_to_num(self.jacobian(inputs, x), posinf=0, neginf=0)

        with np.errstate(all="ignore"):
            misfit = np.linalg.norm(self.residuals(inputs, x))
            if np.isnan(misfit) or misfit >= _HOPELESS_RESIDUAL:
                return x
            evaluations = max(_FEWEST_EVALUATIONS, min(_MOST_EVALUATIONS, _EVALUATIONS_TIMES_UNKNOWNS // len(x)))
            return least_squares(lambda x: self.residuals(inputs, x), x, slopes, max_nfev=evaluations).x

    def starts(self, inputs: Array, effort: Effort) -> Iterator[Array]:
        """The points from which Newton's method is tried, in order."""
        guess = inputs[self.positions]
        if effort in (Effort.GUESS, Effort.RESTARTS):
            yield guess
        if effort is Effort.GUESS:
            return
        if effort is Effort.RESTARTS:
            yield self.least_squares(inputs, guess)
        count = max(_FEWEST_STARTS, min(_MOST_STARTS, _STARTS_TIMES_UNKNOWNS // len(guess)))
        for rank, start in enumerate(self.random_starts(inputs, count, seed=int(effort))):
            yield start
            if rank < _REFINED_STARTS and len(guess) < _LARGE_BLOCK:
                yield self.least_squares(inputs, start)

    def random_starts(self, inputs: Array, count: int, seed: int) -> list[Array]:
        """Points inside the domain of every function, mostly those that fit best and lie nearest the guess."""
        guess = inputs[self.positions][:, None]
        spread = np.geomspace(_NARROWEST_SPREAD, _WIDEST_SPREAD, _CLOUD_POINTS)
        noise = spread * np.random.default_rng(seed).standard_normal((len(guess), _CLOUD_POINTS))
        # Three points in four keep the signs of the guess, and take a zero for 0.5. The fourth may change them.
        cloud = np.where(guess == 0, 0.5, guess) * np.exp(noise)
        cloud[:, 3::4] = (guess + noise)[:, 3::4]
        with np.errstate(all="ignore"):
            misfit = np.log1p(abs(self.residuals(inputs, cloud))).sum(axis=0) * (1 + spread)
        best_first = np.argsort(misfit)[: np.isfinite(misfit).sum()]
        if not len(best_first):
            return []
        ranks = np.unique(np.geomspace(1, len(best_first), count).astype(int)) - 1
        return [cloud[:, best_first[rank]] for rank in ranks]


class PlanRunner:
    """A plan as NumPy functions. Their `inputs` hold a value for each of `StaticModel.names`."""

    def __init__(self, static: StaticModel, plan: SteadyPlan) -> None:
        self.plan = plan
        self._count = len(static.names)
        self._position = {name: index for index, name in enumerate(static.names)}
        self._run = function(plan.program)

    @cached_property
    def blocks(self) -> list[NewtonBlock]:
        blocks = []
        first = 0
        for block in self.plan.blocks:
            end = first + len(block.residuals)
            residuals = select(self.plan.program, range(first, end))
            blocks.append(NewtonBlock(residuals, [self._position[name] for name in block.names]))
            first = end
        return blocks

    def judge(self, inputs: Array, stuck: int | None = None) -> Attempt:
        """Work out the closed forms and the residuals, with no Newton step."""
        outputs = self._run(inputs)[self.plan.residual_count :]
        residuals, sizes = outputs[self._count :].reshape(2, -1)
        return Attempt(self.plan, outputs[: self._count], residuals, sizes, stuck)

    def solve(self, inputs: Array, effort: Effort = Effort.GUESS) -> Attempt:
        """Solve block after block, up to the first that does not converge."""
        inputs = inputs.copy()
        for index, block in enumerate(self.blocks):
            x = inputs[block.positions]
            converged = False
            for start in block.starts(inputs, effort):
                x, converged = block.newton(inputs, start)
                if converged:
                    break
            inputs[block.positions] = x
            if not converged:
                return self.judge(inputs, stuck=index)
        return self.judge(inputs)


def plan_runner(static: StaticModel, plan: SteadyPlan) -> PlanRunner:
    """The runner of a plan, which is built once for a model that is solved again and again."""
    key = (static, id(plan))
    if key not in _RUNNERS:
        if len(_RUNNERS) >= _MOST_RUNNERS:
            _RUNNERS.clear()
        _RUNNERS[key] = PlanRunner(static, plan)
    return _RUNNERS[key]


# A runner holds its plan, which keeps the id in use.
_RUNNERS: dict[tuple[StaticModel, int], PlanRunner] = {}

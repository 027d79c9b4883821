"""The steady state as one program, from given values and Newton's unknowns to every result and its verification."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from dsgelang import cache
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names
from dsgelang.symbolic.algebra.inline import constant_locals, inliner
from dsgelang.symbolic.steady.steps import Closed, Numeric, SteadyStep
from dsgelang.symbolic.tape.program import Program, Tape

# An equation holds if |residual| <= RELATIVE_TOLERANCE * size of its terms + an absolute tolerance. The one for a
# hand-written steady state is Dynare's, so that files with rounded constants run.
RELATIVE_TOLERANCE = 1e-8
ABSOLUTE_TOLERANCE = 1e-10
HAND_TOLERANCE = 1e-5


@dataclass(frozen=True)
class SteadyPlan:
    """`program` takes a value for each of `StaticModel.names`, with Newton's iterate for those in `blocks`.

    It returns, in this order: the residuals of the blocks; the final value of each name; the residual of each static
    equation; and the size of the terms of each, against which its residual is judged.
    """

    steps: tuple[SteadyStep, ...]
    program: Program

    @cached_property
    def blocks(self) -> tuple[Numeric, ...]:
        return tuple(step for step in self.steps if isinstance(step, Numeric))

    @cached_property
    def residual_count(self) -> int:
        return sum(len(block.residuals) for block in self.blocks)


class StaticModel:
    """A model without time. `names` are its parameters, shocks and variables; `equations` end with the targets."""

    def __init__(self, spec: ModelSpec) -> None:
        self.spec = spec
        self.names = (*spec.parameters, *spec.shocks, *spec.variables)
        inline = inliner(spec)
        static = [each for each in spec.equations if "dynamic" not in each.tags]
        self.equations = tuple(each.map(inline) for each in (*static, *(target.equation for target in spec.targets)))
        self.by_hand = {each.name for each in spec.steady_state_model} & set(self.names)
        solved = (*spec.variables, *(target.label for target in spec.targets))
        self.unknowns = tuple(name for name in solved if name not in self.by_hand)
        self._derived_plans: dict[tuple[str, ...], SteadyPlan] = {}

    def named(self, point: Iterable[float]) -> dict[str, float]:
        """A value for each of `names`, by name."""
        return dict(zip(self.names, map(float, point), strict=True))

    @cached_property
    def plain_plan(self) -> SteadyPlan:
        """All that is not given by hand goes to Newton's method at once."""
        residuals = tuple(each.residual for each in self.equations)
        block = Numeric(self.unknowns, residuals, tuple(range(len(residuals))))
        return self._plan((block,) if self.unknowns else ())

    def derived_plan(self, levels: Mapping[str, float]) -> SteadyPlan:
        """Blocks and closed forms, in which a shock is zero unless `levels` gives it another value.

        It is the plain plan where the hand-written part itself uses an unknown.
        """
        at_zero = tuple(shock for shock in self.spec.shocks if not levels.get(shock))
        if at_zero not in self._derived_plans:
            self._derived_plans[at_zero] = self._derive(at_zero)
        return self._derived_plans[at_zero]

    def _derive(self, shocks_at_zero: Sequence[str]) -> SteadyPlan:
        spec, unknowns = self.spec, set(self.unknowns)
        if not unknowns or any(n.name in unknowns for each in spec.steady_state_model for n in names(each.value)):
            return self.plain_plan
        last = {each.name: each.value for each in spec.steady_state_model if each.name in self.by_hand}
        known = {name: value.value for name, value in last.items() if isinstance(value, Number)}
        known |= dict.fromkeys(shocks_at_zero, 0.0)
        residuals = [each.residual for each in self.equations]

        def derive() -> tuple[SteadyStep, ...]:
            from dsgelang.symbolic.steady.elimination import eliminate

            return eliminate(residuals, self.unknowns, known)

        return self._plan(cache.remember("steady", (residuals, self.unknowns, known), derive))

    def _plan(self, steps: Sequence[SteadyStep]) -> SteadyPlan:
        tape = Tape()
        inputs = tape.inputs(len(self.names))
        values = dict(zip(self.names, inputs, strict=True))
        scratch: dict[str, int] = {}
        for each in self.spec.steady_state_model:
            result = tape.reader(lambda node: ChainMap(scratch, values)[node.name])(each.value)
            (values if each.name in values else scratch)[each.name] = result
        read = model_reader(tape, self.spec, lambda node: values[node.name])
        residuals: list[int] = []
        for step in steps:
            if isinstance(step, Closed):
                values[step.name] = read(step.value)
            else:
                residuals.extend(map(read, step.residuals))
        read = model_reader(tape, self.spec, lambda node: values[node.name])
        checks = [read(each.residual) for each in self.equations]
        sizes = [size_of_terms(tape, read, each.residual) for each in self.equations]
        return SteadyPlan(tuple(steps), tape.program(inputs, [*residuals, *values.values(), *checks, *sizes]))


def model_reader(tape: Tape, spec: ModelSpec, value_of: Callable[[Name], int]) -> Callable[[Expr], int]:
    """A reader for the tape that also knows the model's constant locals."""
    definitions = {each.name: each.value for each in constant_locals(spec)}
    read: Callable[[Expr], int] = tape.reader(
        lambda node: read(definitions[node.name]) if node.name in definitions else value_of(node)
    )
    return read


def size_of_terms(tape: Tape, read: Callable[[Expr], int], expr: Expr) -> int:
    """The sum of the absolute values of a sum's terms, against which its value is judged."""
    if isinstance(expr, Call) and expr.function in ("+", "neg"):
        return tape.total(size_of_terms(tape, read, each) for each in expr.arguments)
    return tape("abs", read(expr))

"""The steady state as one program, from given values and Newton's unknowns to every result and its verification.

The static equations are  f(y, y, y, e) = 0,  followed by the calibration targets. Their unknowns are the variables and
the calibrated parameters, less those that `steady_state_model` gives.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from dsgelang import cache
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names
from dsgelang.symbolic.algebra.inline import constant_locals, inliner
from dsgelang.symbolic.algebra.logarithms import without_log_differences
from dsgelang.symbolic.steady.signs import Positive, RunningSum, exposed_names, running_sums, usually_positive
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
        self._derived_plans: dict[tuple[tuple[str, ...], bool], SteadyPlan] = {}

    def named(self, point: Iterable[float]) -> dict[str, float]:
        """A value for each of `names`, by name."""
        return dict(zip(self.names, map(float, point), strict=True))

    @cached_property
    def residuals(self) -> tuple[Expr, ...]:
        """Those of the `equations`. Differences of logs are joined, since they have a value at negative levels too."""
        return tuple(without_log_differences(each.residual) for each in self.equations)

    @cached_property
    def exposed(self) -> list[int]:
        """The positions among the `unknowns` of those at whose zero an equation may have no derivative."""
        found = {name for residual in self.residuals for name in exposed_names(residual)}
        return [index for index, name in enumerate(self.unknowns) if name in found]

    @cached_property
    def running_sums(self) -> list[RunningSum]:
        return running_sums(self.equations, set(self.unknowns))

    @cached_property
    def positives(self) -> list[Positive]:
        return usually_positive(self.equations, set(self.unknowns))

    @cached_property
    def positives_program(self) -> Program:
        return self.program_of([each.part for each in self.positives])

    def program_of(self, expressions: Iterable[Expr], sizes: bool = False) -> Program:
        """From the values of `names` to those of the expressions, or to the `sizes` of their terms."""
        tape = Tape()
        inputs = tape.inputs(len(self.names))
        values = dict(zip(self.names, inputs, strict=True))
        read = model_reader(tape, self.spec, lambda node: values[node.name])
        return tape.program(inputs, [size_of_terms(tape, read, each) if sizes else read(each) for each in expressions])

    @cached_property
    def plain_plan(self) -> SteadyPlan:
        """All that is not given by hand goes to Newton's method at once."""
        block = Numeric(self.unknowns, self.residuals, tuple(range(len(self.residuals))))
        return self._plan((block,) if self.unknowns else ())

    @cached_property
    def given_plan(self) -> SteadyPlan:
        """Nothing is solved for: the values are found elsewhere."""
        return self._plan(())

    def derived_plan(self, levels: Mapping[str, float], any_signs: bool = False) -> SteadyPlan:
        """Blocks and closed forms, in which a shock is zero unless `levels` gives it another value.

        It is the plain plan where the hand-written part itself uses an unknown. The algebra takes each factor under a
        power or a log to be positive, unless they may have `any_signs`, which leaves more to Newton's method.
        """
        at_zero = tuple(shock for shock in self.spec.shocks if not levels.get(shock))
        key = (at_zero, any_signs)
        if key not in self._derived_plans:
            self._derived_plans[key] = self._derive(at_zero, any_signs)
        return self._derived_plans[key]

    def _derive(self, shocks_at_zero: Sequence[str], any_signs: bool) -> SteadyPlan:
        assignments = self.spec.steady_state_model
        used_by_hand = {node.name for each in assignments for node in names(each.value)}
        if not self.unknowns or not used_by_hand.isdisjoint(self.unknowns):
            return self.plain_plan
        last = {each.name: each.value for each in assignments if each.name in self.by_hand}
        known = {name: value.value for name, value in last.items() if isinstance(value, Number)}
        known |= dict.fromkeys(shocks_at_zero, 0.0)
        problem = (self.residuals, self.unknowns, known, any_signs)

        def derive() -> tuple[SteadyStep, ...]:
            from dsgelang.symbolic.steady.elimination import eliminate

            return eliminate(*problem)

        return self._plan(cache.remember("steady", problem, derive))

    def _plan(self, steps: Sequence[SteadyStep]) -> SteadyPlan:
        tape = Tape()
        inputs = tape.inputs(len(self.names))
        values = dict(zip(self.names, inputs, strict=True))
        # The hand-written part may also assign to names of its own, which the model does not see.
        with_temporaries = dict(values)
        for each in self.spec.steady_state_model:
            result = tape.reader(lambda node: with_temporaries[node.name])(each.value)
            with_temporaries[each.name] = result
            if each.name in values:
                values[each.name] = result
        read = model_reader(tape, self.spec, lambda node: values[node.name])
        residuals: list[int] = []
        for step in steps:
            if isinstance(step, Closed):
                values[step.name] = read(step.value)
            else:
                residuals.extend(map(read, step.residuals))
        # A reader remembers what it has read, and the values have changed since.
        read = model_reader(tape, self.spec, lambda node: values[node.name])
        checks = [read(each) for each in self.residuals]
        sizes = [size_of_terms(tape, read, each) for each in self.residuals]
        return SteadyPlan(tuple(steps), tape.program(inputs, [*residuals, *values.values(), *checks, *sizes]))


def model_reader(tape: Tape, spec: ModelSpec, value_of: Callable[[Name], int]) -> Callable[[Expr], int]:
    """A reader for the tape that also knows the model's constant locals."""
    definitions = {each.name: each.value for each in constant_locals(spec)}

    def name_or_local(node: Name) -> int:
        return read(definitions[node.name]) if node.name in definitions else value_of(node)

    read = tape.reader(name_or_local)
    return read


def size_of_terms(tape: Tape, read: Callable[[Expr], int], expr: Expr) -> int:
    """The sum of the absolute values of a sum's terms, against which its value is judged."""
    if isinstance(expr, Call) and expr.function in ("+", "neg"):
        return tape.total(size_of_terms(tape, read, each) for each in expr.arguments)
    return tape("abs", read(expr))

"""An agent's problem made ready to differentiate, and the mistakes that would make its conditions wrong.

The agent maximizes  E sum over t of M(0) ... M(t-1) U(t)  by its controls, subject to its constraints in every period.
It takes as given all other variables, and whatever stands inside `mean`, `steady_state` or `trend`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from dsgelang.errors import InputError, raise_all
from dsgelang.language.spec import Agent, Function, ModelSpec
from dsgelang.language.syntax.functions import GIVEN
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names, rewrite, shifted, subtract, walk
from dsgelang.language.syntax.unparse import unparse
from dsgelang.symbolic.algebra.inline import inliner

# No name in a model file can start so.
_UNNAMED = "#multiplier"


def unnamed_multiplier(index: int) -> Name:
    """The multiplier of the constraint at that position, if the constraint names none."""
    return Name(f"{_UNNAMED}{index}")


def is_unnamed_multiplier(name: str) -> bool:
    return name.startswith(_UNNAMED)


@dataclass(frozen=True)
class AgentProblem:
    """All that an agent's conditions depend on. `locals` are the definitions that change over time."""

    agent: Agent
    locals: Mapping[str, Expr]
    functions: Mapping[str, Function]
    dated: tuple[str, ...]
    predetermined: tuple[str, ...]

    def is_dated(self, name: str) -> bool:
        return name in self.dated or name in self.locals or is_unnamed_multiplier(name)

    def shifted(self, expr: Expr, periods: int) -> Expr:
        return shifted(expr, periods, self.is_dated)

    @cached_property
    def definitions(self) -> dict[str, Expr]:
        """A definition that the agent chooses, such as effective labour, is a control like any other."""
        chosen = {control.name for control in self.agent.controls}
        return {name: value for name, value in self.locals.items() if name not in chosen}

    @property
    def parts(self) -> list[Expr]:
        """What one period's Lagrangian is made of."""
        return [self.agent.objective, *(each.equation.residual for each in self.agent.constraints)]

    def leaves(self, expr: Expr) -> list[Name]:
        """The dated names that an expression moves with in the agent's eyes, looking through definitions."""
        if isinstance(expr, Number) or (isinstance(expr, Call) and expr.function in GIVEN):
            return []
        if isinstance(expr, Call):
            return list(dict.fromkeys(leaf for each in expr.arguments for leaf in self.leaves(each)))
        if expr.name not in self.definitions:
            return [expr] if self.is_dated(expr.name) else []
        if expr.name not in self._leaves_of_definitions:
            self._leaves_of_definitions[expr.name] = self.leaves(self.definitions[expr.name])
        return [replace(leaf, shift=leaf.shift + expr.shift) for leaf in self._leaves_of_definitions[expr.name]]

    @cached_property
    def _leaves_of_definitions(self) -> dict[str, list[Name]]:
        return {}

    def uses(self, control: Name) -> list[Name]:
        """The control at each date at which it enters one period's Lagrangian."""
        leaves = dict.fromkeys(leaf for part in self.parts for leaf in self.leaves(part))
        return [leaf for leaf in leaves if leaf.name == control.name]

    def lump_sums_in(self, expr: Expr) -> list[Name]:
        lump_sums = {each.name for each in self.agent.lump_sums}
        return [node for node in names(expr) if node.name in lump_sums]

    def looks_ahead(self, expr: Expr) -> bool:
        """Whether the expression holds something that is not yet known. A predetermined k(+1) is known."""
        for leaf in self.leaves(expr):
            latest_known = 1 if leaf.name in self.predetermined else 0
            if leaf.shift > latest_known:
                return True
        return False

    def symmetric(self, expr: Expr) -> Expr:
        """In equilibrium each agent is the mean one. A definition that has a mean in it is written out."""
        return self._without_means(expr, self.with_means)

    @cached_property
    def with_means(self) -> dict[str, Expr]:
        """The definitions that have a mean in them, as they read under symmetry."""
        found: dict[str, Expr] = {}
        for name, value in self.locals.items():
            symmetric = self._without_means(value, found)
            if symmetric != value:
                found[name] = symmetric
        return found

    def _without_means(self, expr: Expr, written_out: Mapping[str, Expr]) -> Expr:
        def symmetric(node: Expr) -> Expr:
            if isinstance(node, Name) and node.name in written_out:
                return self.shifted(written_out[node.name], node.shift)
            if isinstance(node, Call) and node.function == "mean":
                return node.arguments[0]
            return node

        return rewrite(expr, symmetric)


def posed(agent: Agent, spec: ModelSpec) -> AgentProblem:
    """The checked problem, with `diff` written out."""
    inliner(spec)  # refuses definitions that would grow without bound under the chain rule
    dated = [*filter(spec.is_dated, spec.declarations), *(each.name for each in agent.lump_sums)]
    moving = set(dated)

    def difference(node: Expr) -> Expr:
        match node:
            case Call("diff", (level,)):
                return subtract(level, shifted(level, -1, lambda name: name in moving))
        return node

    def without_diff(expr: Expr) -> Expr:
        return rewrite(expr, difference)

    definitions = {}
    for local in spec.locals:
        if any(node.name in moving for node in names(local.value)):
            definitions[local.name] = without_diff(local.value)
            moving.add(local.name)
    agent = replace(
        agent,
        objective=without_diff(agent.objective),
        discount=None if agent.discount is None else without_diff(agent.discount),
        constraints=tuple(replace(each, equation=each.equation.map(without_diff)) for each in agent.constraints),
    )
    problem = AgentProblem(agent, definitions, spec.functions, tuple(dated), tuple(sorted(spec.predetermined)))
    mistakes: list[InputError] = []
    for control in agent.controls:
        mistakes += _mistakes_of_timing(problem, control)
        mistakes += _misplaced_choices(problem, control.name)
    raise_all(mistakes)
    _refuse_idle_constraints(problem)
    return problem


def _mistakes_of_timing(problem: AgentProblem, control: Name) -> Iterable[InputError]:
    agent = problem.agent
    name = control.name
    uses = problem.uses(control)
    if not uses:
        message = f"'{agent.name}' chooses '{name}', which is in neither its objective nor its constraints."
        yield InputError("agent", message, control.place, f"Add the constraint that has '{name}', or do not choose it.")

    later = [use for use in uses if use.shift > control.shift]
    if later and not agent.commitment:
        use = later[0]
        message = f"'{agent.name}' chooses '{unparse(control)}', but its problem also has the later '{unparse(use)}'."
        remedy = f"If the agent commits to its future choices, open the block with 'agent(commitment) {agent.name};'."
        if use.shift < 2:
            remedy = f"If that stock is settled in this period, write 'choose {unparse(use)}'. {remedy}"
        yield InputError("agent", message, use.place, remedy)

    in_other_periods = [use for use in uses if use.shift != control.shift]
    if in_other_periods and agent.discount is None:
        message = f"The choice of '{name}' acts on another period, but '{agent.name}' has no discount factor."
        remedy = "Add 'discount beta;' or 'discount beta*lambda(+1)/lambda;'."
        yield InputError("agent", message, in_other_periods[0].place, remedy)


def _misplaced_choices(problem: AgentProblem, name: str) -> Iterable[InputError]:
    """A control in the discount factor or inside an expectation, where the Lagrangian would miss its effect."""
    agent = problem.agent
    if agent.discount is not None:
        in_discount = [leaf for leaf in problem.leaves(agent.discount) if leaf.name == name]
        if in_discount:
            message = f"The discount factor of '{agent.name}' depends on its own choice of '{name}'."
            remedy = f"If the agent takes that as given, write mean({name}). If not, state its value as a constraint."
            yield InputError("agent", message, in_discount[0].place, remedy)

    for part in (*problem.parts, *problem.definitions.values()):
        for node in walk(part):
            is_expectation = isinstance(node, Call) and node.function == "expectation"
            if is_expectation and any(leaf.name == name for leaf in problem.leaves(node)):
                message = f"'{agent.name}' chooses '{name}', which cannot stand inside expectation(...)."
                yield InputError("agent", message, node.place, f"If the agent takes that as given, write mean({name}).")


def _refuse_idle_constraints(problem: AgentProblem) -> None:
    agent = problem.agent
    chosen = {control.name for control in agent.controls}
    for constraint in agent.constraints:
        equation = constraint.equation
        if chosen.isdisjoint(leaf.name for leaf in problem.leaves(equation.residual)):
            message = f"This constraint holds nothing that '{agent.name}' chooses."
            raise InputError("agent", message, equation.place, "Move it to the model block, or add to 'choose'.")

"""An agent's problem made ready to differentiate, and the mistakes that would make its conditions wrong."""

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


@dataclass(frozen=True)
class AgentProblem:
    """All that an agent's conditions depend on. `locals` are the definitions that change over time."""

    agent: Agent
    locals: Mapping[str, Expr]
    functions: Mapping[str, Function]
    dated: tuple[str, ...]
    predetermined: tuple[str, ...]

    def is_dated(self, name: str) -> bool:
        """A name that starts with `#` is the multiplier of a constraint that names none."""
        return name in self.dated or name in self.locals or name.startswith("#")

    def shifted(self, expr: Expr, periods: int) -> Expr:
        return shifted(expr, periods, self.is_dated)

    @cached_property
    def definitions(self) -> dict[str, Expr]:
        """A definition that the agent chooses, such as effective labour, is a control like any other."""
        chosen = {control.name for control in self.agent.controls}
        return {name: value for name, value in self.locals.items() if name not in chosen}

    @property
    def parts(self) -> list[Expr]:
        return [self.agent.objective, *(each.equation.residual for each in self.agent.constraints)]

    def leaves(self, expr: Expr) -> list[Name]:
        """The dated names that an expression moves with in the agent's eyes, looking through definitions."""
        if isinstance(expr, Number) or (isinstance(expr, Call) and expr.function in GIVEN):
            return []
        if isinstance(expr, Call):
            return list(dict.fromkeys(leaf for each in expr.arguments for leaf in self.leaves(each)))
        if expr.name not in self.definitions:
            return [expr] if self.is_dated(expr.name) else []
        if expr.name not in self._leaves:
            self._leaves[expr.name] = self.leaves(self.definitions[expr.name])
        return [replace(leaf, shift=leaf.shift + expr.shift) for leaf in self._leaves[expr.name]]

    @cached_property
    def _leaves(self) -> dict[str, list[Name]]:
        return {}

    def uses(self, control: Name) -> list[Name]:
        """The control at each date at which it enters one period's Lagrangian."""
        return list(dict.fromkeys(n for part in self.parts for n in self.leaves(part) if n.name == control.name))

    def looks_ahead(self, expr: Expr) -> bool:
        return any(leaf.shift > (leaf.name in self.predetermined) for leaf in self.leaves(expr))

    def symmetric(self, expr: Expr) -> Expr:
        """In equilibrium each agent is the mean one. A definition that has a mean in it is written out."""
        return self._alike(expr, self.with_means)

    @cached_property
    def with_means(self) -> dict[str, Expr]:
        found: dict[str, Expr] = {}
        for name, value in self.locals.items():
            if (alike := self._alike(value, found)) != value:
                found[name] = alike
        return found

    def _alike(self, expr: Expr, written_out: Mapping[str, Expr]) -> Expr:
        def alike(node: Expr) -> Expr:
            if isinstance(node, Name) and node.name in written_out:
                return self.shifted(written_out[node.name], node.shift)
            return node.arguments[0] if isinstance(node, Call) and node.function == "mean" else node

        return rewrite(expr, alike)


def posed(agent: Agent, spec: ModelSpec) -> AgentProblem:
    """The checked problem, with `diff` written out."""
    inliner(spec)  # refuses definitions that would grow without bound under the chain rule
    dated = [*filter(spec.is_dated, spec.declarations), *(each.name for each in agent.lump_sums)]
    moving = set(dated)

    def plain(expr: Expr) -> Expr:
        def written(node: Expr) -> Expr:
            if isinstance(node, Call) and node.function == "diff":
                return subtract(node.arguments[0], shifted(node.arguments[0], -1, moving.__contains__))
            return node

        return rewrite(expr, written)

    definitions = {}
    for local in spec.locals:
        if any(node.name in moving for node in names(local.value)):
            definitions[local.name] = plain(local.value)
            moving.add(local.name)
    agent = replace(
        agent,
        objective=plain(agent.objective),
        discount=agent.discount and plain(agent.discount),
        constraints=tuple(replace(each, equation=each.equation.map(plain)) for each in agent.constraints),
    )
    problem = AgentProblem(agent, definitions, spec.functions, tuple(dated), tuple(sorted(spec.predetermined)))
    raise_all([error for control in agent.controls for error in _mistakes(problem, control)])
    chosen = {control.name for control in agent.controls}
    for equation in (each.equation for each in agent.constraints):
        if chosen.isdisjoint(leaf.name for leaf in problem.leaves(equation.residual)):
            message = f"This constraint holds nothing that '{agent.name}' chooses."
            raise InputError("agent", message, equation.place, "Move it to the model block, or add to 'choose'.")
    return problem


def _mistakes(problem: AgentProblem, control: Name) -> Iterable[InputError]:
    agent, name, uses = problem.agent, control.name, problem.uses(control)
    if not uses:
        message = f"'{agent.name}' chooses '{name}', which is in neither its objective nor its constraints."
        yield InputError("agent", message, control.place, f"Add the constraint that has '{name}', or do not choose it.")
    for use in [each for each in uses if each.shift > control.shift and not agent.commitment][:1]:
        message = f"'{agent.name}' chooses '{unparse(control)}', but its problem also has the later '{unparse(use)}'."
        remedy = f"If that stock is settled in this period, write 'choose {unparse(use)}'. " * (use.shift < 2)
        remedy += f"If the agent commits to its future choices, open the block with 'agent(commitment) {agent.name};'."
        yield InputError("agent", message, use.place, remedy)
    for use in [each for each in uses if each.shift != control.shift and agent.discount is None][:1]:
        message = f"The choice of '{name}' acts on another period, but '{agent.name}' has no discount factor."
        yield InputError("agent", message, use.place, "Add 'discount beta;' or 'discount beta*lambda(+1)/lambda;'.")
    for use in [each for each in problem.leaves(agent.discount or Number(1.0)) if each.name == name][:1]:
        message = f"The discount factor of '{agent.name}' depends on its own choice of '{name}'."
        remedy = f"If the agent takes that as given, write mean({name}). If not, state its value as a constraint."
        yield InputError("agent", message, use.place, remedy)
    for node in (node for part in (*problem.parts, *problem.definitions.values()) for node in walk(part)):
        is_expected = isinstance(node, Call) and node.function == "expectation"
        if is_expected and any(each.name == name for each in problem.leaves(node)):
            message = f"'{agent.name}' chooses '{name}', which cannot stand inside expectation(...)."
            yield InputError("agent", message, node.place, f"If the agent takes that as given, write mean({name}).")

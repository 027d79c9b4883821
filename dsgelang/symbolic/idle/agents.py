"""The parts of an agent's problem that leave no trace in its conditions."""

from __future__ import annotations

from collections.abc import Iterator

from dsgelang.errors import InputError
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.language.syntax.tree import ONE, Call, Expr, Name, rewrite, walk
from dsgelang.language.syntax.unparse import unparse
from dsgelang.symbolic.agents.problem import AgentProblem, posed
from dsgelang.symbolic.idle.finding import IdleLine, Idleness


def idle_in_agents(spec: ModelSpec) -> Iterator[IdleLine]:
    for agent in spec.agents:
        try:
            problem = posed(agent, spec)
        except InputError:  # The derivation reports it.
            continue
        yield from _idle_timing(problem)
        yield from _idle_constraints(problem)
        for step in _lone_steps(problem, problem.agent.objective):
            yield IdleLine(Idleness.JUMP_IN_PAYOFF, unparse(step), step.place, agent.name)


def _idle_timing(problem: AgentProblem) -> Iterator[IdleLine]:
    agent = problem.agent
    offsets = {use.shift - control.shift for control in agent.controls for use in problem.uses(control)}
    if agent.discount is not None and offsets == {0}:
        places = (node.place for node in walk(agent.discount) if node.place)
        yield IdleLine(Idleness.DISCOUNT, agent.name, next(places, agent.place))
    if agent.commitment and max(offsets) <= 0:
        yield IdleLine(Idleness.COMMITMENT, agent.name, agent.place)


def _idle_constraints(problem: AgentProblem) -> Iterator[IdleLine]:
    agent = problem.agent
    used = {node.name for part in problem.parts for node in problem.lump_sums_in(part)}
    for each in agent.lump_sums:
        if each.name not in used:
            yield IdleLine(Idleness.LUMP_SUM, each.name, each.place, agent.name)
    for constraint in agent.constraints:
        equation = constraint.equation
        if "mcp" in equation.tags and ("implied" in equation.tags or problem.lump_sums_in(equation.residual)):
            yield IdleLine(Idleness.BOUND_ON_DROPPED_CONSTRAINT, equation.tags["mcp"], equation.place)


def _lone_steps(problem: AgentProblem, expr: Expr) -> Iterator[Call]:
    """The comparisons and signs of controls in a term that depends on no control otherwise, such as a fixed cost."""
    if isinstance(expr, Name) and expr.name in problem.definitions:
        expr = problem.definitions[expr.name]
    if not isinstance(expr, Call):
        return
    if expr.function in ("+", "neg"):
        for term in expr.arguments:
            yield from _lone_steps(problem, term)
        return
    steps = [node for node in walk(expr) if isinstance(node, Call) and _is_step(node) and _is_chosen(problem, node)]
    if steps and not _is_chosen(problem, rewrite(expr, lambda node: ONE if _is_step(node) else node)):
        yield steps[0]


def _is_step(node: Expr) -> bool:
    return isinstance(node, Call) and (node.function in COMPARISONS or node.function == "sign")


def _is_chosen(problem: AgentProblem, expr: Expr) -> bool:
    controls = {control.name for control in problem.agent.controls}
    return any(leaf.name in controls for leaf in problem.leaves(expr))

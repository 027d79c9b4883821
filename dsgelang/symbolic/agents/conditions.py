"""Replaces the agent blocks of a model by their constraints and first-order conditions."""

from __future__ import annotations

from dataclasses import replace

from dsgelang import cache
from dsgelang.errors import InputError
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, names
from dsgelang.symbolic.agents.problem import AgentProblem, posed
from dsgelang.symbolic.algebra.places import placed


def with_conditions(spec: ModelSpec) -> ModelSpec:
    """The model as plain equations. It keeps its timing, trends, definitions and functions."""
    if not spec.agents:
        return spec
    problems = [posed(agent, spec) for agent in spec.agents]
    derived = [each for problem in problems for part in agent_equations(problem) for each in part]
    symmetric, written_out = problems[0].symmetric, problems[0].with_means
    return replace(
        spec,
        agents=(),
        equations=(*derived, *(each.map(symmetric) for each in spec.equations)),
        locals=tuple(each for each in spec.locals if each.name not in written_out),
        targets=tuple(replace(each, equation=each.equation.map(symmetric)) for each in spec.targets),
    )


def agent_equations(problem: AgentProblem) -> tuple[list[Equation], list[Equation]]:
    """The constraints that the model keeps, and the first-order conditions.

    A constraint with a lump sum in it only determines that sum, so it is left out, as is one tagged `[implied]`.
    """

    def derive() -> tuple[dict[str, Equation], tuple[Equation | None, ...]]:
        from dsgelang.symbolic.agents import lagrangian

        found = lagrangian.derive(problem)
        return found.by_control, tuple(each and replace(each, place=None) for each in found.constraints)

    agent = problem.agent
    by_control, alike = cache.remember("agent", problem, derive)
    lump_sums = {each.name for each in agent.lump_sums}
    constraints = [
        written if symmetric == written else _placed(symmetric, problem, written)
        for written, symmetric in zip((each.equation for each in agent.constraints), alike, strict=True)
        if symmetric and "implied" not in written.tags and lump_sums.isdisjoint(n.name for n in names(written.residual))
    ]
    conditions = [
        _placed(found, problem, replace(found, tags={"name": f"{agent.name}: choice of {x.name}"}, place=x.place))
        for x in agent.controls
        if (found := by_control.get(x.name))
    ]
    for condition in conditions:
        for node in (node for node in names(condition.residual) if node.name in lump_sums):
            message = f"'{node.name}' is not a lump sum: it is part of {condition.label}."
            raise InputError("agent", message, node.place, "Declare it with var, and give it an equation.")
    return constraints, conditions


def _placed(derived: Equation, problem: AgentProblem, source: Equation) -> Equation:
    """A cached equation, with the tags and place of `source` and its names placed in the agent's block."""
    agent = problem.agent
    parts = [*problem.parts, agent.discount, *(each.multiplier for each in agent.constraints), *problem.locals.values()]
    written = [node for part in parts if part for node in names(part)]
    return replace(source, left=placed(derived.left, written), right=placed(derived.right, written))

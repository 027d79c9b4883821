"""Replaces the agent blocks of a model by their constraints and first-order conditions, in a symmetric equilibrium."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dsgelang import cache
from dsgelang.errors import InputError
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Name, names
from dsgelang.symbolic.agents.problem import AgentProblem, posed
from dsgelang.symbolic.algebra.places import placed


@dataclass(frozen=True)
class AgentEquations:
    """The constraints that the model keeps, and the first-order condition for each control that has one left."""

    constraints: list[Equation]
    conditions: dict[str, Equation]


def with_conditions(spec: ModelSpec) -> ModelSpec:
    """The model as plain equations. It keeps its timing, trends, definitions and functions."""
    if not spec.agents:
        return spec
    problems = [posed(agent, spec) for agent in spec.agents]
    derived: list[Equation] = []
    for problem in problems:
        found = agent_equations(problem)
        derived += found.constraints
        derived += found.conditions.values()
    # All problems hold the same definitions, so any of them can impose symmetry on the rest of the model.
    symmetric = problems[0].symmetric
    written_out = problems[0].with_means
    return replace(
        spec,
        agents=(),
        equations=(*derived, *(each.map(symmetric) for each in spec.equations)),
        locals=tuple(each for each in spec.locals if each.name not in written_out),
        targets=tuple(replace(each, equation=each.equation.map(symmetric)) for each in spec.targets),
    )


def agent_equations(problem: AgentProblem) -> AgentEquations:
    """A constraint with a lump sum in it only determines that sum, so it is left out, as is one tagged `[implied]`."""

    def derive() -> tuple[dict[str, Equation], list[Equation | None]]:
        from dsgelang.symbolic.agents import lagrangian

        return lagrangian.derive(problem)

    agent = problem.agent
    by_control, symmetric_constraints = cache.remember("agent", problem, derive)
    written_names = _written_names(problem)

    def with_places(equation: Equation) -> Equation:
        return equation.map(lambda side: placed(side, written_names))

    constraints = []
    for constraint, symmetric in zip(agent.constraints, symmetric_constraints, strict=True):
        written = constraint.equation
        if symmetric is None or "implied" in written.tags or problem.lump_sums_in(written.residual):
            continue
        if symmetric == written:
            constraints.append(written)
        else:
            constraints.append(replace(with_places(symmetric), place=written.place))

    conditions = {}
    for control in agent.controls:
        if control.name in by_control:
            tags = {"name": f"{agent.name}: choice of {control.name}"}
            condition = replace(with_places(by_control[control.name]), tags=tags, place=control.place)
            _refuse_lump_sums(condition, problem)
            conditions[control.name] = condition
    return AgentEquations(constraints, conditions)


def _written_names(problem: AgentProblem) -> list[Name]:
    """The names in the agent's block and then in the definitions, which give their places to the cached equations."""
    agent = problem.agent
    parts = [*problem.parts, agent.discount, *(each.multiplier for each in agent.constraints), *problem.locals.values()]
    return [node for part in parts if part is not None for node in names(part)]


def _refuse_lump_sums(condition: Equation, problem: AgentProblem) -> None:
    found = problem.lump_sums_in(condition.residual)
    if found:
        message = f"'{found[0].name}' is not a lump sum: it is part of {condition.label}."
        raise InputError("agent", message, found[0].place, "Declare it with var, and give it an equation.")

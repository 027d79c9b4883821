"""The parts of a listing that only a `.dsge` file has: agents' problems and conditions, functions, and trends."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from dsgelang.errors import listing
from dsgelang.language.blocks.user_functions import call_name
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import Agent, Function, ModelSpec
from dsgelang.language.syntax.tree import ONE, Call, Expr, Name, call, multiply, names, walk
from dsgelang.language.syntax.unparse import unparse
from dsgelang.report.document import Cell, Equations, Part, Symbol, Table
from dsgelang.report.tex import layout
from dsgelang.report.tex.layout import AT_PRODUCT, AT_RELATION, SCRIPT, Piece, bracketed
from dsgelang.report.tex.printer import Printer
from dsgelang.report.tex.symbols import Symbols
from dsgelang.symbolic.agents.conditions import agent_equations, with_conditions
from dsgelang.symbolic.agents.problem import AgentProblem, posed
from dsgelang.symbolic.stationary import end_of_period
from dsgelang.symbolic.trends.balanced_growth import find_trends, is_automatic

_CONTROLS_IN_A_ROW = 8
_DEFINED = r"\equiv"
_EQUALS = Piece("=", 1.35, penalty=AT_RELATION)


def agent_sections(spec: ModelSpec, room: float) -> tuple[list[Part], set[str]]:
    """Each agent's problem and conditions, in the file's own timing and levels, and the definitions shown with them."""
    parts: list[Part] = []
    shown: set[str] = set()
    for agent in spec.agents:
        known = replace(spec, declarations={**spec.declarations, **{each.name: each for each in agent.lump_sums}})
        printer, title = Printer(known, Symbols(known), room), agent.name.replace("_", " ")
        problem = posed(agent, spec)
        _, conditions = agent_equations(problem)
        fresh = _notation(agent, spec) - shown
        shown |= fresh
        where = [printer.identity(Name(each.name), each.value, _DEFINED) for each in spec.locals if each.name in fresh]
        where += [_function(each, spec, room) for each in spec.functions.values() if call_name(each.name) in fresh]
        stated = [*_problem(agent, known, printer, room), *(("where", each) for each in where)]
        lines = [(each.tags["name"].partition(": ")[2], printer.equation(each.left, each.right)) for each in conditions]
        parts.append(Equations(f"Problem of the {title}", stated, _problem_note(problem)))
        parts.append(Equations(f"First-order conditions of the {title}", lines, _conditions_note(agent, len(lines))))
    return parts, shown


def _notation(agent: Agent, spec: ModelSpec) -> set[str]:
    """The definitions and functions that the problem uses, directly or through one another."""
    formulas = {each.name: each.value for each in spec.locals}
    formulas |= {call_name(each.name): each.body for each in spec.functions.values()}
    pending, found = [agent.objective, agent.discount or ONE, *(c.equation.residual for c in agent.constraints)], set()
    while pending:
        for node in walk(pending.pop()):
            name = node.name if isinstance(node, Name) else node.function if isinstance(node, Call) else ""
            if name in formulas:
                found.add(name)
                pending.append(formulas.pop(name))
    return found


def _problem(agent: Agent, spec: ModelSpec, printer: Printer, room: float) -> list[tuple[str, str]]:
    payoff, lines = printer.pieces(agent.objective), []
    if agent.discount is not None:
        factor = printer.pieces(agent.discount)
        if all(spec.declarations[node.name].kind == "parameter" for node in names(agent.discount)):
            *start, last = factor if len(factor) == 1 and "^" not in factor[0].tex else bracketed(factor)
            weight = [*start, replace(last, tex=last.tex + "^{t}", width=last.width + 0.4)]
        else:
            weight, ratio = [Piece(r"\mathcal{M}_{t}", 1.7)], [Piece(r"\mathcal{M}_{t+1}/\mathcal{M}_{t}", 5.0)]
            lines.append(("discount factor", layout.rows(ratio, [_EQUALS, *factor], room)))
        is_sum = isinstance(agent.objective, Call) and agent.objective.function in ("+", "neg")
        total = Piece(r"\mathbb{E}_{0} \sum_{t=0}^{\infty}", 3.6)
        payoff = [total, *weight, Piece(r"\,", 0.2, 0, AT_PRODUCT), *(bracketed(payoff, "[]") if is_sum else payoff)]
    for each in agent.constraints:
        right = [_EQUALS, *printer.pieces(each.equation.right)]
        if each.multiplier:
            right += [Piece(r"\qquad", 2.0, 0, AT_RELATION), *bracketed(printer.pieces(each.multiplier), "[]")]
        label = f"subject to: {each.equation.tags.get('name', '')}".rstrip(": ")
        lines.append((label, layout.rows(printer.pieces(each.equation.left), right, room)))
    return [("", layout.rows([_operator(agent, printer)], payoff, room)), *lines]


def _operator(agent: Agent, printer: Printer) -> Piece:
    """`max` or `min`, over the controls."""
    chosen = list(map(printer.pieces, agent.controls))
    rows = [chosen[start : start + _CONTROLS_IN_A_ROW] for start in range(0, len(chosen), _CONTROLS_IN_A_ROW)]
    under = r" \\ ".join(r",\, ".join(map(layout.text, row)) for row in rows)
    under = rf"\substack{{{under}}}" if len(rows) > 1 else under
    wide = SCRIPT * max(sum(layout.width(each) + 0.5 for each in row) for row in rows)
    return Piece(rf"\{'min' if agent.minimizes else 'max'}_{{{under}}} \;", max(wide, 2.2))


def _problem_note(problem: AgentProblem) -> str:
    agent = problem.agent
    notes = ["A constraint's multiplier follows it in square brackets."] * any(c.multiplier for c in agent.constraints)
    parts = [agent.objective, agent.discount or ONE, *(each.equation.residual for each in agent.constraints)]
    if any(problem.symmetric(each) != each for each in parts):
        notes.append("Angle brackets mark a mean over all such agents: each takes it as given, and all choose alike.")
    if sums := [each.name for each in agent.lump_sums]:
        notes.append(
            f"The constraint with the lump sum{'s' * (len(sums) > 1)} {listing(sums)} is left out of the system."
        )
    return " ".join([*notes, *["The agent commits to its future choices."] * agent.commitment])


def _conditions_note(agent: Agent, count: int) -> str:
    return "Multipliers that have no name are substituted out." * (count < len(agent.controls))


def function_sections(spec: ModelSpec, room: float, shown: Collection[str] = ()) -> list[Part]:
    lines = [("", _function(each, spec, room)) for each in spec.functions.values() if call_name(each.name) not in shown]
    return [Equations("Functions", lines)] if lines else []


def _function(function: Function, spec: ModelSpec, room: float) -> str:
    others = {name: declared for name, declared in spec.declarations.items() if name not in function.arguments}
    within = replace(spec, declarations=others, locals=())
    head = Call(call_name(function.name), tuple(map(Name, function.arguments)))
    return Printer(within, Symbols(within), room).identity(head, function.body, _DEFINED)


def growth_sections(spec: ModelSpec, room: float) -> list[Part]:
    """The laws of motion of the declared trends."""
    printer, lines = Printer(spec, Symbols(spec), room), []
    for name in spec.of_kind("trend"):
        declared = spec.declarations[name]
        assert declared.trend is not None
        change = call("diff", Name(name)) if declared.additive else call("/", Name(name), Name(name, -1))
        lines.append((declared.long_name, printer.identity(change, declared.trend)))
    return [Equations("Growing processes", lines)] if lines else []


def trend_table(model: CalibratedModel, room: float) -> list[Part]:
    """One row for each derived trend, with the variables that have it."""
    if not is_automatic(model.spec):
        return []
    spec = end_of_period(with_conditions(model.spec))
    trends, printer = find_trends(spec, model.calibration), Printer(spec, Symbols(spec), room)

    def cell(powers: Mapping[str, Expr], is_named: bool, additive: bool) -> Symbol:
        def level(name: str) -> Expr:
            if is_named:
                return call("trend", Name(name))
            return call("exp", Name(name)) if spec.declarations[name].additive else Name(name)

        formula = multiply(*[level(name) if x == ONE else call("^", level(name), x) for name, x in powers.items()])
        formula = call("log", formula) if additive else formula
        return Symbol(unparse(formula), printer.expression(formula))

    groups: dict[str, tuple[list[Cell], list[str]]] = {}
    for name in (each for each in spec.variables if each in trends):
        trend = trends[name]
        cells: list[Cell] = [cell(trend.by_name, True, trend.additive)] if trend.by_name else [None]
        cells.append(cell(trend.powers, False, trend.additive))
        groups.setdefault(str(cells[1]), (cells, []))[1].append(name)
    first = 0 if any(cells[0] for cells, _ in groups.values()) else 1
    rows = [[", ".join(members), *cells[first:]] for cells, members in groups.values()]
    columns = ["Variables", "Trend", "In the growing processes"][: 3 - first]
    return [Table("trends", "Derived trends", columns, rows, "The other variables do not grow.")] if rows else []

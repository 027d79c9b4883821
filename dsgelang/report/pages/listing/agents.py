"""The sections that state each agent's problem and its first-order conditions."""

from __future__ import annotations

from dataclasses import replace

from dsgelang.errors import listing
from dsgelang.language.blocks.user_functions import call_name
from dsgelang.language.spec import Agent, Constraint, ModelSpec
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names, walk
from dsgelang.report.document import Equations, Part
from dsgelang.report.pages.listing.contents import DerivedAgent, OriginalForm
from dsgelang.report.pages.listing.definitions import definition_tex, function_tex
from dsgelang.report.tex import layout
from dsgelang.report.tex.layout import AT_PRODUCT, AT_RELATION, SCRIPT, Piece, Run, bracketed
from dsgelang.report.tex.printer import Printer
from dsgelang.report.tex.symbols import Symbols

_CONTROLS_IN_A_ROW = 8
_EQUALS = Piece("=", 1.35, penalty=AT_RELATION)
_EXPECTED_SUM = Piece(r"\mathbb{E}_{0} \sum_{t=0}^{\infty}", 3.6)
_CUMULATED_DISCOUNT = Piece(r"\mathcal{M}_{t}", 1.7)
_ONE_PERIOD_DISCOUNT = Piece(r"\mathcal{M}_{t+1}/\mathcal{M}_{t}", 5.0)


def agent_sections(form: OriginalForm, room: float) -> tuple[list[Part], set[str]]:
    """Two sections for each agent, and the names of the definitions and functions that are shown with them."""
    spec = form.spec
    parts: list[Part] = []
    shown: set[str] = set()
    for derived in form.agents:
        agent = derived.agent
        lump_sums = {each.name: each for each in agent.lump_sums}
        known = replace(spec, declarations={**spec.declarations, **lump_sums})
        printer = Printer(known, Symbols(known), room)
        title = agent.name.replace("_", " ")

        fresh = _notation(agent, spec) - shown
        shown |= fresh
        lines = _objective(agent, known, printer, room)
        lines += [_constraint(each, printer, room) for each in agent.constraints]
        for local in spec.locals:
            if local.name in fresh:
                lines.append(("where", definition_tex(local, printer)))
        for function in spec.functions.values():
            if call_name(function.name) in fresh:
                lines.append(("where", function_tex(function, spec, room)))
        parts.append(Equations(f"Problem of the {title}", lines, _problem_note(derived)))
        parts.append(_conditions(derived, f"First-order conditions of the {title}", printer))
    return parts, shown


def _notation(agent: Agent, spec: ModelSpec) -> set[str]:
    """The definitions and functions that the problem uses, directly or through one another."""
    formulas = {each.name: each.value for each in spec.locals}
    formulas |= {call_name(each.name): each.body for each in spec.functions.values()}
    pending = [agent.objective, *(each.equation.residual for each in agent.constraints)]
    if agent.discount is not None:
        pending.append(agent.discount)
    found = set()
    while pending:
        for node in walk(pending.pop()):
            if isinstance(node, Number):
                continue
            name = node.name if isinstance(node, Name) else node.function
            if name in formulas:
                found.add(name)
                pending.append(formulas.pop(name))
    return found


def _objective(agent: Agent, spec: ModelSpec, printer: Printer, room: float) -> list[tuple[str, str]]:
    """What is maximized or minimized. A discount factor that changes over time gets a line of its own."""
    operator = [_operator(agent, printer)]
    payoff = printer.pieces(agent.objective)
    if agent.discount is None:
        return [("", layout.rows(operator, payoff, room))]

    factor = printer.pieces(agent.discount)
    discount_lines = []
    if _is_constant(agent.discount, spec):
        weight = _to_the_t(factor)
    else:
        weight = [_CUMULATED_DISCOUNT]
        discount_lines.append(("discount factor", layout.rows([_ONE_PERIOD_DISCOUNT], [_EQUALS, *factor], room)))
    if isinstance(agent.objective, Call) and agent.objective.function in ("+", "neg"):
        payoff = bracketed(payoff, "[]")
    lifetime = [_EXPECTED_SUM, *weight, Piece(r"\,", 0.2, penalty=AT_PRODUCT), *payoff]
    return [("", layout.rows(operator, lifetime, room)), *discount_lines]


def _is_constant(expr: Expr, spec: ModelSpec) -> bool:
    return all(spec.declarations[node.name].kind == "parameter" for node in names(expr))


def _to_the_t(base: Run) -> Run:
    if len(base) > 1 or "^" in base[0].tex:
        base = bracketed(base)
    last = base[-1]
    return [*base[:-1], replace(last, tex=last.tex + "^{t}", width=last.width + 0.4)]


def _operator(agent: Agent, printer: Printer) -> Piece:
    """`max` or `min`, over the controls."""
    chosen = [printer.pieces(control) for control in agent.controls]
    rows = [chosen[start : start + _CONTROLS_IN_A_ROW] for start in range(0, len(chosen), _CONTROLS_IN_A_ROW)]
    under = r" \\ ".join(r",\, ".join(map(layout.text, row)) for row in rows)
    if len(rows) > 1:
        under = rf"\substack{{{under}}}"
    widest_row = max(sum(layout.width(control) + 0.5 for control in row) for row in rows)
    command = r"\min" if agent.minimizes else r"\max"
    return Piece(rf"{command}_{{{under}}} \;", max(SCRIPT * widest_row, 2.2))


def _constraint(constraint: Constraint, printer: Printer, room: float) -> tuple[str, str]:
    equation = constraint.equation
    right = [_EQUALS, *printer.pieces(equation.right)]
    if constraint.multiplier is not None:
        right.append(Piece(r"\qquad", 2.0, penalty=AT_RELATION))
        right += bracketed(printer.pieces(constraint.multiplier), "[]")
    label = f"subject to: {equation.tags.get('name', '')}".rstrip(": ")
    return label, layout.rows(printer.pieces(equation.left), right, room)


def _problem_note(derived: DerivedAgent) -> str:
    agent = derived.agent
    notes = []
    if any(each.multiplier is not None for each in agent.constraints):
        notes.append("A constraint's multiplier follows it in square brackets.")
    if derived.has_means:
        notes.append("Angle brackets mark a mean over all such agents: each takes it as given, and all choose alike.")
    if agent.lump_sums:
        noun = "lump sum" if len(agent.lump_sums) == 1 else "lump sums"
        listed = listing([each.name for each in agent.lump_sums])
        notes.append(f"The constraint with the {noun} {listed} is left out of the system.")
    if agent.commitment:
        notes.append("The agent commits to its future choices.")
    return " ".join(notes)


def _conditions(derived: DerivedAgent, title: str, printer: Printer) -> Equations:
    lines = [
        (f"choice of {control}", printer.equation(condition.left, condition.right))
        for control, condition in derived.conditions.items()
    ]
    if len(lines) < len(derived.agent.controls):
        return Equations(title, lines, "Multipliers that have no name are substituted out.")
    return Equations(title, lines)

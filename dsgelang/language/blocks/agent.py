"""The `agent` block: an objective, a discount factor, controls, and constraints with their multipliers."""

from __future__ import annotations

import re
from dataclasses import replace

from dsgelang.errors import InputError, nearest
from dsgelang.language.blocks.declarations import declare
from dsgelang.language.blocks.equations import read_definition, resolve_dynamic
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.spec import Agent, Constraint, Declaration
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.language.syntax.name_errors import not_yet_defined
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.parser import parse_command, parse_expression, parse_line
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import (
    ZERO,
    Call,
    Controls,
    Declarations,
    Declared,
    Discount,
    Equation,
    Expr,
    Name,
    Payoff,
    WithMultiplier,
    names,
)
from dsgelang.language.syntax.unparse import unparse

_WORDS = ("maximize", "maximise", "minimize", "minimise", "discount", "choose", "lump_sum")
_LEAD_IN = re.compile(r"subject\s+to\b:?")
_EXAMPLE = "An agent's lines are 'maximize ...;', 'discount ...;', 'choose ...;' and constraints such as 'q: k = ...;'."


def read_agent(draft: Draft, opening: Statement, lines: tuple[Statement, ...]) -> None:
    header = parse_command(opening)
    options.allow_only(header, ["commitment"])
    if len(header.names) != 1:
        raise InputError("syntax", "An agent needs one name.", opening.place, "Open the block as in 'agent firm;'.")
    name = header.names[0]
    if any(each.name == name.name for each in draft.spec.agents):
        raise InputError("duplicate", f"Two agents are named '{name.name}'.", name.place, "Rename one of the two.")
    reader = _AgentReader(draft, Agent(name.name, commitment="commitment" in header.options, place=name.place))
    earlier_errors = len(draft.errors)
    lump_sum_lines = [line for line in lines if line.word == "lump_sum"]
    other_lines = [line for line in lines if line.word != "lump_sum"]
    for line in lump_sum_lines + other_lines:
        with Collecting(draft):
            reader.read(line)
    # A lump sum is known only inside its block.
    for each in reader.agent.lump_sums:
        del draft.declarations[each.name]
    if len(draft.errors) == earlier_errors:
        reader.check_complete()
    draft.spec = replace(draft.spec, agents=(*draft.spec.agents, reader.agent), place=draft.spec.place or name.place)


def _not_an_equation(line: Statement) -> InputError:
    first, *others = line.text.splitlines()
    if others and "=" not in first:
        return missing_semicolon(line.character(len(first.rstrip())))
    remedy = f"Write what follows '{line.word}' without '='."
    return InputError("syntax", f"'{line.word}' does not start an equation.", line.place, remedy)


def _explain(line: Statement) -> None:
    if line.word in _WORDS and line.word not in ("choose", "lump_sum") and "=" not in line.text:
        parse_expression(line.after_word)


class _AgentReader:
    def __init__(self, draft: Draft, agent: Agent) -> None:
        self.agent = agent
        self._draft = draft

    def read(self, line: Statement) -> None:
        lead_in = _LEAD_IN.match(line.text)
        if lead_in:
            line = line.part(lead_in.end())
        if not line.text or self._read_definition(line):
            return
        self._check_first_word(line)
        agent = self.agent
        match parse_line("agent a", line, _explain):
            case Declarations(_, declared):
                self._read_lump_sums(declared)
            case Payoff(value, minimizes):
                if agent.objective != ZERO:
                    raise self._repeated("objective", line)
                self.agent = replace(agent, objective=self._resolved(value), minimizes=minimizes)
            case Discount(factor):
                if agent.discount is not None:
                    raise self._repeated("discount factor", line)
                self.agent = replace(agent, discount=self._resolved(factor))
            case Controls(chosen):
                for each in chosen:
                    self.agent = replace(self.agent, controls=(*self.agent.controls, self._control(each)))
            case WithMultiplier(multiplier, written, equation):
                self._add_constraint(equation, self._multiplier(multiplier, written))
            case Equation() as equation:
                self._add_constraint(equation, None)

    def _check_first_word(self, line: Statement) -> None:
        word = line.word
        if word not in _WORDS:
            if not re.search("[=<>]", line.text):
                remedy = nearest(word, _WORDS, cutoff=0.5) or _EXAMPLE
                message = "This line is neither a constraint nor a part of a problem."
                raise InputError("agent", message, line.place, remedy)
        # A variable may be called `discount`, say, and start a constraint.
        elif word != "lump_sum" and word not in self._draft.declarations and "=" in line.text:
            raise _not_an_equation(line)

    def check_complete(self) -> None:
        agent = self.agent
        if agent.objective == ZERO:
            remedy = "Add one period's payoff, as in 'maximize log(c);'."
            raise InputError("agent", f"'{agent.name}' has no objective.", agent.place, remedy)
        if not agent.controls:
            remedy = "Add a line such as 'choose c k;'."
            raise InputError("agent", f"'{agent.name}' chooses nothing.", agent.place, remedy)

    def _repeated(self, what: str, line: Statement) -> InputError:
        return InputError("duplicate", f"'{self.agent.name}' has a second {what}.", line.place, "Remove one.")

    def _read_definition(self, line: Statement) -> bool:
        """Read the line if it defines a function or a `#` local, and say whether it does."""
        if not read_definition(self._draft, line, in_agent=True):
            return False
        if line.text.startswith("#"):
            self._refuse_lump_sums(self._draft.spec.locals[-1].value)
        return True

    def _refuse_lump_sums(self, definition: Expr) -> None:
        lump_sums = {each.name for each in self.agent.lump_sums}
        for node in names(definition):
            if node.name in lump_sums:
                message = f"The lump sum '{node.name}' cannot be part of a definition."
                raise InputError("agent", message, node.place, "Write it in the constraint itself.")

    def _resolved(self, expr: Expr) -> Expr:
        expr = resolve_dynamic(self._draft, expr, in_agent=True)
        defined = {each.name for each in self._draft.spec.locals}
        for node in names(expr):
            if self._draft.declarations[node.name].kind == "local" and node.name not in defined:
                raise not_yet_defined(node)
        return expr

    def _read_lump_sums(self, declared: tuple[Declared, ...]) -> None:
        for each in declared:
            name = each.name.name
            place = each.name.place
            if name in self._draft.declarations:
                remedy = "A lump sum is no variable of the model: remove it from this line, or from its declaration."
                raise InputError("duplicate", f"'{name}' is already declared.", place, remedy)
            declare(self._draft, Declaration(name, "variable", each.tex, place=place))
            self.agent = replace(self.agent, lump_sums=(*self.agent.lump_sums, self._draft.declarations[name]))

    def _control(self, chosen: Expr) -> Name:
        control = self._resolved(chosen)
        if not isinstance(control, Name) or abs(control.shift) > 1:
            remedy = "Write k for a stock that is used as k(-1), or k(+1) for one that is used as k."
            raise InputError("agent", f"'{unparse(control)}' cannot be chosen in this period.", chosen.place, remedy)
        kind = self._draft.require(control.name, control.place, "variable", "local").kind
        if any(each.name == control.name for each in self.agent.controls):
            raise InputError("duplicate", f"'{control.name}' is chosen twice.", control.place, "Remove one of the two.")
        if any(each.name == control.name for each in self.agent.lump_sums):
            remedy = "Declare it with var, or remove it from this line."
            raise InputError("agent", f"'{control.name}' is a lump sum, which nobody chooses.", control.place, remedy)
        if control.shift and kind == "local":
            remedy = f"Write '{control.name}', or make it a variable."
            raise InputError("agent", "A definition is chosen without a date.", control.place, remedy)
        if control.shift > 0:
            spec = self._draft.spec
            self._draft.spec = replace(spec, predetermined=spec.predetermined | {control.name})
        return control

    def _add_constraint(self, equation: Equation, multiplier: Expr | None) -> None:
        if isinstance(equation.left, Call) and equation.left.function in COMPARISONS:
            remedy = "If it binds near the steady state, write it with '='. If it does not, leave it out."
            raise InputError("agent", "A constraint must be an equality.", equation.left.place, remedy)
        constraint = Constraint(equation.map(self._resolved), multiplier)
        self.agent = replace(self.agent, constraints=(*self.agent.constraints, constraint))

    def _multiplier(self, parsed: Expr, text: Statement) -> Expr:
        multiplier = self._resolved(parsed)
        if any(multiplier == each.multiplier for each in self.agent.constraints):
            remedy = "Give each its own, or leave one unnamed."
            raise InputError("duplicate", f"Two constraints have the multiplier '{text.text}'.", text.place, remedy)
        kinds = {self._draft.declarations[node.name].kind for node in names(multiplier)}
        if not kinds & {"variable", "local"}:
            remedy = "Name a variable that is declared with var, or leave the multiplier out."
            raise InputError("agent", f"The multiplier '{text.text}' holds no variable.", text.place, remedy)
        return multiplier

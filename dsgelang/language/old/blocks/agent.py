"""The `agent` block: an objective, a discount factor, controls, and constraints with their multipliers."""

from __future__ import annotations

import re
from dataclasses import replace

from dsgelang.errors import InputError, nearest
from dsgelang.language.old.blocks.declarations import declare
from dsgelang.language.old.blocks.equations import read_definition, resolve_dynamic
from dsgelang.language.old.draft import Collecting, Draft
from dsgelang.language.old.parser import parse_command, parse_declaration, parse_equation, parse_expression
from dsgelang.language.spec import Agent, Constraint, Declaration
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.language.syntax.name_errors import not_yet_defined
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import ZERO, Call, Expr, Name, names

_MINIMIZE = ("minimize", "minimise")
_OBJECTIVES = ("maximize", "maximise", *_MINIMIZE)
_WORDS = (*_OBJECTIVES, "discount", "choose", "lump_sum")
_CONTROL = re.compile(r"[^\s,(]+\s*(?:\([^()]*\))?|[^\s,]+")
_TAGS = re.compile(r"""(?:\s*\[(?:'[^']*'|"[^"]*"|[^]])*\])*""")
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


class _AgentReader:
    def __init__(self, draft: Draft, agent: Agent) -> None:
        self.agent = agent
        self._draft = draft

    def read(self, line: Statement) -> None:
        if lead_in := re.match(r"subject\s+to\b:?", line.text):
            line = line.part(lead_in.end())
        if not line.text or self._read_definition(line):
            return
        word = line.word
        rest = line.after_word
        # A variable may be called `discount`, say, and start a constraint.
        is_keyword = word in _WORDS and word not in self._draft.declarations
        if word == "lump_sum":
            self._read_lump_sums(line)
        elif is_keyword and "=" in line.text:
            raise _not_an_equation(line)
        elif not is_keyword and re.search("[=<>]", line.text):
            self.agent = replace(self.agent, constraints=(*self.agent.constraints, self._constraint(line)))
        elif word in _OBJECTIVES:
            if self.agent.objective != ZERO:
                raise self._repeated("objective", line)
            self.agent = replace(self.agent, objective=self._expression(rest), minimizes=word in _MINIMIZE)
        elif word == "discount":
            if self.agent.discount is not None:
                raise self._repeated("discount factor", line)
            self.agent = replace(self.agent, discount=self._expression(rest))
        elif word == "choose":
            for found in _CONTROL.finditer(rest.text):
                control = self._control(rest.part(*found.span()))
                self.agent = replace(self.agent, controls=(*self.agent.controls, control))
        else:
            remedy = nearest(word, _WORDS, cutoff=0.5) or _EXAMPLE
            raise InputError("agent", "This line is neither a constraint nor a part of a problem.", line.place, remedy)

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

    def _expression(self, text: Statement) -> Expr:
        return self._resolved(parse_expression(text))

    def _resolved(self, expr: Expr) -> Expr:
        expr = resolve_dynamic(self._draft, expr, in_agent=True)
        defined = {each.name for each in self._draft.spec.locals}
        for node in names(expr):
            if self._draft.declarations[node.name].kind == "local" and node.name not in defined:
                raise not_yet_defined(node)
        return expr

    def _read_lump_sums(self, line: Statement) -> None:
        _, declared = parse_declaration(line)
        for each in declared:
            name = each.name.name
            place = each.name.place
            if name in self._draft.declarations:
                remedy = "A lump sum is no variable of the model: remove it from this line, or from its declaration."
                raise InputError("duplicate", f"'{name}' is already declared.", place, remedy)
            declare(self._draft, Declaration(name, "variable", each.tex, place=place))
            self.agent = replace(self.agent, lump_sums=(*self.agent.lump_sums, self._draft.declarations[name]))

    def _control(self, text: Statement) -> Name:
        control = self._expression(text)
        if not isinstance(control, Name) or abs(control.shift) > 1:
            remedy = "Write k for a stock that is used as k(-1), or k(+1) for one that is used as k."
            raise InputError("agent", f"'{text.text}' cannot be chosen in this period.", text.place, remedy)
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

    def _constraint(self, line: Statement) -> Constraint:
        """`[tags] multiplier: left = right`, where the tags and the multiplier may be left out."""
        tags = _TAGS.match(line.text)
        assert tags is not None
        multiplier = None
        colon = line.text.find(":", tags.end())
        if colon >= 0:
            multiplier = self._multiplier(line.part(tags.end(), colon))
            # Blanks take the place of the multiplier, so that the equation keeps its columns.
            line = replace(line, text=tags[0].ljust(colon + 1) + line.text[colon + 1 :])
        equation = parse_equation(line)
        if isinstance(equation.left, Call) and equation.left.function in COMPARISONS:
            remedy = "If it binds near the steady state, write it with '='. If it does not, leave it out."
            raise InputError("agent", "A constraint must be an equality.", equation.left.place, remedy)
        return Constraint(equation.map(self._resolved), multiplier)

    def _multiplier(self, text: Statement) -> Expr:
        multiplier = self._expression(text)
        if any(multiplier == each.multiplier for each in self.agent.constraints):
            remedy = "Give each its own, or leave one unnamed."
            raise InputError("duplicate", f"Two constraints have the multiplier '{text.text}'.", text.place, remedy)
        kinds = {self._draft.declarations[node.name].kind for node in names(multiplier)}
        if not kinds & {"variable", "local"}:
            remedy = "Name a variable that is declared with var, or leave the multiplier out."
            raise InputError("agent", f"The multiplier '{text.text}' holds no variable.", text.place, remedy)
        return multiplier

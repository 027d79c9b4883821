"""What statements could have done, found from their text. This is what is given up when they cannot be run."""

from __future__ import annotations

from dataclasses import dataclass, field

from dsgelang.matlab import limits
from dsgelang.matlab.running.frame import Callee, Frame, Link, Scope
from dsgelang.matlab.running.machine import BuiltinCallee, HostCallee, Machine, SharedLink
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.tree import Body, Jump

# Called for no output, these can assign variables that the text does not name, or run other code.
OPEN_ENDED = frozenset(["eval", "evalin", "assignin", "load", "run", "feval", "cellfun", "arrayfun", "structfun"])
_WRITERS = frozenset(["save", "csvwrite", "dlmwrite", "writematrix", "writetable", "xlswrite", "fopen"])


@dataclass
class Effects:
    """`assigned` are names in the statements' own frame, and `links` the global and persistent variables of others."""

    assigned: set[str] = field(default_factory=set)
    links: list[Link] = field(default_factory=list)
    changes_host: bool = False
    writes_files: bool = False


def effects_of(body: Body, frame: Frame, scope: Scope, machine: Machine) -> Effects:
    search = _EffectSearch(machine)
    variables = {*frame.variables, *frame.links}
    search.effects.assigned = search.assigned_by(body, variables, scope)
    if any(isinstance(frame.links.get(name), SharedLink) for name in search.effects.assigned):
        search.effects.changes_host = True
    return search.effects


def jumps_out_of(body: Body) -> set[Jump]:
    """The ways in which these statements could leave the block that they are in."""
    jumps = set()
    for statement in body:
        if isinstance(statement, tree.JumpStatement):
            jumps.add(statement.jump)
        for inner in tree.bodies_of(statement):
            within = jumps_out_of(inner)
            if isinstance(statement, tree.ForStatement | tree.WhileStatement):
                within &= {Jump.RETURN}
            jumps |= within
    return jumps


def names_in(body: Body) -> set[str]:
    terms = [term for statement in tree.statements_in(body) for term in tree.terms_of(statement)]
    parts = [each for term in terms for each in tree.subterms(term)]
    return {each.name for each in parts if isinstance(each, tree.NameUse | tree.NamedHandle)}


def names_assigned(body: Body) -> set[str]:
    names: set[str] = set()
    for statement in tree.statements_in(body):
        if isinstance(statement, tree.AssignStatement):
            names.update(target.name for target in statement.targets if target is not None)
        elif isinstance(statement, tree.ForStatement | tree.TryStatement) and statement.name:
            names.add(statement.name)
    return names


class _EffectSearch:
    def __init__(self, machine: Machine) -> None:
        self.effects = Effects()
        self._machine = machine
        self._visited: set[Callee] = set()

    def assigned_by(self, body: Body, variables: set[str], scope: Scope) -> set[str]:
        """The names that the statements, and the scripts that they call, could assign. Notes their other effects."""
        statements = list(tree.statements_in(body))
        self._machine.allowance.spend(limits.FAILURE_STEPS * len(statements) + 50 * len(variables))
        assigned = names_assigned(body)
        declarations = [each for each in statements if isinstance(each, tree.DeclareStatement)]
        variables = variables | assigned | {name for each in declarations for name in each.names}
        for name in sorted(names_in(body) - variables):
            if name in _WRITERS:
                self.effects.writes_files = True
            callee = self._machine.finder.find(name, scope)
            if callee is not None and callee.body is not None and callee not in self._visited:
                self._visited.add(callee)
                if callee.definition is None:
                    assigned |= self.assigned_by(callee.body, variables, callee.scope)
                else:
                    self.assigned_by(callee.body, set(callee.definition.parameters), callee.scope)
                    self.effects.links += callee.persistent.values()
        for statement in statements:
            if isinstance(statement, tree.ExpressionStatement):
                if self._may_change_host(statement.value, variables | assigned, scope):
                    self.effects.changes_host = True
                if _gives_ans(statement.value, variables):
                    assigned.add("ans")
        for declaration in declarations:
            if declaration.is_global:
                self._note_globals(assigned.intersection(declaration.names))
        return assigned

    def _note_globals(self, names: set[str]) -> None:
        for name in names:
            link = self._machine.globals.setdefault(name, Link())
            if isinstance(link, SharedLink):
                self.effects.changes_host = True
            else:
                self.effects.links.append(link)

    def _may_change_host(self, term: tree.Term, variables: set[str], scope: Scope) -> bool:
        """For an expression that stands as a statement."""
        if isinstance(term, tree.UnreadTerm):
            return True
        if not isinstance(term, tree.NameUse) or term.name in variables:
            return False
        callee = self._machine.finder.find(term.name, scope)
        if isinstance(callee, BuiltinCallee):
            return term.name in OPEN_ENDED
        return callee is None or isinstance(callee, HostCallee)


def _gives_ans(term: tree.Term, variables: set[str]) -> bool:
    return not isinstance(term, tree.NameUse) or term.name not in variables

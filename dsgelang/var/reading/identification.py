"""The lines of a VAR block that identify its shocks, and those that define variables from its series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from dsgelang.errors import InputError, Place, listing, nearest
from dsgelang.language.syntax import options, tree
from dsgelang.language.syntax.tree import Assignment, Call, Command, Expr, Labelled, Name
from dsgelang.var.identify.restrictions import LONG_RUN, Restricted, Restriction
from dsgelang.var.identify.schemes import Comovement, News, NewsMethod, Recursive
from dsgelang.var.linear_forms import Form, linear_form
from dsgelang.var.spec import Scheme

LONGEST_HORIZON = 1000
_NEWS_HORIZONS = {"max_share": 40, "barsky_sims": 40, "forni_gambetti_sala": 60, "kurmann_sims": 80}
SCHEMES = ("cholesky", "long_run", *_NEWS_HORIZONS, "crouzet_oh")
_EXAMPLES = "Write, for example, sales > 0, sales(+4) > 0, during(sales, 0, 4) > 0 or long_run(sales) = 0."


class Variables:
    """The series of a block and the variables defined from them, as forms over (horizon, series)."""

    def __init__(self, series: Sequence[str], parameters: Mapping[str, float]) -> None:
        self.series, self._parameters = series, parameters
        self._forms = {name: Form(0, {(0, index): 1.0}) for index, name in enumerate(series)}
        self.derived: dict[str, tuple[float, ...]] = {}

    def define(self, line: Assignment) -> None:
        if line.name in self._forms:
            remedy = "Give it another name. Formulas that make the series belong in the data block."
            raise InputError("duplicate", f"'{line.name}' is already a variable of this VAR.", line.place, remedy)
        form = self.form(line.value)
        if form.constant or not form.weights or any(horizon for horizon, _ in form.weights):
            message = f"'{line.name}' must be a weighted sum of the series at one date."
            raise InputError("var", message, line.place, "Write it like real_rate = rate - inflation.")
        self._forms[line.name] = form
        self.derived[line.name] = tuple(form.weights.get((0, index), 0.0) for index in range(len(self.series)))

    def index(self, name: str, place: Place | None) -> int:
        if name not in self.series:
            raise _unknown(name, self.series, place)
        return self.series.index(name)

    def known(self, name: str, place: Place | None) -> Form:
        if name not in self._forms:
            raise _unknown(name, list(self._forms), place)
        return self._forms[name]

    def form(self, expr: Expr) -> Form:
        return linear_form(expr, self._term)

    def horizon(self, expr: Expr) -> int:
        form = self.form(expr)
        if form.weights or form.constant not in range(LONGEST_HORIZON + 1):
            message = f"A horizon is a whole number of periods after the shock, from 0 to {LONGEST_HORIZON}."
            raise InputError("var", message, expr.place, _EXAMPLES)
        return int(form.constant)

    def at(self, form: Form, horizon: int, place: Place | None) -> Form:
        if any(own for own, _ in form.weights):
            raise InputError("var", "This response is given two horizons.", place, _EXAMPLES)
        return form.renamed(lambda term: (horizon, term[1]))

    def _term(self, node: Name | Call) -> Form:
        if isinstance(node, Name):
            is_parameter = node.name in self._parameters and node.name not in self._forms
            return Form(self._parameters[node.name]) if is_parameter else self.known(node.name, node.place)
        if not node.function.isidentifier() or len(node.arguments) != 1 or node.function in ("log", "exp", "abs"):
            raise InputError("var", "This is not a weighted sum of the series.", node.place, _EXAMPLES)
        if node.function == "long_run":
            return self.at(self.form(node.arguments[0]), LONG_RUN, node.place)
        return self.at(self.known(node.function, node.place), self.horizon(node.arguments[0]), node.place)


def _unknown(name: str, known: Sequence[str], place: Place | None) -> InputError:
    remedy = nearest(name, known) or f"Use one of {listing(known, 20)}."
    return InputError("undeclared", f"'{name}' is not a series of this VAR.", place, remedy)


def named_scheme(command: Command, variables: Variables) -> Scheme:
    """The scheme of a line such as `max_share(target = tfp) news;`."""
    series, shocks = variables.series, distinct_names(command)
    if command.name in ("cholesky", "long_run"):
        options.allow_only(command, ())
        _check_count(shocks, len(series), command.place)
        return Recursive(shocks or tuple(series), command.name == "long_run")
    if len(shocks) > 1 or len(series) < 2:
        message = f"'{command.name}' identifies one shock, in a VAR of several series."
        raise InputError("var", message, command.place, f"Name at most one: {command.name}(...) news;")
    if command.name == "crouzet_oh":
        return Comovement(shocks or ("news",), _comovement_order(command, variables))
    options.allow_only(command, ("target", "horizon"))
    target = variables.index(options.text(command, "target", series[0]), command.options.get("target", command).place)
    horizon = options.integer(command, "horizon", _NEWS_HORIZONS[command.name], 2, LONGEST_HORIZON)
    return News(shocks or ("news",), cast(NewsMethod, command.name), target, horizon)


def _comovement_order(command: Command, variables: Variables) -> tuple[int, ...]:
    roles = ("unmoved", "falls", "rises")
    options.allow_only(command, roles)
    order = tuple(variables.index(each.text, each.place) for role in roles if (each := command.options.get(role)))
    if len(variables.series) != 3 or len(set(order)) != 3:
        message = "'crouzet_oh' needs a VAR of three series, one for each of unmoved, falls and rises."
        remedy = "Write crouzet_oh(unmoved = a, falls = b, rises = c) news; or use restrictions such as news: c > 0;"
        raise InputError("var", message, command.place, remedy)
    return order


def distinct_names(command: Command) -> tuple[str, ...]:
    names = [each.name for each in command.names]
    for position, each in enumerate(command.names):
        if each.name in names[:position]:
            raise InputError("duplicate", f"'{each.name}' is listed twice.", each.place, "List it once.")
    return tuple(names)


def _check_count(shocks: Sequence[str], n: int, place: Place | None) -> None:
    if len(shocks) > n:
        message = f"A VAR of {n} series has only {n} shocks, and {len(shocks)} are named: {listing(shocks)}."
        raise InputError("var", message, place, "Check their spelling, or add series.")


def restricted_scheme(lines: Sequence[tuple[Labelled, str]], rotations: Command, variables: Variables) -> Restricted:
    """The scheme of lines such as `news: sales > 0;`, each with its text."""
    shocks = tuple(dict.fromkeys(line.label for line, _ in lines))
    _check_count(shocks, len(variables.series), lines[-1][0].place)
    restrictions = [
        Restriction(shocks.index(line.label), terms, is_zero, text, line.equation.place)
        for line, text in lines
        for terms, is_zero in _conditions(line, variables)
    ]
    options.allow_only(rotations, ("tries", "prior"))
    joint = options.choice(rotations, "prior", ("conditional", "joint"), "conditional") == "joint"
    scheme = Restricted(shocks, tuple(restrictions), options.integer(rotations, "tries", 10_000, 1, 10**7), joint)
    for rank, shock in enumerate(scheme.order, 1):
        _check_shock(scheme, shock, len(variables.series) - rank)
    return scheme


def _conditions(line: Labelled, variables: Variables) -> list[tuple[tuple[tuple[int, int, float], ...], bool]]:
    left, right, relation = line.equation.left, line.equation.right, "=="
    if isinstance(left, Call) and left.function in ("<", "<=", ">", ">=", "==") and right == tree.ZERO:
        relation, (left, right) = left.function, left.arguments
    elif right.place is None:
        raise InputError("var", "This restriction has no '=', '>' or '<'.", line.equation.place, _EXAMPLES)
    if isinstance(left, Call) and left.function == "during" and len(left.arguments) == 3:
        form = variables.form(tree.subtract(left.arguments[0], right))
        first, last = sorted(map(variables.horizon, left.arguments[1:]))
        forms = [variables.at(form, horizon, left.place) for horizon in range(first, last + 1)]
    else:
        forms = [variables.form(tree.subtract(left, right))]
    if forms[0].constant or not forms[0].weights:
        message = "A restriction compares responses with zero or with each other."
        raise InputError("var", message, line.equation.place, _EXAMPLES)
    sign = -1 if "<" in relation else 1
    return [
        (
            tuple(sorted((horizon, series, sign * weight) for (horizon, series), weight in form.weights.items())),
            relation == "==",
        )
        for form in forms
    ]


def _check_shock(scheme: Restricted, shock: int, most_zeros: int) -> None:
    name, zeros, signs = scheme.shocks[shock], scheme.of(shock, True), scheme.of(shock, False)
    for count, each in enumerate(zeros, 1):
        if _rank(zeros[:count]) < count:
            raise InputError("restrictions", f"'{each.text}' repeats the zeros before it.", each.place, "Remove it.")
    for each in signs:
        if _rank([*zeros, each]) == len(zeros):
            message = f"The restrictions cannot be met: '{each.text}' signs a response that is restricted to zero."
            raise InputError("restrictions", message, each.place, "Keep either the zero or the sign.")
    if len(zeros) > most_zeros:
        message = (
            f"The restrictions cannot be met: '{name}' has {len(zeros)} zeros, and the series and the other shocks "
            f"leave room for {most_zeros}."
        )
        remedy = "With n series, the shock with most zeros can have n - 1, the next n - 2, and so on."
        raise InputError("restrictions", message, zeros[-1].place, remedy)
    if not signs:
        message = f"Nothing tells '{name}' from its opposite, so its responses would average to zero."
        raise InputError("restrictions", message, zeros[-1].place, f"Give it a direction, as in {name}: SERIES > 0;")


def _rank(restrictions: Sequence[Restriction]) -> int:
    rows = [{term[:2]: term[2] for term in each.terms} for each in restrictions]
    columns = {term for row in rows for term in row}
    return int(np.linalg.matrix_rank([[row.get(term, 0) for term in columns] for row in rows]))

"""The lines of a VAR block that identify its shocks: one named scheme, or any number of restrictions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from dsgelang.errors import InputError, Place, listing
from dsgelang.language.syntax import options, tree
from dsgelang.language.syntax.tree import Call, Command, Expr, Labelled
from dsgelang.var.identify.restrictions import Restricted, Restriction
from dsgelang.var.identify.schemes import Comovement, News, NewsMethod, Recursive
from dsgelang.var.reading.lines import BlockLines, RestrictionLine, distinct_names, place_of_option
from dsgelang.var.reading.variables import EXAMPLES, LONGEST_HORIZON, ResponseSum, VarVariables, at_horizon
from dsgelang.var.spec import Scheme

_NEWS_HORIZONS = {"max_share": 40, "barsky_sims": 40, "forni_gambetti_sala": 60, "kurmann_sims": 80}
SCHEMES = ("cholesky", "long_run", *_NEWS_HORIZONS, "crouzet_oh")


def read_scheme(lines: BlockLines, variables: VarVariables) -> Scheme | None:
    """How the block identifies its shocks, if it does."""
    named = [command for name, command in lines.commands.items() if name in SCHEMES]
    if len(named) > 1 or (named and lines.restrictions):
        remedy = "Keep one, or choose between them with @#if."
        raise InputError("var", "The shocks are identified in more than one way.", named[-1].place, remedy)
    rotations = lines.command("rotations", ("tries", "prior"))
    if lines.restrictions:
        scheme = _restricted_scheme(lines.restrictions, rotations, variables)
        if scheme.joint and lines.header.name != "bvar":
            message = "Only a bvar offers the joint prior on rotations."
            raise InputError("var", message, rotations.place, "Remove the option.")
        return scheme
    if "rotations" in lines.commands:
        raise InputError("var", "'rotations' needs zero or sign restrictions.", rotations.place, "Remove it.")
    return _named_scheme(named[0], variables) if named else None


def _named_scheme(command: Command, variables: VarVariables) -> Scheme:
    """The scheme of a line such as `max_share(target = tfp) news;`."""
    series = variables.series
    shocks = distinct_names(command)
    if command.name in ("cholesky", "long_run"):
        options.allow_only(command, ())
        _check_count(shocks, len(series), command.place)
        return Recursive(shocks or tuple(series), in_long_run=command.name == "long_run")

    if len(shocks) > 1 or len(series) < 2:
        message = f"'{command.name}' identifies one shock, in a VAR of several series."
        raise InputError("var", message, command.place, f"Name at most one: {command.name}(...) news;")
    if not shocks:
        shocks = ("news",)
    if command.name == "crouzet_oh":
        return Comovement(shocks, _comovement_order(command, variables))
    options.allow_only(command, ("target", "horizon"))
    target = variables.index(options.text(command, "target", series[0]), place_of_option(command, "target"))
    horizon = options.integer(command, "horizon", _NEWS_HORIZONS[command.name], 2, LONGEST_HORIZON)
    return News(shocks, cast(NewsMethod, command.name), target, horizon)


def _comovement_order(command: Command, variables: VarVariables) -> tuple[int, ...]:
    """The positions of the series that is unmoved, that falls and that rises."""
    roles = ("unmoved", "falls", "rises")
    options.allow_only(command, roles)
    given = [command.options[role] for role in roles if role in command.options]
    order = tuple(variables.index(option.text, option.place) for option in given)
    if len(variables.series) != 3 or len(set(order)) != 3:
        message = "'crouzet_oh' needs a VAR of three series, one for each of unmoved, falls and rises."
        remedy = "Write crouzet_oh(unmoved = a, falls = b, rises = c) news; or use restrictions such as news: c > 0;"
        raise InputError("var", message, command.place, remedy)
    return order


def _check_count(shocks: Sequence[str], n: int, place: Place | None) -> None:
    if len(shocks) > n:
        message = f"A VAR of {n} series has only {n} shocks, and {len(shocks)} are named: {listing(shocks)}."
        raise InputError("var", message, place, "Check their spelling, or add series.")


def _restricted_scheme(lines: Sequence[RestrictionLine], rotations: Command, variables: VarVariables) -> Restricted:
    """The scheme of lines such as `news: sales > 0;`."""
    n = len(variables.series)
    shocks = tuple(dict.fromkeys(line.parsed.label for line in lines))
    _check_count(shocks, n, lines[-1].parsed.place)
    restrictions = []
    for line in lines:
        restrictions += _restrictions(line, shocks.index(line.parsed.label), variables)
    prior = options.choice(rotations, "prior", ("conditional", "joint"), "conditional")
    tries = options.integer(rotations, "tries", 10_000, 1, 10**7)
    scheme = Restricted(shocks, tuple(restrictions), tries, joint=prior == "joint")
    for rank, shock in enumerate(scheme.order, 1):
        _check_shock(scheme, shock, most_zeros=n - rank)
    return scheme


def _restrictions(line: RestrictionLine, shock: int, variables: VarVariables) -> list[Restriction]:
    """One for each horizon that the line restricts."""
    place = line.parsed.equation.place
    left, relation, right = _comparison(line.parsed)
    differences = _differences(left, right, variables)
    if differences[0].constant or not differences[0].weights:
        raise InputError("var", "A restriction compares responses with zero or with each other.", place, EXAMPLES)
    sign = -1 if relation in ("<", "<=") else 1
    restrictions = []
    for difference in differences:
        terms = sorted((horizon, series, sign * weight) for (horizon, series), weight in difference.weights.items())
        restrictions.append(Restriction(shock, tuple(terms), is_zero=relation == "==", text=line.text, place=place))
    return restrictions


def _comparison(line: Labelled) -> tuple[Expr, str, Expr]:
    """The left side, the operator and the right side. The parser reads `a > b` as the equation `(a > b) = 0`."""
    left = line.equation.left
    right = line.equation.right
    if isinstance(left, Call) and left.function in ("<", "<=", ">", ">=", "==") and right == tree.ZERO:
        return left.arguments[0], left.function, left.arguments[1]
    if right.place is None:  # the zero was not written
        raise InputError("var", "This restriction has no '=', '>' or '<'.", line.equation.place, EXAMPLES)
    return left, "==", right


def _differences(left: Expr, right: Expr, variables: VarVariables) -> list[ResponseSum]:
    """left - right, once, or at each horizon of a `during(x, first, last)`."""
    if isinstance(left, Call) and left.function == "during" and len(left.arguments) == 3:
        response, *ends = left.arguments
        difference = variables.form(tree.subtract(response, right))
        first, last = sorted(variables.horizon(end) for end in ends)
        return [at_horizon(difference, horizon, left.place) for horizon in range(first, last + 1)]
    return [variables.form(tree.subtract(left, right))]


def _check_shock(scheme: Restricted, shock: int, most_zeros: int) -> None:
    """Refuse the restrictions that no reduced form could meet, and those that identify nothing."""
    name = scheme.shocks[shock]
    zeros = scheme.zeros_of(shock)
    signs = scheme.signs_of(shock)
    for count, zero in enumerate(zeros, 1):
        if _rank(zeros[:count]) < count:
            raise InputError("restrictions", f"'{zero.text}' repeats the zeros before it.", zero.place, "Remove it.")
    for sign in signs:
        if _rank([*zeros, sign]) == len(zeros):
            message = f"The restrictions cannot be met: '{sign.text}' signs a response that is restricted to zero."
            raise InputError("restrictions", message, sign.place, "Keep either the zero or the sign.")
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
    """How many of the weighted sums of responses are linearly independent."""
    rows = []
    for restriction in restrictions:
        rows.append({(horizon, series): weight for horizon, series, weight in restriction.terms})
    columns = {response for row in rows for response in row}
    matrix = [[row.get(response, 0) for response in columns] for row in rows]
    return int(np.linalg.matrix_rank(matrix))

"""Tells which variables of a model are logarithms, and which logarithms cancel in its steady state."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Expr, Name, add, call, multiply, rewrite, walk
from dsgelang.symbolic.algebra.tidy import signed_terms


def logarithms(spec: ModelSpec) -> set[str]:
    """The variables that appear only as `exp(x)`, and so are logarithms already."""
    expressions = [*(each.residual for each in spec.equations), *(each.value for each in spec.locals)]
    uses: Counter[str] = Counter()
    uses_in_exp: Counter[str] = Counter()
    for expr in expressions:
        for node in walk(expr):
            match node:
                case Name(name):
                    uses[name] += 1
                case Call("exp", (Name(name),)):
                    uses_in_exp[name] += 1
    return {name for name in spec.variables if uses[name] == uses_in_exp[name]}


class _LogTerm(NamedTuple):
    """`factors * log(argument)`, or minus that, without dates."""

    is_subtracted: bool
    factors: tuple[Expr, ...]
    argument: Expr


def without_log_differences(expr: Expr) -> Expr:
    """For the steady state: a*log(x) - a*log(x(-1)) is dropped, and a*log(x) - a*log(y) becomes a*log(x/y)."""
    logs = [node for node in walk(expr) if isinstance(node, Call) and node.function == "log"]
    return rewrite(expr, _with_logs_joined) if len(logs) > 1 else expr


def _with_logs_joined(node: Expr) -> Expr:
    if not isinstance(node, Call) or node.function != "+":
        return node
    terms = dict(enumerate(signed_terms(node)))
    logs = {index: log for index, term in terms.items() if (log := _as_log_term(term))}
    added = [index for index, log in logs.items() if not log.is_subtracted]
    subtracted = [index for index, log in logs.items() if log.is_subtracted]
    pairs = [(top, bottom) for top in added for bottom in subtracted if logs[top].factors == logs[bottom].factors]
    if not pairs:
        return node
    equal_ones_first = sorted(pairs, key=lambda pair: logs[pair[0]].argument != logs[pair[1]].argument)
    for top, bottom in equal_ones_first:
        if top not in logs or bottom not in logs:
            continue
        above = logs.pop(top)
        below = logs.pop(bottom)
        del terms[bottom]
        if above.argument == below.argument:
            del terms[top]
        else:
            terms[top] = multiply(*above.factors, call("log", call("/", above.argument, below.argument)))
    return add(*terms.values())


def _as_log_term(term: Expr) -> _LogTerm | None:
    match term:
        case Call("neg", (inner,)) if found := _as_log_term(inner):
            return found._replace(is_subtracted=not found.is_subtracted)
        case Call("log", (argument,)):
            return _LogTerm(False, (), _undated(argument))
        case Call("*", (*factors, Call("log", (argument,)))) | Call("*", (Call("log", (argument,)), *factors)):
            return _LogTerm(False, tuple(map(_undated, factors)), _undated(argument))
    return None


def _undated(expr: Expr) -> Expr:
    def undated(node: Expr) -> Expr:
        match node:
            case Name(name):
                return Name(name)
            case Call("steady_state", (inner,)):
                return inner
        return node

    return rewrite(expr, undated)

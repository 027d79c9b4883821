"""The variables of a VAR block: its series, those defined from them, and expressions in their responses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from dsgelang.errors import InputError, Place, listing, nearest
from dsgelang.language.syntax.tree import Assignment, Call, Expr, Name
from dsgelang.var.identify.restrictions import LONG_RUN
from dsgelang.var.reading.linear_forms import Form, linear_form

LONGEST_HORIZON = 1000
EXAMPLES = "Write, for example, sales > 0, sales(+4) > 0, during(sales, 0, 4) > 0 or long_run(sales) = 0."

# A weighted sum of responses, each named by its horizon and by the position of its series.
ResponseSum: TypeAlias = Form[tuple[int, int]]


class VarVariables:
    """The series of a block, and in `derived` the weights on them of each variable that the block defines."""

    def __init__(self, series: Sequence[str], parameters: Mapping[str, float]) -> None:
        self.series = series
        self.derived: dict[str, tuple[float, ...]] = {}
        self._parameters = parameters
        self._forms: dict[str, ResponseSum] = {name: Form(0, {(0, index): 1.0}) for index, name in enumerate(series)}

    def define(self, line: Assignment) -> None:
        """Add the variable of a line such as `real_rate = rate - inflation;`."""
        if line.name in self._forms:
            remedy = "Give it another name. Formulas that make the series belong in the data block."
            raise InputError("duplicate", f"'{line.name}' is already a variable of this VAR.", line.place, remedy)
        form = self.form(line.value)
        if form.constant or not form.weights or _has_horizon(form):
            message = f"'{line.name}' must be a weighted sum of the series at one date."
            raise InputError("var", message, line.place, "Write it like real_rate = rate - inflation.")
        self._forms[line.name] = form
        self.derived[line.name] = tuple(form.weights.get((0, index), 0.0) for index in range(len(self.series)))

    def index(self, name: str, place: Place | None) -> int:
        """The position of a series."""
        if name not in self.series:
            raise _unknown(name, self.series, place)
        return self.series.index(name)

    def known(self, name: str, place: Place | None) -> ResponseSum:
        """The response on impact of a series or of a derived variable."""
        if name not in self._forms:
            raise _unknown(name, list(self._forms), place)
        return self._forms[name]

    def form(self, expr: Expr) -> ResponseSum:
        return linear_form(expr, self._term)

    def horizon(self, expr: Expr) -> int:
        form = self.form(expr)
        if form.weights or form.constant not in range(LONGEST_HORIZON + 1):
            message = f"A horizon is a whole number of periods after the shock, from 0 to {LONGEST_HORIZON}."
            raise InputError("var", message, expr.place, EXAMPLES)
        return int(form.constant)

    def _term(self, node: Name | Call) -> ResponseSum:
        """A parameter, `x`, `x(+4)` or `long_run(...)`."""
        if isinstance(node, Name):
            if node.name in self._parameters and node.name not in self._forms:
                return Form(self._parameters[node.name])
            return self.known(node.name, node.place)
        if not node.function.isidentifier() or len(node.arguments) != 1 or node.function in ("log", "exp", "abs"):
            raise InputError("var", "This is not a weighted sum of the series.", node.place, EXAMPLES)
        (argument,) = node.arguments
        if node.function == "long_run":
            return at_horizon(self.form(argument), LONG_RUN, node.place)
        return at_horizon(self.known(node.function, node.place), self.horizon(argument), node.place)


def at_horizon(form: ResponseSum, horizon: int, place: Place | None) -> ResponseSum:
    """A sum of responses on impact, moved to `horizon`."""
    if _has_horizon(form):
        raise InputError("var", "This response is given two horizons.", place, EXAMPLES)
    return Form(form.constant, {(horizon, series): weight for (_, series), weight in form.weights.items()})


def _has_horizon(form: ResponseSum) -> bool:
    return any(horizon != 0 for horizon, _ in form.weights)


def _unknown(name: str, known: Sequence[str], place: Place | None) -> InputError:
    remedy = nearest(name, known) or f"Use one of {listing(known, 20)}."
    return InputError("undeclared", f"'{name}' is not a series of this VAR.", place, remedy)

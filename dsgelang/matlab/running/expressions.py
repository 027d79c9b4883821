"""Turn the tree of an expression into a Python function of the frame. Real numbers take a short way."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dsgelang.errors import Place
from dsgelang.matlab import limits
from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.limits import Holder
from dsgelang.matlab.operations import concatenation, indexing, operators
from dsgelang.matlab.running.frame import Callee, Frame, Scope
from dsgelang.matlab.running.machine import BuiltinCallee, HostCallee, Machine, PlotCallee
from dsgelang.matlab.running.omissions import reason_for
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.tree import Access, Subscript, Term
from dsgelang.matlab.values import CellArray, Handle, MatlabError, Unknown, UnsupportedMatlabError, Value, shape_of

OneValue = Callable[[Frame], Value]
# Given the number of outputs that is wanted.
SomeValues = Callable[[Frame, int], list[Value]]
# Given the value that `end` refers to, or None in the arguments of a function.
Arguments = Callable[[Frame, Value | None], list[Value]]

COMPARISONS = frozenset(["==", "~=", "<", "<=", ">", ">="])
_ON_REALS: dict[str, Callable[[float, float], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    ".*": operator.mul,
    "/": operator.truediv,
    "./": operator.truediv,
    "^": math.pow,
    ".^": math.pow,
    "==": operator.eq,
    "~=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OF_ONE_REAL: dict[str, Callable[[float], Value]] = {
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "abs": abs,
    "isnan": math.isnan,
}


def _first(values: list[Value]) -> Value:
    if not values:
        raise MatlabError("a value is needed here, and the expression gives none", "MATLAB:maxlhs")
    return values[0]


def term_steps(terms: Iterable[Term]) -> int:
    """The work of computing these terms on real numbers."""
    return limits.TERM_STEPS * sum(1 for term in terms for _ in tree.subterms(term))


def _may_be_list(term: Term) -> bool:
    if not isinstance(term, tree.NameUse | tree.IndexedTerm):
        return False
    return any(subscript.access is not Access.PARENTHESES for subscript in term.subscripts)


def _has_own_end(term: Term) -> bool:
    """Whether an `end` in it stands outside all of its subscripts."""
    parts = list(tree.subterms(term))
    subscripted = [each for each in parts if isinstance(each, tree.NameUse | tree.IndexedTerm)]
    inner = {id(within) for each in subscripted for within in tree.subterms(each)}
    return any(isinstance(each, tree.EndIndex) and id(each) not in inner for each in parts)


class _CallSite:
    """Remembers the function that a name stands for."""

    def __init__(self, name: str, machine: Machine, scope: Scope) -> None:
        self._name = name
        self._machine = machine
        self._scope = scope
        self._version = -1
        self._callee: Callee | None = None

    def callee(self) -> Callee:
        if self._version != self._machine.sandbox.version:
            self._callee = self._machine.finder.find(self._name, self._scope)
            self._version = self._machine.sandbox.version
        if self._callee is None:
            raise UnsupportedMatlabError(f"a function or variable called '{self._name}'")
        return self._callee


def named_handle(name: str, machine: Machine, scope: Scope) -> Handle:
    site = _CallSite(name, machine, scope)
    return Handle(name, lambda arguments, nargout: site.callee().invoke(list(arguments), nargout, machine.place))


class _Closure(Holder):
    """An anonymous function, with the values that its variables had when it was made."""

    def __init__(
        self, term: tree.AnonymousFunction, body: SomeValues, steps: int, maker: Frame, machine: Machine
    ) -> None:
        self.captured: dict[str, Value] = {}
        self._parameters = term.parameters
        self._body = body
        self._steps = steps
        self._scope = maker.scope
        self._machine = machine

    def held(self) -> Iterable[object]:
        return [self.captured]

    def call(self, arguments: Sequence[Value], nargout: int) -> list[Value]:
        machine = self._machine
        machine.allowance.spend(self._steps)
        frame = Frame(self.captured | bound_arguments(self._parameters, arguments), self._scope, machine.frame)
        frame.nargin = len(arguments)
        return machine.within(frame, lambda inner: self._body(inner, nargout))


def bound_arguments(parameters: Sequence[str], arguments: Sequence[Value]) -> dict[str, Value]:
    variables = dict(zip(parameters, arguments, strict=False))
    if parameters and parameters[-1] == "varargin":
        rest = arguments[len(parameters) - 1 :]
        variables["varargin"] = CellArray.of(rest, (1, len(rest)) if rest else (0, 0))
    elif len(arguments) > len(parameters):
        raise MatlabError("the function is given too many arguments", "MATLAB:TooManyInputs")
    return variables


class ExpressionCompiler:
    """For the expressions of the statement at `place`."""

    def __init__(self, machine: Machine, scope: Scope, place: Place | None) -> None:
        self._machine = machine
        self._allowance = machine.allowance
        self._scope = scope
        self._place = place
        self._separate_arguments: dict[int, Arguments] = {}

    def one(self, term: Term) -> OneValue:
        match term:
            case tree.LiteralValue(literal):
                value: Value = np.array([[literal]]) if isinstance(literal, complex) else literal
                return lambda frame: value
            case tree.NameUse():
                return self._name(term)
            case tree.IndexedTerm():
                values = self.some(term)
                return lambda frame: _first(values(frame, 1))
            case tree.BinaryOperation("&&" | "||"):
                return self._short_circuit(term)
            case tree.BinaryOperation(symbol) if symbol in COMPARISONS:
                return self._comparison(term)
            case tree.BinaryOperation():
                return self._binary(term)
            case tree.UnaryOperation():
                return self._unary(term)
            case tree.ColonRange():
                start, step, stop = map(self.one, (term.start, term.step, term.stop))
                return lambda frame: operators.colon_range(start(frame), step(frame), stop(frame), self._allowance)
            case tree.Brackets():
                return self._brackets(term)
            case tree.AnonymousFunction():
                return self._anonymous(term)
            case tree.NamedHandle(name):
                handle = named_handle(name, self._machine, self._scope)
                return lambda frame: handle
            case tree.EndIndex():
                return _end
        what = term.what if isinstance(term, tree.UnreadTerm) else "'~' as a value"

        def refuse(frame: Frame) -> Value:
            raise UnsupportedMatlabError(what)

        return refuse

    def some(self, term: Term) -> SomeValues:
        """The outputs of a call, or the elements of a comma-separated list."""
        if isinstance(term, tree.NameUse):
            return self._variable_or_call(term)
        if isinstance(term, tree.IndexedTerm):
            base = self.one(term.base)
            follow = self._follower(term.subscripts, "")
            return lambda frame, nargout: follow(frame, base(frame), 0, nargout)
        value = self.one(term)
        return lambda frame, nargout: [value(frame)]

    def condition(self, term: Term) -> Callable[[Frame], bool]:
        """In a condition, `|` and `&` stop early too, if their left is one element."""
        allowance = self._allowance
        if isinstance(term, tree.UnaryOperation) and term.operator == "(":
            return self.condition(term.operand)
        value = self._lazy_logic(term)
        return lambda frame: operators.is_true(value(frame), allowance)

    def _lazy_logic(self, term: Term) -> OneValue:
        if not isinstance(term, tree.BinaryOperation) or term.operator not in ("|", "&"):
            return self.one(term)
        symbol = term.operator
        left = self._lazy_logic(term.left)
        right = self._lazy_logic(term.right)
        deciding = symbol == "|"

        def compute(frame: Frame) -> Value:
            first = left(frame)
            if isinstance(first, bool | float) and operators.is_true(first, self._allowance) == deciding:
                return deciding
            second = right(frame)
            if type(first) is bool and type(second) is bool:
                return second
            return operators.binary(symbol, first, second, self._allowance)

        return compute

    def arguments(self, terms: Sequence[Term]) -> Arguments:
        parts = [(self.some(term), None) if _may_be_list(term) else (None, self.one(term)) for term in terms]
        has_end = any(isinstance(each, tree.EndIndex) for term in terms for each in tree.subterms(term))

        def compute(frame: Frame, indexed: Value | None) -> list[Value]:
            values: list[Value] = []
            for some, one in parts:
                if one is not None:
                    values.append(one(frame))
                elif some is not None:
                    values += some(frame, 1)
                    self._allowance.check_size(limits.ITEM_ELEMENTS * len(values))
            return values

        def compute_for_handle(frame: Frame) -> list[Value]:
            """As in f(x(end)), where it belongs to the inner subscript."""
            if any(map(_has_own_end, terms)):
                raise UnsupportedMatlabError("'end' among the arguments of a function handle")
            outer = frame.indexed
            frame.indexed = None
            try:
                return compute(frame, None)
            finally:
                frame.indexed = outer

        def compute_with_end(frame: Frame, indexed: Value | None) -> list[Value]:
            if indexed is None:
                return compute(frame, None)
            if isinstance(indexed, Unknown):
                raise UnknownValueError(indexed.reason)
            if isinstance(indexed, Handle):
                return compute_for_handle(frame)
            outer = frame.indexed
            values: list[Value] = []
            try:
                for position, (some, one) in enumerate(parts):
                    frame.indexed = (shape_of(indexed), len(values), len(values) + len(parts) - position)
                    if one is not None:
                        values.append(one(frame))
                    elif some is not None:
                        values += some(frame, 1)
            finally:
                frame.indexed = outer
            self._allowance.steps -= 4000
            return values

        return compute_with_end if has_end else compute

    def _name(self, term: tree.NameUse) -> OneValue:
        name = term.name
        values = self._variable_or_call(term)
        subscripts = term.subscripts

        def variable(frame: Frame) -> Value:
            value = frame.variables.get(name)
            if value is None:
                return _first(values(frame, 1))
            return value

        if not subscripts:
            return variable
        return lambda frame: _first(values(frame, 1))

    def _variable_or_call(self, term: tree.NameUse) -> SomeValues:
        name = term.name
        place = self._place
        site = _CallSite(name, self._machine, self._scope)
        subscripts = term.subscripts
        compiled = [self.arguments(subscript.arguments) for subscript in subscripts]
        follow = self._follower(subscripts, name, compiled)
        has_arguments = bool(subscripts) and subscripts[0].access is Access.PARENTHESES
        used = 1 if has_arguments else 0
        is_last = used == len(subscripts)
        of_one_real = _OF_ONE_REAL.get(name)

        def compute(frame: Frame, nargout: int) -> list[Value]:
            value = frame.variables.get(name)
            if value is not None:
                return follow(frame, value, 0, nargout)
            if name in frame.links:
                self._allowance.steps -= 500
                return follow(frame, frame.links[name].read(), 0, nargout)
            callee = site.callee()
            arguments: list[Value] = []
            if has_arguments and type(callee) is not PlotCallee:
                if type(callee) is HostCallee and callee.builtin.takes_unknown:
                    arguments = self._arguments_or_unknown(subscripts[0].arguments, frame)
                else:
                    arguments = compiled[0](frame, None)
            if not is_last:
                return follow(frame, _first(callee.invoke(arguments, 1, place)), used, nargout)
            if of_one_real and type(callee) is BuiltinCallee and len(arguments) == 1 and type(arguments[0]) is float:
                self._allowance.steps -= 700
                try:
                    return [of_one_real(arguments[0])]
                except (ValueError, OverflowError):
                    pass
            return callee.invoke(arguments, nargout, place)

        return compute

    def _arguments_or_unknown(self, terms: Sequence[Term], frame: Frame) -> list[Value]:
        """For a function such as `set_param_value`, which can be told why an argument has no value."""
        values: list[Value] = []
        for term in terms:
            if id(term) not in self._separate_arguments:
                self._separate_arguments[id(term)] = self.arguments([term])
            try:
                values += self._separate_arguments[id(term)](frame, None)
            except (UnsupportedMatlabError, UnknownValueError) as failure:
                values.append(Unknown(reason_for(failure, self._place)))
        return values

    def _follower(
        self, subscripts: Sequence[Subscript], name: str, compiled: Sequence[Arguments] | None = None
    ) -> Callable[[Frame, Value, int, int], list[Value]]:
        """A function that applies the subscripts to a value, from a given one onwards."""
        machine = self._machine
        allowance = self._allowance
        place = self._place
        arguments = compiled or [self.arguments(subscript.arguments) for subscript in subscripts]
        accesses = [subscript.access for subscript in subscripts]
        count = len(subscripts)
        is_shared = name in machine.host.shared_names

        def follow(frame: Frame, value: Value, start: int, nargout: int) -> list[Value]:
            values = [value]
            for position in range(start, count):
                if len(values) != 1:
                    raise MatlabError(f"a list of {len(values)} values cannot be indexed")
                value = values[0]
                if type(value) is Unknown:
                    raise UnknownValueError(value.reason)
                allowance.steps -= 800
                access = accesses[position]
                if access is Access.FIELD:
                    field = indexing.field_name(_first(arguments[position](frame, None)))
                    try:
                        values = indexing.field_values(value, field, allowance)
                    except indexing.MissingFieldError:
                        if is_shared:
                            raise UnsupportedMatlabError(f"the field '{field}' of {name}") from None
                        raise
                elif access is Access.BRACES:
                    values = indexing.contents(value, arguments[position](frame, value), allowance)
                elif type(value) is Handle:
                    given = arguments[position](frame, value)
                    machine.place = place
                    values = value.call(given, nargout if position == count - 1 else 1)
                else:
                    values = [indexing.select(value, arguments[position](frame, value), allowance)]
            return values

        return follow

    def _binary(self, term: tree.BinaryOperation) -> OneValue:
        symbol = term.operator
        left = self.one(term.left)
        right = self.one(term.right)
        allowance = self._allowance
        on_reals = _ON_REALS.get(symbol)

        def compute(frame: Frame) -> Value:
            first = left(frame)
            second = right(frame)
            if type(first) is float and type(second) is float and on_reals is not None:
                try:
                    return on_reals(first, second)
                except (ArithmeticError, ValueError):
                    pass
            return operators.binary(symbol, first, second, allowance)

        return compute

    def _comparison(self, term: tree.BinaryOperation) -> OneValue:
        symbol = term.operator
        left = self.one(term.left)
        right = self.one(term.right)
        machine = self._machine
        on_reals = _ON_REALS[symbol]

        def compare(frame: Frame) -> Value:
            first = left(frame)
            second = right(frame)
            if type(first) is float and type(second) is float:
                outcome = on_reals(first, second)
            else:
                outcome = operators.binary(symbol, first, second, machine.allowance)
            if machine.loops.watched:
                machine.loops.note_sides(compare, first, second)
            return outcome

        return compare

    def _short_circuit(self, term: tree.BinaryOperation) -> OneValue:
        left = self.one(term.left)
        right = self.one(term.right)
        allowance = self._allowance
        if term.operator == "&&":
            return lambda frame: (
                operators.is_true(left(frame), allowance) and operators.is_true(right(frame), allowance)
            )
        return lambda frame: operators.is_true(left(frame), allowance) or operators.is_true(right(frame), allowance)

    def _unary(self, term: tree.UnaryOperation) -> OneValue:
        symbol = term.operator
        operand = self.one(term.operand)
        if symbol == "(":
            return operand

        def compute(frame: Frame) -> Value:
            value = operand(frame)
            if type(value) is float and symbol != "~":
                return -value if symbol == "-" else value
            return operators.unary(symbol, value, self._allowance)

        return compute

    def _brackets(self, term: tree.Brackets) -> OneValue:
        rows = [self.arguments(row) for row in term.rows]
        join = concatenation.cell_of if term.is_cell else concatenation.matrix_of

        def compute(frame: Frame) -> Value:
            values = []
            for row in rows:
                values.append(row(frame, None))
            return join(values, self._allowance)

        return compute

    def _anonymous(self, term: tree.AnonymousFunction) -> OneValue:
        body = self.some(term.body)
        steps = limits.CALL_STEPS + term_steps([term.body])
        names = {each.name for each in tree.subterms(term.body) if isinstance(each, tree.NameUse)}
        names.difference_update(term.parameters)

        def make(frame: Frame) -> Value:
            self._allowance.spend(limits.CALL_STEPS)
            self._allowance.reserve(3 * limits.ITEM_ELEMENTS + 5 * len(names))
            closure = _Closure(term, body, steps, frame, self._machine)
            for name in names:
                value = frame.read(name)
                if value is not None:
                    closure.captured[name] = value
            return Handle(term.text, closure.call)

        return make


def _end(frame: Frame) -> Value:
    if frame.indexed is None:
        raise MatlabError("'end' stands outside any subscript of a variable")
    shape, position, count = frame.indexed
    return float(indexing.folded(shape, count)[position])

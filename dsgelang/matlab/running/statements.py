"""Turn the tree of statements into a Python function of the frame, which returns the jump that ended it, if any."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

from dsgelang.errors import Place
from dsgelang.matlab import limits
from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.limits import MatlabLimitError
from dsgelang.matlab.operations import indexing, operators
from dsgelang.matlab.operations.grids import grid_of
from dsgelang.matlab.running.expressions import COMPARISONS, ExpressionCompiler, term_steps
from dsgelang.matlab.running.frame import Frame, Link, PinnedLink, Scope
from dsgelang.matlab.running.machine import Machine
from dsgelang.matlab.running.omissions import FAILURES, reason_for
from dsgelang.matlab.running.recovery import FailureHandler, UndecidedJumpError
from dsgelang.matlab.running.targets import AssignedPart
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.tree import Access, Body, Instruction, Jump, Term
from dsgelang.matlab.values import CellArray, MatlabError, Unknown, UnsupportedMatlabError, Value, shape_of

Action = Callable[[Frame], Jump | None]
_INTERRUPTIONS = (*FAILURES, UndecidedJumpError)
_STATEMENT_STEPS = 300


def exception_value(error: MatlabError) -> Value:
    """What `catch` gives: an MException, held as a struct."""
    place = error.place or Place("", 0)
    stack: Value = {"file": place.file, "name": "", "line": float(place.line)}
    return {"message": error.message, "identifier": error.identifier, "stack": stack}


def _is_deletion(statement: tree.AssignStatement) -> bool:
    target = statement.targets[0]
    if target is None or not target.subscripts or target.subscripts[-1].access is not Access.PARENTHESES:
        return False
    return statement.value in (tree.Brackets((), is_cell=False), tree.LiteralValue(""))


def _matches(subject: Value, case: Value) -> bool:
    if isinstance(case, CellArray):
        return any(_matches(subject, each) for each in case.flat())
    numbers = grid_of(case)
    if isinstance(subject, str) or isinstance(case, str):
        return isinstance(subject, str) and isinstance(case, str) and subject == case
    own = grid_of(subject)
    if own.dtype == object or own.size > 1 or numbers.size > 1:
        raise UnsupportedMatlabError("'switch' on anything but a number or a text")
    return own.tolist() == numbers.tolist()


class StatementCompiler:
    def __init__(self, machine: Machine, scope: Scope) -> None:
        self._machine = machine
        self._allowance = machine.allowance
        self._scope = scope
        self._failures = FailureHandler(machine, scope)

    def block(self, body: Body) -> Action:
        compiled = []
        steps = 2 * _STATEMENT_STEPS
        for statement in body:
            parts: list[AssignedPart] = []
            compiled.append((self._statement(statement, parts), statement, parts))
            steps += _STATEMENT_STEPS + term_steps(tree.terms_of(statement))
        allowance = self._allowance
        failures = self._failures

        def run(frame: Frame) -> Jump | None:
            allowance.spend(steps)
            for action, statement, parts in compiled:
                try:
                    try:
                        jump = action(frame)
                    except _INTERRUPTIONS as failure:
                        failures.after(failure, statement, parts, frame)
                        continue
                except MatlabLimitError as error:
                    error.place = error.place or statement.place
                    raise
                except RecursionError:
                    raise MatlabLimitError("depth for expressions and values", statement.place) from None
                except MemoryError:
                    raise MatlabLimitError("this machine's memory", statement.place) from None
                if jump is not None:
                    return jump
            return None

        return run

    def _statement(self, statement: Instruction, parts: list[AssignedPart]) -> Action:
        """The left of an assignment is also added to `parts`."""
        compiler = ExpressionCompiler(self._machine, self._scope, statement.place)
        match statement:
            case tree.AssignStatement():
                return self._assignment(statement, compiler, parts)
            case tree.ExpressionStatement():
                return self._expression(statement, compiler)
            case tree.IfStatement():
                return self._if(statement, compiler)
            case tree.SwitchStatement():
                return self._switch(statement, compiler)
            case tree.ForStatement():
                return self._for(statement, compiler)
            case tree.WhileStatement():
                return self._while(statement, compiler)
            case tree.TryStatement():
                return self._try(statement)
            case tree.DeclareStatement():
                return self._declaration(statement, compiler)
        jump = statement.jump
        return lambda frame: jump

    def _show(self, name: str, value: Value | None, place: Place) -> None:
        machine = self._machine
        assert value is not None
        unknown = machine.first_unknown([value])
        if unknown is not None:
            machine.omissions.skip_statement(place, unknown.reason)
            return
        if isinstance(value, str):
            machine.sandbox.print(f"{name} = {value}\n")
            return
        rows, *others = shape_of(value)
        if rows == 0 or 0 in others:
            empty = "{}" if isinstance(value, CellArray) else "[]"
            machine.sandbox.print(f"{name} = {empty}({'x'.join(map(str, shape_of(value)))})\n")
            return
        if isinstance(value, float | bool):
            machine.sandbox.print(f"{name} = {_short_number(float(value))}\n")
            return
        machine.sandbox.print(f"{name} =\n")
        machine.place = place
        try:
            machine.call("disp", [value], 0)
        except UnsupportedMatlabError as failure:
            machine.omissions.skip_statement(place, reason_for(failure, place))

    def _assignment(
        self, statement: tree.AssignStatement, compiler: ExpressionCompiler, parts: list[AssignedPart]
    ) -> Action:
        place = statement.place
        targets = [AssignedPart(each, compiler, self._machine, place) if each else None for each in statement.targets]
        parts += [each for each in targets if each is not None]
        if statement.bracketed or not parts:
            action = self._multiple_assignment(statement, compiler, targets)
        else:
            action = self._single_assignment(statement, compiler, parts[0])
        if not statement.shown:
            return action

        def assign_and_show(frame: Frame) -> None:
            action(frame)
            for part in parts:
                self._show(part.name, frame.read(part.name), place)

        return assign_and_show

    def _single_assignment(
        self, statement: tree.AssignStatement, compiler: ExpressionCompiler, part: AssignedPart
    ) -> Action:
        name = part.name
        place = statement.place
        compute = compiler.one(statement.value)
        is_deletion = _is_deletion(statement)

        def assign_variable(frame: Frame) -> None:
            value = compute(frame)
            if name in frame.links:
                frame.links[name].write(value, place)
            else:
                frame.variables[name] = value

        def assign_part(frame: Frame) -> None:
            value = None if is_deletion else compute(frame)
            part.put(frame, part.path(frame), value)

        target = statement.targets[0]
        return assign_part if target and target.subscripts else assign_variable

    def _multiple_assignment(
        self, statement: tree.AssignStatement, compiler: ExpressionCompiler, targets: Sequence[AssignedPart | None]
    ) -> Action:
        compute = compiler.some(statement.value)

        def assign(frame: Frame) -> None:
            slots = [(part, path) for part in targets for path in (part.paths(frame) if part else [[]])]
            self._allowance.spend(1500 * len(slots))
            values = compute(frame, len(slots))
            if len(values) < len(slots):
                raise MatlabError(f"{len(slots)} outputs are wanted, and there are {len(values)}", "MATLAB:maxlhs")
            for (part, path), value in zip(slots, values, strict=False):
                if part is not None:
                    part.put(frame, path, value)

        return assign

    def _expression(self, statement: tree.ExpressionStatement, compiler: ExpressionCompiler) -> Action:
        term = statement.value
        compute = compiler.some(term)
        bare_name = term.name if isinstance(term, tree.NameUse) and not term.subscripts else ""

        def evaluate(frame: Frame) -> None:
            name = bare_name if frame.has(bare_name) else "ans"
            for value in compute(frame, 0):
                if name == "ans":
                    frame.write(name, value, statement.place)
                if statement.shown:
                    self._show(name, value, statement.place)

        return evaluate

    def _if(self, statement: tree.IfStatement, compiler: ExpressionCompiler) -> Action:
        branches = [(compiler.condition(condition), self.block(body)) for condition, body in statement.branches]
        otherwise = self.block(statement.otherwise)

        def choose(frame: Frame) -> Jump | None:
            for condition, body in branches:
                if condition(frame):
                    return body(frame)
            return otherwise(frame)

        return choose

    def _switch(self, statement: tree.SwitchStatement, compiler: ExpressionCompiler) -> Action:
        compute = compiler.one(statement.subject)
        branches = [(compiler.one(case), self.block(body)) for case, body in statement.branches]
        otherwise = self.block(statement.otherwise)

        def choose(frame: Frame) -> Jump | None:
            subject = compute(frame)
            if isinstance(subject, Unknown):
                raise UnknownValueError(subject.reason)
            for case, body in branches:
                value = case(frame)
                self._allowance.spend(limits.ARRAY_STEPS * (1 + grid_of(value).size))
                if _matches(subject, value):
                    return body(frame)
            return otherwise(frame)

        return choose

    def _columns(self, term: Term, compiler: ExpressionCompiler) -> Callable[[Frame], tuple[float, Iterator[Value]]]:
        """How many values the counter of a loop runs through, and those values. A range is never made in full."""
        allowance = self._allowance
        while isinstance(term, tree.UnaryOperation) and term.operator == "(":
            term = term.operand

        def of_array(value: Value) -> tuple[float, Iterator[Value]]:
            return indexing.folded(shape_of(value), 2)[1], columns_of(value, allowance)

        if not isinstance(term, tree.ColonRange):
            compute = compiler.one(term)
            return lambda frame: of_array(compute(frame))
        ends = [compiler.one(each) for each in (term.start, term.step, term.stop)]

        def of_range(frame: Frame) -> tuple[float, Iterator[Value]]:
            start, step, stop = (end(frame) for end in ends)
            allowance.spend(limits.ARRAY_STEPS)
            if isinstance(start, str):
                return of_array(operators.colon_range(start, step, stop, allowance))
            first, stride, last, count = operators.range_ends(start, step, stop, allowance)
            return count, _numbers(first, stride, last, count)

        return of_range

    def _for(self, statement: tree.ForStatement, compiler: ExpressionCompiler) -> Action:
        machine = self._machine
        columns = self._columns(statement.values, compiler)
        body = self.block(statement.body)

        def loop(frame: Frame) -> Jump | None:
            loops = machine.loops
            running = loops.begin()
            machine.interruptible += 1
            try:
                running.count, values = columns(frame)
                for value in values:
                    machine.allowance.steps -= _STATEMENT_STEPS
                    frame.write(statement.name, value, statement.place)
                    jump = body(frame)
                    if jump is Jump.BREAK:
                        break
                    if jump is Jump.RETURN:
                        return jump
                    loops.after_pass(running)
            finally:
                machine.interruptible -= 1
                loops.end()
            return None

        return loop

    def _while(self, statement: tree.WhileStatement, compiler: ExpressionCompiler) -> Action:
        machine = self._machine
        condition = compiler.condition(statement.condition)
        steps = _STATEMENT_STEPS + term_steps([statement.condition])
        body = self.block(statement.body)
        counters = _uncompared_names(statement.condition)

        def loop(frame: Frame) -> Jump | None:
            loops = machine.loops
            running = loops.begin()
            machine.interruptible += 1
            try:
                while (running.passes == 0 and statement.tests_last) or condition(frame):
                    machine.allowance.steps -= steps
                    jump = body(frame)
                    if jump is Jump.BREAK:
                        break
                    if jump is Jump.RETURN:
                        return jump
                    if loops.watched:
                        for name in counters:
                            loops.note_remainder(name, frame.variables.get(name))
                    loops.after_pass(running)
            finally:
                machine.interruptible -= 1
                loops.end()
            return None

        return loop

    def _try(self, statement: tree.TryStatement) -> Action:
        machine = self._machine
        omissions = machine.omissions
        actions = [self.block((each,)) for each in statement.body]
        handler = self.block(statement.handler)

        def attempt(frame: Frame) -> Jump | None:
            # After a statement that was not run, it is not known whether MATLAB would have come to `catch`.
            doubtful: Body | None = None
            jump = None
            caught = None
            machine.interruptible += 1
            try:
                for position, action in enumerate(actions):
                    before = omissions.count
                    jump = action(frame)
                    if doubtful is None and omissions.count != before:
                        doubtful = statement.body[position + 1 :]
                    if jump is not None:
                        break
            except MatlabError as error:
                caught = error.with_traceback(None)
            finally:
                machine.interruptible -= 1
            if caught is not None:
                machine.last_error = caught
                if statement.name:
                    frame.write(statement.name, exception_value(caught), statement.place)
                jump = handler(frame)
            if doubtful is not None and omissions.latest is not None:
                reason = omissions.latest
                self._failures.make_unknown(doubtful, reason, frame)
                if statement.handler and caught is None:
                    self._failures.give_up(statement.handler, statement.place, reason, frame)
            return jump

        return attempt

    def _declaration(self, statement: tree.DeclareStatement, compiler: ExpressionCompiler) -> Action:
        machine = self._machine
        initial = compiler.one(statement.initial) if statement.initial else None

        def declare(frame: Frame) -> None:
            if statement.is_global:
                store = machine.globals
            elif frame.callee is not None:
                store = frame.callee.persistent
            else:
                raise MatlabError("only a function can have persistent variables")
            self._allowance.spend(limits.ITEM_STEPS * len(statement.names))
            for name in statement.names:
                if isinstance(frame.links.get(name), PinnedLink):
                    store.setdefault(name, frame.links[name])
                    continue
                local = frame.variables.pop(name, None)
                if name not in store:
                    if initial is not None and name == statement.names[-1]:
                        local = initial(frame)
                    store[name] = Link() if local is None else Link(local)
                    if not statement.is_global:
                        machine.persistent.append(store[name])
                frame.links[name] = store[name]

        return declare


def _numbers(first: float, stride: float, last: float, count: float) -> Iterator[Value]:
    for position in range(int(min(count, 2.0**62)) - 1):
        yield first + position * stride
    if count:
        yield last


def _uncompared_names(condition: Term) -> list[str]:
    """The names in a condition that compares nothing, as in `while left` or `while ~isempty(queue)`."""
    parts = list(tree.subterms(condition))
    if any(isinstance(each, tree.BinaryOperation) and each.operator in COMPARISONS for each in parts):
        return []
    return [each.name for each in parts if isinstance(each, tree.NameUse)]


def columns_of(value: Value, allowance: limits.Allowance) -> Iterator[Value]:
    rows, columns = indexing.folded(grid_of(value).shape, 2)
    if rows == 0:
        return
    for column in range(1, columns + 1):
        yield indexing.select(value, [":" if rows > 1 else 1.0, float(column)], allowance)


def _short_number(number: float) -> str:
    """As MATLAB's `format short` shows it."""
    if not math.isfinite(number):
        return str(number).replace("inf", "Inf").replace("nan", "NaN")
    if number.is_integer() and abs(number) < 1e9:
        return str(int(number))
    return f"{number:.4f}" if 1e-3 <= abs(number) < 1e3 else f"{number:.4e}"

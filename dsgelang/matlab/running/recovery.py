"""What happens when a statement cannot be run. Nothing is guessed: all that it could assign becomes unknown."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from dsgelang.errors import InputError, Place
from dsgelang.matlab import limits
from dsgelang.matlab.running.effects import effects_of, jumps_out_of
from dsgelang.matlab.running.frame import Frame, Scope
from dsgelang.matlab.running.machine import Machine, SharedLink
from dsgelang.matlab.running.omissions import FAILURES, Failure, RaisedError, SkippedPlotError, reason_for
from dsgelang.matlab.running.targets import AssignedPart
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.tree import Body, Instruction, Jump
from dsgelang.matlab.values import MatlabError, Unknown


class UndecidedJumpError(Exception):
    """Statements that were not run hold a `break`, `continue` or `return`. What that would leave is given up too."""

    def __init__(self, reason: InputError) -> None:
        super().__init__(reason)
        self.reason = reason


class FailureHandler:
    def __init__(self, machine: Machine, scope: Scope) -> None:
        self._machine = machine
        self._scope = scope

    def after(
        self, failure: Failure | UndecidedJumpError, statement: Instruction, parts: Sequence[AssignedPart], frame: Frame
    ) -> None:
        """Go on after a statement has failed, or raise the failure again if it ends more than this statement."""
        machine = self._machine
        machine.allowance.spend(limits.FAILURE_STEPS)
        if isinstance(failure, UndecidedJumpError):
            if not isinstance(statement, tree.ForStatement | tree.WhileStatement):
                raise failure
            self.give_up((statement,), statement.place, failure.reason, frame)
            return
        if isinstance(failure, MatlabError):
            failure.place = failure.place or statement.place
            if machine.interruptible or isinstance(failure, RaisedError):
                raise failure
        reason = reason_for(failure, statement.place)
        if isinstance(statement, tree.AssignStatement):
            self._give_up_assignment(statement, parts, reason, frame)
        elif _is_error_call(statement) and not frame.has("error"):
            raise RaisedError(f"its message cannot be computed. {reason.message}", place=statement.place)
        else:
            self.give_up((statement,), statement.place, reason, frame)

    def give_up(self, body: Body, place: Place, reason: InputError, frame: Frame) -> None:
        """For statements that may or may not have run."""
        machine = self._machine
        jumps = jumps_out_of(body)
        # To leave the outermost script would pass over its commands in silence. As an obstacle, it stops the next.
        leaves_script = Jump.RETURN in jumps and machine.depth == 0
        self.forget(body, place, reason, frame, is_obstacle=leaves_script)
        if leaves_script:
            jumps.remove(Jump.RETURN)
        if jumps:
            raise UndecidedJumpError(reason)

    def forget(self, body: Body, place: Place, reason: InputError, frame: Frame, is_obstacle: bool = False) -> None:
        if self.make_unknown(body, reason, frame) or is_obstacle:
            self._machine.omissions.add_obstacle(place, reason)
        else:
            self._machine.omissions.skip_statement(place, reason)

    def make_unknown(self, body: Body, reason: InputError, frame: Frame) -> bool:
        """Make all that the statements could assign unknown, and say whether they could change the host too."""
        effects = effects_of(body, frame, self._scope, self._machine)
        unknown = Unknown(reason)
        for name in effects.assigned:
            if not isinstance(frame.links.get(name), SharedLink):
                frame.write(name, unknown, None)
        for link in effects.links:
            link.write(unknown, None)
        if effects.writes_files:
            self._machine.sandbox.doubt_files(reason)
        return effects.changes_host

    def _give_up_assignment(
        self, statement: tree.AssignStatement, parts: Sequence[AssignedPart], reason: InputError, frame: Frame
    ) -> None:
        """A field or an element of a cell becomes unknown by itself, and an element of a matrix with the whole."""
        unknown = Unknown(reason)
        calls = tree.AssignStatement(statement.place, (), statement.value, False)
        is_obstacle = self.make_unknown((calls,), reason, frame)
        for part in parts:
            with contextlib.suppress(*FAILURES):
                for path in part.paths(frame):
                    part.put(frame, path, unknown)
                continue
            if isinstance(frame.links.get(part.name), SharedLink):
                is_obstacle = True
            else:
                frame.write(part.name, unknown, None)
        if is_obstacle:
            self._machine.omissions.add_obstacle(statement.place, reason)
        elif not isinstance(reason, SkippedPlotError):
            self._machine.omissions.skip_statement(statement.place, reason)


def _is_error_call(statement: Instruction) -> bool:
    if not isinstance(statement, tree.ExpressionStatement):
        return False
    return isinstance(statement.value, tree.NameUse) and statement.value.name == "error"

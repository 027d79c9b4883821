"""Reads a model file from top to bottom."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dsgelang.errors import DsgeWarning, InputError, Place, listing, nearest, raise_all, warn
from dsgelang.language import limits
from dsgelang.language.calibration import Calibration
from dsgelang.language.macros.expansion import expand
from dsgelang.language.model_file import ModelFile
from dsgelang.language.old.blocks import declarations, equations, estimated_params, shocks, starting_values
from dsgelang.language.old.blocks.agent import read_agent
from dsgelang.language.old.blocks.user_functions import is_definition, read_function
from dsgelang.language.old.draft import Collecting, Draft
from dsgelang.language.old.finish import finish
from dsgelang.language.old.parser import parse_assignment, parse_command
from dsgelang.language.old.typos import without_echoes
from dsgelang.language.quantities import read_label
from dsgelang.language.settings import read_settings
from dsgelang.language.spec import Block
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.name_errors import UndeclaredNameError, UnknownStatementError
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.scanner import Scanner, StatementHead
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Option

_BLOCK_READERS: dict[str, Callable[[Draft, Block], None]] = {
    "model": equations.read_model_block,
    "steady_state_model": equations.read_steady_state_model,
    "calibration": equations.read_calibration,
    "observation_trends": equations.read_observation_trends,
    "data": equations.read_data,
    "initval": starting_values.read_values,
    "endval": starting_values.read_values,
    "homotopy_setup": starting_values.read_homotopy,
    "histval": starting_values.read_histval,
    "shocks": shocks.read_shocks,
    "shock_groups": shocks.read_shock_groups,
    "estimated_params": estimated_params.read_estimated,
    "estimated_params_init": estimated_params.read_estimated_changes,
    "estimated_params_bounds": estimated_params.read_estimated_changes,
}
_STATEMENT_READERS: dict[str, Callable[[Draft, Statement], None]] = {
    "varobs": declarations.read_observables,
    "predetermined_variables": declarations.read_predetermined,
    "change_type": declarations.read_change_type,
    "load_params_and_steady_state": starting_values.read_saved_values,
}


def read_model(
    path: Path,
    settings: Mapping[str, object] | None = None,
    defines: Mapping[str, object] | None = None,
    fitted: Sequence[Mapping[str, float]] = (),
) -> ModelFile:
    """Read and check a `.dsge` or `.mod` file. `settings` replace the values that it assigns.

    `fitted` holds the estimates that each of its first `estimation` commands has given.
    """
    settings = settings or {}
    defines = defines or {}
    source, sources = expand(path, defines)
    draft = Draft(path, read_settings(settings))
    reader = _Reader(draft, Scanner(source), fitted)
    reader.read()
    _raise_mistakes(draft)
    _warn_of_skipped_lines(draft)
    file = finish(draft, reader.steps, {**sources, **draft.matlab.files})
    return replace(file, settings=settings, defines=defines, fitted=tuple(fitted))


def _raise_mistakes(draft: Draft) -> None:
    """A limit or an unsupported feature is reported alone, since mending the other mistakes would not help."""
    for error in draft.errors:
        if error.kind in ("limit", "unsupported"):
            raise_all([error])

    errors = list(draft.errors)
    lacks_model = draft.matlab.stray_end is not None and not (draft.spec.equations or draft.spec.blocks)
    lacks_declaration = any(isinstance(error, UndeclaredNameError) for error in errors)
    if draft.matlab.misspelt and (lacks_model or lacks_declaration):
        errors.insert(0, draft.matlab.misspelt[0])
    raise_all(without_echoes(errors))
    if lacks_model:
        remedy = "Put 'model;' before the first equation."
        raise InputError("no-model", "This 'end' closes no block.", draft.matlab.stray_end, remedy)


def _warn_of_skipped_lines(draft: Draft) -> None:
    lines = sorted({place.line for place in draft.matlab.skipped if place.file not in draft.matlab.files})
    if not lines:
        return
    noun = "line" if len(lines) == 1 else "lines"
    where = f"{noun} {listing(lines, 6)}"
    warn("skipped-matlab", f"MATLAB code and printing commands in {draft.spec.path.name} are skipped ({where}).")


class _Reader:
    """Hands each statement to its reader. `steps` holds each command, with the numbers then in force."""

    def __init__(self, draft: Draft, scanner: Scanner, fitted: Sequence[Mapping[str, float]]) -> None:
        self.draft = draft
        self.steps: list[tuple[Command, Calibration]] = []
        self._scanner = scanner
        self._fitted = list(fitted)

    def read(self) -> None:
        draft = self.draft
        try:
            while head := self._scanner.peek():
                with Collecting(draft):
                    if self._is_matlab(head):
                        for statement in self._scanner.matlab():
                            draft.matlab.read(statement)
                    else:
                        self._read(self._scanner.command(draft.errors))
        except InputError as error:
            draft.errors.append(error)

    def _is_matlab(self, head: StatementHead) -> bool:
        """Whether the next line of a `.mod` file is MATLAB. As in Dynare, its first word decides."""
        if not self.draft.spec.is_dynare:
            return False
        next_character = head.following[:1]
        if head.word == "Sigma_e" and next_character == "=":
            return False
        is_keyword = head.word.lower() in keywords.KEYWORDS
        if self.draft.kind_of(head.word) == "parameter":
            return not is_keyword and next_character not in ("=", "\n")
        is_assigned = next_character == "=" and head.following != "=="
        is_struct = next_character == "."
        return is_assigned or is_struct or not is_keyword or self._is_matlab_name(head.word)

    def _is_matlab_name(self, word: str) -> bool:
        """Whether a word that only dsgelang reserves is here a MATLAB variable or script."""
        if word not in keywords.DEFERRED_BLOCKS | {"data", "calibration"}:
            return False
        script = self.draft.spec.path.parent / f"{word}.m"
        calls_script = script.is_file() and self._scanner.is_at(r"\w+\s*[;\n]")
        assigns_element = self._scanner.is_at(r"\w+\s*\([^=;\n]*\)\s*=")
        return calls_script or assigns_element or word in self.draft.workspace.skipped

    def _read(self, statement: Statement) -> None:
        draft = self.draft
        word = statement.word.lower()
        if is_definition(draft, statement):
            read_function(draft, statement)
        elif word == "agent" and not draft.spec.is_dynare and "=" not in statement.text:
            read_agent(draft, statement, self._scanner.block(statement, draft.errors))
        elif statement.word == "Sigma_e" and draft.spec.is_dynare and statement.word not in draft.declarations:
            rows = [statement]
            while "[" in statement.text and "]" not in rows[-1].text:
                rows.append(self._scanner.statement())
            shocks.read_covariance_matrix(draft, rows)
        elif word not in keywords.KEYWORDS or statement.after_word.text.startswith("="):
            self._read_assignment(statement)
        elif word in keywords.ALL_BLOCKS:
            self._read_block(statement)
        elif word in keywords.DECLARATIONS:
            if rest := declarations.read_declaration(draft, statement):
                self._read(rest)
        elif draft.matlab.is_dead:
            return
        elif word in _STATEMENT_READERS:
            _STATEMENT_READERS[word](draft, statement)
        elif word in keywords.REFUSED_COMMANDS:
            raise _refusal(word, statement.place)
        elif word in keywords.COMMANDS:
            self._add_step(parse_command(statement))
        elif word == "periods":
            periods = Option(word, statement.after_word.text.strip("= "), statement.place)
            self._add_step(Command(word, {word: periods}, place=statement.place))
        elif word in keywords.UNSUPPORTED_COMMANDS:
            self._add_step(Command(word, place=statement.at(0, len(word))))
        else:
            draft.matlab.skipped.append(statement.place)

    def _read_assignment(self, statement: Statement) -> None:
        draft = self.draft
        word = statement.word
        before_brackets = statement.text.partition("(")[0]
        if "=" not in before_brackets and word not in draft.declarations:
            raise _unknown_statement(statement)
        try:
            assignment = parse_assignment(statement)
        except InputError as error:
            has_matlab_syntax = draft.spec.is_dynare and any(mark in statement.text for mark in "[{'@:")
            if error.kind != "syntax" or not has_matlab_syntax:
                raise
            draft.matlab.lose(word, statement.place)
            return
        draft.require(assignment.name, assignment.place, "parameter")
        if draft.matlab.is_dead:
            return
        if draft.matlab.uncertain_from:
            draft.matlab.lose(word, statement.place)
        else:
            draft.workspace.assign(word, assignment.value, assignment.place)
        if draft.spec.is_dynare:
            draft.workspace.set_scalar(word, draft.workspace.values.get(word), statement.place)

    def _read_block(self, statement: Statement) -> None:
        draft = self.draft
        word = statement.word.lower()
        if word == "verbatim" and draft.spec.is_dynare:
            for each in self._scanner.verbatim():
                draft.matlab.read(each)
            return
        lines = self._scanner.block(statement, draft.errors)
        size = sum(len(line.text) for line in lines)
        limits.enforce(size, limits.BLOCK_CHARACTERS, "characters in a block", statement.place)
        if word in keywords.REFUSED_BLOCKS:
            raise _refusal(word, statement.place)
        if word in keywords.SKIPPED_BLOCKS or (draft.matlab.is_dead and word != "model"):
            draft.matlab.skipped.append(statement.place)
            return
        block = Block(parse_command(statement), lines)
        if block.header.names:
            raise missing_semicolon(statement.character(len(word)))
        self._doubt_control_flow(word)
        if word in keywords.DEFERRED_BLOCKS:
            draft.spec = replace(draft.spec, blocks=(*draft.spec.blocks, block))
        else:
            _BLOCK_READERS[word](draft, block)

    def _add_step(self, command: Command) -> None:
        draft = self.draft
        limits.enforce(len(self.steps) + 1, limits.COMMANDS, "commands in a file", command.place)
        self._doubt_control_flow(command.name)
        if "partial_information" in command.options:
            raise _refusal("partial_information", command.place)
        if command.name == "steady" and "nocheck" in command.options:
            draft.calibration = replace(draft.calibration, check_steady_state=False)
        self.steps.append((command, draft.snapshot()))
        if command.name in keywords.COMMANDS:
            starting_values.note_steady_state(draft, replaces_values=command.name == "steady")
        if command.name == "estimation" and self._fitted:
            for label, value in self._fitted.pop(0).items():
                draft.workspace.set(read_label(label), value)
        elif command.name in keywords.FITTING_COMMANDS:
            message = f"In Dynare, '{command.name}' changes the parameters that later commands use; here it has not."
            remedy = "Pass the fitted values with --set, or use 'dsgelang run'."
            draft.doubts.append(DsgeWarning("not-fitted", message, command.place, remedy))

    def _doubt_control_flow(self, word: str) -> None:
        if place := self.draft.matlab.uncertain_from:
            message = (
                f"This MATLAB loop or condition is not followed: the '{word}' in it counts exactly once, which "
                "may change a result."
            )
            self.draft.matlab.doubt(message, place)


def _unknown_statement(statement: Statement) -> UnknownStatementError:
    suggestion = nearest(statement.word, keywords.KEYWORDS | {"agent", "function"})
    remedy = suggestion or "A .dsge file holds declarations, assignments and blocks."
    shown = statement.word or statement.text[:1]
    place = statement.at(0, len(shown))
    return UnknownStatementError("syntax", f"'{shown}' does not start a statement.", place, remedy)


def _refusal(word: str, place: Place | None) -> InputError:
    message = f"'{word}' is not supported, and no result would be right without it."
    remedy = "Write out the equations that it stands for, or run this file in Dynare."
    return InputError("unsupported", message, place, remedy)

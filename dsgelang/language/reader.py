"""Reads a model file from top to bottom."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from dsgelang.errors import InputError, Place, listing, nearest, raise_all, warn
from dsgelang.files.copies import Copies
from dsgelang.language import limits
from dsgelang.language.blocks import declarations, equations, estimated_params, model_edits, shocks, starting_values
from dsgelang.language.blocks.agent import read_agent
from dsgelang.language.blocks.formulas import read_assignment
from dsgelang.language.blocks.user_functions import is_definition, read_function
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.finish import finished_spec
from dsgelang.language.macros.expansion import expand
from dsgelang.language.script import Script
from dsgelang.language.spec import Block
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.name_errors import UndeclaredNameError, UnknownStatementError
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.parser import parse_command, parse_header, parse_statement
from dsgelang.language.syntax.scanner import Scanner, StatementHead
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Selection
from dsgelang.language.typos import misassigned, without_echoes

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
    "mshocks": shocks.read_shocks,
    "conditional_forecast_paths": shocks.read_shocks,
    "init2shocks": shocks.read_initial_to_shocks,
    "shock_groups": shocks.read_shock_groups,
    "estimated_params": estimated_params.read_estimated,
    "estimated_params_init": estimated_params.read_estimated_changes,
    "estimated_params_bounds": estimated_params.read_estimated_changes,
    "estimated_params_remove": estimated_params.read_estimated_changes,
}
_STATEMENT_READERS: dict[str, Callable[[Draft, Statement], None]] = {
    "varobs": declarations.read_observables,
    "predetermined_variables": declarations.read_predetermined,
    "change_type": declarations.read_change_type,
    "model_options": equations.read_model_options,
    "model_remove": model_edits.read_model_remove,
    "var_remove": model_edits.read_var_remove,
}
# The starts of lines that look like MATLAB, and that Dynare reads as statements.
_OLD_STATEMENT = r"(?i:periods\s*=\s*\d+\s*;|sigma_e\s*=\s*\[)|Sigma_e\s*="
_PRIOR_STATEMENT = r"(?:\w+|(?:std|corr)\([\w\s,]+\)|\[[\w\s,]+\])(?:\.\w+)?\.(?:prior|options|subsamples)\s*\("
_ASSIGNMENT = r"\w+(?:\s|/\*.*?\*/|(?:%|//)[^\n]*\n)*+=(?!=)"
_SEED_BY_MATLAB = r"""set_dynare_seed\s*\((?![\s,]*+(?:(?:\d+|'\w+'|"\w+")[\s,]*+)*+\))"""


def read_script(path: Path, defines: Mapping[str, object] | None = None, copies: Copies | None = None) -> Script:
    """Read and check a `.dsge` or `.mod` file, and evaluate nothing. `defines` are macro variables.

    A saved run gives its `copies`, which stand in for whatever the file includes.
    """
    defines = defines or {}
    source, sources = expand(path, defines, copies)
    draft = Draft(path)
    scanner = Scanner(source)
    reader = _Reader(draft, scanner)
    reader.read()
    model_edits.forget_removed_names(draft)
    _raise_mistakes(draft)
    _warn_of_skipped_blocks(path, reader.skipped)
    if scanner.open_block_comment:
        message = "As in Dynare, this comment ends with its line: the lines between '%{' and '%}' count."
        warn("block-comment", message, scanner.open_block_comment, "Write /* and */ to leave them out.")
    driver = tuple(draft.driver.lines) if draft.driver.has_matlab else ()
    spec = finished_spec(draft)
    explanations = (misassigned(draft), tuple(draft.doubts), tuple(draft.driver.misspelt))
    return Script(spec, tuple(draft.statements), driver, sources, defines, *explanations)


def _raise_mistakes(draft: Draft) -> None:
    """A limit or an unsupported feature is reported alone, since mending the other mistakes would not help."""
    for error in draft.errors:
        if error.kind in ("limit", "unsupported"):
            raise_all([error])

    errors = list(draft.errors)
    lacks_model = draft.driver.stray_end is not None and not (draft.spec.equations or draft.spec.blocks)
    lacks_declaration = any(isinstance(error, UndeclaredNameError) for error in errors)
    if draft.driver.misspelt and (lacks_model or lacks_declaration):
        errors.insert(0, draft.driver.misspelt[0])
    raise_all(without_echoes(errors))
    if lacks_model:
        remedy = "Put 'model;' before the first equation."
        raise InputError("no-model", "This 'end' closes no block.", draft.driver.stray_end, remedy)


def _warn_of_skipped_blocks(path: Path, skipped: list[Statement]) -> None:
    parts = []
    for statement in skipped:
        prior = re.match(_PRIOR_STATEMENT, statement.text)
        name = prior[0].rstrip("( ") if prior else statement.word
        parts.append(f"{name} on line {statement.place.line}")
    if parts:
        warn("skipped-matlab", f"Parts of {path.name} that no supported command uses are skipped: {listing(parts, 6)}.")


class _Reader:
    """Hands each statement to its reader. `skipped` holds the first lines of what has none."""

    def __init__(self, draft: Draft, scanner: Scanner) -> None:
        self.draft = draft
        self.skipped: list[Statement] = []
        self._scanner = scanner
        self._commands = 0

    def read(self) -> None:
        draft = self.draft
        try:
            while head := self._scanner.peek():
                with Collecting(draft):
                    self._read_next(head)
        except InputError as error:
            draft.errors.append(error)

    def _read_next(self, head: StatementHead) -> None:
        draft = self.draft
        scanner = self._scanner
        if not draft.spec.is_dynare:
            self._read(scanner.command(draft.errors))
        elif self._is_prior_statement(head):
            self.skipped.append(scanner.statement())
        elif self._is_matlab(head):
            draft.driver.add_matlab(scanner.matlab_code())
        elif head.word in keywords.FUNCTION_COMMANDS and head.word not in draft.declarations:
            self._read(scanner.function_call())
        else:
            self._read(scanner.command(draft.errors))

    def _is_prior_statement(self, head: StatementHead) -> bool:
        """Whether the next statement is like `alpha.prior(...)`, which Dynare's `estimation` does not use."""
        is_possible = head.word in self.draft.declarations or head.word in ("std", "corr", "")
        return is_possible and self._scanner.is_at(_PRIOR_STATEMENT)

    def _is_matlab(self, head: StatementHead) -> bool:
        """Whether the next line of a `.mod` file is MATLAB. As in Dynare, its first word decides."""
        next_character = head.following[:1]
        is_keyword = head.word.lower() in keywords.KEYWORDS
        if self.draft.kind_of(head.word) == "parameter":
            return not (is_keyword or next_character in ("=", "\n") or self._scanner.is_at(_ASSIGNMENT))
        if self._scanner.is_at(_OLD_STATEMENT):
            return False
        is_assigned = next_character == "=" and head.following != "=="
        is_struct = next_character == "."
        if is_assigned or is_struct or not is_keyword:
            return True
        return self._is_matlab_name(head.word) or self._scanner.is_at(_SEED_BY_MATLAB)

    def _is_matlab_name(self, word: str) -> bool:
        """Whether a word that only dsgelang reserves is here a MATLAB variable or script."""
        if word not in keywords.DEFERRED_BLOCKS | {"data", "calibration"}:
            return False
        calls_script = self.draft.driver.has_script(word) and self._scanner.is_at(r"\w+\s*[;\n]")
        assigns_element = self._scanner.is_at(r"\w+\s*\([^=;\n]*\)\s*=")
        return calls_script or assigns_element or word in self.draft.driver.assigned

    def _read(self, statement: Statement) -> None:
        draft = self.draft
        word = statement.word.lower()
        if is_definition(draft, statement):
            read_function(draft, statement)
        elif word == "agent" and not draft.spec.is_dynare and "=" not in statement.text:
            read_agent(draft, statement, self._scanner.block(statement, draft.errors))
        elif word == "sigma_e" and draft.spec.is_dynare and statement.word not in draft.declarations:
            shocks.read_covariance_matrix(draft, self._scanner.with_later_rows(statement))
        elif word == "periods" and statement.word not in draft.declarations:
            self._read_command(statement)
        elif word not in keywords.KEYWORDS or statement.after_word.text.startswith("="):
            self._read_assignment(statement)
        elif word == "data" and draft.spec.is_dynare and not self._scanner.block_follows():
            self._add_command(parse_command(statement))
        elif word in keywords.ALL_BLOCKS:
            self._read_block(statement)
        elif word in keywords.DECLARATIONS:
            if rest := declarations.read_declaration(draft, statement):
                self._read(rest)
        elif word in _STATEMENT_READERS:
            _STATEMENT_READERS[word](draft, statement)
        elif word in keywords.REFUSED_COMMANDS:
            raise _refusal(word, statement.place)
        else:
            self._read_command(statement)

    def _read_assignment(self, statement: Statement) -> None:
        before_brackets = statement.text.partition("(")[0]
        if "=" not in before_brackets and statement.word not in self.draft.declarations:
            raise _unknown_statement(statement)
        read_assignment(self.draft, statement)

    def _read_block(self, statement: Statement) -> None:
        draft = self.draft
        word = statement.word.lower()
        if word == "verbatim" and draft.spec.is_dynare:
            draft.driver.add_matlab(self._scanner.verbatim_code())
            return
        lines = self._scanner.block(statement, draft.errors)
        size = sum(len(line.text) for line in lines)
        limits.enforce(size, limits.BLOCK_CHARACTERS, "characters in a block", statement.place)
        if word in keywords.REFUSED_BLOCKS:
            raise _refusal(word, statement.place)
        if word in keywords.SKIPPED_BLOCKS:
            self.skipped.append(statement)
            return
        header = parse_header(statement, _explain_header)
        if isinstance(header, Selection):
            model_edits.remove_equations(draft, header)
            equations.read_model_block(draft, Block(Command(word, place=header.place), lines))
            return
        block = Block(header, lines)
        if word in keywords.DEFERRED_BLOCKS:
            draft.spec = replace(draft.spec, blocks=(*draft.spec.blocks, block))
        else:
            _BLOCK_READERS[word](draft, block)

    def _read_command(self, statement: Statement) -> None:
        command = parse_statement(statement)
        assert isinstance(command, Command)
        if command.name == "resid":
            # Older versions of Dynare take a period, which means nothing to the static model.
            options = {name: each for name, each in command.options.items() if not name.isdigit()}
            command = replace(command, options=options)
        self._add_command(command)

    def _add_command(self, command: Command) -> None:
        self._commands += 1
        limits.enforce(self._commands, limits.COMMANDS, "commands in a file", command.place)
        if "partial_information" in command.options:
            raise _refusal("partial_information", command.place)
        self.draft.add(command, command.place)


def _explain_header(statement: Statement) -> None:
    if parse_command(statement).names:
        raise missing_semicolon(statement.character(len(statement.word)))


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

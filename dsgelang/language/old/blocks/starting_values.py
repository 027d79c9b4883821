"""Starting, terminal and historical values: `initval`, `endval`, `histval` and `load_params_and_steady_state`."""

from __future__ import annotations

import re
from collections import ChainMap
from dataclasses import replace

from dsgelang.errors import DsgeWarning, InputError, listing, nearest
from dsgelang.language.calibration import Calibration, StartingValues
from dsgelang.language.old.draft import Collecting, Draft
from dsgelang.language.old.parser import parse_assignment, parse_equation, parse_fields
from dsgelang.language.spec import VARIABLES_AND_SHOCKS, Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import evaluate_in_order
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement, read_text
from dsgelang.language.syntax.tree import Name
from dsgelang.language.workspace import Unavailable


def read_values(draft: Draft, block: Block) -> None:
    """`initval` starts from zeros; `endval` from the values before it."""
    options.allow_only(block.header, ["all_values_required"])
    is_initial = block.header.name == "initval"
    zeros = _zeros(draft)
    numbers = {} if is_initial else dict(draft.calibration.guesses)
    assigned = set()
    for line in block.lines:
        with Collecting(draft):
            assignment = parse_assignment(line)
            assigned.add(assignment.name)
            if not draft.spec.is_dynare or assignment.name in draft.declarations:
                draft.require(assignment.name, assignment.place, *VARIABLES_AND_SHOCKS, "parameter")
            elif hint := nearest(assignment.name, zeros):
                message = f"'{assignment.name}' is not declared, so this line gives no variable a value."
                draft.doubts.append(DsgeWarning("unknown-name", message, assignment.place, hint))
            try:
                numbers[assignment.name] = draft.workspace.number(assignment.value, ChainMap(numbers, zeros))
            except Unavailable as reason:
                message = f"'{assignment.name}' gets no value from this line. {reason.message}"
                draft.doubts.append(DsgeWarning(reason.kind, message, assignment.place, reason.remedy))
    missing = [name for name in zeros if name not in numbers]
    if missing and "all_values_required" in block.header.options:
        message = f"all_values_required is set, but the block leaves out {listing(missing)}."
        raise InputError("missing-value", message, block.header.place, "Give them values, or remove the option.")
    values = StartingValues(numbers, assigned=frozenset(assigned))
    if is_initial:
        draft.calibration = replace(draft.calibration, initval=values, endval=None)
    else:
        draft.calibration = replace(draft.calibration, initval=draft.calibration.latest_values, endval=values)


def _zeros(draft: Draft) -> dict[str, float]:
    return dict.fromkeys(draft.of_kind(*VARIABLES_AND_SHOCKS), 0.0)


def read_homotopy(draft: Draft, block: Block) -> None:
    """Only the final values of `homotopy_setup` matter: the way there is the solver's business."""
    for line in block.lines:
        with Collecting(draft):
            declared = draft.require(line.word, line.place, "parameter", "shock", "deterministic")
            fields = parse_fields(line.after_word)
            final = fields[-1] if fields else None
            if final is None:
                raise InputError("syntax", "This line reads 'name, [start,] end;'.", line.place, "Rewrite it so.")
            if declared.kind == "parameter":
                draft.workspace.assign(line.word, final, line.place)
                continue
            values = draft.calibration.latest_values
            values = replace(values, numbers={**values.numbers, line.word: draft.workspace.number(final)})
            draft.replace_latest_values(values)


def read_histval(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["all_values_required"])
    history = {}
    for line in block.lines:
        with Collecting(draft):
            equation = parse_equation(line)
            subject = resolve(equation.left, draft.declarations, draft.declarations)
            if not isinstance(subject, Name):
                raise InputError("syntax", "A line of histval reads 'k(0) = value;'.", line.place, "Rewrite it so.")
            draft.require(subject.name, subject.place, *VARIABLES_AND_SHOCKS)
            history[subject.name, subject.shift] = draft.workspace.number(equation.right)
    draft.calibration = replace(draft.calibration, histval=history)


def read_saved_values(draft: Draft, statement: Statement) -> None:
    """`load_params_and_steady_state(FILE)`, whose file has a name and a number on each line."""
    file = statement.text[len(statement.word) :].strip("() \t\n'\"")
    numbers = dict(draft.calibration.initval.numbers)
    path = draft.spec.path.parent / file
    contents = read_text(path, statement.place)
    draft.matlab.files[str(path)] = contents
    for name, text in re.findall(r"(\w+)\s+(\S+)", contents):
        try:
            value = float(text)
        except ValueError:
            raise InputError("file", f"In {file}, '{text}' is not a number.", statement.place, "Mend it.") from None
        if draft.kind_of(name) == "parameter":
            draft.workspace.set(name, value)
        elif name in draft.declarations:
            numbers[name] = value
    draft.calibration = replace(draft.calibration, initval=StartingValues(numbers))


def note_steady_state(draft: Draft, replaces_values: bool) -> None:
    """Record that a command has computed the steady state, so that later lines see the parameters that it sets."""
    workspace = draft.workspace
    given = {**_zeros(draft), **draft.calibration.guesses, **Calibration(workspace.values).parameters}
    # A parameter without a value is no error here: it is reported when the model is solved.
    for name, value in evaluate_in_order(draft.spec.steady_state_model, given).items():
        if draft.kind_of(name) == "parameter":
            workspace.steady_values[name] = value
    if replaces_values:
        draft.replace_latest_values(replace(draft.calibration.latest_values, steady_at=dict(workspace.values)))

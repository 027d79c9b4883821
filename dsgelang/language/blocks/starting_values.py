"""Starting, terminal and historical values: `initval`, `endval`, `histval` and `load_params_and_steady_state`."""

from __future__ import annotations

import contextlib
import re
from collections import ChainMap
from dataclasses import replace

from dsgelang.errors import DsgeWarning, InputError, listing, nearest
from dsgelang.language.calibration import Calibration, StartingValues
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.spec import Block, Kind
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.parser import parse_assignment, parse_equation, parse_fields
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement, read_text
from dsgelang.language.syntax.tree import Name
from dsgelang.language.workspace import Unavailable

_DATED: tuple[Kind, ...] = ("variable", "shock", "deterministic")


def read_values(draft: Draft, block: Block) -> None:
    """`initval` starts from zeros; `endval` from the values before it."""
    options.allow_only(block.header, ["all_values_required"])
    is_initial = block.header.name == "initval"
    zeros = {name: 0.0 for name, each in draft.declarations.items() if each.kind in _DATED}
    numbers = {} if is_initial else dict(draft.calibration.guesses)
    assigned = set()
    for line in block.lines:
        with Collecting(draft):
            assignment = parse_assignment(line)
            assigned.add(assignment.name)
            if not draft.spec.is_dynare or assignment.name in draft.declarations:
                draft.require(assignment.name, assignment.place, *_DATED, "parameter")
            elif hint := nearest(assignment.name, zeros):
                message = f"'{assignment.name}' is not declared, so this line gives no variable a value."
                draft.doubts.append(DsgeWarning("unknown-name", message, assignment.place, hint))
            try:
                numbers[assignment.name] = draft.workspace.number(assignment.value, ChainMap(numbers, zeros))
            except Unavailable as reason:
                message = f"'{assignment.name}' gets no value from this line. {reason.message}"
                draft.doubts.append(DsgeWarning(reason.kind, message, assignment.place, reason.remedy))
    if "all_values_required" in block.header.options and (missing := [name for name in zeros if name not in numbers]):
        message = f"all_values_required is set, but the block leaves out {listing(missing)}."
        raise InputError("missing-value", message, block.header.place, "Give them values, or remove the option.")
    values = StartingValues(numbers, assigned=frozenset(assigned))
    if is_initial:
        draft.calibration = replace(draft.calibration, initval=values, endval=None)
    else:
        draft.calibration = replace(draft.calibration, initval=draft.calibration.latest_values, endval=values)


def read_homotopy(draft: Draft, block: Block) -> None:
    """Only the final values of `homotopy_setup` matter: the way there is the solver's business."""
    for line in block.lines:
        with Collecting(draft):
            declared = draft.require(line.word, line.place, "parameter", "shock", "deterministic")
            *_, final = None, *parse_fields(line.part(len(line.word)))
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
            draft.require(subject.name, subject.place, *_DATED)
            history[subject.name, subject.shift] = draft.workspace.number(equation.right)
    draft.calibration = replace(draft.calibration, histval=history)


def read_saved_values(draft: Draft, statement: Statement) -> None:
    """`load_params_and_steady_state(FILE)`, whose file has a name and a number on each line."""
    file = statement.text[len(statement.word) :].strip("() \t\n'\"")
    numbers = dict(draft.calibration.initval.numbers)
    path = draft.spec.path.parent / file
    contents = draft.matlab.files[str(path)] = read_text(path, statement.place)
    for name, text in re.findall(r"(\w+)\s+(\S+)", contents):
        try:
            value = float(text)
        except ValueError:
            raise InputError("file", f"In {file}, '{text}' is not a number.", statement.place, "Mend it.") from None
        if name in draft.declarations and draft.declarations[name].kind == "parameter":
            draft.workspace.set(name, value)
        elif name in draft.declarations:
            numbers[name] = value
    draft.calibration = replace(draft.calibration, initval=StartingValues(numbers))


def note_steady_state(draft: Draft, replaces_values: bool) -> None:
    """Record that a command has computed the steady state, so that later lines see the parameters that it sets."""
    spec, workspace = draft.spec, draft.workspace
    known = {name: 0.0 for name, each in draft.declarations.items() if each.kind in _DATED}
    known |= {**draft.calibration.guesses, **Calibration(workspace.values).parameters}
    with contextlib.suppress(KeyError):  # an unset parameter is reported when the model is solved
        for each in spec.steady_state_model:
            known[each.name] = evaluate(each.value, lambda node: known[node.name])
            if each.name in draft.declarations and draft.declarations[each.name].kind == "parameter":
                workspace.steady_values[each.name] = known[each.name]
    if replaces_values:
        draft.replace_latest_values(replace(draft.calibration.latest_values, steady_at=dict(workspace.values)))

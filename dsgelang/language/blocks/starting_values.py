"""Starting, terminal and historical values: `initval`, `endval`, `histval` and `homotopy_setup`."""

from __future__ import annotations

from dsgelang.errors import DsgeWarning, InputError, nearest
from dsgelang.language.blocks.formulas import checked, is_learnt_later, refuse_change
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.script import Level, LevelsBlock
from dsgelang.language.spec import VARIABLES_AND_SHOCKS, Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.parser import parse_line
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Assignment, Change, Equation, Fields, Name

_OPTIONS = {"initval": ("all_values_required",), "endval": ("all_values_required", "learnt_in")}


def read_values(draft: Draft, block: Block) -> None:
    """`initval` and `endval`."""
    header = block.header
    options.allow_only(header, _OPTIONS[header.name])
    learnt_later = is_learnt_later(header)
    levels = []
    for line in block.lines:
        with Collecting(draft):
            parsed = parse_line(header.name, line)
            if isinstance(parsed, Change):
                if not learnt_later:
                    raise refuse_change("+=" if parsed.operation == "add" else "*=", "endval", line.place)
                level = Level(parsed.name.name, parsed.value, operation=parsed.operation, place=parsed.name.place)
            else:
                assert isinstance(parsed, Assignment)
                level = Level(parsed.name, parsed.value, place=parsed.place)
            _check_name(draft, level, learnt_later)
            checked(draft, parsed.value)
            levels.append(level)
    draft.add(LevelsBlock(header, tuple(levels)), header.place)


def _check_name(draft: Draft, level: Level, learnt_later: bool) -> None:
    if learnt_later:
        draft.require(level.name, level.place, "shock", "deterministic")
    elif not draft.spec.is_dynare or level.name in draft.declarations:
        draft.require(level.name, level.place, *VARIABLES_AND_SHOCKS, "parameter")
    elif level.name not in draft.removed:
        hint = nearest(level.name, draft.of_kind(*VARIABLES_AND_SHOCKS))
        if hint:
            message = f"'{level.name}' is not declared, so this line gives no variable a value."
            draft.doubts.append(DsgeWarning("unknown-name", message, level.place, hint))


def read_homotopy(draft: Draft, block: Block) -> None:
    """Only the final values of `homotopy_setup` matter: the way there is the solver's business."""
    levels = []
    for line in block.lines:
        with Collecting(draft):
            draft.require(line.word, line.place, "parameter", "shock", "deterministic")
            parsed = parse_line("homotopy_setup", line)
            assert isinstance(parsed, Fields)
            final = parsed.fields[-1] if parsed.fields else None
            if final is None:
                raise InputError("syntax", "This line reads 'name, [start,] end;'.", line.place, "Rewrite it so.")
            levels.append(Level(line.word, checked(draft, final), place=line.place))
    draft.add(LevelsBlock(block.header, tuple(levels)), block.header.place)


def read_histval(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["all_values_required"])
    levels = []
    for line in block.lines:
        with Collecting(draft):
            equation = parse_line("histval", line, _explain_past_value)
            assert isinstance(equation, Equation)
            subject = resolve(equation.left, draft.declarations, draft.declarations)
            if not isinstance(subject, Name):
                raise _not_a_past_value(line)
            draft.require(subject.name, subject.place, *VARIABLES_AND_SHOCKS)
            levels.append(Level(subject.name, checked(draft, equation.right), subject.shift, place=subject.place))
    draft.add(LevelsBlock(block.header, tuple(levels)), block.header.place)


def _explain_past_value(line: Statement) -> None:
    """A line that would do as an equation has the wrong thing on its left."""
    parse_line("model", line)
    raise _not_a_past_value(line)


def _not_a_past_value(line: Statement) -> InputError:
    return InputError("syntax", "A line of histval reads 'k(0) = value;'.", line.place, "Rewrite it so.")

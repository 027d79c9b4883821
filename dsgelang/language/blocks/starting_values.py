"""Starting, terminal and historical values: `initval`, `endval`, `histval` and `homotopy_setup`."""

from __future__ import annotations

from dsgelang.errors import DsgeWarning, InputError, nearest
from dsgelang.language.blocks.formulas import checked
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.script import Level, LevelsBlock
from dsgelang.language.spec import VARIABLES_AND_SHOCKS, Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.parser import parse_assignment, parse_equation, parse_fields
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.tree import Name


def read_values(draft: Draft, block: Block) -> None:
    """`initval` and `endval`."""
    options.allow_only(block.header, ["all_values_required"])
    levels = []
    for line in block.lines:
        with Collecting(draft):
            assignment = parse_assignment(line)
            if not draft.spec.is_dynare or assignment.name in draft.declarations:
                draft.require(assignment.name, assignment.place, *VARIABLES_AND_SHOCKS, "parameter")
            elif hint := nearest(assignment.name, draft.of_kind(*VARIABLES_AND_SHOCKS)):
                message = f"'{assignment.name}' is not declared, so this line gives no variable a value."
                draft.doubts.append(DsgeWarning("unknown-name", message, assignment.place, hint))
            levels.append(Level(assignment.name, checked(draft, assignment.value), place=assignment.place))
    draft.add(LevelsBlock(block.header, tuple(levels)), block.header.place)


def read_homotopy(draft: Draft, block: Block) -> None:
    """Only the final values of `homotopy_setup` matter: the way there is the solver's business."""
    levels = []
    for line in block.lines:
        with Collecting(draft):
            draft.require(line.word, line.place, "parameter", "shock", "deterministic")
            fields = parse_fields(line.after_word)
            final = fields[-1] if fields else None
            if final is None:
                raise InputError("syntax", "This line reads 'name, [start,] end;'.", line.place, "Rewrite it so.")
            levels.append(Level(line.word, checked(draft, final), place=line.place))
    draft.add(LevelsBlock(block.header, tuple(levels)), block.header.place)


def read_histval(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["all_values_required"])
    levels = []
    for line in block.lines:
        with Collecting(draft):
            equation = parse_equation(line)
            subject = resolve(equation.left, draft.declarations, draft.declarations)
            if not isinstance(subject, Name):
                raise InputError("syntax", "A line of histval reads 'k(0) = value;'.", line.place, "Rewrite it so.")
            draft.require(subject.name, subject.place, *VARIABLES_AND_SHOCKS)
            levels.append(Level(subject.name, checked(draft, equation.right), subject.shift, place=subject.place))
    draft.add(LevelsBlock(block.header, tuple(levels)), block.header.place)

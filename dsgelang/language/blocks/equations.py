"""The blocks that hold equations: `model`, `steady_state_model`, `calibration`, `observation_trends` and `data`."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from dsgelang.errors import InputError, warn
from dsgelang.language import limits
from dsgelang.language.blocks import user_functions
from dsgelang.language.blocks.declarations import declare
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.spec import Block, DataBlock, Declaration, Kind, SteadyStateCall
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, TIME_OPERATORS
from dsgelang.language.syntax.name_errors import UnknownFunctionError, UnknownNameError
from dsgelang.language.syntax.parser import parse_assignment, parse_command, parse_expression, parse_line
from dsgelang.language.syntax.resolve import resolve, whole_number
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import (
    DISTRIBUTED_LAG,
    Assignment,
    Call,
    Command,
    Equation,
    Expr,
    Labelled,
    Local,
    Name,
    Results,
    add,
    multiply,
    names,
    rewrite,
    shifted,
    walk,
)

# Only `linear` and `differentiate_forward_vars` have an effect here.
_MODEL_OPTIONS = (
    "linear",
    "use_dll",
    "block",
    "bytecode",
    "cutoff",
    "mfs",
    "static_mfs",
    "no_static",
    "differentiate_forward_vars",
    "parallel_local_files",
    "balanced_growth_test_tol",
)
_INLINE_KINDS: dict[str, Kind] = {"e": "variable", "x": "shock", "p": "parameter"}
_TAG_KINDS: dict[str, Kind] = {"endogenous": "variable", "exogenous": "shock", "parameter": "parameter"}
_DATA_FUNCTIONS = {*MODEL_FUNCTIONS, "neg", "^", "diff", "cumsum", "demean"}


def resolve_dynamic(draft: Draft, expr: Expr, in_agent: bool = False) -> Expr:
    """Resolve an expression of the model block, or of an agent block."""
    functions = {**MODEL_FUNCTIONS, **TIME_OPERATORS}
    if not draft.spec.is_dynare:
        expr = user_functions.marked(expr, draft.spec.functions)
        functions.update(mean=(1,), trend=(1,))
    resolved = resolve(expr, draft.declarations, draft.declarations, functions)

    def checked(node: Expr) -> Expr:
        if isinstance(node, Call) and node.function in ("mean", "trend"):
            _check_operator(draft, node, in_agent)
        if isinstance(node, Name) and node.shift and draft.kind_of(node.name) == "parameter":
            return replace(node, shift=0)  # A parameter is the same at every date.
        return node

    return rewrite(resolved, checked)


def _check_operator(draft: Draft, node: Call, in_agent: bool) -> None:
    if node.function == "mean" and not in_agent:
        remedy = "In equilibrium a variable is its own mean: write the variable."
        raise InputError("agent", "mean(...) has a meaning only inside an agent block.", node.place, remedy)
    if node.function == "trend":
        if not draft.of_kind("trend"):
            remedy = "Declare the growing process above this line, as in 'trend_var(growth_factor = exp(g)) Z;'."
            raise InputError("trend", "The model has no trend.", node.place, remedy)
        inner = node.arguments[0]
        if not isinstance(inner, Name):
            raise InputError("trend", "trend(...) takes one variable.", node.place, "Write it as in trend(y).")
        draft.require(inner.name, inner.place, "variable")


def read_definition(draft: Draft, line: Statement, in_agent: bool = False) -> bool:
    """Read the line if it defines a function or a `#` local, and say whether it does."""
    if user_functions.is_definition(draft, line):
        user_functions.read_function(draft, line)
        return True
    if not line.text.startswith("#"):
        return False
    parsed = parse_line("model", line, _explain_local)
    assert isinstance(parsed, Local)
    local = parsed.assignment
    if local.name in draft.declarations and any(each.name == local.name for each in draft.spec.locals):
        raise InputError("duplicate", f"'{local.name}' is defined twice.", local.place, "Rename one.")
    declare(draft, Declaration(local.name, "local", place=local.place))
    local = replace(local, value=resolve_dynamic(draft, _without_adl(draft, local.value, line), in_agent))
    draft.spec = replace(draft.spec, locals=(*draft.spec.locals, local))
    return True


def _explain_local(line: Statement) -> None:
    parse_assignment(line.part(1))


def _without_adl(draft: Draft, expr: Expr, line: Statement) -> Expr:
    """`adl(x, 'a', [1 2])` is `a_lag_1*x(-1) + a_lag_2*x(-2)`, and declares those parameters."""

    def written_out(node: Expr) -> Expr:
        if not isinstance(node, Call) or node.function != DISTRIBUTED_LAG:
            return node
        lagged = resolve_dynamic(draft, node.arguments[0])
        size = len(node.arguments) * sum(1 for _ in walk(lagged))
        limits.enforce(size, limits.EQUATION_NODES // 10, "terms in a distributed lag", node.place)
        terms = []
        for coefficient in node.arguments[1:]:
            assert isinstance(coefficient, Name)
            declare(draft, Declaration(coefficient.name, "parameter", place=coefficient.place))
            earlier = shifted(lagged, coefficient.shift, lambda name: draft.kind_of(name) != "parameter")
            terms.append(multiply(replace(coefficient, shift=0), earlier))
        return add(*terms)

    return rewrite(expr, written_out) if "adl" in line.text.lower() else expr


def read_model_options(draft: Draft, statement: Statement) -> None:
    _set_model_options(draft, parse_command(statement))


def _set_model_options(draft: Draft, command: Command) -> None:
    """An option holds for the whole model, whichever block has it."""
    options.allow_only(command, _MODEL_OPTIONS)
    if "linear" in command.options:
        draft.spec = replace(draft.spec, linear=True)
    if option := command.options.get("differentiate_forward_vars"):
        differenced = options.words(command, option.name)
        for name in differenced:
            draft.require(name, option.place, "variable")
        draft.spec = replace(draft.spec, differenced=tuple(differenced))


def read_model_block(draft: Draft, block: Block) -> None:
    _set_model_options(draft, block.header)
    draft.spec = replace(draft.spec, place=draft.spec.place or block.header.place)
    limits.enforce(len(block.lines), 10 * limits.VARIABLES, "lines in a model block", block.header.place)
    equations = list(draft.spec.equations)
    # A name may be used above the line that declares it.
    lines = [_declare_inline(draft, line) for line in block.lines]
    for line in lines:
        with Collecting(draft):
            if read_definition(draft, line):
                continue
            equation = parse_line("model", line)
            if not isinstance(equation, Equation):
                remedy = "Write its formula out, or move the model to a .dsge file."
                raise InputError("syntax", "A .mod file cannot define a function.", line.place, remedy)
            if equation.tags.keys() & {"bind", "relax"}:
                raise InputError("unsupported", "OccBin is not supported.", equation.place, "Use Dynare for this file.")
            for tag in equation.tags.keys() & _TAG_KINDS.keys():
                declare(draft, Declaration(equation.tags[tag], _TAG_KINDS[tag], place=equation.place))
            # The two sides are resolved as one expression, so that the mistakes in both are reported.
            both = resolve_dynamic(draft, _without_adl(draft, Call("+", (equation.left, equation.right)), line))
            assert isinstance(both, Call)
            left, right = both.arguments
            equations.append(replace(equation, left=left, right=right))
    draft.spec = replace(draft.spec, equations=tuple(equations))


def _declare_inline(draft: Draft, line: Statement) -> Statement:
    """Declare names written as `c|e`, `e|x` or `beta|p`, and blank the marks out."""
    if "|" not in line.text:
        return line

    def declared(found: re.Match[str]) -> str:
        name, mark = found.groups()
        if name is None:  # A string in a tag stays as it is.
            return found[0]
        declare(draft, Declaration(name, _INLINE_KINDS[mark], place=line.at(*found.span(1))))
        return name.ljust(len(found[0]))

    return replace(line, text=re.sub(r"'[^']*'|\b(\w+)\|([exp])\b", declared, line.text))


def read_steady_state_model(draft: Draft, block: Block) -> None:
    _warn_of_options(block)
    # A dict keeps the order of the names, on which the choice among equally good suggestions depends.
    known = dict.fromkeys(name for name, each in draft.declarations.items() if each.kind != "local")
    assignments = list(draft.spec.steady_state_model)
    for line in block.lines:
        with Collecting(draft):
            assignment = parse_line("steady_state_model", line)
            if isinstance(assignment, Results):
                try:
                    _add_call(draft, SteadyStateCall(assignment, len(assignments)), known)
                finally:
                    known.update(dict.fromkeys(assignment.names))
                continue
            assert isinstance(assignment, Assignment)
            try:
                value = resolve(assignment.value, known, functions={**MODEL_FUNCTIONS, "steady_state": (1,)})
            except UnknownNameError as error:
                if not _calls_matlab(draft, assignment.value, error):
                    raise
                call = Results((assignment.name,), assignment.value, line.place)
                _add_call(draft, SteadyStateCall(call, len(assignments)), known)
                continue
            finally:
                # Even after a mistake here, so that the lines that use the name are not reported too.
                known[assignment.name] = None
            if assignment.name in draft.declarations:
                draft.require(assignment.name, assignment.place, "variable", "parameter", "local")
            assignments.append(replace(assignment, value=value))
    draft.spec = replace(draft.spec, steady_state_model=tuple(assignments))


def _calls_matlab(draft: Draft, value: Expr, error: UnknownNameError) -> bool:
    """Whether the function lies beside the model, or else has a name that does not look like a typing error."""
    if not draft.spec.is_dynare:
        return False
    called = {node.function for node in walk(value) if isinstance(node, Call) and node.function.isidentifier()}
    if any(draft.driver.has_script(name) for name in called - draft.declarations.keys()):
        return True
    return isinstance(error, UnknownFunctionError) and not error.looks_misspelt


def _add_call(draft: Draft, call: SteadyStateCall, known: Collection[str]) -> None:
    """Record a call of a MATLAB function."""
    line = call.line
    if not draft.spec.is_dynare:
        remedy = "Delete the line and those that use its result: variables that the block leaves out are solved for."
        raise InputError("needs-matlab", "Only a .mod file can call a MATLAB function.", line.place, remedy)
    is_call = isinstance(line.value, Call) and line.value.function.isidentifier()
    if len(line.names) > 1 and not is_call:
        raise InputError("syntax", "Only a function gives several results.", line.place, "Write '[a, b] = f(...);'.")
    for node in names(line.value):
        resolve(node, known)
    for name in line.names:
        if name in draft.declarations:
            draft.require(name, line.place, "variable", "parameter", "local")
    draft.spec = replace(draft.spec, steady_state_calls=(*draft.spec.steady_state_calls, call))


def _explain_target(line: Statement) -> None:
    if not re.match(r"(\[.*\]\s*)?\w+\s*:", line.text, re.DOTALL):
        remedy = "Write the parameter that meets the target first, as in 'psi: n = 0.2;'."
        raise InputError("syntax", "This target names no parameter.", line.place, remedy)


def _explain_trend(line: Statement) -> None:
    parse_expression(line.after_word)


def read_calibration(draft: Draft, block: Block) -> None:
    _warn_of_options(block)
    targets = list(draft.spec.targets)
    for line in block.lines:
        with Collecting(draft):
            target = parse_line("calibration", line, _explain_target)
            assert isinstance(target, Labelled)
            draft.require(target.label, target.place, "parameter")
            if any(each.label == target.label for each in targets):
                raise InputError("duplicate", f"'{target.label}' has two targets.", target.place, "Remove one.")
            equation = target.equation.map(lambda side: resolve_dynamic(draft, side))
            targets.append(replace(target, equation=equation))
    draft.spec = replace(draft.spec, targets=tuple(targets))


def read_observation_trends(draft: Draft, block: Block) -> None:
    _warn_of_options(block)
    trends = dict(draft.spec.observation_trends)
    for line in block.lines:
        with Collecting(draft):
            draft.require(line.word, line.place, "variable")
            trend = parse_line("observation_trends", line, _explain_trend)
            assert isinstance(trend, Assignment)
            if trend.name in trends:
                message = f"'{trend.name}' is given a second trend, and only this one counts."
                warn("replaced", message, line.place, "Remove one of the two.")
            trends[trend.name] = resolve(trend.value, draft.declarations)
            for node in names(trends[trend.name]):
                draft.require(node.name, node.place, "parameter")
    draft.spec = replace(draft.spec, observation_trends=trends)


def read_formula(line: Statement) -> Assignment:
    """A line of the data block, with `x(-1)` as a dated name."""

    def dated(node: Expr) -> Expr:
        if isinstance(node, Call) and len(node.arguments) == 1 and node.function.lower() not in _DATA_FUNCTIONS:
            shift = whole_number(node.arguments[0])
            return node if shift is None else Name(node.function, shift, node.place)
        return node

    formula = parse_assignment(line)
    return replace(formula, value=rewrite(formula.value, dated))


def read_data(draft: Draft, block: Block) -> None:
    if draft.spec.data:
        raise InputError("duplicate", "The file has two data blocks.", block.header.place, "Merge them.")
    formulas = []
    for line in block.lines:
        with Collecting(draft):
            formulas.append(read_formula(line))
    draft.spec = replace(draft.spec, data=DataBlock(block.header, tuple(formulas)))


def _warn_of_options(block: Block) -> None:
    for option in block.header.options.values():
        message = f"The option '{option.name}' has no effect, as {block.header.name} takes none."
        warn("no-effect", message, option.place, "Remove it.")

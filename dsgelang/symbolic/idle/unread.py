"""Values, settings, tags and formulas that nothing reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from dsgelang.errors import Place
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import ModelFile
from dsgelang.language.quantities import Quantity, StandardDeviation, read_label, subjects_of
from dsgelang.language.script import (
    EstimatedBlock,
    Formula,
    LevelsBlock,
    MatlabText,
    ParameterAssignment,
    Script,
    ShocksBlock,
)
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ZERO, Command, Equation, names
from dsgelang.symbolic.idle.finding import IdleLine, Idleness
from dsgelang.symbolic.idle.reading import PATH_SETUPS, PATH_SOLVERS, formulas_of, matlab_words, names_in, words_in

_BOUND = re.compile(r"\s*\w+\s*[<>]=?\s*[-+\w.]+\s*")
_WITHOUT_NAMES = {"steady", "check", *PATH_SETUPS, *PATH_SOLVERS}
_TAGS_LIKE_MCP = re.compile(r"(?i:[mcp]{2,4}|lmmcp|bound|constraint)")


def misspelt_bounds(spec: ModelSpec) -> Iterator[IdleLine]:
    """Any tag is legal, so only one that is named and written like a bound is suspect."""
    for equation in _all_equations(spec):
        for tag, text in equation.tags.items():
            if "mcp" not in equation.tags and _TAGS_LIKE_MCP.fullmatch(tag) and _BOUND.fullmatch(text):
                yield IdleLine(Idleness.MISSPELT_BOUND, tag, equation.place, text)


def _all_equations(spec: ModelSpec) -> list[Equation]:
    return [*spec.equations, *(each.equation for agent in spec.agents for each in agent.constraints)]


def unused_names(file: ModelFile) -> Iterator[IdleLine]:
    """Parameters that are set from outside, shocks that have a path, and trends."""
    spec = file.spec
    script = file.script
    pinned = [label.strip() for label in file.settings if label.strip() in spec.parameters]
    paths = {
        each.name: each.place for block in script.statements if isinstance(block, ShocksBlock) for each in block.paths
    }
    trends = spec.of_kind("trend")
    # The blocks of a VAR are not read here.
    if not (pinned or paths or trends) or spec.blocks or not (spec.equations or spec.agents):
        return
    used = _names_that_matter(script, spec, pinned)
    for name in trends:
        if name not in used:
            yield IdleLine(Idleness.TREND, name, spec.declarations[name].place)
    for name, place in paths.items():
        if name in spec.shocks and name not in used:
            yield IdleLine(Idleness.PATH_OF_UNUSED_SHOCK, name, place)
    # Nor is code in other files, which may read any parameter.
    if not (spec.may_have_steady_state_code or _may_run_other_files(script)):
        for name in pinned:
            if name not in used:
                yield IdleLine(Idleness.SETTING, name, spec.declarations[name].place)


def unused_changes(spec: ModelSpec, calibration: Calibration, changed: Iterable[str]) -> Iterator[IdleLine]:
    """The shocks and parameters that a caller moves along a path of this stationary model, and that nothing uses."""
    residuals = [each.residual for each in spec.equations]
    used = names_in([*residuals, *(each.value for each in spec.locals)])
    used |= words_in(" ".join(each.tags.get("mcp", "") for each in spec.equations))
    for name in changed:
        if used.isdisjoint([name, *(each.quantity for each in calibration.followers([name]))]):
            reason = Idleness.PATH_OF_UNUSED_SHOCK if name in spec.shocks else Idleness.SETTING
            yield IdleLine(reason, name, spec.declarations[name].place)


def _may_run_other_files(script: Script) -> bool:
    words = matlab_words(script)
    beside = {path.stem for path in script.spec.path.parent.glob("*.m")} if words else set()
    return not words.isdisjoint({"M_", "run", "eval", "addpath", *beside})


def idle_levels(script: Script) -> Iterator[IdleLine]:
    """Lines of initval and endval for parameters, which only those with a target can use, and histval's leads."""
    spec = script.spec
    for block in script.statements:
        if not isinstance(block, LevelsBlock) or block.header.name == "homotopy_setup":
            continue
        takes_guesses = bool(spec.targets) and block.header.name == "initval"
        for number, line in enumerate(block.lines):
            if line.date > 0:
                yield IdleLine(Idleness.FUTURE_HISTORY, f"{line.name}({line.date})", line.place)
            elif line.name in spec.parameters and not takes_guesses:
                is_read_below = line.name in names_in(each.value for each in block.lines[number + 1 :])
                if not is_read_below:
                    yield IdleLine(Idleness.PARAMETER_AMONG_LEVELS, line.name, line.place, block.header.name)


def stray_names(script: Script) -> Iterator[IdleLine]:
    """After a command that takes none. For want of a semicolon, the name may be the next command."""
    for command in script.statements:
        if isinstance(command, Command) and command.name in _WITHOUT_NAMES and command.names:
            yield IdleLine(Idleness.NAMES_AFTER_COMMAND, command.names[0].name, command.names[0].place, command.name)


def _names_that_matter(script: Script, spec: ModelSpec, pinned: list[str]) -> set[str]:
    """Those in the model and in its blocks of values, and those from which these are computed."""
    roots: list[Formula | None] = []
    for equation in (*_all_equations(spec), *(each.equation for each in spec.targets)):
        roots += [equation.residual, MatlabText(equation.tags.get("mcp", ""))]
    for agent in spec.agents:
        roots += [agent.objective, agent.discount, *(each.multiplier for each in agent.constraints)]
    roots += [each.body for each in spec.functions.values()]
    roots += [each.value for each in spec.steady_state_model]
    roots += [each.trend for each in spec.declarations.values()]
    roots += spec.observation_trends.values()
    definitions: dict[str, list[Formula]] = {each.name: [each.value] for each in spec.locals}
    for statement in script.statements:
        if not isinstance(statement, ParameterAssignment):
            roots += formulas_of(statement)
        elif statement.name not in pinned:
            definitions.setdefault(statement.name, []).append(statement.value)
    used = names_in(roots) | matlab_words(script)
    pending = list(used)
    while pending:
        new = names_in(definitions.pop(pending.pop(), ())) - used
        used |= new
        pending += new
    return used


def idle_moments(file: ModelFile) -> Iterator[IdleLine]:
    """Measurement errors of variables that are not observed, and correlations with a shock that never has a size."""
    spec = file.spec
    given = _moments_given(file)
    has_own_sizes = bool(matlab_words(file.script) & {"Sigma_e", "H"}) or spec.may_have_steady_state_code
    for quantity, place in given.items():
        subjects = subjects_of(quantity)
        unobserved = [name for name in subjects if name in spec.variables and name not in spec.observables]
        unsized = [name for name in subjects if StandardDeviation(name) not in given]
        if unobserved:
            yield IdleLine(Idleness.MEASUREMENT_ERROR, str(quantity), place, unobserved[0])
        elif unsized and not has_own_sizes:
            yield IdleLine(Idleness.CORRELATION, str(quantity), place, unsized[0])


def _moments_given(file: ModelFile) -> dict[Quantity, Place | None]:
    """The standard deviations and correlations that are ever estimated, or given other than as 0."""
    given: dict[Quantity, Place | None] = {}
    for statement in file.script.statements:
        if isinstance(statement, ShocksBlock):
            for moment in statement.moments:
                # A covariance without a variance is an error.
                if moment.value != ZERO and moment.form != "covariance":
                    given.setdefault(moment.quantity, moment.place)
        elif isinstance(statement, EstimatedBlock) and statement.header.name == "estimated_params":
            given.update((line.quantity, line.place) for line in statement.lines)
    for label, value in file.settings.items():
        if str(value).strip("0. "):
            given.setdefault(read_label(label), None)
    declared = file.spec.declarations.keys()
    return {
        quantity: place
        for quantity, place in given.items()
        if not isinstance(quantity, str) and declared >= set(subjects_of(quantity))
    }


def unobserved_lines(spec: ModelSpec) -> Iterator[IdleLine]:
    """The lines of `observation_trends` and of the data block that lead to no observable."""
    for name, trend in spec.observation_trends.items():
        if name not in spec.observables:
            yield IdleLine(Idleness.OBSERVATION_TREND, name, trend.place or spec.declarations[name].place)
    yield from unobserved_formulas(spec, set(spec.observables))


def unobserved_formulas(spec: ModelSpec, observed: set[str]) -> Iterator[IdleLine]:
    """One that is named like a shock is left to `methods.idle_in_likelihood`."""
    needed = set(observed)
    idle = []
    for formula in reversed(spec.data.formulas if spec.data else ()):
        if formula.name in needed:
            needed.discard(formula.name)
            needed.update(node.name for node in names(formula.value))
        elif formula.name not in spec.shocks:
            idle.append(IdleLine(Idleness.FORMULA, formula.name, formula.place))
    yield from reversed(idle)

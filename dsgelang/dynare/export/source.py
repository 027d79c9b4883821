"""`dsgelang export --to dynare`: the derived, stationary model as a `.mod` file that Dynare 5 and later run."""

from __future__ import annotations

import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from dsgelang.dynare.export.spelling import Spelling
from dsgelang.errors import DsgeError, listing, warn
from dsgelang.language.calibration import Calibration, Estimated
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.spec import Declaration, Kind, ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Assignment, Equation, Expr, Name, names, rewrite, walk
from dsgelang.language.syntax.unparse import numeral, unparse
from dsgelang.solve.linear.first_order import with_targets_met
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.algebra.inline import constant_locals, inliner
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.steps import Closed

_WIDTH = 120
_LARGEST_FORMULA = 600
_STATEMENTS: dict[Kind, str] = {
    "variable": "var",
    "shock": "varexo",
    "deterministic": "varexo_det",
    "parameter": "parameters",
}


def dynare_source(static: StaticModel, calibration: Calibration) -> str:
    """The text of the file. The steady state is solved, since the calibrated parameters come from it."""
    spec = static.spec
    calibration = CalibratedModel(spec, calibration).for_estimation().calibration
    require_values(spec, calibration)
    point = _steady_point(static, calibration)
    writer = _Writer(spec, calibration, point)
    formulas = _steady_formulas(static, point)
    followers = calibration.followers([*calibration.estimated_quantities, *(each.label for each in spec.targets)])
    if formulas is None:
        _warn_of_frozen([*(each.quantity for each in followers), *_moving_targets(static, calibration, point)], spec)
    else:
        parameters = [Assignment(each.quantity, each.formula) for each in followers if isinstance(each.quantity, str)]
        formulas = [*parameters, *formulas]
        _warn_of_frozen([each.quantity for each in followers if not isinstance(each.quantity, str)], spec)
    if calibration.endval or calibration.histval or calibration.shock_paths:
        remedy = "Copy those blocks and their commands into the exported file."
        warn("export", "The export leaves out endval, histval and paths of shocks.", spec.place, remedy)
    sections = [
        writer.preface(),
        *map(writer.declarations, _STATEMENTS),
        writer.parameters(),
        writer.model(),
        _block("steady_state_model", map(writer.assignment, formulas or ())),
        writer.initval(spec.variables if formulas is None else ()),
        _block("shocks", writer.shocks()),
        *writer.estimation(),
        writer.commands(),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _steady_point(static: StaticModel, calibration: Calibration) -> dict[str, float]:
    return static.named(find_steady_state(static, calibration).values)


def _steady_formulas(static: StaticModel, point: Mapping[str, float]) -> list[Assignment] | None:
    """The steady state in closed form, if it has one of readable size that gives these very numbers."""
    spec, steps = static.spec, static.derived_plan(point).steps
    constants: dict[str, Expr] = {}

    def written_out(expr: Expr) -> Expr:
        return rewrite(expr, lambda node: constants.get(node.name, node) if isinstance(node, Name) else node)

    for each in constant_locals(spec):
        constants[each.name] = written_out(each.value)
        if _is_large(constants[each.name]):
            return None
    closed = [Assignment(step.name, written_out(step.value)) for step in steps if isinstance(step, Closed)]
    if len(closed) < len(steps) or any(_is_large(each.value) for each in closed):
        return None
    formulas = [*spec.steady_state_model, *closed]
    values = {name: point[name] for name in (*spec.parameters, *spec.shocks)}
    for each in formulas:
        values[each.name] = evaluate(each.value, lambda node: values.get(node.name, math.nan))
    solved = (*spec.variables, *static.unknowns)
    is_same = all(math.isclose(values.get(name, math.nan), point[name], rel_tol=1e-9, abs_tol=1e-12) for name in solved)
    return formulas if is_same else None


def _is_large(expr: Expr) -> bool:
    return any(itertools.islice(walk(expr), _LARGEST_FORMULA, None))


def _moving_targets(static: StaticModel, calibration: Calibration, point: Mapping[str, float]) -> list[str]:
    """The calibrated parameters that change with the estimated ones."""
    spec = static.spec
    solved = [name for name in spec.parameters if name in static.unknowns or name in static.by_hand]
    nudged = {name: point[name] * 0.999 - 1e-4 for name in spec.parameters if name in calibration.estimated_quantities}
    if not (solved and nudged):
        return []
    try:
        nearby = _steady_point(static, calibration.updated(nudged))
    except DsgeError:
        return solved
    return [name for name in solved if not math.isclose(nearby[name], point[name], rel_tol=1e-8, abs_tol=1e-12)]


def _warn_of_frozen(moved: list[Quantity], spec: ModelSpec) -> None:
    """What is written as a number stays put while Dynare estimates the parameters that it depends on."""
    if moved:
        message = f"The export fixes {listing(moved)}, which dsgelang computes afresh at each draw of an estimation."
        warn("export", message, spec.place, "To estimate in Dynare, add a steady-state file that computes them.")


def _wrapped(line: str, indent: str = "", prefix: str = "") -> list[str]:
    following = indent + (prefix or "    ")
    return textwrap.wrap(
        line,
        _WIDTH,
        initial_indent=indent + prefix,
        subsequent_indent=following,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _block(header: str, lines: Iterable[str]) -> list[str]:
    body = [row for line in lines for row in (["  " + line] if line.startswith("[") else _wrapped(line, "  "))]
    return [f"{header};", *body, "end;"] if body else []


def _quoted(text: str) -> str:
    return "'" + " ".join(text.replace("'", "`").split()) + "'"


class _Writer:
    def __init__(self, spec: ModelSpec, calibration: Calibration, point: Mapping[str, float]) -> None:
        self._spec, self._point = spec, point
        self._calibration = with_targets_met(spec, calibration, point)
        self._spell = Spelling([*spec.declarations, *(each.name for each in spec.steady_state_model)])

    def preface(self) -> list[str]:
        spec, by_trend = self._spec, dict[tuple[str, bool], list[str]]()
        for name, each in spec.detrended.items():
            if each.kind == "variable" and each.trend:
                by_trend.setdefault((unparse(each.trend), each.additive), []).append(name)
        notes = [f"The model {spec.name}, exported by dsgelang."]
        notes += [
            f"{'Less' if additive else 'Divided by'} {trend}: {', '.join(members)}."
            for (trend, additive), members in by_trend.items()
        ]
        notes += [f"{old} is written {new}." for old, new in self._spell.changed.items()]
        return [row for note in notes for row in _wrapped(note, prefix="// ")]

    def declarations(self, kind: Kind) -> list[str]:
        entries = [self._declared(self._spec.declarations[name]) for name in self._spec.of_kind(kind)]
        if not any(" " in each for each in entries):
            return _wrapped(f"{_STATEMENTS[kind]} {' '.join(entries)};") if entries else []
        return [_STATEMENTS[kind], *(f"  {each}" for each in entries[:-1]), f"  {entries[-1]};"]

    def _declared(self, each: Declaration) -> str:
        tex = f" ${each.tex}$" if each.tex and "'" not in each.tex else ""
        return self._spell.name(each.name) + tex + (f" (long_name={_quoted(each.long_name)})" if each.long_name else "")

    def parameters(self) -> list[str]:
        spec = self._spec
        aims = {t.label: f"  // so that {unparse(t.equation.left)} = {unparse(t.equation.right)}" for t in spec.targets}
        given = [name for name in spec.parameters if not math.isnan(self._point[name])]
        return [f"{self._spell.name(name)} = {numeral(self._point[name])};{aims.get(name, '')}" for name in given]

    def assignment(self, each: Assignment) -> str:
        return f"{self._spell.name(each.name)} = {self._spell.formula(each.value)};"

    def model(self) -> list[str]:
        """Dynare cannot date a `#` definition, so one with a lead or lag is written out."""
        inline = inliner(self._spec, keep_current=True)
        equations = [each.map(inline) for each in self._spec.equations]
        used = {node.name for each in equations for node in names(each.residual)}
        definitions: list[str] = []
        for each in reversed(self._spec.locals):
            if each.name in used:
                each = replace(each, value=inline(each.value))
                used.update(node.name for node in names(each.value))
                definitions.insert(0, "# " + self.assignment(each))
        lines = [*definitions, *(line for each in equations for line in self._equation(each))]
        return _block("model(linear)" if self._spec.linear else "model", lines)

    def _equation(self, equation: Equation) -> Iterator[str]:
        tags = [f"name={_quoted(equation.tags['name'])}"] if equation.tags.get("name") else []
        tags += [f"mcp={_quoted(self._bound(equation.tags['mcp']))}"] if "mcp" in equation.tags else []
        if tags := tags + [each for each in ("static", "dynamic") if each in equation.tags]:
            yield f"[{', '.join(tags)}]"
        yield f"{self._spell.formula(equation.left)} = {self._spell.formula(equation.right)};"

    def _bound(self, text: str) -> str:
        """In an `mcp` tag, Dynare reads only a variable, a strict inequality and a number."""

        def written(found: re.Match[str]) -> str:
            return numeral(self._point[found[0]]) if found[0] in self._spec.parameters else self._spell.name(found[0])

        return re.sub(r"(?<![\w.])[^\W\d]\w*", written, text.replace("=", ""))

    def initval(self, variables: Iterable[str]) -> list[str]:
        given = [*variables, *(name for name in self._spec.shocks if self._point[name])]
        return _block("initval", (f"{self._spell.name(name)} = {numeral(self._point[name])};" for name in given))

    def shocks(self) -> Iterator[str]:
        for quantity, value in self._calibration.values.items():
            if value and isinstance(quantity, StandardDeviation):
                yield f"var {self._spell.name(quantity.subject)}; stderr {numeral(value)};"
            elif value and isinstance(quantity, Correlation):
                yield f"{self._spell.quantity(quantity)} = {numeral(value)};"

    def estimation(self) -> list[list[str]]:
        spec, spell = self._spec, self._spell
        trends = (f"{spell.name(name)} ({spell.formula(slope)});" for name, slope in spec.observation_trends.items())
        return [
            _wrapped(f"varobs {' '.join(map(spell.name, spec.observables))};") if spec.observables else [],
            _block("observation_trends", trends),
            _block("estimated_params", map(self._estimated, self._calibration.estimated)),
        ]

    def _estimated(self, line: Estimated) -> str:
        def fields(*values: float | None) -> list[str]:
            given = ["" if each is None else numeral(each) for each in values]
            while given and not given[-1]:
                given.pop()
            return given

        start = fields(line.initial)
        if line.lower is not None or line.upper is not None:
            bounds = (-math.inf if line.lower is None else line.lower, math.inf if line.upper is None else line.upper)
            start = fields(line.initial, *bounds)
        shape = [f"{line.family.replace('gamma1', 'gamma')}_pdf", *fields(line.mean, line.sd, line.third, line.fourth)]
        return ", ".join([self._spell.quantity(line.quantity), *start, *(shape if line.family else [])]) + ";"

    def commands(self) -> list[str]:
        is_stochastic = any(self._calibration.standard_deviation(name) for name in self._spec.shocks)
        lines = ["steady;" if self._calibration.check_steady_state else "steady(nocheck);", "check;"]
        if is_stochastic:
            lines.append("stoch_simul(order=1, irf=40, nograph);")
        if self._calibration.estimated:
            lines.append("// To estimate, name a file of the observables: estimation(datafile='data.csv');")
        return lines

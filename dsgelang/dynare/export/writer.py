"""The statements and blocks of an exported `.mod` file, as lines of text."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping

from dsgelang.dynare.export.spelling import Spelling
from dsgelang.language.calibration import Calibration, Estimated
from dsgelang.language.quantities import Correlation, StandardDeviation
from dsgelang.language.spec import Declaration, Kind, ModelSpec
from dsgelang.language.syntax.tree import Assignment, Equation, names
from dsgelang.language.syntax.unparse import numeral, unparse
from dsgelang.symbolic.algebra.inline import inliner

_WIDTH = 120
_STATEMENTS: dict[Kind, str] = {
    "variable": "var",
    "shock": "varexo",
    "deterministic": "varexo_det",
    "parameter": "parameters",
}


def _wrapped(line: str, indent: str = "", prefix: str = "") -> list[str]:
    """Later rows repeat the `prefix`, such as that of a comment, or else are indented further."""
    following = indent + (prefix if prefix else "    ")
    return textwrap.wrap(
        line,
        _WIDTH,
        initial_indent=indent + prefix,
        subsequent_indent=following,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _block(header: str, lines: Iterable[str]) -> list[str]:
    """A block without lines is left out. An equation's tags hold quoted text, and are never wrapped."""
    body = []
    for line in lines:
        if line.startswith("["):
            body.append("  " + line)
        else:
            body += _wrapped(line, "  ")
    return [f"{header};", *body, "end;"] if body else []


def _fields(*values: float | None) -> list[str]:
    """Numbers for a list with commas. A missing one is empty, or is left out at the end."""
    fields = ["" if each is None else numeral(each) for each in values]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _quoted(text: str) -> str:
    return "'" + " ".join(text.replace("'", "`").split()) + "'"


class ModWriter:
    """For a stationary model whose steady state, with its calibrated parameters, is `point`."""

    def __init__(self, spec: ModelSpec, calibration: Calibration, point: Mapping[str, float]) -> None:
        self._spec = spec
        self._calibration = calibration
        self._point = point
        self._spell = Spelling([*spec.declarations, *(each.name for each in spec.steady_state_model)])

    def text(self, steady_formulas: list[Assignment] | None) -> str:
        """The whole file. Without formulas, the steady state is given as initial values."""
        sections = [self._preface()]
        sections += [self._declarations(kind) for kind in _STATEMENTS]
        sections += [self._parameters(), self._model()]
        if steady_formulas is None:
            sections.append(self._initval(self._spec.variables))
        else:
            sections.append(_block("steady_state_model", map(self._assignment, steady_formulas)))
            sections.append(self._initval(()))
        sections.append(_block("shocks", self._shocks()))
        sections += self._estimation()
        sections.append(self._commands())
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def _preface(self) -> list[str]:
        spec = self._spec
        by_trend: dict[tuple[str, bool], list[str]] = {}
        for name, each in spec.detrended.items():
            if each.kind == "variable" and each.trend:
                by_trend.setdefault((unparse(each.trend), each.additive), []).append(name)
        notes = [f"The model {spec.name}, exported by dsgelang."]
        for (trend, additive), members in by_trend.items():
            operation = "Less" if additive else "Divided by"
            notes.append(f"{operation} {trend}: {', '.join(members)}.")
        notes += [f"{old} is written {new}." for old, new in self._spell.changed.items()]
        return [row for note in notes for row in _wrapped(note, prefix="// ")]

    def _declarations(self, kind: Kind) -> list[str]:
        """Bare names share a line. If any has a TeX name or a long name, each gets a line of its own."""
        entries = [self._declared(self._spec.declarations[name]) for name in self._spec.of_kind(kind)]
        if not entries:
            return []
        if all(len(words) == 1 for words in entries):
            bare_names = " ".join(words[0] for words in entries)
            return _wrapped(f"{_STATEMENTS[kind]} {bare_names};")
        lines = ["  " + " ".join(words) for words in entries]
        lines[-1] += ";"
        return [_STATEMENTS[kind], *lines]

    def _declared(self, declaration: Declaration) -> list[str]:
        words = [self._spell.name(declaration.name)]
        if declaration.tex and "'" not in declaration.tex:
            words.append(f"${declaration.tex}$")
        texts = {"long_name": declaration.long_name, "unit": declaration.unit}
        if options := [f"{option}={_quoted(text)}" for option, text in texts.items() if text]:
            words.append(f"({', '.join(options)})")
        return words

    def _parameters(self) -> list[str]:
        targets = {each.label: each.equation for each in self._spec.targets}
        lines = []
        for name in self._spec.parameters:
            if math.isnan(self._point[name]):
                continue
            line = self._value(name)
            if name in targets:
                line += f"  // so that {unparse(targets[name].left)} = {unparse(targets[name].right)}"
            lines.append(line)
        return lines

    def _value(self, name: str) -> str:
        return f"{self._spell.name(name)} = {numeral(self._point[name])};"

    def _assignment(self, each: Assignment) -> str:
        return f"{self._spell.name(each.name)} = {self._spell.formula(each.value)};"

    def _model(self) -> list[str]:
        """Dynare cannot date a `#` definition, so one with a lead or lag is written out."""
        inline = inliner(self._spec, keep_current=True)
        equations = [each.map(inline) for each in self._spec.equations]
        used = {node.name for each in equations for node in names(each.residual)}
        definitions: list[str] = []
        for local in reversed(self._spec.locals):
            if local.name in used:
                value = inline(local.value)
                used.update(node.name for node in names(value))
                definitions.insert(0, "# " + self._assignment(Assignment(local.name, value)))
        lines = [*definitions, *(line for each in equations for line in self._equation(each))]
        return _block("model(linear)" if self._spec.linear else "model", lines)

    def _equation(self, equation: Equation) -> Iterator[str]:
        tags = []
        if equation.tags.get("name"):
            tags.append(f"name={_quoted(equation.tags['name'])}")
        if "mcp" in equation.tags:
            tags.append(f"mcp={_quoted(self._bound(equation.tags['mcp']))}")
        tags += [each for each in ("static", "dynamic") if each in equation.tags]
        if tags:
            yield f"[{', '.join(tags)}]"
        yield f"{self._spell.formula(equation.left)} = {self._spell.formula(equation.right)};"

    def _bound(self, text: str) -> str:
        """In an `mcp` tag, Dynare reads only a variable, a strict inequality and a number."""

        def written(found: re.Match[str]) -> str:
            return numeral(self._point[found[0]]) if found[0] in self._spec.parameters else self._spell.name(found[0])

        return re.sub(r"(?<![\w.])[^\W\d]\w*", written, text.replace("=", ""))

    def _initval(self, variables: Iterable[str]) -> list[str]:
        given = [*variables, *(name for name in self._spec.shocks if self._point[name])]
        return _block("initval", map(self._value, given))

    def _shocks(self) -> Iterator[str]:
        for quantity, value in self._calibration.values.items():
            if value and isinstance(quantity, StandardDeviation):
                yield f"var {self._spell.name(quantity.subject)}; stderr {numeral(value)};"
            elif value and isinstance(quantity, Correlation):
                yield f"{self._spell.quantity(quantity)} = {numeral(value)};"

    def _estimation(self) -> list[list[str]]:
        spec = self._spec
        spell = self._spell
        trends = (f"{spell.name(name)} ({spell.formula(slope)});" for name, slope in spec.observation_trends.items())
        return [
            _wrapped(f"varobs {' '.join(map(spell.name, spec.observables))};") if spec.observables else [],
            _block("observation_trends", trends),
            _block("estimated_params", map(self._estimated, self._calibration.estimated)),
        ]

    def _estimated(self, line: Estimated) -> str:
        fields = [self._spell.quantity(line.quantity)]
        if line.lower is None and line.upper is None:
            fields += _fields(line.initial)
        else:
            lower = -math.inf if line.lower is None else line.lower
            upper = math.inf if line.upper is None else line.upper
            fields += _fields(line.initial, lower, upper)
        if line.family:
            fields.append(line.family.replace("gamma1", "gamma") + "_pdf")
            fields += _fields(line.mean, line.sd, line.third, line.fourth)
        return ", ".join(fields) + ";"

    def _commands(self) -> list[str]:
        is_stochastic = any(self._calibration.standard_deviation(name) for name in self._spec.shocks)
        lines = ["steady;" if self._calibration.check_steady_state else "steady(nocheck);", "check;"]
        if is_stochastic:
            lines.append("stoch_simul(order=1, irf=40, nograph);")
        if self._calibration.estimated:
            lines.append("// To estimate, name a file of the observables: estimation(datafile='data.csv');")
        return lines

"""The syntax tree as TeX that reads like a paper's: terms in the order written, dates and expectation operators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsgelang.language.blocks.user_functions import call_name, called
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ZERO, Call, Expr, Name, Number, multiply
from dsgelang.report.tex import layout
from dsgelang.report.tex.declared_names import Glyph
from dsgelang.report.tex.layout import AT_PRODUCT, AT_RELATION, AT_SUM, SCRIPT, Piece, Run, bracketed, measure
from dsgelang.report.tex.symbols import Symbols, accented, dated

_RELATIONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_FUNCTIONS = {
    **{name: "\\" + name for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "max", "min")},
    **{"asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan", "log10": r"\log_{10}"},
    **{"normcdf": r"\Phi", "normpdf": r"\phi", "diff": r"\Delta"},
}
_SHORT_EXPONENT = 5.0


class Printer:
    """Prints the expressions of one model in rows of `room` ems.

    With `steady`, dated names print as steady states. `accents` gives a 'hat' or 'tilde' to those that are deviations.
    """

    def __init__(
        self,
        spec: ModelSpec,
        symbols: Symbols,
        room: float,
        *,
        steady: bool = False,
        accents: Mapping[str, str] | None = None,
    ) -> None:
        self._spec, self._symbols, self._room = spec, symbols, room
        self._steady, self._accents = steady, accents or {}
        self._in_script = False
        self._local_dates: dict[str, int] = {}
        for local in spec.locals:
            if (dates := list(self._dates(local.value))) or local.name in self._accents:
                self._local_dates[local.name] = max([0, *dates])

    def equation(self, left: Expr, right: Expr) -> str:
        """An equilibrium condition, which holds in expectation."""
        return self.identity(self._expected(left), self._expected(right))

    def identity(self, left: Expr, right: Expr, relation: str = "=") -> str:
        after = [Piece(relation, 1.35, penalty=AT_RELATION), *self._run(right)]
        return layout.rows(self._run(left), after, self._room)

    def expression(self, expr: Expr) -> str:
        return layout.text(self._run(expr))

    def pieces(self, expr: Expr) -> Run:
        return self._run(expr)

    def _dates(self, expr: Expr) -> Iterable[int]:
        """When each of the expression's dated names becomes known."""
        match expr:
            case Name(name, shift) if name in self._local_dates:
                yield shift + self._local_dates[name]
            case Name(name, shift) if self._spec.is_dated(name):
                foreseen = self._spec.declarations[name].kind == "deterministic"
                yield 0 if foreseen else shift - (name in self._spec.predetermined)
            case Call("expectation", _):
                yield 0
            case Call(function, arguments) if function != "steady_state":
                for argument in arguments:
                    yield from self._dates(argument)

    def _looks_ahead(self, expr: Expr) -> bool:
        return not self._steady and any(date > 0 for date in self._dates(expr))

    def _expected(self, expr: Expr) -> Expr:
        """With E_t around each term that looks ahead, after the factors that are known."""
        if not self._looks_ahead(expr):
            return expr
        if isinstance(expr, Call) and expr.function in ("+", "neg"):
            return Call(expr.function, tuple(map(self._expected, expr.arguments)))
        factors = _factors(expr)
        first = next(i for i, factor in enumerate(factors) if self._looks_ahead(factor))
        return Call("*", (*factors[:first], Call("expectation", (ZERO, multiply(*factors[first:])))))

    def _run(self, expr: Expr) -> Run:
        match expr:
            case Number(value):
                return _number(value)
            case Name():
                return [_piece(self._glyph(expr))]
            case Call("+", terms):
                return self._sum(terms)
            case Call("neg", (inner,)):
                return [Piece("-", 0.8), *self._operand(inner, _is_sum(inner) or _is_negative(inner))]
            case Call("*" | "/", _):
                return self._product(_factors(expr))
            case Call("^", (base, exponent)):
                return self._power(base, exponent)
            case Call("steady_state", (inner,)):
                return self._switched("_steady", inner)
            case Call("trend", (Name(name, shift),)):
                trend = Glyph("X", superscript=str(self._symbols.glyph(name)))
                return [_piece(dated(trend, shift - (name in self._spec.predetermined)))]
            case Call("mean", (inner,)):
                return [Piece(r"\langle", 0.4), *self._run(inner), Piece(r"\rangle", 0.4, 1)]
            case Call("expectation", (Number(lag), inner)):
                operator = _piece(dated(Glyph(r"\mathbb{E}"), int(lag)))
                return [operator, *(self._run(inner) if isinstance(inner, Name) else bracketed(self._run(inner), "[]"))]
            case Call(relation, (left, right)) if relation in _RELATIONS:
                sign = Piece(_RELATIONS[relation], 1.35, penalty=AT_SUM)
                return [Piece(r"\mathbf{1}", 0.6), *bracketed([*self._run(left), sign, *self._run(right)], "[]")]
        return self._function(expr)

    def _switched(self, flag: str, expr: Expr) -> Run:
        before = getattr(self, flag)
        setattr(self, flag, True)
        run = self._run(expr)
        setattr(self, flag, before)
        return run

    def _glyph(self, name: Name) -> Glyph:
        glyph = self._symbols.glyph(name.name)
        if not (self._spec.is_dated(name.name) or name.name in self._local_dates):
            return glyph
        if self._steady:
            return accented(glyph, "bar")
        if accent := self._accents.get(name.name):
            glyph = accented(glyph, accent)
        return dated(glyph, name.shift + self._local_dates.get(name.name, 0))

    def _operand(self, expr: Expr, in_brackets: bool) -> Run:
        return bracketed(self._run(expr)) if in_brackets else self._run(expr)

    def _sum(self, terms: tuple[Expr, ...]) -> Run:
        run = self._run(terms[0])
        for term in terms[1:]:
            pieces = self._run(term)
            sign, pieces = ("-", pieces[1:]) if pieces[0].tex == "-" else ("+", pieces)
            run += [Piece(sign, 1.25, penalty=AT_SUM, restart="{}"), *pieces]
        return run

    def _product(self, factors: list[Expr]) -> Run:
        run: Run = []
        for factor in factors:
            if isinstance(factor, Call) and factor.function == "/":
                pieces = self._fraction(factor.arguments[0], factor.arguments[1], alone=len(factors) == 1)
            else:
                pieces = self._operand(factor, _is_sum(factor) or (bool(run) and _is_negative(factor)))
            if run and pieces[0].tex[0].isdigit():
                run.append(Piece(r"\cdot", 0.75, penalty=AT_PRODUCT, restart="{}"))
            elif run:
                spaced = r"\mathit" in run[-1].tex + pieces[0].tex or pieces[0].tex.startswith(r"\mathbb")
                run.append(Piece(r"\," * spaced, 0.17, penalty=AT_PRODUCT, restart=r"{}\times "))
            run += pieces
        return run

    def _fraction(self, top: Expr, bottom: Expr, alone: bool) -> Run:
        above, below = self._run(top), self._run(bottom)
        wide = max(layout.width(above), layout.width(below)) + 0.25
        if wide < 0.7 * self._room and not self._in_script:
            tall = 2 + (max(layout.height(above), layout.height(below)) >= 2)
            return [Piece(rf"\frac{{{layout.text(above)}}}{{{layout.text(below)}}}", wide, tall)]
        above = bracketed(above) if _is_sum(top) else above
        below = below if _is_tight(bottom) else bracketed(below)
        run = [*above, Piece("/", 0.5, penalty=AT_PRODUCT), *below]
        return run if alone else bracketed(run)

    def _power(self, base: Expr, exponent: Expr) -> Run:
        raised = self._switched("_in_script", exponent)
        wide = SCRIPT * layout.width(raised)
        if wide > 0.6 * self._room:
            return self._function(Call("pow", (base, exponent)))
        inner = base.arguments[0] if isinstance(base, Call) and base.function == "steady_state" else base
        bare = (isinstance(inner, Number) and _is_tight(inner)) or (isinstance(inner, Name) and self._is_letter(inner))
        *before, last = self._operand(base, not bare)
        return [*before, Piece(f"{last.tex}^{{{layout.text(raised)}}}", last.width + wide, max(last.height, 1))]

    def _is_letter(self, name: Name) -> bool:
        glyph = self._symbols.glyph(name.name)
        return not glyph.superscript and not any(mark in glyph.body for mark in (r"\frac", "^", "+", "-", "/"))

    def _function(self, expr: Expr) -> Run:
        assert isinstance(expr, Call)
        first, *others = map(self._run, expr.arguments)
        short = layout.width(first) <= _SHORT_EXPONENT and layout.height(first) == 0
        if expr.function == "exp" and short and not self._in_script:
            return [Piece(rf"\mathrm{{e}}^{{{layout.text(first)}}}", 0.5 + SCRIPT * layout.width(first), 1)]
        if expr.function == "sqrt" and layout.width(first) < 0.6 * self._room:
            return [
                Piece(rf"\sqrt{{{layout.text(first)}}}", 1.1 + layout.width(first), min(3, layout.height(first) + 1))
            ]
        if expr.function == "abs":
            return bracketed(first, "||")
        for argument in others:
            first = [*first, Piece(",", 0.45), replace(argument[0], penalty=AT_SUM), *argument[1:]]
        if found := called(expr):
            return [_piece(self._function_glyph(*found)), *bracketed(first)]
        name = _FUNCTIONS.get(expr.function) or rf"\operatorname{{{expr.function.replace('_', '')}}}"
        return [Piece(name, 0.55 * min(len(expr.function), len(name)) + 0.2), *bracketed(first)]

    def _function_glyph(self, name: str, by: tuple[str, ...]) -> Glyph:
        """A derivative has primes, or with several arguments a subscript."""
        glyph = self._symbols.glyph(call_name(name))
        if len(self._spec.functions[name].arguments) == 1:
            return replace(glyph, superscript=glyph.superscript + r"\prime" * len(by))
        partials = " ".join(str(self._symbols.glyph(each)) for each in by)
        return replace(glyph, subscript=",".join(filter(None, [glyph.subscript, partials])))


def _factors(expr: Expr) -> list[Expr]:
    """The factors of a product. `beta*x(+1)/x` has two: over a lone name goes only what belongs with it."""
    match expr:
        case Call("*", arguments):
            return [factor for argument in arguments for factor in _factors(argument)]
        case Call("/", (Call("*", _) as top, Name() as bottom)):
            factors = _factors(top)
            same = (i for i, each in enumerate(factors) if isinstance(each, Name) and each.name == bottom.name)
            first = max(same, default=len(factors) - 1)
            return [*factors[:first], Call("/", (multiply(*factors[first:]), bottom))]
    return [expr]


def _is_sum(expr: Expr) -> bool:
    if isinstance(expr, Call) and expr.function == "steady_state":
        return _is_sum(expr.arguments[0])
    return isinstance(expr, Call) and expr.function == "+"


def _is_negative(expr: Expr) -> bool:
    """Whether it prints with a leading minus."""
    match expr:
        case Number(value):
            return value < 0
        case Call("*" | "/" | "steady_state", (first, *_)):
            return _is_negative(first)
    return isinstance(expr, Call) and expr.function == "neg"


def _is_tight(expr: Expr) -> bool:
    """Whether it needs no brackets after a slash."""
    match expr:
        case Number(value):
            return value >= 0 and "e" not in f"{value:.12g}"
        case Call("steady_state", (inner,)):
            return _is_tight(inner)
    return isinstance(expr, Name) or (isinstance(expr, Call) and expr.function not in ("+", "neg", "*", "/"))


def _number(value: float) -> Run:
    digits, _, exponent = f"{abs(value):.12g}".replace("inf", r"\infty").replace("nan", r"\mathrm{NaN}").partition("e")
    tex = rf"{digits} \cdot 10^{{{int(exponent)}}}".removeprefix(r"1 \cdot ") if exponent else digits
    return [*([Piece("-", 0.8)] if value < 0 else []), Piece(tex, measure(tex))]


def _piece(glyph: Glyph) -> Piece:
    scripts = max(measure(glyph.subscript), measure(glyph.superscript))
    return Piece(str(glyph), measure(glyph.body) + SCRIPT * scripts + 0.05, 2 * (r"\frac" in glyph.body))

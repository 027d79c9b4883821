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
from dsgelang.report.tex.symbols import Accent, Symbols, accented, dated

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
        accents: Mapping[str, Accent] | None = None,
    ) -> None:
        self._spec = spec
        self._symbols = symbols
        self._room = room
        self._steady = steady
        self._accents = {} if accents is None else accents
        self._in_script = False
        # A definition that moves carries the date of its furthest lead.
        self._local_dates: dict[str, int] = {}
        for local in spec.locals:
            dates = list(self._dates(local.value))
            if dates or local.name in self._accents:
                self._local_dates[local.name] = max([0, *dates])

    def equation(self, left: Expr, right: Expr) -> str:
        """An equilibrium condition, which holds in expectation."""
        return self.identity(self._expected(left), self._expected(right))

    def identity(self, left: Expr, right: Expr, relation: str = "=") -> str:
        after = [Piece(relation, 1.35, penalty=AT_RELATION), *self.pieces(right)]
        return layout.rows(self.pieces(left), after, self._room)

    def expression(self, expr: Expr) -> str:
        return layout.text(self.pieces(expr))

    def _dates(self, expr: Expr) -> Iterable[int]:
        """When each of the expression's dated names becomes known."""
        match expr:
            case Name(name, shift) if name in self._local_dates:
                yield shift + self._local_dates[name]
            case Name(name, shift) if self._spec.is_dated(name):
                is_foreseen = self._spec.declarations[name].kind == "deterministic"
                yield 0 if is_foreseen else self._date_of_choice(name, shift)
            case Call("expectation", _):
                yield 0
            case Call(function, arguments) if function != "steady_state":
                for argument in arguments:
                    yield from self._dates(argument)

    def _date_of_choice(self, name: str, shift: int) -> int:
        return shift - 1 if name in self._spec.predetermined else shift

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

    def pieces(self, expr: Expr) -> Run:
        """The expression as a run that may be broken into rows."""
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
                return self._in_steady_state(inner)
            case Call("trend", (Name(name, shift),)):
                trend = Glyph("X", superscript=str(self._symbols.glyph(name)))
                return [_piece(dated(trend, self._date_of_choice(name, shift)))]
            case Call("mean", (inner,)):
                return [Piece(r"\langle", 0.4), *self.pieces(inner), Piece(r"\rangle", 0.4, 1)]
            case Call("expectation", (Number(lag), inner)):
                operator = _piece(dated(Glyph(r"\mathbb{E}"), int(lag)))
                expected = self.pieces(inner)
                if not isinstance(inner, Name):
                    expected = bracketed(expected, "[]")
                return [operator, *expected]
            case Call(relation, (left, right)) if relation in _RELATIONS:
                sign = Piece(_RELATIONS[relation], 1.35, penalty=AT_SUM)
                return [Piece(r"\mathbf{1}", 0.6), *bracketed([*self.pieces(left), sign, *self.pieces(right)], "[]")]
        assert isinstance(expr, Call)
        return self._function(expr)

    def _in_steady_state(self, expr: Expr) -> Run:
        before = self._steady
        self._steady = True
        run = self.pieces(expr)
        self._steady = before
        return run

    def _as_script(self, expr: Expr) -> Run:
        before = self._in_script
        self._in_script = True
        run = self.pieces(expr)
        self._in_script = before
        return run

    def _glyph(self, name: Name) -> Glyph:
        glyph = self._symbols.glyph(name.name)
        if not (self._spec.is_dated(name.name) or name.name in self._local_dates):
            return glyph
        if self._steady:
            return accented(glyph, "bar")
        if name.name in self._accents:
            glyph = accented(glyph, self._accents[name.name])
        return dated(glyph, name.shift + self._local_dates.get(name.name, 0))

    def _operand(self, expr: Expr, in_brackets: bool) -> Run:
        return bracketed(self.pieces(expr)) if in_brackets else self.pieces(expr)

    def _sum(self, terms: tuple[Expr, ...]) -> Run:
        run = self.pieces(terms[0])
        for term in terms[1:]:
            pieces = self.pieces(term)
            sign = "+"
            if pieces[0].tex == "-":
                sign = "-"
                pieces = pieces[1:]
            run += [Piece(sign, 1.25, penalty=AT_SUM, restart="{}"), *pieces]
        return run

    def _product(self, factors: list[Expr]) -> Run:
        run: Run = []
        for factor in factors:
            if isinstance(factor, Call) and factor.function == "/":
                pieces = self._fraction(factor.arguments[0], factor.arguments[1], alone=len(factors) == 1)
            else:
                is_inner_negative = bool(run) and _is_negative(factor)
                pieces = self._operand(factor, in_brackets=_is_sum(factor) or is_inner_negative)
            if run:
                run.append(_times(run[-1], pieces[0]))
            run += pieces
        return run

    def _fraction(self, top: Expr, bottom: Expr, alone: bool) -> Run:
        """Stacked if there is room, and otherwise with a slash."""
        above = self.pieces(top)
        below = self.pieces(bottom)
        wide = max(layout.width(above), layout.width(below)) + 0.25
        if wide < 0.7 * self._room and not self._in_script:
            tall = 3 if layout.height(above + below) >= 2 else 2
            return [Piece(rf"\frac{{{layout.text(above)}}}{{{layout.text(below)}}}", wide, tall)]
        above = bracketed(above) if _is_sum(top) else above
        below = below if _is_tight(bottom) else bracketed(below)
        run = [*above, Piece("/", 0.5, penalty=AT_PRODUCT), *below]
        return run if alone else bracketed(run)

    def _power(self, base: Expr, exponent: Expr) -> Run:
        raised = self._as_script(exponent)
        wide = SCRIPT * layout.width(raised)
        if wide > 0.6 * self._room:
            return self._function(Call("pow", (base, exponent)))
        *before, last = self._operand(base, in_brackets=not self._takes_exponent(base))
        return [*before, Piece(f"{last.tex}^{{{layout.text(raised)}}}", last.width + wide, max(last.height, 1))]

    def _takes_exponent(self, base: Expr) -> bool:
        """Whether it needs no brackets under an exponent: a plain number, or a plain symbol without a superscript."""
        if isinstance(base, Call) and base.function == "steady_state":
            base = base.arguments[0]
        if not isinstance(base, Name):
            return isinstance(base, Number) and _is_tight(base)
        glyph = self._symbols.glyph(base.name)
        return not glyph.superscript and not any(mark in glyph.body for mark in (r"\frac", "^", "+", "-", "/"))

    def _function(self, expr: Call) -> Run:
        inside = self._arguments(expr)
        wide = layout.width(inside)
        tall = layout.height(inside)
        if expr.function == "exp" and wide <= _SHORT_EXPONENT and tall == 0 and not self._in_script:
            return [Piece(rf"\mathrm{{e}}^{{{layout.text(inside)}}}", 0.5 + SCRIPT * wide, 1)]
        if expr.function == "sqrt" and wide < 0.6 * self._room:
            return [Piece(rf"\sqrt{{{layout.text(inside)}}}", 1.1 + wide, min(3, tall + 1))]
        if expr.function == "abs":
            return bracketed(inside, "||")
        found = called(expr)
        if found is not None:
            return [_piece(self._function_glyph(*found)), *bracketed(inside)]
        name = _FUNCTIONS.get(expr.function, rf"\operatorname{{{expr.function.replace('_', '')}}}")
        return [Piece(name, 0.55 * min(len(expr.function), len(name)) + 0.2), *bracketed(inside)]

    def _arguments(self, expr: Call) -> Run:
        """With commas between them, after which a row may break."""
        run = self.pieces(expr.arguments[0])
        for argument in expr.arguments[1:]:
            first, *rest = self.pieces(argument)
            run += [Piece(",", 0.45), replace(first, penalty=AT_SUM), *rest]
        return run

    def _function_glyph(self, name: str, by: tuple[str, ...]) -> Glyph:
        """A derivative has primes, or with several arguments a subscript."""
        glyph = self._symbols.glyph(call_name(name))
        if len(self._spec.functions[name].arguments) == 1:
            return replace(glyph, superscript=glyph.superscript + r"\prime" * len(by))
        partials = " ".join(str(self._symbols.glyph(each)) for each in by)
        return glyph.with_subscript(partials)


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


def _times(before: Piece, after: Piece) -> Piece:
    """What stands between two factors: a dot before a digit, a thin space beside a word, and otherwise nothing."""
    if after.tex[0].isdigit():
        return Piece(r"\cdot", 0.75, penalty=AT_PRODUCT, restart="{}")
    is_spaced = r"\mathit" in before.tex + after.tex or after.tex.startswith(r"\mathbb")
    return Piece(r"\," if is_spaced else "", 0.17, penalty=AT_PRODUCT, restart=r"{}\times ")


def _number(value: float) -> Run:
    if value < 0:
        return [Piece("-", 0.8), *_number(-value)]
    digits, _, exponent = f"{abs(value):.12g}".partition("e")
    if not exponent:
        tex = {"inf": r"\infty", "nan": r"\mathrm{NaN}"}.get(digits, digits)
    elif digits == "1":
        tex = f"10^{{{int(exponent)}}}"
    else:
        tex = rf"{digits} \cdot 10^{{{int(exponent)}}}"
    return [Piece(tex, measure(tex))]


def _piece(glyph: Glyph) -> Piece:
    scripts = max(measure(glyph.subscript), measure(glyph.superscript))
    tall = 2 if r"\frac" in glyph.body else 0
    return Piece(str(glyph), measure(glyph.body) + SCRIPT * scripts + 0.05, tall)

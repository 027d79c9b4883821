"""Spells a model's names and formulas so that Dynare 5 accepts them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, TIME_OPERATORS
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Call, Expr, Name, rewrite, substitute
from dsgelang.language.syntax.unparse import unparse
from dsgelang.report.tex.escaping import GREEK

_MATLAB = "break case catch continue do else elseif end for function global if otherwise return switch try until while"
_OPTIONS = "stderr corr values order irf drop ar linear log ln nan inf simul replic mode_file datafile nobs conf_sig"
_RESERVED = {
    *(keywords.KEYWORDS - keywords.DEFERRED_BLOCKS - {"calibration"}),
    *MODEL_FUNCTIONS,
    *TIME_OPERATORS,
    *f"{_MATLAB} {_OPTIONS}".split(),
}
# Functions that came to Dynare only with version 6.
_LATER_FUNCTIONS = {
    "erfc": "1 - erf(x)",
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "tanh": "1 - 2/(exp(2*x) + 1)",
    "asinh": "log(x + sqrt(x^2 + 1))",
    "acosh": "log(x + sqrt(x^2 - 1))",
    "atanh": "log((1 + x)/(1 - x))/2",
}


class Spelling:
    """`changed` maps each name that Dynare would refuse, such as `λ` or `order`, to one that is free."""

    def __init__(self, names: Iterable[str]) -> None:
        written = list(dict.fromkeys(names))
        taken = set(written)
        self.changed: dict[str, str] = {}
        for name in written:
            if name.isascii() and name.lower() not in _RESERVED:
                continue
            new = "".join(map(_in_ascii, name))
            while new in taken or new.lower() in _RESERVED:
                new += "_"
            taken.add(new)
            self.changed[name] = new

    def name(self, name: str) -> str:
        return self.changed.get(name, name)

    def quantity(self, quantity: Quantity) -> str:
        match quantity:
            case StandardDeviation(subject):
                return str(StandardDeviation(self.name(subject)))
            case Correlation(first, second):
                return str(Correlation(self.name(first), self.name(second)))
            case _:
                return self.name(quantity)

    def formula(self, expr: Expr) -> str:
        return unparse(rewrite(expr, self._spelled))

    def _spelled(self, node: Expr) -> Expr:
        if isinstance(node, Call) and node.function in _LATER_FUNCTIONS:
            formula = parse_expression(Statement.of(_LATER_FUNCTIONS[node.function]))
            argument = node.arguments[0]
            return substitute(formula, lambda _: argument)
        return replace(node, name=self.name(node.name)) if isinstance(node, Name) else node


def _in_ascii(letter: str) -> str:
    if letter in GREEK:
        return GREEK[letter]
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return plain if plain.isalnum() or plain == "_" else f"u{ord(letter):04x}"

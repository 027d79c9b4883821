"""A model's `#` definitions and functions as TeX."""

from __future__ import annotations

from dataclasses import replace

from dsgelang.language.blocks.user_functions import call_name
from dsgelang.language.spec import Function, ModelSpec
from dsgelang.language.syntax.tree import Assignment, Call, Name
from dsgelang.report.tex.printer import Printer
from dsgelang.report.tex.symbols import Symbols

_DEFINED = r"\equiv"


def definition_tex(definition: Assignment, printer: Printer) -> str:
    return printer.identity(Name(definition.name), definition.value, _DEFINED)


def function_tex(function: Function, spec: ModelSpec, room: float) -> str:
    """Inside a function, an argument hides the model's name of the same spelling, and so has no date."""
    others = {name: declared for name, declared in spec.declarations.items() if name not in function.arguments}
    within = replace(spec, declarations=others, locals=())
    head = Call(call_name(function.name), tuple(map(Name, function.arguments)))
    return Printer(within, Symbols(within), room).identity(head, function.body, _DEFINED)

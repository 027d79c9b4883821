"""Runs MATLAB code for the tests of the built-in functions."""

from types import SimpleNamespace

from dsgelang.language.syntax.source import Line
from dsgelang.matlab.interpreter import Interpreter
from dsgelang.matlab.values import Unknown


def value_after(code, folder, print=lambda text: None):
    """The variable r. If it is unknown, its reason is raised."""
    engine = Interpreter(folder, SimpleNamespace(functions={}, shared_names=()), print=print)
    engine.run([Line("a.m", number, text) for number, text in enumerate(code.split("\n"), 1)])
    value = engine.evaluate("r", None)
    if isinstance(value, Unknown):
        raise value.reason
    return value

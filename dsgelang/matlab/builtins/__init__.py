"""The built-in functions, in one module for each topic."""

from dsgelang.matlab.call import Builtin

FUNCTIONS: dict[str, Builtin] = {}

"""The built-in functions, in one module for each topic. SciPy is imported only by the functions that need it."""

from dsgelang.matlab.builtins.arrays import classes, constructors, sets, shapes, sorting
from dsgelang.matlab.builtins.containers import cells, structs
from dsgelang.matlab.builtins.numerics import (
    distributions,
    elementwise,
    linear_algebra,
    polynomials,
    random_numbers,
    reductions,
    series,
    statistics,
)
from dsgelang.matlab.builtins.solvers import minima, roots, settings
from dsgelang.matlab.builtins.storage import file_names, streams, tables, workspace
from dsgelang.matlab.builtins.text import formatting, numerals, patterns, printing, searching, strings
from dsgelang.matlab.call import Builtin

# The modules, under the headings that docs/matlab.md lists their functions by.
TOPICS = {
    "Making arrays": [constructors],
    "Shapes": [shapes],
    "Classes and equality": [classes],
    "Sorting and sets": [sorting, sets],
    "Each element": [elementwise],
    "Sums and statistics": [reductions, statistics],
    "Linear algebra": [linear_algebra],
    "Polynomials and series": [polynomials, series],
    "Distributions": [distributions],
    "Random numbers": [random_numbers],
    "Solvers": [roots, minima, settings],
    "Text": [formatting, numerals, patterns, printing, searching, strings],
    "Cells and structs": [cells, structs],
    "Files": [file_names, streams, tables, workspace],
}
FUNCTIONS: dict[str, Builtin] = {
    name: builtin for modules in TOPICS.values() for module in modules for name, builtin in module.FUNCTIONS.items()
}

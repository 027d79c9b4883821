"""The NumPy back end: runs a program step by step, on numbers or on arrays that broadcast together."""

from __future__ import annotations

import math
import operator
import weakref
from collections.abc import Callable, Iterable

import numpy as np

from dsgelang.arrays import Array
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.symbolic.tape.program import Program

Function = Callable[[Iterable[float | Array]], Array]


def _scale(a: Array | np.float64, b: Array | np.float64) -> Array | np.float64:
    """The product, which is zero where `a` is zero even if `b` is not finite."""
    if isinstance(a, np.float64) and isinstance(b, np.float64):
        return a * b if a else np.float64(0)
    return np.where(a == 0, 0.0, a * b)[()]


# The functions that scipy.special has, with their names there.
_SPECIAL = {"erf": "erf", "erfc": "erfc", "normcdf": "ndtr", "norminv": "ndtri", "gamma": "gamma", "gammaln": "gammaln"}
_OPERATIONS: dict[str, Callable[..., Array | np.float64]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "max": np.maximum,
    "min": np.minimum,
    "scale": _scale,
    "normpdf": lambda x: np.exp(-0.5 * x * x) / math.sqrt(2 * math.pi),
}
# By the id of each program that is still in use. Hashing a program would take as long as running it.
_BUILT: dict[int, Function] = {}


def _operation(name: str) -> Callable[..., Array | np.float64]:
    if name in _SPECIAL:
        import scipy.special

        return getattr(scipy.special, _SPECIAL[name])
    if name in COMPARISONS:
        compare = getattr(operator, COMPARISONS[name])
        return lambda a, b: compare(a, b).astype(float)
    if name in _OPERATIONS:
        return _OPERATIONS[name]
    return getattr(np, name)


def function(program: Program) -> Function:
    """The program as a function of its inputs. The result has one row for each output; outside a domain it is NaN."""
    if id(program) not in _BUILT:
        _BUILT[id(program)] = _build(program)
        weakref.finalize(program, _BUILT.pop, id(program))
    return _BUILT[id(program)]


def _build(program: Program) -> Function:
    outputs = program.outputs
    constants = list(np.array(program.constants))
    steps = [(_operation(name), each[0], each[1] if len(each) > 1 else None) for name, each in program.steps]

    def run(inputs: Iterable[float | Array]) -> Array:
        values: list[np.float64 | Array]
        shape: tuple[int, ...]
        if isinstance(inputs, np.ndarray):
            values = list(inputs)
            shape = inputs.shape[1:] if values else ()
        else:
            values = [np.float64(each) if isinstance(each, (int, float)) else each for each in inputs]
            shape = np.broadcast_shapes(*{each.shape for each in values})
        values += constants
        with np.errstate(all="ignore"):
            for operation, first, second in steps:
                if second is None:
                    values.append(operation(values[first]))
                else:
                    values.append(operation(values[first], values[second]))
        if not shape:
            return np.array([values[each] for each in outputs], dtype=float)
        result = np.empty((len(outputs), *shape))
        for row, each in enumerate(outputs):
            result[row] = values[each]
        return result

    return run

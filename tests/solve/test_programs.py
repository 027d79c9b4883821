"""The four ways to evaluate or differentiate an expression agree, for every function of the language."""

import numpy as np
import pytest
from dsgelang.codegen.build import load_extension
from dsgelang.codegen.c_source import c_function
from dsgelang.codegen.interpreter import function

from dsgelang.language.syntax.functions import COMPARISONS, MODEL_FUNCTIONS, evaluate
from dsgelang.language.syntax.tree import Name, Number, call
from dsgelang.symbolic.dynamic.derivatives import differentiate
from dsgelang.symbolic.tape.adjoints import adjoint_program
from dsgelang.symbolic.tape.program import Tape

POINT = {"a": 0.4, "b": 0.7, "c": 1.3}
ARITIES = {**MODEL_FUNCTIONS, **dict.fromkeys(("+", "*", "/", "^", *COMPARISONS), (2,)), "neg": (1,)}
EXPRESSIONS = [
    call(name, *(call("*", Name(each), Number(4.0 if name == "acosh" else 0.9)) for each in "abc"[:count]))
    for name, counts in ARITIES.items()
    for count in counts
]


def program_of(expressions):
    tape = Tape()
    inputs = dict(zip(POINT, tape.inputs(3), strict=True))
    return tape.program(list(inputs.values()), list(map(tape.reader(lambda node: inputs[node.name]), expressions)))


def value(expr, **moves):
    return evaluate(expr, lambda node: POINT[node.name] + moves.get(node.name, 0))


@pytest.mark.parametrize("expr", EXPRESSIONS, ids=lambda expr: f"{expr.function}/{len(expr.arguments)}")
def test_sympy_and_adjoints_match_differences(expr):
    expected = [(value(expr, **{name: 1e-6}) - value(expr, **{name: -1e-6})) / 2e-6 for name in POINT]
    symbolic = dict(differentiate(expr, {(name, 0): index for index, name in enumerate(POINT)}, 1))
    assert [value(symbolic.get((index,), Number(0))) for index in range(3)] == pytest.approx(expected, abs=1e-8)
    assert function(adjoint_program(program_of([expr]), range(3)))([*POINT.values(), 1.0]) == pytest.approx(
        expected, abs=1e-8
    )


def test_c_and_numpy_match_plain_evaluation():
    long = call("+", *(call("sin", call("*", Name("a"), Number(float(k)))) for k in range(300)))
    expressions = [*EXPRESSIONS, long]
    program = program_of(expressions)
    expected = [value(each) for each in expressions]
    compiled = c_function("run", program)
    pyx = 'cdef extern from "run.h":\n    void run(double *, double *, double *)\n'
    pyx += "def call(size_t x, size_t y, size_t s):\n    run(<double *>x, <double *>y, <double *>s)\n"
    module = load_extension(
        "test", pyx, {"run.h": f'#include "functions.h"\n#include "dense/vectors.h"\n{compiled.source}'}
    )
    arrays = np.array(list(POINT.values())), np.zeros(len(expected)), np.zeros(compiled.scratch)
    module.call(*(each.ctypes.data for each in arrays))
    np.testing.assert_allclose([arrays[1], function(program)(arrays[0])], [expected] * 2, rtol=1e-12)

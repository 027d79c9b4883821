import math
import random

import pytest
from loading import loaded

from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Call, Name, Number
from dsgelang.language.syntax.unparse import unparse


def test_derivatives_by_prime_and_by_argument(solve):
    state = solve("""
    var a b c d f; parameters k; k = 3;
    function S(x) = x^k;
    function U(c, l) $\\mathcal{U}$ = S(c*l) + log(l);
    model; a = S'(2); b = S''(2); c = U_c(2, 5); d = U_c_l(2, 5); f = U_l(2, 5); end;  // it's one line
    """).steady_state
    assert state.tolist() == pytest.approx([12, 12, 3 * 4 * 125, 9 * 4 * 25, 3 * 8 * 25 + 0.2])


def test_an_argument_does_not_capture_a_parameter_of_an_inner_function(solve):
    state = solve("""
    var a b; parameters x delta; x = 10; delta = 2;
    function delta(u) = delta + x*u;
    function outer(x) = delta(x^2);
    model; a = outer(3); b = outer'(3); end;""").steady_state
    assert state.tolist() == pytest.approx([92, 60])


def test_a_power_has_a_derivative_at_zero(solve):
    state = solve("var a; parameters p; p = 2; function f(x) = x^p; model; a = 1 + f'(0*p); end;").steady_state
    assert state["a"] == 1


@pytest.mark.filterwarnings("ignore:.*MATLAB")
def test_a_mod_file_keeps_these_words_as_its_own_names(write):
    text = """
    var agent mean trend discount; parameters choose; choose = 1;
    function y = twice(x)
    model; agent = mean(-1); mean = trend(+1); trend = choose; discount = 2; end;"""
    spec = loaded(write(text, "model.mod")).at_end.spec
    assert (spec.equations[0].right, spec.equations[1].right) == (Name("mean", -1), Name("trend", 1))
    assert not spec.functions


def test_text_reads_back_to_the_same_value():
    generator = random.Random(0)

    def tree(depth):
        if not depth or generator.random() < 0.2:
            return Number(generator.choice([-2.0, 0.5, 3.0, 1e-3]))
        function = generator.choice(["+", "*", "/", "^", "neg", "<", "abs"])
        count = 1 if function in ("neg", "abs") else generator.choice([2, 3]) if function in "+*" else 2
        return Call(function, tuple(tree(depth - 1) for _ in range(count)))

    for _ in range(500):
        expr = tree(4)
        text = unparse(expr)
        again = parse_expression(Statement.of(text))
        if math.isfinite(value := evaluate(expr, None)):
            assert evaluate(again, None) == pytest.approx(value, rel=1e-9, nan_ok=False), text

"""A file is read into statements and a driver. What Dynare takes for MATLAB is as its preprocessor 5.3 has it."""

from pathlib import Path

import pytest

from dsgelang.errors import DsgeWarning, InputError
from dsgelang.language.quantities import Correlation, StandardDeviation
from dsgelang.language.reader import read_script
from dsgelang.language.script import MatlabText
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.lark_tables import lark_parser
from dsgelang.language.syntax.unparse import unparse

MODEL = "var y c; varexo e u; parameters a b; model; [name='ar'] y = a*y(-1) + e; [name='c'] c = y + u; end;\n"


@pytest.fixture
def read(write):
    return lambda text, model=MODEL, name="m.mod": read_script(Path(write(model + text, name)))


def driver(script):
    return [(line.number, line.text) for line in script.driver if line.text]


def equations(script):
    return [f"{unparse(each.left)} = {unparse(each.right)}" for each in script.spec.equations]


def test_a_file_without_matlab_has_no_driver(read):
    script = read("a = 1/0 + b; % x = 1\nsteady;")
    assert script.driver == ()
    assert unparse(script.statements[0].value) == "1/0 + b"


def test_the_first_word_decides_for_the_rest_of_the_line(read):
    script = read("a = 0.5; q = 1; b = 2; // two\nfor k = 1:2\n  steady;\nend\nb /* late */ = 3;")
    assert driver(script) == [
        (2, "dsgelang_statement(0);"),
        (2, "         q = 1; b = 2;"),
        (3, "for k = 1:2"),
        (4, "  dsgelang_statement(1);"),
        (5, "end"),
        (6, "dsgelang_statement(2);"),
    ]


def test_matlab_goes_on_over_lines_and_loses_only_its_comments(read):
    script = read("x = [1 2 % one\n3 4]'; /* two */ s = 'it''s % // /*';\nu = 1 + ... three\nb;")
    assert driver(script) == [
        (2, "x = [1 2"),
        (3, "3 4]';           s = 'it''s % // /*';"),
        (4, "u = 1 + ..."),
        (5, "b;"),
    ]


def test_a_block_comment_is_one_only_in_verbatim(read):
    with pytest.warns(DsgeWarning, match="between"):
        script = read("%{\na = 1;\n%}\nverbatim;\n%{\nb = 2;\n%}\nend;\nverbatim; b = 3; end; steady;")
    lines = [text.strip() for _, text in driver(script)]
    assert lines == ["dsgelang_statement(0);", "%{", "b = 2;", "%}", "b = 3;", "dsgelang_statement(1);"]


def test_prose_in_a_comment_of_verbatim_is_no_typing_error(read):
    assert read("verbatim;\n%{\nParameters of the model\n%}\nend;").driver == ()


def test_a_value_may_be_matlab(read):
    script = read("a = v(1, :)*w';\nshocks; var e; periods 1:2, 4 6; values (v(1:2)') 2*(a + b), -1; end;")
    assert script.statements[0].value.text == "v(1, :)*w'"
    first, second, third = script.statements[1].paths
    assert isinstance(first.value, MatlabText)
    assert (first.periods, first.value.text) == (range(1, 3), "(v(1:2)')")
    assert [unparse(second.value), unparse(third.value)] == ["2*(a + b)", "-1"]


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("periods 10;", {"periods": "10"}, []),
        ("periods = 10;", {"periods": "10"}, []),
        ("dsample 90;", {"last": "90"}, []),
        ("dsample 5 90;", {"first": "5", "last": "90"}, []),
        ("model_comparison(x=laplace) A(0.5), d/b.mod;", {"x": "laplace", "priors": "0.5 1"}, ["A", "d/b.mod"]),
        ("load_params_and_steady_state('My file.txt');", {"filename": "My file.txt"}, []),
        ("dynasave(Out.mat) y, c;", {"filename": "Out.mat"}, ["y", "c"]),
        ("set_time(2000Q1);", {"period": "2000Q1"}, []),
        ("planner_objective y^2 + c;", {"objective": "y^2 + c"}, []),
        ("resid(1);", {}, []),
        ("resid % no semicolon", {}, []),
        ("set_dynare_seed(7)", {"7": ""}, []),
        ("data(file='a.csv', nobs=9);", {"file": "a.csv", "nobs": "9"}, []),
        ("rplot y;", {}, ["y"]),
        ("osr(order=1) y;", {"order": "1"}, ["y"]),
    ],
)
def test_every_command_has_options_and_names(text, options, names, read):
    command, _, last = read(f"{text}\na = 1;\nsteady;").statements
    assert text.startswith(command.name)
    assert {name: each.text for name, each in command.options.items()} == options
    assert [each.name for each in command.names] == names
    assert last.name == "steady"


def test_a_seed_that_matlab_computes_is_matlab(read):
    assert driver(read("set_dynare_seed(k + 1);")) == [(2, "set_dynare_seed(k + 1);")]


def test_data_with_an_end_is_the_block(read):
    script = read("data(file = 'a.csv'); y = log(gdp); end;")
    assert script.statements == ()
    assert script.spec.data.formulas[0].name == "y"


def test_priors_that_estimation_does_not_use_are_skipped(read):
    with pytest.warns(DsgeWarning, match=r"a.prior on line 2 and std\(e\).options on line 3"):
        script = read("a.prior(shape=beta, mean=0.5, stdev=0.1);\nstd(e).options(init=1);")
    assert script.driver == ()


def test_the_forms_of_a_moment_are_kept(read):
    text = "shocks; var e; stderr a; var u = 4; var u, e = 1; corr e, u = b; end;\nsigma_e = [1 (a + b);\n 3;];"
    block, matrix = read(text).statements
    assert [each.form for each in block.moments] == ["stderr", "variance", "covariance", "correlation"]
    assert [(each.quantity, unparse(each.value)) for each in matrix.moments] == [
        (StandardDeviation("e"), "1"),
        (Correlation("e", "u"), "a + b"),
        (StandardDeviation("u"), "3"),
    ]


def test_later_news_and_other_paths(read):
    later, terminal, scaled, conditions = read("""
        shocks(learnt_in = 3); var e; periods 4; add 1; var u; periods 4; multiply 2; periods 5; values 3; end;
        endval(learnt_in = 3); e += 1; u *= 2; u = 3; end;
        mshocks; var e; periods 1:2; values 1.1; end;
        conditional_forecast_paths; var y; periods 1; values 2; end;
    """).statements
    assert [each.operation for each in later.paths] == ["add", "multiply", "set"]
    assert [each.operation for each in terminal.lines] == ["add", "multiply", "set"]
    assert scaled.paths[0].operation == "multiply"
    assert conditions.paths[0].name == "y"


def test_groups_are_kept_by_block(read):
    spec = read("shock_groups; 'all of it' = e, u; end; shock_groups(name=g); s = e; end; init2shocks; y, e; end;").spec
    assert spec.named_shock_groups == {"default": {"all of it": ("e", "u")}, "g": {"s": ("e",)}}
    assert spec.init2shocks == {"default": {"y": "e"}}


def test_words_of_blocks_are_not_reserved(read):
    text = "parameters corr stderr; estimated_params; corr, 1; stderr, 1; stderr e, 1; end;"
    first, removed = read(text + "estimated_params_remove; stderr e; end;").statements
    assert [each.quantity for each in first.lines] == ["corr", "stderr", StandardDeviation("e")]
    assert [each.quantity for each in removed.lines] == [StandardDeviation("e")]


def test_options_hold_for_every_model_block(read):
    more = "var x; model_options(linear, differentiate_forward_vars = (c)); model; x = c(+1); end;"
    spec = read(more).spec
    assert (len(spec.equations), spec.linear, spec.differenced) == (3, True, ("c",))
    assert read("").spec.differenced is None


def test_a_removed_equation_takes_its_variable_along(read):
    unused = read("model_remove('c'); var_remove u b;").spec
    assert list(unused.declarations) == ["y", "e", "a"]
    used = read("model_remove(name = 'ar');").spec
    assert (used.variables, used.shocks) == (("c",), ("y", "e", "u"))


def test_an_equation_is_replaced_if_it_has_all_the_tags(read):
    more = (
        "var x z; model; [s='1', t='1'] x = 1; [s='1'] z = 1; end; model_replace('ar', [s='1', t='1']); x=2; y=e; end;"
    )
    assert equations(read(more)) == ["c = y + u", "z = 1", "x = 2", "y = e"]


def test_a_distributed_lag_is_written_out(read):
    script = read(
        "", "var y; varexo e; parameters z; model; [name='y'] y = adl(y*z, 'a', 2) + adl(e, 'c', [1:2 4]); end;"
    )
    assert script.spec.parameters == ("z", "a_lag_1", "a_lag_2", "c_lag_1", "c_lag_2", "c_lag_4")
    assert equations(script) == [
        "y = a_lag_1*y(-1)*z + a_lag_2*y(-2)*z + (c_lag_1*e(-1) + c_lag_2*e(-2) + c_lag_4*e(-4))"
    ]


def test_calls_of_matlab_in_the_steady_state_are_kept(read, write):
    write("function y = minh(a)", "minh.m")
    script = read("steady_state_model; b = 1; y = minh(b); [y, c] = both(a, b); end;")
    calls = [(each.line.names, unparse(each.line.value), each.position) for each in script.spec.steady_state_calls]
    assert calls == [(("y",), "minh(b)", 1), (("y", "c"), "both(a, b)", 1)]


@pytest.mark.parametrize("term", ["+ b*(y(+1)", "- b*(y(+1)"])
def test_a_sum_in_horners_form_is_read(term, read):
    script = read("var x; model; x = y" + term * 60 + ")" * 60 + "; end;")
    assert equations(script)[2].count("b*") == 60


def test_an_assignment_that_counts_as_matlab_is_explained(read):
    script = read("parameters alpha;\nalpah = 1; a = 2;")
    assert script.misassigned["alpha"].remedy == "Did you mean 'alpha'?"
    assert script.misassigned["a"] is script.misassigned["alpha"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shocks; var e; periods 1; add 1; end;", "'add' changes what agents expected"),
        ("endval(learnt_in = 1); e += 1; end;", r"'\+=' changes what agents expected"),
        ("endval(learnt_in = 2); y = 1; end;", "'y' is a variable"),
        ("shocks(learnt_in = 2); var e = 1; end;", "Only a path"),
        ("shocks(learnt_in = 0); end;", "'learnt_in' must be"),
        ("mshocks; var e; stderr 1; end;", "mshocks block cannot be read"),
        ("conditional_forecast_paths; var e; periods 1; values 1; end;", "'e' is a shock"),
        ("estimated_params; a 1; end;", "'1' is not expected"),
        ("estimated_params_remove; a; end;", "'a' is not in estimated_params"),
        ("model_remove('arr');", "Did you mean 'ar'"),
        ("var x; model; [name='x'] x + y = 1; end; model_remove('x');", "which variable goes with it"),
        ("var_remove a;", "'a' is removed, but still used"),
        ("var x; model; x = adl(y, 'a', 100000); end;", "limit"),
        ("ramsey_model;", "'ramsey_model' is not supported"),
        ("x = 1; varexo g;", "Start a new line for 'varexo'"),
        ("parameter g;", "Did you mean 'parameters'"),
    ],
)
def test_mistakes_are_named(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


def test_one_mistake_does_not_hide_the_next(read):
    with pytest.raises(InputError) as raised:
        read("shocks;\nvar e = (1;\nvar q = 1;\nend;\nhistval;\ny(0) + 1 = 1;\nend;\na = 1 2;")
    assert [each.place.line for each in (raised.value, *raised.value.others)] == [3, 4, 7, 9]


def test_the_grammar_reads_a_file_in_one_piece():
    parser = lark_parser("syntax/grammar.lark", "file")
    blocks = sorted(keywords.BLOCKS - {"model_replace"} | keywords.VAR_BLOCKS)
    text = MODEL + "a = 1; shocks; var e; stderr a; var u; periods 1; values 1; end; stoch_simul(order=1) y;"
    tree = parser.parse(text + "".join(f"{word}; end;" for word in blocks))
    assert [each.data for each in tree.children[3:]] == ["block", "assignment", "block", "command"] + ["block"] * len(
        blocks
    )

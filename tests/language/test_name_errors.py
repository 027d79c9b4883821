"""How the reader tells a typing error from MATLAB, and a mistake from its echoes."""

import pickle

import pytest
from loading import loaded

import dsgelang

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
HEAD = "var y; varexo e; parameters rho b;\nrho = 0.5;\nmodel; y = rho*y(-1) + e; end;\n"


def refusal(path):
    with pytest.raises(dsgelang.InputError) as caught:
        loaded(path)
    return caught.value


def test_a_misspelt_declaration_is_reported_without_the_names_that_it_would_declare(write):
    error = refusal(write("var y; paramters rho;\nmodel; y = rho*y(-1); end;", "model.dsge"))
    assert (error.message, error.others) == ("'paramters' does not start a statement.", ())


def test_a_misspelt_declaration_is_found_from_a_value_that_needs_its_names(write):
    error = refusal(write(HEAD + "paramtrs c;\nb = c;\nhistval; y(0) = b; end;", "model.mod"))
    assert (error.message, error.others) == ("'paramtrs' is not a command.", ())


@pytest.mark.parametrize(
    ("value", "remedy"),
    [
        ("sqrtt(rho)", "Did you mean 'sqrt'?"),
        ("quadprog(rho)", "To have Octave run the file's MATLAB code, add --octave."),
    ],
)
def test_an_unknown_function_in_a_value_is_a_typing_error_or_matlab(write, value, remedy):
    model = loaded(write(HEAD + f"b = {value};", "model.mod")).at_end
    assert model.calibration.why_unset["b"].remedy == remedy


def test_the_steady_state_skips_a_matlab_function_but_not_a_misspelt_one(write):
    block = HEAD + "steady_state_model; y = %s(rho); end;"
    assert loaded(write(block % "my_solver", "model.mod")).at_end.spec.steady_state_model == ()
    assert refusal(write(block % "sqrtt", "model.mod")).remedy == "Did you mean 'sqrt'?"


@pytest.mark.parametrize("name", ["model.mod", "model.dsge"])
@pytest.mark.parametrize("line", ["histval; y(0) = rhoo; end;", "histval; y(0) = sqrtt(rho); end;", "parameter c;"])
def test_errors_pickle(write, name, line):
    error = refusal(write(HEAD + line, name))
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), vars(copy)) == (type(error), vars(error))

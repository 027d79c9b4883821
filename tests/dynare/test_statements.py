"""What assignments and blocks do to the state. The numbers are those that Dynare 5.3 leaves in M_ and oo_."""

import math

import pytest
from loading import loaded

import dsgelang
from dsgelang.language.quantities import Correlation, StandardDeviation

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
HEAD = """var y x; varexo e u; parameters rho b;
rho = 0.5; b = 1;
model; y = rho*y(-1) + b*e + 1; x = u; end;
"""
PAIR = Correlation("e", "u")


@pytest.fixture
def at_end(write):
    return lambda text, name="model.mod", **settings: loaded(write(HEAD + text, name), settings).at_end.calibration


def test_a_second_initval_keeps_earlier_values_but_in_a_dsge_file(at_end):
    blocks = "initval; e = 0.3; y = 2; end; initval; u = 2*e; end;"
    assert at_end(blocks).guesses == {"e": 0.3, "y": 2, "u": 0.6}
    assert at_end(blocks, "model.dsge").guesses == {"u": 0}


def test_an_initval_after_an_endval_moves_the_end(at_end):
    calibration = at_end("initval; e = 1; end; endval; e = 2; end; initval; u = 3; end;")
    assert (calibration.initval.numbers, calibration.endval.numbers) == ({"e": 1}, {"e": 2, "u": 3})


@pytest.mark.parametrize("lines", ["endval; y = 2*y; end;", "level = oo_.steady_state(1);\nendval; y = 2*level; end;"])
def test_a_block_sees_the_steady_state_of_an_earlier_command(at_end, lines):
    assert at_end("initval; y = 7; end; steady;\n" + lines).guesses["y"] == pytest.approx(4)


def test_a_variable_declared_in_logs_gets_the_log_of_its_values(write):
    text = "var(log) y; model; y = sqrt(y(-1)); end; initval; y = 2; end; histval; y(0) = 3; end;"
    calibration = loaded(write(text, "model.mod")).at_end.calibration
    assert (calibration.guesses["LOG_y"], calibration.histval["LOG_y", 0]) == (math.log(2), math.log(3))


def test_all_values_required_names_what_is_left_out(at_end):
    with pytest.raises(dsgelang.InputError, match="leaves out x and u"):
        at_end("initval(all_values_required); y = 1; e = 0; end;")


@pytest.mark.parametrize(
    ("later", "given", "correlation"),
    [
        ("", {PAIR: 3}, 0.5),
        ("shocks; var e = 16; end;", {PAIR: 3}, 0.25),
        ("shocks; corr e, u = 0.1; end;", {}, 0.1),
        ("shocks(overwrite); var e = 1; end;", {}, 0),
    ],
)
def test_a_given_covariance_is_recorded_until_it_is_replaced(at_end, later, given, correlation):
    calibration = at_end("shocks; var e, u = 3; var e = 4; var u = 9; end;" + later)
    assert (calibration.given_covariances, calibration.values[PAIR]) == (given, pytest.approx(correlation))


def test_use_calibration_fills_only_missing_starts_with_the_values_at_the_estimation(at_end):
    calibration = at_end("""
    shocks; var e; stderr 0; end;
    estimated_params; rho, 0.6, , , beta_pdf, 0.7, 0.1; b, normal_pdf, 0.3, 0.1; stderr e, inv_gamma_pdf, 1, 1; end;
    estimated_params_init(use_calibration); end;
    b = 2;
    """)
    assert [each.initial for each in calibration.estimated] == [0.6, 2, None]


def test_a_homotopy_waits_for_steady(at_end):
    block = "homotopy_setup; b, 0.5, 2; end;"
    assert at_end(block).values["b"] == 1
    assert at_end(block + "steady(homotopy_mode = 1);").values["b"] == 2


def test_saved_values_are_loaded_and_their_file_is_kept(write):
    saved = write("rho 0.25\ny 4\nother 1\n", "values.txt")
    script = loaded(write(HEAD + "load_params_and_steady_state('values.txt');", "model.mod"))
    calibration = script.for_solving.calibration
    assert (calibration.values["rho"], calibration.guesses) == (0.25, {"y": 4})
    assert str(saved) in script.file.sources


def test_an_assignment_sets_the_matlab_variable_and_so_does_set_param_value(at_end):
    calibration = at_end("rho = 0.2;\nset_param_value('rho', 0.7);\ncopy = rho;\nb = copy + 10*sum(rho);")
    assert calibration.values["b"] == pytest.approx(7.7)


def test_matlab_functions_need_no_matlab_lines(at_end, write):
    write("function y = twice(x)\ny = 2*x;", "twice.m")
    assert at_end("b = twice(rho) + hypot(3, 4);").values["b"] == 6


def test_a_matlab_variable_can_be_set_and_the_rest_follows(at_end):
    text = "share = 0.25;\np.size = 1;\nb = 4*share;\nshocks; var e; stderr b*p.size; end;"
    calibration = at_end(text, share=2, **{"p.size": 3})
    assert (calibration.values["b"], calibration.values[StandardDeviation("e")]) == (8, 24)
    with pytest.raises(dsgelang.InputError, match="'shar' cannot be set"):
        at_end(text, shar=2)


def test_a_set_parameter_holds_against_matlab_code(at_end):
    assert at_end("set_param_value('rho', 0.1);\nM_.params(1) = 0.2;\nb = rho;", rho=0.9).values == {
        "rho": 0.9,
        "b": 0.9,
    }


def test_what_is_unknown_is_an_error_only_if_the_model_needs_it(write):
    unknown = "parameters spare;\nfound = quadprog(1, 2);\n"
    assert dsgelang.load(write(HEAD + unknown + "spare = found;", "model.mod")).solve().steady_state["y"] == 2
    with pytest.raises(dsgelang.InputError, match="quadprog") as refusal:
        dsgelang.load(write(HEAD + unknown + "b = 2*found;", "model.mod")).solve()
    assert refusal.value.place.line == 5


def test_a_vector_must_have_a_value_for_each_period(at_end):
    calibration = at_end("path = [1 2];\nshocks; var e; periods 1:3; values (path); end;")
    assert "2 values for 3 periods" in calibration.why_no_path["e"].message


def test_a_variable_with_a_parameters_name_is_pointed_out(at_end, write):
    (doubt,) = at_end("other = 1; b = 9;").doubts
    assert "does not change the parameter 'b'" in doubt.message and doubt.place.line == 4
    write("c = 3;", "chosen.m")
    assert "set_param_value('c'" in at_end("parameters c;\nchosen").why_unset["c"].remedy

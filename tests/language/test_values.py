"""What is in force at a command: assignments, shocks, priors, settings, and the MATLAB that feeds them."""

import math

import pytest
from loading import loaded
from scipy.io import savemat

import dsgelang
from dsgelang.language.quantities import Correlation, StandardDeviation

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
HEAD = "var y x; varexo e u; parameters rho b;\nrho = 0.5; b = 1;\nmodel; y = rho*y(-1) + b*e; x = u; end;\n"


@pytest.fixture
def read(write):
    return lambda text, name="model.mod", **settings: loaded(write(HEAD + text, name), settings).for_solving.calibration


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2^2", -4),
        ("2^-1*4", 2),
        ("8/2/2", 2),
        ("2 - 3 - 4", -5),
        ("1d-1 + .5 + 1.E1", 10.6),
        ("(1 < 2) + (2 <= 1) + (1 == 1) + (1 != 1)", 2),
        ("LN(exp(2)) + log10(100) + cbrt(8) + sign(-3) + abs(-1)", 6),
        ("normcdf(1, 1, 3) + normpdf(0)", 0.5 + 1 / math.sqrt(2 * math.pi)),
        ("max(1, min(3, 2))", 2),
    ],
)
def test_arithmetic(read, expression, value):
    assert read(f"b = {expression};").values["b"] == pytest.approx(value, rel=1e-15)


def test_values_are_those_at_the_first_stoch_simul(read):
    calibration = read(
        "shocks; var e = 4; end; check; rho = 0.6; shocks; var u; stderr 3; end; stoch_simul; rho = 0.7;"
    )
    assert calibration.values == {"rho": 0.6, "b": 1, StandardDeviation("e"): 2, StandardDeviation("u"): 3}
    assert read("rho = 0.2; check; rho = 0.3;").values["rho"] == 0.3


@pytest.mark.parametrize(
    ("blocks", "correlation"),
    [
        ("shocks; var e, u = 3; var e = 4; var u = 9; end;", 0.5),
        ("Sigma_e = [4 (b + 2);\n 9];", 0.5),
        ("Sigma_e = [4; -3, 9];", -0.5),
        ("shocks; corr u, e = 0.25; var e = 4; var u = 9; end;", 0.25),
        ("shocks; var e = 4; var u = 9; corr e, u = 0.5; end; shocks; var e = 16; end;", 0.25),
        ("shocks; var e = 4; var u = 9; corr e, u = 0.5; end; shocks(overwrite); var e = 16; end;", 0),
    ],
)
def test_covariances(read, blocks, correlation):
    assert read(blocks).values[Correlation("e", "u")] == pytest.approx(correlation)


def test_deterministic_shocks(read):
    calibration = read("path = [1 2 3];\nshocks; var e; periods 1, 3:4 6:8; values -0.1, (2*b) (path); end;")
    assert calibration.shock_paths == {"e": {1: -0.1, 3: 2, 4: 2, 6: 1, 7: 2, 8: 3}}


def test_homotopy_leaves_its_final_values(read):
    calibration = read("homotopy_setup; b, 0.5, 2; e, 3; end; steady;")
    assert (calibration.values["b"], calibration.guesses) == (2, {"e": 3})


def test_initval_endval_and_histval(read):
    calibration = read("initval; y = 2; x = y + b; end; endval; y = 5; end; histval; y(0) = 1; y(-1) = 3; end;")
    assert (calibration.initval.numbers, calibration.endval.numbers) == ({"y": 2, "x": 3}, {"y": 5, "x": 3})
    assert calibration.histval == {("y", 0): 1, ("y", -1): 3}


def test_every_form_of_estimated_params(read):
    calibration = read("""
    estimated_params;
      rho, BETA_PDF, 0.5, 0.1;
      b, 1.5, -inf, 3, normal_pdf, 1, 2, , , 0.3;
      stderr e, 0.2, inv_gamma_pdf, 0.1, inf;
      corr u, e, uniform_pdf, , , -1, 1;
    end;
    estimated_params_init; rho, 0.7; end;
    estimated_params_bounds; stderr e, 0.01, 5; end;
    """)
    fields = ("name", "family", "initial", "lower", "upper", "mean", "sd", "third", "fourth")
    assert [tuple(getattr(each, field) for field in fields) for each in calibration.estimated] == [
        ("rho", "beta", 0.7, None, None, 0.5, 0.1, None, None),
        ("b", "normal", 1.5, -math.inf, 3, 1, 2, None, None),
        ("stderr e", "inv_gamma1", 0.2, 0.01, 5, 0.1, math.inf, None, None),
        ("corr e, u", "uniform", None, None, None, None, None, -1, 1),
    ]


def test_a_setting_replaces_the_assignment_and_the_rest_follows(read):
    calibration = read("rho = 0.1; b = 2*rho; shocks; var e; stderr b; var u = 1; end;", rho="1/4", **{"stderr  u": 7})
    assert calibration.values == {"rho": 0.25, "b": 0.5, StandardDeviation("e"): 0.5, StandardDeviation("u"): 7}


def test_a_parameter_that_the_steady_state_overwrites_cannot_be_set(read):
    with pytest.raises(dsgelang.InputError, match="overwrites"):
        read("steady_state_model; b = 2; y = 0; x = 0; end;", b=3)


@pytest.mark.parametrize(
    ("matlab", "value"),
    [
        ("share = 0.25\nb = 4*share^2;", 0.25),
        ("p.first = 2; p.second = ...\n 3.^2; % both\nb = p.first + p.second;", 11),
        ("grid = [0.1, 0.2 0.3];\nset_param_value('b', grid(2))", 0.2),
        ("flag = 2;\nif flag == 1\n b = 3;\nelseif flag ~= 0\n b = 4;\nelse\n b = 5;\nend", 4),
        ("M_.params(2) = 6;", 6),
        ("verbatim;\nfor i = 1:3\n  plot(i');\nend\nscale = 7;\nend;\nb = scale;", 7),
        ("disp('a; quote '' and % sign'); z = pi;\nb = z;", math.pi),
        ("load saved\nb = stored + nested.value;", 5),
        ("other = 1; b = 9;", 1),
        ("calibration;\nb = 2*from_script;", 16),
        ("data(:, 1) = 3;\nb = 2;", 2),
        ("root = fzero(@(x) x - 3, 0);\nb = root;", 3),
        ("for i = 1:2, set_param_value('b', i); end", 2),
    ],
)
def test_matlab_that_feeds_the_model_is_followed(read, tmp_path, matlab, value):
    (tmp_path / "calibration.m").write_text("% a script\nfrom_script = 8;")
    savemat(tmp_path / "saved.mat", {"stored": 2.0, "nested": {"value": 3.0}})
    assert read(matlab + "\n").values["b"] == pytest.approx(value)


@pytest.mark.parametrize(
    "matlab",
    [
        "root = quadprog(1, 2);\nb = root;",
        "set_param_value('b', oo_.var(1, 1))",
        "for i = 1:2, set_param_value('b', quadprog(i, 2)); end",
    ],
)
def test_a_value_that_the_interpreter_cannot_compute_is_refused_by_line(write, matlab):
    path = write(HEAD + matlab + "\nstoch_simul;", "model.mod")
    with pytest.raises(dsgelang.InputError) as refusal:
        dsgelang.load(path).solve()
    assert (refusal.value.kind, refusal.value.place.line) == ("unsupported", 4)
    assert dsgelang.load(path, set={"b": 2}).solve().parameters["b"] == 2


def test_only_skipped_code_that_could_matter_is_named(read):
    calibration = read(
        "figure; plot(y_e)\nmy_calibration;\nM_.endo_nbr = 3;\noptions_.nograph = 1;\nstoch_simul;\nlater;"
    )
    assert sorted(doubt.place.line for doubt in calibration.doubts) == [5, 6]


def test_rules_of_stars_in_line_comments_open_nothing(read):
    assert read("//****\n% /* \n" * 200 + "b = 2;").values["b"] == 2


def test_matlab_reaches_no_shell(read, tmp_path):
    read(f"system('touch {tmp_path}/ran');\n!touch {tmp_path}/ran\n")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("command", ["ramsey_model(planner_discount=0.99);", "discretionary_policy;", "occbin_setup;"])
def test_commands_that_change_the_model_are_refused_by_name(read, command):
    with pytest.raises(dsgelang.InputError, match=command.partition("(")[0].rstrip(";")):
        read(command)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, line_end):
    path = tmp_path / "model.mod"
    path.write_bytes(f"% Galí\nvar z (long_name='coût');\n{HEAD}b = 3; // é\n".replace("\n", line_end).encode(encoding))
    with pytest.warns(dsgelang.DsgeWarning, match="No equation has z"):
        assert loaded(path).at_end.calibration.values["b"] == 3


def test_a_steady_state_file_gives_parameters_or_says_that_it_is_needed(write):
    path = write("var y; parameters a b; a = 2;\nmodel; y = b*sqrt(y); end;", "root.mod")
    matlab = """function [ys, params, check] = root_steadystate(ys, exo, M_, options_)
    for i = 1:2, eval([M_.param_names{i} ' = M_.params(i);']); end
    y = a^2;
    b = %s;
    for i = 1:2, eval(['params(i) = ' M_.param_names{i}]); end
    """
    write(matlab % "sqrt(y)", "root_steadystate.m")
    assert dsgelang.load(path, set={"a": 3}).solve().steady_state["y"] == pytest.approx(9)
    write("function ys = root_steadystate\nglobal M_\ny = a^4;\nM_.params(2) = sqrt(y);", "root_steadystate.m")
    assert dsgelang.load(path).solve().steady_state["y"] == pytest.approx(16)
    write(matlab % "fzero(@(b) b - sqrt(y), 1)", "root_steadystate.m")
    assert dsgelang.load(path).solve().steady_state["y"] == pytest.approx(4)
    write(matlab % "vpasolve(@(b) b - sqrt(y), 1)", "root_steadystate.m")
    with pytest.raises(dsgelang.InputError, match=r"root_steadystate\.m is needed(.|\n)*calibration"):
        dsgelang.load(path).solve()


def test_a_backward_range_of_periods_is_refused(read):
    with pytest.raises(dsgelang.InputError, match="ends before it starts"):
        read("shocks; var e; periods 6:4; values 1; end;")


def test_a_parameter_that_the_steady_state_sets_is_seen_after_a_command(read):
    text = "parameters c d; d = 7; steady_state_model; y = 0; d = 2*c; end; %s steady; b = d;"
    assert read(text % "c = 3;").values["b"] == 6
    with pytest.raises(dsgelang.InputError, match="The parameter c has no value"):
        read(text % "")


def test_matlab_has_no_parameter_number_zero(read):
    assert read("M_.params(0) = 6;").values == {"rho": 0.5, "b": 1}

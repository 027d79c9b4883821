import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

from dsgelang.filters.business_cycle import baxter_king

MODEL = """var y x; varexo e u; parameters rho; rho = 0.5;
model; y = 1 + rho*y(-1) + e; x = y(-2) + u; end;
shocks; var e; stderr 1; var u; stderr 2; end;
"""


@pytest.fixture
def run(cli, write):
    return lambda text, *flags: cli("run", write(text, "model.mod"), *flags)


@pytest.fixture
def last_step(run):
    def last(text):
        done = run(text, "--json")
        assert done.status == 0, done.err
        return done.json["steps"][-1]

    return last


@pytest.mark.parametrize(
    ("code", "variance"),
    [
        ("M_.params(1) = 0;", 1),
        ("M_.Sigma_e(1, 1) = 3;", 4),
        ("set_shock_stderr_value('e', 3);", 12),
        ("saved = M_;\nset_param_value('rho', 0.9);\nM_ = saved;", 4 / 3),
        ("M_.mine = 1;\noptions_.mine.own = 'a';\noptions_.riccati_tol = 0;\noptions_.steady.maxit = 9;", 4 / 3),
    ],
)
def test_writes_are_absorbed(last_step, code, variance):
    assert last_step(f"{MODEL}{code}\nstoch_simul(order = 1);")["variance"]["y"] == pytest.approx(variance)


def test_options_and_history_are_set_by_assignment(last_step):
    code = "options_.irf = 2;\noptions_.irf_shocks = {'u'};\noptions_.periods = 120;\nM_.endo_histval = [2; 2; 500];\n"
    found = last_step(f"{MODEL}{code}stoch_simul(order = 1);")
    assert found["irf"] == {"u": {"y": [0, 0], "x": [2, 0]}}
    assert found["series"]["x"][0] == pytest.approx(500, abs=10)


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("M_.endo_nbr = 7;", "M_.endo_nbr"),
        ("options_.partial_information = 1;", "options_.partial_information"),
        ("M_.params(3) = 1;", "M_.params has 1 element"),
        ("M_.Sigma_e(1, 1) = -1;", "negative variance"),
        ("set_param_value('roh', 1);", "'rho'"),
        ("rho = M_.NNZDerivatives(1);", "NNZDerivatives"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(run, code, said):
    done = run(f"{MODEL}{code}\nstoch_simul(order = 1);")
    assert done.status == 2
    assert said in done.err


def test_rules_that_would_not_be_dynares_are_absent(run):
    text = MODEL.replace("y(-2)", "diff(y)") + "stoch_simul(order = 1);\nrho = oo_.dr.ghx(1);\nstoch_simul(order = 1);"
    done = run(text)
    assert done.status == 2
    assert "ghx" in done.err


def test_the_functions_of_dynare_4_work_on_the_globals(run):
    code = """options_.noprint = 1;
options_.order = 1;
info = stoch_simul(char('x', 'y'));
path = simult_(oo_.dr.ys, oo_.dr, [1 0; 0 0], 1);
fprintf('%g ', info, oo_.mean, path(1, :));
set_param_value('rho', 2);
fprintf('%g|', stoch_simul([]));
options_.noprint = 0;
dyntable(options_, 'Title', {'name'; 'a'; 'b'}, {'y'}, [1 -2], 6, 8, 2);
"""
    done = run(MODEL + code)
    assert done.status == 0, done.err
    assert "0 2 2 2 3 2.5 3|\n\nTitle\nname         a       b\ny         1.00   -2.00\n" in done.out


def test_a_simulated_path_follows_from_its_shocks(run, tmp_path):
    code = "stoch_simul(order = 1, periods = 150);\n"
    code += "oo_.again = simult_(M_, options_, oo_.dr.ys, oo_.dr, oo_.exo_simul, 1);\noo_.x = x;\n"
    assert run(MODEL + code, "--out", "out").status == 0
    results = loadmat(tmp_path / "out" / "model_results.mat", simplify_cells=True)["oo_"]
    assert_allclose(results["again"][:, 1:], results["endo_simul"])
    assert_allclose(results["x"], results["endo_simul"][1])
    # Dynare divides a variance over 49 periods by one over 50.
    assert_allclose(results["variance_decomposition"][0], [100 * 50 / 49, 0], atol=1e-9)


def test_relative_responses_above_first_order_are_to_a_small_shock(last_step):
    found = last_step(MODEL.replace("y(-2)", "e^2") + "stoch_simul(relative_irf, irf = 2);")
    assert found["irf"]["e"]["y"] == pytest.approx([0.01, 0.005])


def test_baxter_and_kings_filter_is_dynares():
    periods = np.arange(1.0, 10)
    cycles = baxter_king(np.column_stack([np.sin(periods), periods**2]), 3, 8, lags=3)
    assert_allclose(cycles[:, 0], [-0.638301310986, -0.808774581807, -0.23566423197])
    assert_allclose(cycles[:, 1], -2.72044247549)


def test_a_log_difference_holds_at_a_negative_level(last_step):
    text = """var b g; varexo e;
    model; b = -1 + 0.5*b(-1) + e; g = log(b) - log(b(-1)); end;
    initval; b = -1; end; shocks; var e; stderr 1; end; stoch_simul(order = 1, irf = 2);"""
    assert last_step(text)["irf"]["e"]["g"] == pytest.approx([-0.5, 0.25])


@pytest.mark.parametrize("command", ["steady;", "stoch_simul(order = 1);"])
@pytest.mark.parametrize(
    ("process", "said"), [("z(-1)", "'z' has a unit root"), ("0.5*steady_state(z) + 0.5*z(-1)", "do not fix the level")]
)
def test_a_free_level_is_pointed_out(run, process, said, command):
    done = run(f"var y z; varexo e; model; y = z^2; z = {process} + e; end; initval; z = 2; y = 3; end; {command}")
    assert done.status == 0
    assert "not unique" in done.err
    assert said in done.err


def test_commands_that_print_are_no_steps(run, tmp_path):
    code = """model_info; write_latex_dynamic_model; write_latex_parameter_table; steady; model_diagnostics;
    save_params_and_steady_state('values.txt'); stoch_simul(order = 1, periods = 110, nograph);
    rplot y; rplot x; dynatype(series) y; dynasave(series) x e;"""
    done = run(MODEL + code, "--json", "--out", "out")
    out = tmp_path / "out"
    assert [each["command"] for each in done.json["steps"]] == ["steady", "stoch_simul"]
    assert done.err.count("warning[") == 1
    assert (out / "2_stoch_simul_series.csv").exists()
    assert (out / "values.txt").read_text() == "rho 0.5\ny 2\nx 2\ne 0\nu 0\n"
    assert r"\rho" in (out / "model_dynamic.tex").read_text()
    assert "0.5" in (out / "model_latex_parameters.tex").read_text()
    assert len((out / "series").read_text().split()) == 111
    assert loadmat(out / "series.mat")["e"].shape == (110, 1)
    assert run(MODEL + code).err.count("no --out") == 1


def test_diagnostics_name_the_dependent_equations(run):
    text = "var a b c; varexo e; model; [name='one'] a + b = e; [name='two'] 2*a + 2*b = 0; c = 1; end;"
    done = run(text + "model_diagnostics; resid;")
    assert done.status == 0
    assert "among equation 'one' and equation 'two'" in " ".join(done.out.split())
    assert "a and b undetermined" in " ".join(done.out.split())


def test_a_lone_state_with_a_unit_root_keeps_its_steady_state_as_mean(run, tmp_path):
    """Dynare 5.3 gives these."""
    text = """var c y; varexo e; model(linear); c = c(-1) + e; y = c + 2; end; initval; c = 1; y = 3; end;
        shocks; var e; stderr 1; end; stoch_simul(order = 1, irf = 0);"""
    assert run(text, "--out", "out").status == 0
    results = loadmat(tmp_path / "out" / "model_results.mat", simplify_cells=True)["oo_"]
    assert_allclose(results["mean"], [1, 3])
    assert_allclose(results["variance_decomposition"], [100, 100])


def test_the_periods_to_plot_may_be_chosen(run):
    done = run(MODEL + "stoch_simul(order = 1, periods = 150, irf = 0);\noptions_.smpl = [51 150];\nstoch_simul;")
    assert done.status == 0, done.err


@pytest.mark.parametrize(
    ("code", "printed"),
    [
        ("for k = 1:3\nset_param_value('rho', rho + 0.1);\nend\nfprintf('|%g|', rho)", "0.8"),
        ("U = @(c) 2*c; C = [1 2 3];\nfprintf('|%g|', C(U(C(end)) - 4) + U(C(end)))", "8"),
        ("fprintf('|%g|', lyapunov_symm(0.5, 3, 1e-10, 1.000001, 1e-15))", "4"),
        ("initval; e = 1; end; steady;\nendval; e = 2; end; steady;\nfprintf('|%g %g|', ys0_(1), ex0_(1))", "4 1"),
    ],
)
def test_what_code_finds_in_the_workspace(run, code, printed):
    done = run(MODEL + code)
    assert f"|{printed}|" in done.out, done.err

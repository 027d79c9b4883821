import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgelang

AR = "var y; varexo e; varexo_det d; parameters rho; rho = 0.5; model; y = rho*y(-1) + e + d; end;\n"
NOISY = AR + "shocks; var e; stderr 1; end;\n"


@pytest.fixture
def steps(cli, write):
    def run(text, *flags):
        done = cli("run", write(text, "model.mod") if isinstance(text, str) else text, "--json", *flags)
        assert done.status == 0, done.err
        return done.json["steps"]

    return run


def test_default_order_is_two_and_options_stay_in_force(steps, growth_file, growth):
    path = growth_file("steady; check; resid; stoch_simul(irf = 3) c k; stoch_simul(pruning); stoch_simul(order = 1);")
    steady, check, resid, plain, pruned, linear = steps(path)
    assert (
        steady["steady_state"]["g"] == 1
        and check["unique_stable_solution"]
        and max(map(abs, resid["residuals"])) < 1e-12
    )
    assert [each["order"] for each in (plain, pruned, linear)] == [2, 2, 1]
    assert list(plain["mean"]) == ["c", "k"] and plain["mean"]["k"] == pytest.approx(4.7624384079)
    assert plain["std"]["k"] == linear["std"]["k"] == pytest.approx(growth.solve().std["k"])
    assert pruned["std"]["k"] == pytest.approx(1.16802397763) and len(linear["irf"]["u"]["y"]) == 3
    assert {each.get("order") for each in steps(path, "--order", 3)} == {None, 3}


def test_loglinear_filtered_and_relative_results_match_dynare(steps, growth_file):
    options = "order = 1, loglinear, hp_filter = 1600, irf = 3, relative_irf, irf_shocks = (u), ar = 1"
    text = growth_file(f"stoch_simul({options}, conditional_variance_decomposition = [4]) c;").read_text()
    for old, new in (("exp(z)", "z"), ("z = rho*z(-1)", "log(z) = rho*log(z(-1))"), ("z = 0;", "z = 1;")):
        text = text.replace(old, new)
    (found,) = steps(text)
    ours = [found["mean"]["c"], found["std"]["c"], *found["autocorrelation"]["c"], found["variance_shares"]["c"]["e"]]
    assert_allclose(ours, [0.0874648645717, 0.0406694111635, 0.796087590953, 0.976772323617], rtol=1e-9)
    assert found["conditional_variance_shares"]["4"]["c"]["e"] == pytest.approx(0.976841779784)
    assert found["irf"] == {"u": {"c": pytest.approx([-2.42144012808, -2.34920267665, -2.24515653743])}}


def test_simulated_moments_seeds_and_history(steps):
    text = NOISY + "histval; y(0) = 1000; end;" + "set_dynare_seed(7); stoch_simul(periods = 300, drop = 50);" * 2
    first, second, third = steps(text + "stoch_simul;")
    series = np.array(first["series"]["y"])
    assert first["series"] == second["series"] != third["series"] and abs(series[0] - 500) < 5
    assert_allclose([first["mean"]["y"], first["std"]["y"]], [series[50:].mean(), series[50:].std()])


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("initval; y = 8; end; endval; y = 0; end;", [4, 2, 1]),
        ("initval; y = 8; e = 1; end; steady; endval; e = 2; end; steady;", [3, 3.5, 3.75]),
        ("histval; y(0) = 4; end; shocks; var e; periods 2:3; values 1; end;", [2, 2, 2]),
        ("shocks; var d; periods 1 3; values 2 (-1); end;", [2, 1, -0.5]),
    ],
)
@pytest.mark.parametrize(
    "commands",
    ["simul(periods = 3);", "periods 3; simul;", "perfect_foresight_setup(periods = 3); perfect_foresight_solver;"],
)
def test_perfect_foresight_conditions(steps, blocks, expected, commands):
    assert_allclose(steps(AR + blocks + commands)[-1]["series"]["y"], expected)


def test_endval_inherits_the_computed_steady_state(steps):
    text = "var y w; varexo e; model; y = 0.5*y(+1) + 1 + e; w = e; end; initval; y = 7; end; steady;"
    assert_allclose(steps(text + "endval; w = 0; end; simul(periods = 2);")[-1]["series"]["y"], [2, 2])


def test_bounds_need_lmmcp(steps):
    text = "var y; varexo e; model; [mcp = 'y > -1'] y = e; end; shocks; var e; periods 1; values -3; end;"
    free, bounded = steps(text + "simul(periods = 1); simul(lmmcp);")
    assert (free["series"]["y"], bounded["series"]["y"]) == ([-3], [-1])


def test_later_commands_use_the_estimates(cli, write):
    y = np.random.default_rng(0).normal(size=60)
    write("y\n" + "\n".join(map(str, y)), "observed.csv")
    text = NOISY + "rho = 0; estimated_params; stderr e, 2; end; varobs y; estimation(datafile = observed);"
    done = cli("run", write(text + "rho = 0.6; stoch_simul;", "model.mod"), "--json")
    found = done.json["steps"][-1]
    assert found["order"] == 2 and "not-fitted" not in done.err
    assert found["std"]["y"] == pytest.approx(np.sqrt((y**2).mean()) / 0.8, rel=1e-5)


def test_a_later_estimation_is_reloaded_with_the_earlier_estimates(cli, write):
    write("y\n" + "\n".join(map(str, np.random.default_rng(0).normal(size=60))), "observed.csv")
    first = "varobs y; estimated_params; stderr e, 2; end; estimation(datafile = observed);"
    second = "estimated_params(overwrite); rho, 0.1, -0.9, 0.9; end; estimation(datafile = observed);"
    found = cli("run", write(NOISY + first + second, "model.mod"), "--json", "--out", "out").json["steps"][-1]["mode"]
    fit = dsgelang.load_fit("out/2_estimation", backend="numpy")
    assert fit.posterior.log_likelihood(fit.mode) == pytest.approx(found["log_likelihood"], abs=1e-8)


@pytest.mark.parametrize(
    ("commands", "said"),
    [
        ("extended_path(periods = 4);", "'extended_path' is not supported"),
        ("stoch_simul(bandpass_filter = [32 6]);", "'bandpass_filter'"),
        ("stoch_simul(one_sided_hp_filter = 1600);", "needs simulated series"),
        ("stoch_simul(partial_information);", "'partial_information'"),
        ("stoch_simul(order = 4);", "--order 3"),
        ("stoch_simul(loglinear);", "needs order 1"),
        ("stoch_simul(periods = 50);", "too few"),
        ("stoch_simul yy;", "Did you mean 'y'"),
        ("stoch_simul(irf_shocks = (y));", "not a shock"),
        ("simul(periods = 9, homotopy_max_completion_share = 0.5);", "'homotopy_max_completion_share'"),
        ("stoch_simul(conditional_variance_decomposition = [8:4]);", "8:4"),
        ("simul;", "no length"),
        ("perfect_foresight_solver;", "before any"),
        ("set_dynare_seed('clock');", "not a whole number"),
    ],
)
def test_refusals_come_before_any_work(cli, write, tmp_path, commands, said):
    done = cli("run", write(NOISY + "steady;" + commands, "model.mod"), "--out", "out")
    assert (done.status, done.out) == (2, "") and said in done.err and not (tmp_path / "out").exists()


def test_results_are_kept_when_a_later_command_fails(cli, write, tmp_path):
    text = NOISY + "stoch_simul(periods = 120, nograph); rho = 2; check; stoch_simul;"
    done = cli("run", write(text, "model.mod"), "--out", "out")
    assert done.status == 3 and "Eigenvalues" in done.out
    assert {"1_stoch_simul_series.csv", "2_check_eigenvalues.csv"} <= {
        each.name for each in (tmp_path / "out").iterdir()
    }

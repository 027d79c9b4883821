"""Paths and forecasts. Each JSON file in paths/ holds what Dynare 5.3 gave for its program, with null for NaN."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

import dsgelang
from dsgelang.dynare.runner import FinishedCommand
from dsgelang.report.document import LongSeries

PROGRAMS = Path(__file__).with_name("paths")
GROWTH = (PROGRAMS / "growth.inc").read_text()
AR = "var y; varexo e; parameters rho; rho = 0.5; model; y = rho*y(-1) + e; end;\n"
NOISY = AR + "shocks; var e; stderr 1; end; stoch_simul(order = 1, irf = 0, noprint);\n"
ASSET = "var p; varexo d; model; p = 0.5*p(+1) + d; end;\n"
SURPRISED = "perfect_foresight_with_expectation_errors_setup({}); perfect_foresight_with_expectation_errors_solver{};"
pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.errors.DsgeWarning")


@pytest.fixture
def steps(cli, write):
    def run(text, *flags):
        done = cli("run", write(text, "model.mod"), "--json", *flags)
        assert done.status == 0, done.err
        return done.json["steps"]

    return run


@pytest.fixture
def both(cli, tmp_path, monkeypatch):
    """For each field of `oo_` that is stored for a program, our array and Dynare's."""
    all_parts = FinishedCommand.parts

    def series_alone(finished):
        """Drawing the plots would take most of the time."""
        return [part for part in all_parts(finished) if isinstance(part, LongSeries)]

    monkeypatch.setattr(FinishedCommand, "parts", series_alone)

    def run(name):
        done = cli("run", PROGRAMS / f"{name}.mod", "--json", "--out", "out")
        assert done.status == 0, done.err
        results = loadmat(tmp_path / "out" / f"{name}_results.mat")["oo_"]
        found = {}
        for path, listed in json.loads((PROGRAMS / f"{name}.json").read_text()).items():
            ours = results
            for field in path.split("."):
                ours = ours[field][0, 0]
            found[path] = (ours, np.array(listed, float))
        return found

    return run


@pytest.mark.parametrize(
    "name",
    [
        "permanent",
        "multiplied",
        "linearized",
        "long_history",
        "long_ends",
        "edited",
        "looped",
        "chained",
        "bounded",
        "from_initval_file",
        "from_histval_file",
    ],
)
def test_paths_are_dynares(both, name):
    found = both(name)
    ours, dynares = found["endo_simul"]
    assert ours.shape == dynares.shape
    assert_allclose(ours[:2], dynares[:2], atol=1e-7)
    # At each end, the auxiliary variables that no equation reads there hold whatever Dynare started from.
    assert_allclose(ours[:, 1:-1], dynares[:, 1:-1], atol=1e-7)
    if "exo_simul" in found:
        ours, dynares = found["exo_simul"]
        assert_allclose(ours[1:], dynares[1:], atol=1e-9)


@pytest.mark.parametrize("name", ["differenced", "differenced_some"])
def test_differenced_variables_end_where_they_stop_changing(both, name):
    ours, dynares = both(name)["endo_simul"]
    assert_allclose(ours[:3], dynares, atol=1e-8)


@pytest.mark.parametrize(
    "name",
    [
        "forecast_history",
        "forecast_logs",
        "forecast_foreseen",
        "forecast_second_order",
        "smoothed_start",
        "smoothed_some",
        "conditional",
        "conditional_estimated",
    ],
)
def test_forecasts_are_dynares(both, name):
    for path, (ours, dynares) in both(name).items():
        assert ours.shape == dynares.shape, path
        assert_allclose(ours, dynares, atol=2e-7, err_msg=path)


def test_exact_conditional_bands_agree_with_dynares_20000_draws(both):
    for path, (ours, dynares) in both("conditional_bands").items():
        assert_allclose(ours, dynares, atol=2e-3, err_msg=path)


def test_the_reported_bands_are_those_of_the_forecast_error(steps):
    found = steps(NOISY + "histval; y(0) = 8; end; forecast(periods = 3);")[-1]
    assert_allclose(found["mean"]["y"], [4, 2, 1])
    assert_allclose(np.subtract(found["upper"]["y"], [4, 2, 1]), 1.644853627 * np.sqrt([1, 1.25, 1.3125]))


def test_a_second_order_forecast_is_exact_for_a_quadratic_model(steps):
    model = "var y p; varexo e; varexo_det d; model; y = 0.5*y(-1) + d + e; p = 0.5*p(+1) + y*y(+1); end;"
    start = "histval; y(0) = 1; end; shocks; var d; periods 2 3; values 1 2; end;"
    path = steps(model + start + "simul(periods = 60);")[-1]["series"]
    forecast = steps(model + start + "stoch_simul(irf = 0, noprint, nomoments); forecast(periods = 6);")[-1]
    assert_allclose(forecast["mean"]["p"], path["p"][:6])


def test_news_gives_a_chain_of_ordinary_paths(steps):
    news = """shocks; var g; periods 1:4; values 0.3; end; endval(learnt_in = 3); a *= 1.1; end;
        shocks(learnt_in = 3); var g; periods 4; add 0.1; end;"""
    found = steps(GROWTH + news + SURPRISED.format("periods = 7", ""))[-1]["series"]
    chained = np.array(json.loads((PROGRAMS / "chained.json").read_text())["endo_simul"], float)
    assert_allclose([found["c"], found["k"]], chained[:2, 1:-1], atol=1e-7)


def test_a_price_is_the_value_of_the_dividends_then_expected(steps, write):
    news = "shocks(learnt_in = 2); var d; periods 3; values 4; end; endval(learnt_in = 4); d += 1; end;"
    assert_allclose(steps(ASSET + news + SURPRISED.format("periods = 4", ""))[-1]["series"]["p"], [0, 2, 4, 2])
    longer = SURPRISED.format("periods = 4", "(constant_simulation_length)")
    assert_allclose(steps(ASSET + news + longer)[-1]["series"]["p"], [0, 2, 4, 2, 2, 2, 2])
    write(",d,d,d\nlearnt,1,2,4\n1,0,0,0\n2,0,0,0\n3,0,4,0\n4,0,0,1\nterminal,0,0,1\n", "news.csv")
    from_file = SURPRISED.format("periods = 4, datafile = 'news.csv'", "")
    assert_allclose(steps(ASSET + from_file)[-1]["series"]["p"], [0, 2, 4, 2])


def test_news_keeps_long_lags(steps):
    model = "var y; varexo e; model; y = 0.5*y(-2) + e(-2); end; shocks; var e; periods 1; values 1; end;"
    news = "shocks(learnt_in = 3); var e; periods 3; values 2; end;"
    news += "shocks(learnt_in = 4); var e; periods 4; add 4; end;"
    assert_allclose(steps(model + news + SURPRISED.format("periods = 6", ""))[-1]["series"]["y"], [0, 0, 1, 0, 2.5, 4])


def test_endval_steady_finds_the_end(steps):
    text = ASSET + "endval; d = 1; end; perfect_foresight_setup(periods = 2); perfect_foresight_solver{};"
    assert_allclose(steps(text.format(""))[-1]["series"]["p"], [1.5, 1])
    assert_allclose(steps(text.format("(endval_steady)"))[-1]["series"]["p"], [2, 2])


def test_a_loop_is_told_of_a_path_that_was_not_found(cli, write):
    model = "var y; varexo e; model; y^2 = 1 + e; end; initval; y = 1; end;\n"
    turn = "shocks; var e; periods 1; values (size); end;\nsimul(periods = 1, noprint);\n"
    status = "fprintf('status %d\\n', oo_.deterministic_simulation.status);\n"
    done = cli("run", write(f"{model}for size = [-2 3]\n{turn}{status}end\n", "model.mod"))
    assert done.status == 0 and done.out.index("status 0") < done.out.index("status 1") and "No perfect" in done.err
    assert cli("run", write(f"{model}size = -2;\n{turn}", "model.mod")).status == 3


@pytest.mark.parametrize("name", ["edited", "from_initval_file", "linearized", "multiplied", "differenced"])
def test_simulate_gives_the_path_of_run(cli, name):
    path = PROGRAMS / f"{name}.mod"
    series = cli("run", path, "--json").json["steps"][-1]["series"]
    assert cli("simulate", path, "--perfect-foresight", "--json").json["series"] == series
    assert dsgelang.load(path).perfect_foresight().to_dict("list") == series


def test_arguments_change_the_path_of_a_file(write):
    text = AR + "shocks; var e; periods 2; values 1; end; perfect_foresight_setup(periods = 3);"
    for ending in ("", "perfect_foresight_solver;"):
        model = dsgelang.load(write(text + ending, "model.mod"))
        assert_allclose(model.perfect_foresight(4, start={"y": 4})["y"], [2, 2, 1, 0.5])
        assert_allclose(model.perfect_foresight(shocks={"e": [2.0]})["y"], [2, 1, 0.5])
        assert_allclose(model.perfect_foresight(permanent={"rho": 0.1})["y"], [0, 1, 0.1])
        assert_allclose(model.perfect_foresight(unrealized=["e"])["y"], [0, 0, 0])


def test_a_smoothed_history_passes_through_files(steps, write):
    write("y\n1\n2\n8\n3\n", "observed.csv")
    smoother = NOISY + "varobs y; calib_smoother(datafile = 'observed.csv');"
    saving = "smoother2histval(period = 3, outfile = start);"
    reading = "histval_file(datafile = start); simul(periods = 2);"
    assert_allclose(steps(smoother + saving + reading, "--out", "first")[-1]["series"]["y"], [4, 2])
    assert_allclose(steps(AR + reading.replace("start", "'first/start.mat'"))[-1]["series"]["y"], [4, 2])
    later = "smoother2histval(infile = 'first/model_results.mat'); simul(periods = 2);"
    assert_allclose(steps(AR + later)[-1]["series"]["y"], [1.5, 0.75])


def test_matlab_code_calls_the_commands_as_functions(cli, write):
    write("perfect_foresight_setup;\noo_.exo_simul(2) = 4;\nperfect_foresight_solver;\n", "as_in_5.m")
    write("o = perfect_foresight_setup(M_, options_, oo_);\no.exo_simul(2) = 8;\n", "as_in_6.m")
    text = """options_.periods = 2;
        as_in_5
        as_in_6
        o = perfect_foresight_solver(M_, options_, o);
        fprintf('%g ', oo_.endo_simul, o.endo_simul);
    """
    done = cli("run", write(AR + text, "model.mod"))
    assert "0 4 2 0 8 4" in done.out, done.err


def test_forecasts_are_drawn(cli, write, tmp_path):
    conditions = "conditional_forecast_paths; var y; periods 1; values 1; end;"
    commands = "forecast; conditional_forecast(parameter_set = calibration, controlled_varexo = (e));"
    commands += "plot_conditional_forecast y;"
    done = cli("run", write(NOISY + conditions + commands, "model.mod"), "--out", "out")
    names = {each.stem for each in (tmp_path / "out").glob("*.pdf")}
    assert {"2_forecast_forecast", "4_plot_conditional_forecast_forecasts"} <= names, done.err


HOLD_Y = "conditional_forecast_paths; var y; periods 1:3; values 1; end;"
HOLD_Y += "conditional_forecast(parameter_set = calibration"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (AR + "shocks(learnt_in = 2); var e; periods 2; values 1; end; simul(periods = 3);", "is learnt in 2"),
        (AR + "perfect_foresight_setup(periods = 3); periods 4; perfect_foresight_solver;", "must hold 1 by 5"),
        (AR + "initval_file(datafile = 'short.csv'); simul(periods = 3);", "needs 4 rows"),
        (AR + "histval_file(datafile = 'short.csv', first_obs = 3); simul(periods = 3);", "the file has 2"),
        (ASSET + "histval_file(datafile = 'short.csv'); simul(periods = 3);", "no series for p and d"),
        (GROWTH + "endval; a = 2; end; simul(periods = 3, linear_approximation);", "needs a steady state"),
        (NOISY + "smoother2histval;", "finds no oo_.SmoothedVariables"),
        (NOISY + "plot_conditional_forecast y;", "before any conditional_forecast"),
        (NOISY + HOLD_Y + ", controlled_varexo = (e), periods = 2);", "outside the periods"),
        (NOISY.replace("+ e", "+ e(-1)") + HOLD_Y + ", controlled_varexo = (e));", "y cannot be controlled by e"),
    ],
)
def test_what_cannot_be_done_is_named(cli, write, text, said):
    write("y,e\n1,0\n2,0\n", "short.csv")
    done = cli("run", write(text, "model.mod"))
    assert done.status in (2, 3) and said in done.err

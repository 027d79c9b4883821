"""A file as a program: the order of what it shows, its steps and files, and how `load` follows it."""

import pickle
import subprocess
import sys

import pytest
from loading import loaded
from numpy.testing import assert_allclose
from scipy.io import loadmat

import dsgelang
from dsgelang.dynare.commands import table
from dsgelang.jobs import solving

AR = """var y; varexo e; parameters rho; rho = 0.5;
model; y = 1 + rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
"""
LOOP = """for value = [0.2 0.6 0.8]
set_param_value('rho', value);
stoch_simul(order = 1, irf = 2, noprint);
fprintf('mean %.2f\\n', oo_.mean(1));
end
"""


@pytest.fixture
def model(write):
    return lambda text: write(AR + text, "model.mod")


def test_each_pass_of_a_loop_is_a_step_and_printing_leaves_the_json_alone(cli, model):
    done = cli("run", model(LOOP), "--json")
    assert [step["mean"]["y"] for step in done.json["steps"]] == pytest.approx([1.25, 2.5, 5])
    assert "mean 1.25\nmean 2.50\nmean 5.00\n" in done.err


def test_results_and_printing_come_in_order(cli, model):
    out = cli("run", model("disp('first')\nsteady;\ndisp('second')\ncheck;")).out
    places = [out.index(text) for text in ("first", "Steady state", "second", "Eigenvalues")]
    assert places == sorted(places)


def test_a_loop_derives_the_model_once_and_warns_once(cli, model, monkeypatch):
    built = []
    build = solving.build_system
    monkeypatch.setattr(solving, "build_system", lambda model: built.append(model) or build(model))
    done = cli("run", model("initval; yy = 1; end;\n" + LOOP))
    assert (len(built), done.out) == (1, "mean 1.25\nmean 2.50\nmean 5.00\n")
    assert done.err.count("'yy' is not declared") == 1


def test_growth_is_checked_again_when_the_parameters_change(cli, write):
    text = """parameters a; a = 1; trend_var(growth_factor = 1.01) A; var(deflator = A) y;
    model; y = A^a; end; initval; y = 1; end; steady; a = 2; steady;"""
    done = cli("run", write(text, "model.mod"))
    assert done.status == 2 and done.out.count("Steady state") == 1 and "balanced" in done.err


def test_printing_commands_are_no_steps(cli, model, tmp_path):
    done = cli("run", model("model_info; write_latex_dynamic_model; periods 3; steady;"), "--json", "--out", "out")
    assert [step["command"] for step in done.json["steps"]] == ["steady"]
    assert (tmp_path / "out" / "2_steady_steady_state.csv").exists()


def test_a_file_without_commands_gets_its_steady_state_and_roots(cli, model):
    steady, check = cli("run", model(""), "--json").json["steps"]
    assert (steady["steady_state"], check["eigenvalues"]) == ({"y": 2}, [[0.5, 0]])


def test_a_command_under_a_condition_is_refused_only_if_it_is_reached(cli, model):
    text = "if %d\nsteady(no_such_option);\nend\ncheck;"
    assert cli("run", model(text % 0)).status == 0
    assert "no_such_option" in cli("run", model(text % 1)).err


def test_an_obstacle_stops_the_next_command_and_is_a_doubt_for_solve(cli, model):
    path = model("steady;\nmy_calibration;\nstoch_simul;")
    stopped = cli("run", path)
    assert stopped.status == 2 and "Steady state" in stopped.out and "my_calibration" in stopped.err
    for command in ("solve", "latex"):
        done = cli(command, path)
        assert done.status == 0 and done.err.count("may change a result") == 1
    last = cli("run", model("steady;\nmy_tables;"))
    assert last.status == 0 and "my_tables" in last.err


def test_the_results_file_is_written_even_if_a_later_command_fails(cli, model, tmp_path):
    done = cli("run", model("stoch_simul(order = 1, irf = 2, nograph); rho = 2; stoch_simul;"), "--out", "out")
    saved = loadmat(tmp_path / "out" / "model_results.mat", simplify_cells=True)
    assert done.status == 3 and saved["oo_"]["irfs"]["y_e"].tolist() == [1, 0.5]


def test_run_from_python(model, tmp_path):
    result = dsgelang.run(model("stoch_simul(irf = 3, nograph);"), set={"rho": 0.9}, order=1, out=tmp_path / "out")
    assert_allclose(result.oo_["irfs"]["y_e"], [1, 0.9, 0.81])
    assert (result.M_["param_names"], result.M_["params"], result.options_["irf"]) == (["rho"], 0.9, 3)
    assert result.to_dict()["steps"][0]["order"] == 1 and (tmp_path / "out" / "model_results.mat").exists()


def test_load_carries_out_a_command_only_if_its_results_are_needed(model, monkeypatch, recwarn):
    needed = loaded(model("steady;\nrho = 1/oo_.steady_state(1)/4;\nstoch_simul;"))
    assert needed.for_solving.calibration.values["rho"] == pytest.approx(0.125)
    monkeypatch.setattr(table, "find", None)
    shown = loaded(model("steady;\ndisp(oo_.steady_state)\nrho = 0.1;\nstoch_simul;\nerror('not reached')"))
    assert shown.for_solving.calibration.values["rho"] == 0.1 and not recwarn


def test_solve_says_that_an_earlier_estimation_has_not_run(model):
    with pytest.warns(dsgelang.DsgeWarning, match="changes the parameters that later commands use"):
        dsgelang.load(model("varobs y; estimation(datafile = absent); stoch_simul;")).solve()


def test_the_first_estimation_comes_with_the_options_in_force(model):
    script = loaded(model("stoch_simul(loglinear, order = 1); rho = 0.1; estimation(nobs = 9); estimation(nobs = 5);"))
    setting = pickle.loads(pickle.dumps(script)).for_estimating
    assert "loglinear" in setting.command.options and setting.command.options["nobs"].text == "9"
    assert (script.for_solving.calibration.values["rho"], setting.model.calibration.values["rho"]) == (0.5, 0.1)


def test_solving_a_file_without_matlab_imports_no_interpreter_and_no_command(model):
    path = model("steady; check; stoch_simul; varobs y; estimation(datafile = absent);")
    code = f"import sys, dsgelang; dsgelang.load({str(path)!r}).solve(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in modules if name.startswith(("dsgelang.matlab", "dsgelang.dynare.commands"))] == []

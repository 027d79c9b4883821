"""Commands that set a model against data. Each JSON file in estimation/ holds what Dynare 5.3 gave for its program."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import dsgelang
from dsgelang.cli.main import main
from dsgelang.data.read import SheetLayout, open_table
from dsgelang.dynare.commands.estimation.fields import field_at
from dsgelang.errors import InputError

PROGRAMS = Path(__file__).with_name("estimation")
pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.errors.DsgeWarning")


def run(path):
    """The JSON of each step, and `oo_` with `M_` as one more field."""
    finished = dsgelang.run(path)
    return finished.to_dict()["steps"], finished.oo_ | {"M_": finished.M_}


def differences(name, tolerance):
    _, results = run(PROGRAMS / f"{name}.mod")
    found = []
    for path, listed in json.loads((PROGRAMS / f"{name}.json").read_text()).items():
        expected = np.squeeze(listed)
        value = field_at(results, path)
        if value is None or np.squeeze(value).shape != expected.shape:
            found.append(f"{path} has the shape {np.shape(value)}, and not {expected.shape}")
            continue
        gap = np.where(np.isnan(expected), 0, abs(np.squeeze(value) - expected)).max()
        if not gap <= tolerance:
            found.append(f"{path} is off by {gap:.2g}")
    return found


@pytest.mark.parametrize(
    "name",
    [
        "smoother",
        "logs",
        "demeaned",
        "unit_root",
        "unobserved_root",
        "calibration",
        "prior_mean",
        "initial_values",
        "wide_start",
        "decompositions",
        "squeezed",
    ],
)
def test_results_at_given_parameters_are_dynares(name):
    assert differences(name, 2e-6) == []


@pytest.mark.parametrize("name", ["maximum_likelihood", "searched"])
def test_results_at_a_mode_are_dynares(name):
    assert differences(name, 1e-3) == []


def test_results_over_the_posterior_are_dynares_but_for_sampling_error():
    assert differences("posterior", 0.1) == []


PRIORS = "estimated_params; r, beta_pdf, 0.7, 0.1; end;"
AT_START = "estimation(datafile = 'series.csv', mode_compute = 0"
DRAWS = "estimation(datafile = 'series.csv', mh_replic = 200, mh_nblocks = 2"
DECOMPOSITION = "shock_decomposition(datafile = 'series.csv', parameter_set = calibration"


@pytest.fixture
def program(tmp_path):
    """Writes the test economy, followed by these statements."""
    shutil.copy(PROGRAMS / "series.csv", tmp_path)

    def write(text, name="model"):
        path = tmp_path / f"{name}.mod"
        path.write_text((PROGRAMS / "economy.inc").read_text() + text)
        return path

    return write


@pytest.mark.parametrize(("name", "expected"), [("unobserved_root", -8.9654), ("initial_values", 1.8123)])
@pytest.mark.parametrize("backend", ["numpy", "cython"])
def test_the_log_posterior_is_dynares_on_both_back_ends(name, expected, backend):
    """The first has an observable that is no state, and the second a given covariance."""
    fit = dsgelang.load(PROGRAMS / f"{name}.mod").estimate(mode_only=True, backend=backend, progress=False)
    assert fit.to_dict()["mode"]["log_posterior"] == pytest.approx(expected, abs=1e-4)


def test_estimate_has_the_options_of_earlier_commands(program):
    path = program(f"""{PRIORS} set_time(2000Q1); data(file = 'series.csv', first_obs = 2001Q1, nobs = 8);
        stoch_simul(order = 1, loglinear, irf = 0); estimation(mode_compute = 0);""")
    estimated = dsgelang.load(path).estimate(mode_only=True, progress=False).to_dict()
    steps, _ = run(path)
    assert estimated["data"]["periods"] == 8
    assert "loglinear takes the logs of the data." in estimated["data"]["notes"]
    assert estimated["mode"]["log_posterior"] == pytest.approx(steps[-1]["mode"]["log_posterior"])


def test_the_length_of_an_earlier_sample_cuts_later_ones_but_never_overshoots(program):
    steps, _ = run(program(PRIORS + "".join(f"{AT_START}, first_obs = {first});" for first in (3, 1, 6))))
    assert [each["data"]["periods"] for each in steps] == [12, 12, 9]


def test_the_band_that_is_shown_has_every_periods_shocks(program):
    (step,), _ = run(program(f"{PRIORS} {AT_START}, forecast = 2);"))
    widths = np.subtract(step["forecast"]["upper"]["y"], step["forecast"]["mean"]["y"])
    assert widths == pytest.approx(1.6448536 * 0.1 * np.sqrt([1, 1 + 0.7**2]))


def test_groups_add_up_and_plots_transform_them(program):
    steps, results = run(
        program(f"""shock_groups(name = g); 'Supply' = e; end; shock_groups(name = h); both = e, u; end;
        set_time(2000Q1); {DECOMPOSITION}, use_shock_groups = g) c;
        plot_shock_decomposition(use_shock_groups = h, type = yoy, flip, plot_end_date = 2001Q1) c;""")
    )
    stored = results["shock_decomposition"][1]
    assert list(steps[0]["decomposition"]["c"]) == ["Supply", "Others", "initial state"]
    assert np.sum(list(steps[0]["decomposition"]["c"].values()), axis=0) == pytest.approx(stored[-1])
    assert steps[1]["periods"] == ["2000Q4", "2001Q1"]
    assert steps[1]["decomposition"]["c"]["both"] == pytest.approx([-stored[:2, :4].sum(), -stored[:2, 1:5].sum()])


def test_chains_go_on_from_an_earlier_estimation(program):
    steps, _ = run(program(f"{PRIORS} {DRAWS}); {DRAWS}, load_mh_file, mode_compute = 0, mode_file = model_mode);"))
    assert [each["draws"] for each in steps] == [400, 800]
    assert steps[1]["mode"]["parameters"] == steps[0]["mode"]["parameters"]


def test_chains_go_on_from_a_saved_run_of_the_same_posterior(program, tmp_path, capsys):
    def command(text):
        code = main(["run", str(program(text)), "--json", "--out", str(tmp_path / "out"), "--overwrite"])
        return code, capsys.readouterr()

    command(f"{PRIORS} {DRAWS});")
    for expected in (800, 1200):
        _, printed = command(f"{PRIORS} {DRAWS}, load_mh_file);")
        assert json.loads(printed.out)["steps"][0]["draws"] == expected
    code, printed = command(f"{PRIORS} {DRAWS}, load_mh_file, nobs = 9);")
    assert code == 2
    assert "another model" in printed.err
    assert (tmp_path / "out" / "1_estimation" / "posterior.nc").exists()


def test_dynares_own_chains_are_read_in_its_order(program, tmp_path):
    estimated = "estimated_params; r, beta_pdf, 0.7, 0.1; stderr u, gamma_pdf, 0.2, 0.03; end;"
    path = program(f"{estimated} estimation(datafile = 'series.csv', load_mh_file, mh_replic = 0);")
    posterior = dsgelang.load(program(f"{estimated} {AT_START});", "same")).posterior()
    draws = np.random.default_rng(0).normal([0.6, 0.2], [0.05, 0.02], (200, 2))
    (tmp_path / "model" / "metropolis").mkdir(parents=True)
    chain = {"x2": draws[:, ::-1], "logpo2": np.array([[posterior(theta)] for theta in draws])}
    savemat(tmp_path / "model" / "metropolis" / "model_mh1_blck1.mat", chain)
    _, results = run(path)
    assert results["posterior_mean"]["parameters"]["r"] == pytest.approx(draws[100:, 0].mean())


def test_identification_names_what_dynare_names(tmp_path):
    path = tmp_path / "model.mod"
    path.write_text("""var y c; varexo e u; parameters a b r z; a = 0.5; b = 0.8; r = 0.3; z = 1;
        model(linear); y = a*b*y(-1) + e; c = r*y + u; end;
        shocks; var e; stderr 1; var u; stderr 0.5; end; varobs y c;
        identification;
        estimated_params; a, beta_pdf, 0.6, 0.1; r, normal_pdf, 0, 1; end;
        identification(prior_mc = 3);""")
    at_calibration, at_prior_mean = run(path)[0]
    assert [each["parameters"] for each in at_calibration["unidentified"]] == [["z"], ["a", "b"]]
    assert at_prior_mean["parameters"] == {"a": 0.6, "r": 0}
    assert (at_prior_mean["unidentified"], at_prior_mean["prior_draws"]) == ([], 3)


def test_models_are_compared_with_a_results_file(program, tmp_path):
    (tmp_path / "other" / "Output").mkdir(parents=True)
    stored = {"oo_": {"MarginalDensity": {"LaplaceApproximation": 1.0}}}
    savemat(tmp_path / "other" / "Output" / "other_results.mat", stored)
    _, results = run(
        program(f"{PRIORS} estimation(datafile = 'series.csv', mh_replic = 0); model_comparison model(3) other(1);")
    )
    odds = np.exp(1.0 - results["MarginalDensity"]["LaplaceApproximation"]) / 3
    assert results["Model_Comparison"]["other"]["Bayes_Ratio"] == pytest.approx(odds)
    assert results["Model_Comparison"]["model"]["Posterior_Model_Probability"] == pytest.approx(1 / (1 + odds))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("shock_decomposition(datafile = 'series.csv');", "nothing has been estimated"),
        ("calib_smoother(datafile = 'series.csv', parameter_set = prior_mean);", "needs priors"),
        ("calib_smoother(datafile = 'series.csv') e;", "'e' is not an endogenous"),
        ("plot_shock_decomposition;", "no decomposition"),
        (f"{DECOMPOSITION}, use_shock_groups = g);", "no shock_groups block named 'g'"),
        ("data(file = 'series.csv', first_obs = 2000Q1); calib_smoother;", "no period 2000Q1"),
        ("data(file = 'series.csv'); calib_smoother(datafile = 'series.csv');", "Both the command"),
        (f"{PRIORS} {DRAWS}, load_mh_file);", "no earlier chains"),
        ("identification(order = 2);", "order = 2"),
        ("model_comparison absent;", "no absent_results.mat"),
    ],
)
def test_what_cannot_be_done_is_named(program, text, complaint):
    with pytest.raises(InputError, match=complaint):
        run(program(text))


def test_a_sheet_may_have_its_first_date_in_the_corner(tmp_path):
    path = tmp_path / "corner.csv"
    path.write_text("2001Q1,y\n2001Q1,0.5\n2001Q2,0.7\n")
    frame = open_table(path, [tmp_path], SheetLayout(), ["y"]).frame()
    assert frame["y"].to_dict() == {pd.Period("2001Q1"): 0.5, pd.Period("2001Q2"): 0.7}


def test_a_function_is_called_at_draws(program, tmp_path):
    (tmp_path / "seen.m").write_text(
        "function out = seen(draw, M_, options_, oo_, a, b, c, d)\n"
        "out = {draw, M_.params(strcmp(M_.param_names, 'r'))};\n"
    )
    prior = "prior_function(function = 'seen', sampling_draws = 200);"
    posterior = "posterior_function(function = 'seen');"
    _, results = run(program(f"{PRIORS} {prior} {DRAWS}); {posterior}"))
    for field, mean in (("prior", 0.7), ("posterior", field_at(results, "posterior_mean.parameters.r"))):
        found = np.array(results[f"{field}_function_results"], dtype=float)
        assert found.shape == (200, 2)
        assert (found[:, 0] == found[:, 1]).all()
        assert found[:, 0].mean() == pytest.approx(mean, abs=0.025)
    with pytest.raises(InputError, match="no estimation has left any"):
        run(program(f"{PRIORS} {posterior}"))

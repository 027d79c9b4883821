"""Data that a file's own code writes are the data that its commands read, whatever lies on the disk."""

import numpy as np
import pytest
from scipy.io import savemat

import dsgelang

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.errors.DsgeWarning")

MODEL = """var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e; stderr 1; end;
varobs y; estimated_params; stderr e, 1, 0.01, 10; end;
stoch_simul(order = 1, periods = 120, irf = 0, noprint);
"""


def likeliest_spread(y):
    errors = np.append(y[0] * np.sqrt(0.75), y[1:] - 0.5 * y[:-1])
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("saving", ["save sample y;", "save('sample.mat', 'y');", "datatomfile('sample', {'y'});"])
def test_a_simulation_is_estimated_and_not_an_older_file(write, tmp_path, saving):
    savemat(tmp_path / "sample.mat", {"y": 5 * np.sin(np.arange(120.0))[:, None]})
    path = write(f"{MODEL}{saving}\nestimation(datafile = sample, mh_replic = 0);", "model.mod")
    before = (tmp_path / "sample.mat").read_bytes()
    results = dsgelang.run(path).oo_
    expected = likeliest_spread(np.ravel(results["endo_simul"]))
    assert results["mle_mode"]["shocks_std"]["e"] == pytest.approx(expected, rel=1e-5)
    fit = dsgelang.load(path).estimate(mode_only=True, progress=False)
    assert fit.to_dict()["mode"]["parameters"]["stderr e"] == pytest.approx(expected, rel=1e-5)
    assert (tmp_path / "sample.mat").read_bytes() == before


def test_a_history_is_read_from_a_written_file(write):
    text = """var y; varexo e; model; y = 0.5*y(-1) + e; end;
        y = [8; 0]; e = [0; 0];
        save past y e;
        histval_file(datafile = 'past.mat');
        perfect_foresight_setup(periods = 60); perfect_foresight_solver;"""
    assert np.ravel(dsgelang.run(write(text, "model.mod")).oo_["endo_simul"])[:3] == pytest.approx([8, 4, 2])


def test_data_that_a_skipped_statement_may_have_written_are_named(cli, write, tmp_path):
    savemat(tmp_path / "sample.mat", {"y": np.sin(np.arange(120.0))[:, None]})
    path = write(
        f"{MODEL}csvwrite('sample.csv', ksdensity(y));\nestimation(datafile = sample, mh_replic = 0);", "model.mod"
    )
    for command in ("run", "check"):
        assert "'sample' is read as it lies on the disk" in cli(command, path).err


def test_check_leaves_the_code_after_the_solution_alone(cli, write):
    model = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e; stderr 1; end;"
    assert cli("check", write(f"{model}\nstoch_simul;\nx = zeros(1e6);", "model.mod")).status == 0

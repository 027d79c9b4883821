"""Each program's .json file holds what Dynare 5.3 left in M_, oo_ and options_, by the paths of the fields."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgelang.dynare.runner import ScriptRun
from dsgelang.dynare.state import RunChoices
from dsgelang.dynare.views.results_file import results_variables
from dsgelang.jobs import loading
from dsgelang.matlab.values import CellArray, as_array

PROGRAMS = sorted(Path(__file__).parent.glob("*.mod"))


def at(value, path):
    for part in path.split("."):
        value = value.flat()[int(part)] if isinstance(value, CellArray) else value[part]
    return value


def variables_after(program):
    run = ScriptRun(loading.read(program, None, None), RunChoices(), lambda _: None, print, keeps_results=False)
    run.run()
    return results_variables(run.state)


@pytest.mark.filterwarnings("ignore:.*stoch_simul has no results")
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_fields_are_dynares(program):
    ours = variables_after(program)
    answers = json.loads(program.with_suffix(".json").read_text())
    for path, expected in answers.items():
        if isinstance(expected, str):
            assert at(ours, path) == expected
        else:
            assert as_array(at(ours, path)).shape == np.shape(expected), path
            assert_allclose(as_array(at(ours, path)), expected, rtol=1e-6, atol=1e-8, err_msg=path)
    moments = {"mean", "var", "autocorr", "gamma_y", "variance_decomposition", "irfs"}
    assert moments & ours["oo_"].keys() == moments & {path.split(".")[1] for path in answers}

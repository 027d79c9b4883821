import pytest
from scipy.io import savemat

import dsgelang

MODEL = "var y; varexo e; parameters rho;\n{}\nload values;\nmodel; y = rho*y(-1) + e; end;\nstoch_simul(order = 1);"


@pytest.mark.parametrize(
    ("assignment", "rho", "said"), [("", 0.9, "loaded from values.mat"), ("rho = 0.5;", 0.5, "not change")]
)
def test_a_loaded_number_serves_only_a_parameter_without_a_value(write, tmp_path, assignment, rho, said):
    savemat(tmp_path / "values.mat", {"rho": 0.9})
    with pytest.warns(dsgelang.DsgeWarning, match=said):
        solution = dsgelang.load(write(MODEL.format(assignment), "model.mod")).solve()
    assert solution.parameters["rho"] == rho

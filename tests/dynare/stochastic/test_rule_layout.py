"""The incidence matrices are those that Dynare 5.3's preprocessor wrote."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

MODEL = """var y x; varexo e u; model; y = 0.5*y(-1) + e; x = 3*y(-1) + 2*u; end;
shocks; var e; stderr 1; var u; stderr 1; end;
"""


@pytest.fixture
def results(cli, write, tmp_path):
    def of(text):
        done = cli("run", write(text, "model.mod"), "--out", tmp_path / "out")
        assert done.status == 0, done.err
        return loadmat(tmp_path / "out" / "model_results.mat", simplify_cells=True)

    return of


@pytest.mark.parametrize(
    ("equations", "incidence"),
    [
        ("c = 0; d = 0.5*d(-1) + e;", [[0, 2, 0], [0, 3, 0], [1, 4, 5]]),
        ("2 = c; d = c;", [1, 2, 3]),
        ("c = 0; d = c*y(-1);", [1, 2, 3]),
        ("c = 0; d = log(1 + c);", [1, 2, 3]),
        ("c = 1 + 1; d = p;", [[1, 0], [2, 0], [3, 4]]),
        ("c = -1; d = 0.5*c*y(-1);", [[1, 4, 0], [2, 5, 8], [0, 6, 9], [3, 7, 0]]),
        ("[mcp = 'c > 0'] c = 0; d = p;", [[0, 3, 0], [1, 4, 7], [0, 5, 8], [2, 6, 0]]),
    ],
)
def test_a_variable_set_to_a_number_has_no_lead_or_lag(results, equations, incidence):
    model = f"var y c d; varexo e; parameters p; p = 1; model; y = c(+1) + c(-2) + d(+1) + e; {equations} end;"
    found = results(f"{model} stoch_simul(order = 1, irf = 0, nomoments);")
    assert found["M_"]["lead_lag_incidence"].T.tolist() == incidence
    assert len(found["oo_"]["dr"]["ghu"]) == len(incidence)


def test_functions_of_the_rules(results):
    code = """stoch_simul(order = 1, irf = 0, periods = 200);
[oo_.A, oo_.B] = kalman_transition_matrix(oo_.dr, [2 1], 2);
A = reshape(1:12, 2, 6); B = [1 2; 3 5]; C = [1 0; 2 7; -1 4];
oo_.gap = A_times_B_kronecker_C(A, B, C) - A*kron(B, C);
oo_.square = A_times_B_kronecker_C([1 2 3 4], [1; 2]);
send_endogenous_variables_to_workspace;
oo_.shape = size(y);
"""
    found = results(MODEL + code)["oo_"]
    assert_allclose(found["A"], [[0, 0.5], [0, 3]], atol=1e-12)
    assert_allclose(found["B"], [[1, 0], [0, 2]], atol=1e-12)
    assert found["gap"].tolist() == [[0] * 4] * 2
    assert found["square"] == 27
    assert found["shape"].tolist() == [200, 1]


def test_replications_go_to_a_file(results):
    code = """stoch_simul(order = 1, irf = 0, periods = 150, simul_replic = 3);
f = fopen([M_.dname filesep 'Output' filesep M_.fname '_simul'], 'r');
oo_.paths = reshape(fread(f, Inf, 'float64'), 2, 150, 3);
"""
    found = results(MODEL + code)["oo_"]
    assert_allclose(found["paths"][:, :, 0], found["endo_simul"])
    y = found["paths"][0]
    shocks = y[1:] - 0.5 * y[:-1]
    assert_allclose(np.cov(shocks.T), np.eye(3), atol=0.35)

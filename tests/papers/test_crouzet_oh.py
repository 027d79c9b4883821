"""The bundled models against the numbers printed in Crouzet and Oh (2012)."""

import numpy as np
import pytest

import dsgelang
from dsgelang.replicate.crouzet_oh_models import greatest_omega

HORIZONS = [1, 5, 10, 20, 40]
TABLE_2 = {
    ("z", "e_z_news"): [0, 0.17, 0.38, 0.45, 0.48],
    ("inv", "e_z_news"): [0.68, 0.77, 0.61, 0.42, 0.33],
    ("s", "e_z_news"): [0.07, 0.18, 0.34, 0.40, 0.45],
}
TABLE_3 = {
    ("z", "e_z_news"): [0, 0.17, 0.38, 0.45, 0.48],
    ("inv", "e_z_news"): [0.60, 0.68, 0.57, 0.37, 0.26],
    ("s", "e_z_news"): [0.07, 0.17, 0.31, 0.38, 0.42],
    ("z", "e_w_news"): [0, 0, 0, 0, 0],
    ("inv", "e_w_news"): [0.11, 0.12, 0.07, 0.12, 0.19],
    ("s", "e_w_news"): [0.01, 0.05, 0.08, 0.08, 0.06],
}


@pytest.mark.parametrize(("table", "values"), [(TABLE_2, {"stderr e_w_news": 0}), (TABLE_3, {})], ids=["2", "3"])
def test_variance_shares_in_table(table, values):
    shares = dsgelang.load("stock_elastic", set=values).solve().variance_shares(HORIZONS)
    for (variable, shock), printed in table.items():
        np.testing.assert_allclose(shares.loc[variable, shock], printed, rtol=0, atol=0.01, err_msg=variable)


def test_stock_elastic_targets_give_the_printed_parameters():
    parameters = dsgelang.load("stock_elastic").solve().parameters
    assert parameters["zeta"] == pytest.approx(0.126, abs=0.0005)
    assert parameters["delta_i"] == pytest.approx(0.011, abs=0.0005)


def test_stockout_targets_give_the_printed_parameters():
    solution = dsgelang.load("stockout_avoidance").solve()
    assert solution.parameters["theta"] == pytest.approx(5.718, abs=0.0005)
    assert solution.parameters["sigma_d"] == pytest.approx(0.315, abs=0.0005)
    assert solution.steady_state["stockout"] == pytest.approx(0.084, abs=0.0005)


def test_those_parameters_are_results_and_not_inputs():
    """Goods that keep less well change all three, and the target still holds."""
    solution = dsgelang.load("stockout_avoidance", set={"delta_i": 0.02}).solve()
    assert solution.steady_state["is_ratio"] == pytest.approx(0.5)
    assert abs(solution.parameters["theta"] - 5.718) > 0.01
    assert abs(solution.parameters["sigma_d"] - 0.315) > 0.01
    assert solution.steady_state["stockout"] > 0.1


@pytest.mark.parametrize("multiple", [0.9, 1.1])
def test_inventories_rise_on_news_only_below_the_bound_of_proposition_2(multiple):
    alpha, omega = 0.999, multiple * greatest_omega(0.99, 0.5, 0.0106)
    xi = 1 / (alpha * omega - (1 - alpha))  # equation (25)
    impact = dsgelang.load("stock_elastic", set={"alpha": alpha, "xi": xi}).solve().irf(1)["e_z_news"].loc[1]
    assert impact["s"] > 0
    assert (impact["inv"] > 0) == (multiple < 1)

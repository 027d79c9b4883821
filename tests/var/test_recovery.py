"""Models against VARs, where the answer is known in closed form."""

import numpy as np
import pytest

import dsgelang

MODEL = """
var x y z; varexo e u v; parameters theta; theta = 0.5;
model; x = e + theta*e(-1); y = 2 + 0.6*(y(-1) - 2) + 0.5*e + u; z = u + 2*v; end;
shocks; var e; stderr 1; var u; stderr 0.1; var v; stderr 0.1; end;
"""


@pytest.fixture
def recover(write):
    def recover(lines, theta=0.5, **options):
        var = dsgelang.load(write(f"bvar(lags = 8); {lines} report(horizon = 6); end;", "var.dsge"))
        return var.recover(dsgelang.load(write(MODEL), set={"theta": theta}), samples=2, progress=False, **options)

    return recover


def test_an_invertible_model_is_recovered(recover):
    found = recover("series x y; cholesky;")
    assert list(found.summary.index) == ["e", "u"] and found.summary["correlation"].min() > 0.99
    np.testing.assert_allclose(found.summary[["r2_past", "r2_all_dates"]], 1, atol=1e-8)
    recovered = found.results["responses"].sel(statistic="median")
    true = found.results["true_responses"]
    np.testing.assert_allclose(true.sel(shock="e", variable="y"), 0.5 * 0.6 ** np.arange(6), atol=1e-12)
    np.testing.assert_allclose(recovered, true[:2], atol=0.03)
    assert "'e' can be recovered" in found.verdict


def test_a_non_invertible_average_reveals_one_over_theta_squared(recover):
    found = recover("series x; cholesky;", theta=2)
    row = found.summary.loc["e"]
    assert (row.r2_past, row.r2_all_dates) == pytest.approx((0.25, 1), abs=1e-8)
    assert (row.r2_var_errors, row.correlation) == pytest.approx((0.25, 0.5), abs=0.02)
    assert "only their future" in found.verdict


def test_two_shocks_in_one_series_cannot_be_told_apart(recover):
    found = recover("series z; cholesky;", shocks=["u", "v"])
    np.testing.assert_allclose(found.summary[["r2_past", "r2_all_dates"]], [[0.2, 0.2], [0.8, 0.8]], atol=1e-8)
    assert "'u' cannot be recovered" in found.verdict


def test_a_series_that_repeats_the_past_of_another_reveals_nothing_more(recover):
    found = recover("series x w; cholesky;", theta=2, series={"w": "x(-12)"}, shocks=["e"], periods=200)
    row = found.summary.loc["e"]
    assert (row.r2_past, row.r2_all_dates) == pytest.approx((0.25, 1), abs=1e-8)


def test_series_are_expressions_taken_to_first_order(recover):
    series = {"a": "100*log(y^2/exp(x(-1)))", "b": "cumsum(diff(z)*theta) + cumsum(x)"}
    true = recover("series a b; cholesky;", series=series, periods=200).results["true_responses"]
    x = np.array([1, 0.5, 0, 0, 0, 0])
    y = 0.5 * 0.6 ** np.arange(6)
    np.testing.assert_allclose(true.sel(shock="e"), [100 * (y - np.roll(x, 1)), x.cumsum()], atol=1e-10)
    np.testing.assert_allclose(true.sel(shock="v", variable="b"), [0.1, 0, 0, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("lines", "options", "said"),
    [
        ("series x w; cholesky;", {}, "no variable for the VAR's w"),
        ("series x; cholesky;", {"series": {"x": "log(x)"}}, "no value or no slope"),
        ("series x; cholesky;", {"series": {"x": "y(+1)"}}, "cannot be used like this"),
        ("series x; cholesky;", {"series": {"x": "y/x"}}, "'/' has no value or no slope"),
        ("series x; cholesky;", {"series": {"x": "y/(theta - 0.5)"}}, "divides by zero"),
        ("series x; cholesky;", {"series": {"x": "2^x"}}, "cannot be used like this"),
        ("series x; cholesky;", {"shocks": ["w"]}, "not a shock"),
        ("series x w; cholesky;", {"series": {"w": "2*x"}}, "collinear"),
        ("series x y z w; cholesky;", {"series": {"w": "x + y"}}, "3 shocks for 4 series"),
        ("series x;", {}, "identifies no shock"),
    ],
)
def test_bad_requests_are_explained(recover, lines, options, said):
    with pytest.raises(dsgelang.InputError, match=said):
        recover(lines, **options)


def test_crouzet_and_ohs_table_2(cli):
    series = ["tfp=z", "inventories=log(inv)", "sales=log(s)"]
    arguments = ["--set", "stderr e_w_news=0", "--lags", 3, "--samples", 4, "--json", "--series", *series]
    found = cli("recover", "stock_elastic", "inventory_sign_var", *arguments).json
    lower, _, upper = np.array(found["results"]["variance_shares"]["values"])[:, 0, :, :][..., [0, 4, 9, 19]]
    np.testing.assert_allclose(
        lower, [[0, 0.04, 0.13, 0.17], [0.02, 0.03, 0.02, 0.11], [0.01, 0.15, 0.3, 0.38]], atol=0.07
    )
    np.testing.assert_allclose(
        upper, [[0, 0.25, 0.57, 0.68], [0.59, 0.71, 0.72, 0.55], [0.3, 0.5, 0.66, 0.73]], atol=0.11
    )
    assert list(found["shocks"]) == ["e_z_news"]

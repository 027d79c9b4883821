"""The bundled VARs on the real data, against an independent computation on the same series."""

import numpy as np
import pytest

import dsgelang


def medians(name, shared, **defines):
    fit = dsgelang.load(name, defines=defines).estimate(
        shared / "data" / "us_quarterly.csv", draws=2000, progress=False
    )
    return [fit.results[each].sel(statistic="median", shock="news") for each in ("responses", "variance_shares")]


def test_the_news_var(shared):
    responses, shares = medians("news_var", shared)
    tfp, *others = shares.sel(horizon=40).values
    assert [tfp, min(others), max(others)] == pytest.approx([0.46, 0.51, 0.63], abs=0.04)
    np.testing.assert_allclose(
        responses.sel(variable="inventories", horizon=[1, 3, 5, 9]), [0.02, 0.42, 0.86, 1.14], atol=0.1
    )


@pytest.mark.parametrize("general", [0, 1])
def test_the_baseline_of_table_4(shared, general):
    _, shares = medians("inventory_sign_var", shared, GENERAL=general)
    expected = [[0, 0.05, 0.07, 0.10, 0.13], [0.70, 0.19, 0.09, 0.07, 0.09], [0.38, 0.22, 0.19, 0.20, 0.17]]
    np.testing.assert_allclose(shares.sel(horizon=[1, 5, 10, 20, 40]), expected, atol=0.04)


@pytest.mark.parametrize(
    ("name", "defines", "said"),
    [
        ("news_var", {"START": 1948, "SCHEME": "kurmann_sims"}, "1948Q4 to 2018Q2"),
        ("news_var", {"START": 1960, "SCHEME": "barsky_sims"}, "barsky_sims at 40"),
        ("news_var", {"SCHEME": "forni_gambetti_sala"}, "forni_gambetti_sala at 60"),
        ("inventory_sign_var", {"SAMPLE": "early", "PRIOR": "minnesota"}, "1961Q1 to 1983Q4. The prior is minnesota"),
        ("inventory_sign_var", {"SAMPLE": "late", "TFP": "dtfp_util"}, "from dtfp_util"),
        ("interwar_tvp_var", {}, "1929Q1 to 1941Q4"),
        ("inventory_ms_var", {"DATES": "nber"}, "given by the NBER's dates"),
    ],
)
def test_every_specification_reads_its_data(shared, name, defines, said):
    file = shared / "data" / ("interwar_quarterly.csv" if "interwar" in name else "us_quarterly.csv")
    assert said in " ".join(dsgelang.load(name, defines=defines).check(file))


def test_the_postwar_var_reads_the_bundled_data():
    assert "1959Q1 to 2011Q1" in " ".join(dsgelang.load("postwar_tvp_var", defines={"LINKS": "constant"}).check())


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("news_var", "--download"),
        ("inventory_sign_var", "--download"),
        ("interwar_tvp_var", "Balke"),
        ("inventory_ms_var", "NIPA"),
    ],
)
def test_a_var_without_its_data_says_how_to_get_them(cli, name, said):
    done = cli("estimate", name)
    assert done.status == 2 and said in done.err

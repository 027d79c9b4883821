import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsgelang
from dsgelang.replicate import asymmetry

NEWS = """
var a p; varexo e e2 e3;
model; a = 0.5*a(-1) + e + e2(-2) + 2*e3(-3); p = 0.9*p(+1) + exp(a); end;
shocks; var e; stderr 0.1; var e2; stderr 0.1; end;
"""


@pytest.mark.parametrize("pruning", [True, False])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_back_ends_agree_across_blocks(brock_mirman, order, pruning, monkeypatch):
    solution = brock_mirman.solve(order=order)
    whole = solution.simulate(300, seed=3, pruning=pruning, backend="numpy")
    monkeypatch.setattr("dsgelang.solve.perturbation.simulation._BLOCK_ENTRIES", 1)
    assert_allclose(solution.simulate(300, seed=3, pruning=pruning, backend="cython"), whole, atol=1e-14)


def test_seeds_and_burn_in(growth):
    solution = growth.solve(order=2)
    assert_allclose(solution.simulate(50, seed=1, burn=10), solution.simulate(60, seed=1)[10:])
    assert not np.allclose(solution.simulate(50, seed=1), solution.simulate(50, seed=2))
    assert_allclose(growth.solve().simulate(50, seed=1)["z"], solution.simulate(50, seed=1)["z"], atol=1e-14)


def test_a_long_path_has_the_theoretical_moments(growth):
    solution = growth.solve(order=3)
    path = solution.simulate(400_000, seed=1, burn=200)
    assert_allclose(path.std(), solution.std, rtol=0.02)
    assert path["z"].corr(path["g"]) == pytest.approx(
        solution.covariance()["z"]["g"] / solution.std[3:].prod(), abs=0.01
    )


@pytest.mark.parametrize("order", [1, 3])
def test_news_that_fails_is_an_opposite_surprise_when_due(load, order):
    solution = load(NEWS).solve(order=order)
    news = {"e3": {2: 0.1}, "e2": {3: 0.05}}
    failed = solution.simulate(9, shocks=news, unrealized=["e3"])
    assert_allclose(failed, solution.simulate(9, shocks={**news, "e": {5: -0.2}}), atol=1e-12)
    assert failed["p"][2] > failed["p"][1] + 0.1 and failed["a"][5] == pytest.approx(0.05)


def test_a_start_reaches_long_lags(load):
    solution = load("var y; varexo e; model; y = 0.5*y(-1) + 0.2*y(-2) + e; end;").solve()
    assert_allclose(solution.simulate(2, start={"y": 1, "y(-1)": 2})["y"], [0.9, 0.65])
    with pytest.warns(dsgelang.DsgeWarning, match=r"y\(-2\) change nothing"):
        solution.simulate(2, start={"y(-2)": 2})


def test_a_bound_is_not_ignored_in_silence(load):
    solution = load("var y; varexo e; model; y = max(-1, e); end;").solve(order=2)
    with pytest.warns(dsgelang.DsgeWarning, match="ignores the bound"):
        assert solution.simulate(1, shocks={"e": [-3]})["y"][1] == -3


def test_an_explosion_says_where_and_why(load):
    solution = load("var y; varexo e; model; y = 0.5*y(-1) + y(-1)^2 + e; end;").solve(order=2)
    with pytest.raises(dsgelang.NoSolutionError, match=r"(?s)period 9, .* 'y'.*Use pruning"):
        solution.simulate(50, shocks={"e": {4: 2.0}}, pruning=False)
    assert abs(solution.simulate(50, shocks={"e": {4: 2.0}})["y"][50]) < 1e-10


def test_command_writes_the_series_and_keeps_old_ones(cli, growth, growth_file, tmp_path):
    arguments = ("simulate", growth_file(""), "--order", 2, "--periods", 30, "--seed", 4, "--variables", "k", "c")
    expected = growth.solve(order=2).simulate(30, seed=4)[["k", "c"]]
    assert cli(*arguments, "--out", "out").status == 0
    assert_allclose(pd.read_csv(tmp_path / "out/series.csv", index_col="period"), expected)
    assert_allclose(pd.read_csv(io.StringIO(cli(*arguments, "--csv").out), index_col="period"), expected)
    assert cli(*arguments, "--json").json["series"]["k"] == expected["k"].tolist()
    (tmp_path / "out/report.html").unlink()
    assert "already holds results" in cli(*arguments, "--out", "out").err


@pytest.mark.parametrize("table", ["e,u\n0.1,0\n0,0\n0,-0.2\n", "period,e,u\n1,0.1,0\n2,0,0\n3,0,-0.2\n"])
def test_shocks_from_a_file(cli, growth_file, write, table):
    common = ("simulate", growth_file(""), "--periods", 5, "--json")
    by_flags = cli(*common, "--shock", "e=0.1", "--shock", "u=-0.2@3").json["series"]
    assert cli(*common, "--shocks", write(table, "shocks.csv")).json["series"] == by_flags
    assert_allclose(by_flags["z"], 0.1 * 0.8 ** np.arange(5), atol=1e-14)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--shock ee=1", "Did you mean 'e'"),
        ("--shock e", "cannot be read"),
        ("--shock e=nan", "finite number"),
        ("--shock e=1@0", "from 1 to"),
        ("--shock e=1@9 --periods 5", "at least 9 periods"),
        ("--shock e=1 --unrealized e", "acts at once"),
        ("--start kk=1", "Did you mean 'k'"),
        ("--permanent beta=0.9", "needs --perfect-foresight"),
        ("--perfect-foresight --order 2", "no meaning"),
        ("--periods 99999999", "from 1 to"),
        ("--shocks missing.csv", "does not exist"),
    ],
)
def test_bad_requests(cli, growth_file, flags, said):
    done = cli("simulate", growth_file(""), *flags.split())
    assert done.status == 2 and said in done.err


def test_shares_of_a_cycle_with_known_parts():
    time = np.arange(200)
    gdp = 100 + np.sin(time * np.pi / 10)
    economy = asymmetry.Economy(gdp, 0.3 * gdp, np.exp(0.01 * np.sin((time - 4) * np.pi / 10)))
    assert_allclose(asymmetry.shares(economy), 30)
    assert asymmetry.ratio_correlations(economy)[12:].argmax() == 4


def test_growth_alone_opens_a_gap_between_the_shares():
    tables = {part.name: part.rows for part in asymmetry.asymmetry_parts(samples=12) if hasattr(part, "rows")}
    growing, flat = (
        {row[0]: row[5] for row in tables[name]} for name in ("asymmetry_with_growth", "asymmetry_detrended")
    )
    assert growing["no search, order 1"] > 15 and abs(flat["no search, order 1"]) < 2

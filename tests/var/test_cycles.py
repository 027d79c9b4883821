"""Filters against statsmodels, dating against its rules, and the papers' cycle facts."""

import itertools

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter

import dsgelang
from dsgelang.filters import business_cycle
from dsgelang.var.cycles import dating, nber


@pytest.mark.parametrize("periods", [4, 9, 200])
def test_filters_match_statsmodels(periods):
    series = np.random.default_rng(periods).normal(0.5, 1, (periods, 2)).cumsum(axis=0)
    np.testing.assert_allclose(
        business_cycle.hodrick_prescott(series, 677)[:, 1], hpfilter(series[:, 1], 677)[0], atol=1e-9
    )
    np.testing.assert_allclose(
        business_cycle.christiano_fitzgerald(series, 5, 30), cffilter(series, 5, 30)[0], atol=1e-11
    )


def test_dating_obeys_its_rules_on_random_walks():
    rng = np.random.default_rng(0)
    for _ in range(100):
        level = rng.normal(0.2, 1, 150).cumsum()
        turns = dating.bry_boschan(level)
        assert len(turns) > 3
        for first, second in itertools.pairwise(turns):
            assert first.is_peak != second.is_peak and second.position - first.position >= 2
            assert (level[first.position] > level[second.position]) == first.is_peak
        assert all(b.position - a.position >= 5 for a, b in zip(turns, turns[2:], strict=False))
        assert dating.bry_boschan(-level) == [(at, not is_peak) for at, is_peak in turns]


def test_a_delayed_wave_lags_by_its_delay():
    t = np.arange(100)
    data = pd.DataFrame({"y": np.sin(t * np.pi / 10), "late": 0.5 * np.sin((t - 3) * np.pi / 10)})
    facts = dsgelang.cycle_facts(data, filter="none")
    assert list(facts.turning_points.index[:3]) == [(5, "peak"), (15, "trough"), (25, "peak")]
    assert set(facts.turning_points["late"].dropna()) == {3}
    assert facts.moments.loc["late", "lag"] == 3 and facts.leads_and_lags.loc["late", 3] == pytest.approx(1)
    np.testing.assert_allclose(facts.shares["late"], 0.5 * np.cos(0.3 * np.pi))
    assert list(np.flatnonzero(facts.recession)[:12]) == [*range(5, 16), 25]


def test_series_without_turns_give_empty_tables(cli, tmp_path):
    pd.DataFrame({"y": np.arange(30.0) ** 2}).to_csv(tmp_path / "rising.csv", index=False)
    assert "no complete recession" in cli("cycles", "rising.csv").out
    assert cli("cycles", "rising.csv", "--json").json["shares"] == []
    assert "no dates" in cli("cycles", "rising.csv", "--dates", "nber").err


def test_the_nber_dates_are_the_published_ones(shared):
    published = pd.read_csv(shared / "data" / "nber_cycles.csv")
    for frequency, columns in (("Q", ["peak", "trough"]), ("M", ["peak_month", "trough_month"])):
        index = pd.period_range("1915-01", "2024-01", freq=frequency)
        assert [str(index[turn.position]) for turn in nber.turns(index)] == list(published[columns].values.ravel())


def test_chens_tables_1_and_2(shared):
    data = shared / "data" / "us_quarterly.csv"
    series = ["GDPC1", "CBIC1", "inv_stock"]
    facts = dsgelang.cycle_facts(data, series=series, sample="1947Q1:2015Q4", dates="nber")
    assert list(facts.falls.loc["inv_stock"]) == [29, 51, 23, 224]
    shares = facts.shares.xs("recession")["CBIC1"]
    assert len(shares) == 11 and shares.median() == pytest.approx(0.47, abs=0.005)


def test_crouzet_and_ohs_correlations(shared, cli):
    series = ["y=log(GDPC1)", "stock=log(inv_stock)", "ratio=log(inv_stock/FINSLC1)"]
    done = cli(
        "cycles", shared / "data" / "us_quarterly.csv", "--sample", "1947Q1:2012Q1", "--json", "--series", *series
    )
    correlations = [done.json["moments"][name]["correlation"] for name in ("stock", "ratio")]
    assert correlations == pytest.approx([0.577, -0.25], abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--series", "GDPC2"], "GDPC1"),
        (["--series", "y=log(GDPC1"], "never closed"),
        (["--series", "GDPC1", "--sample", "2000Q1:2001Q1"], "short-sample"),
        (["--series", "GDPC1", "one=0*GDPC1+1"], "no cycle in one"),
        (["--series", "GDPC1", "--smoothing", "-1"], "positive"),
        (["--series", "GDPC1", "--filter", "cf", "--band", "32", "6"], "shortest < longest"),
    ],
)
def test_bad_requests_are_explained(cli, arguments, said):
    done = cli("cycles", "us_quarterly", *arguments)
    assert done.status == 2 and said in done.err

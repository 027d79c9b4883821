"""Observables are refused only if their pattern of gaps lets one follow from the others."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgelang
from dsgelang.checks.data.ties import first_tie
from dsgelang.solve.linear.state_space import StateSpace

SAMPLES = Path(__file__).parent / "samples"
YEARLY = SAMPLES / "annual_then_quarterly.mod"
DATA = pd.read_csv(SAMPLES / "annual_then_quarterly.csv")


def test_yearly_sums_and_then_quarters_have_their_joint_normal_density():
    lags = abs(np.subtract.outer(range(80), range(80)))
    quarters = 0.5**2 * 0.7**lags / (1 - 0.7**2) + 0.3**2 * np.eye(80)
    weights = np.vstack([np.kron(np.eye(10), np.ones(4)) @ np.eye(40, 80), np.eye(80)[40:]])
    values = pd.concat([DATA.yearly.dropna(), DATA.dy.dropna()])
    expected = stats.multivariate_normal(cov=weights @ quarters @ weights.T).logpdf(values)
    assert dsgelang.load(YEARLY).posterior(DATA, backend="numpy").log_likelihood([0.7]) == pytest.approx(expected)


def test_a_sum_beside_three_of_its_quarters_is_fine_and_beside_all_four_is_not():
    data = DATA.copy()
    data.loc[[20, 21, 23], "dy"] = 0.3, -0.2, 0.5
    assert np.isfinite(dsgelang.load(YEARLY).posterior(data, backend="numpy").log_likelihood([0.7]))
    data.loc[22, "dy"] = 0.1
    with pytest.raises(dsgelang.InputError, match="first fails in 1995Q4, where 'yearly' follows") as caught:
        dsgelang.load(YEARLY).check(data)
    assert "Leave 'yearly' empty" in caught.value.remedy


@pytest.mark.filterwarnings("error::dsgelang.DsgeWarning")
def test_more_series_than_shocks_that_take_turns(write):
    text = """var x old new other; varexo e u; model; x = 0.5*x(-1) + e; old = x; new = 2*x; other = u; end;
        shocks; var e = 1; var u = 1; end; varobs other old new;"""
    noise = np.random.default_rng(0).standard_normal((40, 3))
    data = pd.DataFrame(noise * [1, 2, 1], columns=["old", "new", "other"])
    data.loc[20:, "old"] = np.nan
    data.loc[:19, "new"] = np.nan
    assert any("gaps keep" in each for each in dsgelang.load(write(text)).check(data))
    data.loc[25, "old"] = 0.1
    with pytest.raises(dsgelang.InputError, match=r"observables 'old' and 'new' .* first fails in observation 26"):
        dsgelang.load(write(text)).check(data)


def test_the_first_tie_is_where_the_rank_of_the_observations_stops_growing():
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(60):
        states, shocks, periods = random.integers(0, 4), random.integers(1, 3), 10
        transition = random.standard_normal((states, states))
        transition *= 0.8 / max([1e-9, *abs(np.linalg.eigvals(transition))])
        shapes = (states, shocks), (3, states), (3, shocks)
        space = StateSpace(transition, *(random.standard_normal(shape) for shape in shapes))
        seen = random.random((periods, 3)) < random.uniform(0.1, 0.7)
        sources = np.eye(states + periods * shocks)
        loadings = space.simulate(sources[:states], sources[states:].reshape(periods, shocks, -1))
        stacks = [loadings[: row + 1][seen[: row + 1]] for row in range(periods)]
        failing = [row for row, each in enumerate(stacks) if len(each) and np.linalg.matrix_rank(each) < len(each)]
        tie = first_tie(space, "abc", pd.DataFrame(seen, columns=list("abc")))
        assert (tie and tie.row) == (failing[0] if failing else None)
        outcomes.add(tie is None)
    assert outcomes == {True, False}

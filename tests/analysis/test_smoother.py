"""The smoother against statsmodels, on seeded random systems."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from dsgelang.filters.smoother import smooth
from dsgelang.filters.start import Start, UnconditionalStart
from dsgelang.solve.linear.state_space import StateSpace

STATES = 4
SHOCKS = 4
OBSERVABLES = 3
PERIODS = 25


class RandomSystem(NamedTuple):
    """The first arguments of `smooth`."""

    space: StateSpace
    loading: np.ndarray
    noise: np.ndarray
    start: Start


def random_system(seed, roots, noisy):
    random = np.random.default_rng(seed)
    stable = random.normal(size=(STATES - roots, STATES - roots))
    stable *= 0.9 / np.abs(np.linalg.eigvals(stable)).max()
    impact = random.normal(size=(STATES, SHOCKS))
    mixing = random.normal(size=(SHOCKS, SHOCKS))
    covariance = mixing @ mixing.T + np.eye(SHOCKS)
    start = solve_discrete_lyapunov(stable, impact[roots:] @ covariance @ impact[roots:].T)
    space = StateSpace(
        block_diag(np.triu(np.ones((roots, roots))), stable),
        impact,
        random.normal(size=(OBSERVABLES, STATES)),
        random.normal(size=(OBSERVABLES, SHOCKS)),
    )
    noise = np.diag([0.5, 0.0, 0.2]) if noisy else np.zeros((OBSERVABLES, OBSERVABLES))
    flat_and_stationary = Start(block_diag(np.zeros((roots, roots)), start), np.eye(STATES)[:, :roots])
    return RandomSystem(space, np.linalg.cholesky(covariance), noise, flat_and_stationary)


def random_data(seed, gaps):
    random = np.random.default_rng(seed)
    data = random.normal(size=(PERIODS, OBSERVABLES))
    if gaps:
        data[random.random(data.shape) < 0.25] = np.nan
        data[7] = np.nan
    return data


def by_statsmodels(system, data):
    """With the state (s_{t-1}, e_t)."""
    size = STATES + SHOCKS
    roots = system.start.diffuse.shape[1]
    space = system.space
    shock_covariance = system.loading @ system.loading.T
    model = KalmanSmoother(OBSERVABLES, size, SHOCKS, tolerance=0)
    model.bind(data.copy())
    model["design"] = np.hstack([space.observation, space.direct])
    model["transition"] = np.vstack([np.hstack([space.transition, space.impact]), np.zeros((SHOCKS, size))])
    model["selection"] = np.eye(size)[:, STATES:]
    model["state_cov"] = shock_covariance
    model["obs_cov"] = system.noise
    start = Initialization(size)
    known = block_diag(system.start.covariance, shock_covariance)[roots:, roots:]
    start.set((roots, size), "known", stationary_cov=known)
    if roots:
        start.set((0, roots), "diffuse")
    model.initialize(start)
    return model.smooth()


@pytest.mark.parametrize("roots", [0, 1, 2])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("gaps", [False, True])
def test_states_and_shocks_match_statsmodels(roots, noisy, gaps):
    system = random_system(roots, roots, noisy)
    data = random_data(1, gaps)
    history = smooth(*system, data)
    states = system.space.simulate_states(history.start, history.shocks)[:-1]
    expected = by_statsmodels(system, data).smoothed_state.T
    np.testing.assert_allclose(np.hstack([states, history.shocks])[:, :, 0], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("roots", [0, 1])
def test_draws_reproduce_the_data_and_have_the_smoothed_variance(roots):
    system = random_system(3, roots, noisy=True)
    data = random_data(2, gaps=True)
    history = smooth(*system, data, 4000, np.random.default_rng(0))
    states = system.space.simulate_states(history.start, history.shocks)[:-1]
    fitted = system.space.observation @ states + system.space.direct @ history.shocks + history.noise
    assert np.nanmax(np.abs(fitted - data[:, :, None])) < 1e-8
    variances = np.einsum("iit->ti", by_statsmodels(system, data).smoothed_state_cov)
    np.testing.assert_allclose(np.hstack([states, history.shocks])[:, :, 1:].var(axis=2), variances, rtol=0.12)


def test_a_unit_root_that_is_observed_with_a_lag_and_one_that_is_not_observed():
    space = StateSpace(np.eye(2), np.eye(2), np.eye(2)[:1], np.zeros((1, 2)))
    start = UnconditionalStart(space, diffuse=True).of_states
    history = smooth(space, np.eye(2), np.zeros((1, 1)), start, np.array([[100.0], [101.5], [99.0]]))
    np.testing.assert_allclose(history.start[:, 0], [100, 0], atol=1e-10)
    np.testing.assert_allclose(history.shocks[:, :, 0], [[1.5, 0], [-2.5, 0], [0, 0]], atol=1e-10)

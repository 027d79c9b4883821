"""Geweke's (2004) test: alternately simulating data and sweeping must leave the prior unchanged.

The prior is drawn here with SciPy's distributions and plain rejection, and shares no code with the samplers.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from dsgelang.var.switching.prior import SwitchingPrior
from dsgelang.var.switching.sampler import SwitchingSampler
from dsgelang.var.tvp.prior import RandomWalkPrior, TvpPrior
from dsgelang.var.tvp.sampler import TvpSampler

LIMIT = 4.0  # on about fifty z-scores


def z_scores(draw_prior, simulate, features, rng, chains, steps):
    """Short independent chains start from the prior; their features' mean change is zero under a correct sweep."""
    changes = []
    for _ in range(chains):
        state = draw_prior(rng)
        before = features(state)
        after = []
        for _ in range(steps):
            simulate(state, rng).compiled(state, rng).sweep(3)
            after.append(features(state))
        changes.append(np.mean(after, axis=0) - before)
    changes = np.array(changes)
    moving = changes.std(axis=0) > 0
    return changes.mean(axis=0)[moving] / stats.sem(changes[:, moving])


def is_stable(slopes):
    n, size = slopes.shape
    return np.abs(np.linalg.eigvals(np.vstack([slopes, np.eye(size - n, size)]))).max() < 1


def moments(*values):
    flat = np.concatenate([np.ravel(each) for each in values])
    return np.append(flat, flat**2)


class Drifting:
    periods = 6
    n = 3

    def __init__(self, stable, drifting):
        variance = 0.06 * (np.eye(12) + 0.3)
        coefficients = RandomWalkPrior(0.5 * np.eye(3, 4).ravel(), variance, 0.5 * variance, 20)
        link_drift = 0.4 if drifting else 0
        links = tuple(
            RandomWalkPrior(np.full(k, 0.3), 0.5 * np.eye(k), link_drift * (np.eye(k) + 0.5), 8) for k in (1, 2)
        )
        self.prior = TvpPrior(coefficients, links, np.array([-1.0, 0, 0.5]), 0.5, 1.0, 10)
        self.stable = stable

    def walk(self, prior, rng):
        drift = (
            np.atleast_2d(stats.invwishart.rvs(prior.degrees, prior.scale, random_state=rng))
            if prior.scale.any()
            else 0 * prior.scale
        )
        steps = rng.multivariate_normal(0 * prior.mean, drift, self.periods)
        return np.vstack([rng.multivariate_normal(prior.mean, prior.variance), steps]).cumsum(axis=0), drift

    def draw_prior(self, rng):
        prior = self.prior
        state = {}
        while not state or (
            self.stable and not all(is_stable(b.reshape(3, 4)[:, :3]) for b in state["coefficients"][1:])
        ):
            state["coefficients"], state["drift"] = self.walk(prior.coefficients, rng)
        for row in (1, 2):
            state[f"links_{row}"], state[f"link_drift_{row}"] = self.walk(prior.links[row - 1], rng)
        state["volatility_drift"] = prior.volatility_scale / rng.chisquare(prior.volatility_degrees, 3)
        first = rng.normal(prior.log_variances, prior.log_variance_spread**0.5)
        steps = rng.normal(0, state["volatility_drift"] ** 0.5, (self.periods, 3))
        state["log_variances"] = np.vstack([first, steps]).cumsum(axis=0).T.copy()
        return state

    def simulate(self, state, rng):
        y = np.zeros((self.periods + 1, 3))
        for t in range(1, self.periods + 1):
            a = np.eye(3)
            a[1, :1] = state["links_1"][t]
            a[2, :2] = state["links_2"][t]
            shock = np.linalg.solve(a, rng.normal(0, np.exp(state["log_variances"][:, t] / 2)))
            y[t] = state["coefficients"][t].reshape(3, 4) @ np.append(y[t - 1], 1) + shock
        return TvpSampler(y[1:], np.column_stack([y[:-1], np.ones(self.periods)]), 1, self.prior, self.stable)

    def features(self, state):
        paths = [state["coefficients"][:, [0, 3, 6]], state["links_1"], state["links_2"], state["log_variances"].T]
        drifts = [state["drift"][0, :2], state["link_drift_1"], state["link_drift_2"][0], state["volatility_drift"]]
        return moments(*(path[-1] for path in paths), *(path[1] - path[0] for path in paths), *drifts)


class Switching:
    periods = 12
    lags = 2

    def __init__(self, regimes, switching_lags, fewest=0):
        self.regimes = regimes
        self.switching_lags = switching_lags
        self.eras = (np.arange(self.periods) >= 7).astype(int)
        self.prior = SwitchingPrior(
            np.full((regimes, 2, 2), 0.5), np.full((regimes, 2, 2), 1.5), 0.4 * np.eye(2, 4), np.full((2, 4), 0.35),
            np.array([[3, 1], [1, 4.0]]), 9, 1 + 2 * np.eye(regimes) + np.tri(regimes), np.array([[3.0, 1], [2, 2]]),
            fewest,
        )  # fmt: skip

    def chain(self, counts, length, rng):
        transition = np.array([rng.dirichlet(row) for row in counts])
        path = [rng.multinomial(1, np.linalg.matrix_power(transition, 4096)[0] * (1 - 1e-9)).argmax()]
        while len(path) < length:
            path.append(rng.multinomial(1, transition[path[-1]]).argmax())
        return transition, np.array(path, np.intc)

    def draw_prior(self, rng):
        prior = self.prior
        state = {}
        slopes = []
        state["means"] = rng.normal(prior.means, prior.mean_deviations)
        state["means"][..., 1].sort(axis=0)  # the regimes' priors are alike, so sorting is conditioning on the order
        while len(slopes) < (self.regimes if self.switching_lags else 1):
            candidate = rng.normal(prior.slopes, prior.slope_deviations)
            if is_stable(candidate):
                slopes.append(candidate)
        state["slopes"] = np.array(slopes)
        state["covariances"] = stats.invwishart.rvs(prior.covariance_degrees, prior.covariance_scale, 2, rng).copy()
        while "regimes" not in state or np.bincount(state["regimes"][2:], minlength=self.regimes).min() < prior.fewest:
            state["transition"], state["regimes"] = self.chain(prior.regime_counts, self.periods, rng)
        state["volatility_transition"], state["volatilities"] = self.chain(
            prior.volatility_counts, self.periods - 2, rng
        )
        return state

    def simulate(self, state, rng):
        means = state["means"][state["regimes"], self.eras]
        gaps = np.ones((self.periods, 2)) - means  # the first observations are given, whatever the parameters
        roots = np.linalg.cholesky(state["covariances"])
        for t in range(2, self.periods):
            slopes = state["slopes"][state["regimes"][t] if self.switching_lags else 0]
            gaps[t] = slopes @ gaps[[t - 1, t - 2]].ravel() + roots[state["volatilities"][t - 2]] @ rng.normal(size=2)
        return SwitchingSampler(gaps + means, self.eras, self.lags, 1, self.switching_lags, self.prior)

    def features(self, state):
        paths = [state["regimes"], state["volatilities"]]
        stays = [np.mean(np.diff(path) == 0) for path in paths]
        first_chance = state["transition"][state["regimes"][0], state["regimes"][0]]
        parameters = [state[name][0] for name in ("means", "slopes", "covariances", "transition")]
        ends = [path[[0, -1]] for path in paths]
        return moments(*parameters, state["volatility_transition"][:, 0], *ends, stays, first_chance)


@pytest.mark.parametrize(
    "case", [Drifting(True, True), Drifting(False, False), Switching(2, True, fewest=3), Switching(3, False)],
    ids=["drifting A, stable", "constant A", "two occupied regimes", "three regimes, common lags"],
)  # fmt: skip
def test_sweeps_keep_the_joint_distribution(case):
    scores = z_scores(case.draw_prior, case.simulate, case.features, np.random.default_rng(1), 400, 4)
    assert len(scores) >= 40
    assert np.abs(scores).max() < LIMIT


def test_the_test_notices_a_sampler_with_another_prior():
    case = Drifting(False, True)
    wrong = replace(case.prior, volatility_scale=1.3)

    def simulate(state, rng):
        return replace(case.simulate(state, rng), prior=wrong)

    assert np.abs(z_scores(case.draw_prior, simulate, case.features, np.random.default_rng(1), 200, 5)).max() > LIMIT

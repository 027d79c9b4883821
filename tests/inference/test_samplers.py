import numpy as np
import pytest
from known_targets import conjugate, session_of, target_of, two_modes, without_gradient
from scipy import stats

from dsgelang.errors import InputError
from dsgelang.inference.convergence import summarize
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.ridges import landmarks
from dsgelang.inference.modes.search import find_modes
from dsgelang.inference.modes.survey import survey_modes
from dsgelang.inference.samplers import ensemble, evidence, metropolis, nuts, rwmh, smc
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.language.calibration import Estimated


def survey(session, starts):
    initial = session.target.priors.initial
    return survey_modes(session, find_modes(session, initial, starts), initial, starts)


def draw(sampler, target, plan, **options):
    with session_of(target, **options) as session:
        return next(sampler.sample(session, plan, survey(session, 9)))


@pytest.mark.parametrize(("sampler", "count"), [(rwmh, 20_000), (ensemble, 24_000), (smc, 4000), (nuts, 4000)])
def test_sampler_recovers_a_conjugate_posterior(sampler, count):
    if sampler is nuts:
        pytest.importorskip("nutpie")
    target, exact, log_evidence = conjugate()
    draws = draw(sampler, target, SamplingPlan(count, chains=2))
    summary = summarize(target.priors.names, draws.values, walkers=draws.walkers)
    for (_, row), known in zip(summary.iterrows(), exact, strict=True):
        error = 4 / np.sqrt(row["ess_bulk"])
        assert row["ess_bulk"] > 1000
        assert row["mean"] == pytest.approx(known.mean(), abs=error * known.std())
        assert known.cdf(row[["q10", "q90"]].to_numpy()) == pytest.approx([0.1, 0.9], abs=error * 0.3)
    assert draws.log_posterior[1, -1] == pytest.approx(target(draws.values[1, -1]))
    assert evidence.harmonic_mean(target, draws) == pytest.approx(log_evidence, abs=0.1)
    if sampler is smc:
        assert draws.log_evidence == pytest.approx([log_evidence] * 2, abs=0.1)


@pytest.mark.parametrize(("sampler", "count"), [(rwmh, 20_000), (smc, 4000)])
def test_sampler_weighs_two_modes(sampler, count):
    target, mass, log_evidence = two_modes()
    draws = draw(sampler, target, SamplingPlan(count, chains=2))
    assert np.mean(draws.flat[:, 0] < 0) == pytest.approx(mass, abs=0.03)
    if sampler is smc:
        assert np.mean(draws.log_evidence) == pytest.approx(log_evidence, abs=0.15)


@pytest.mark.parametrize("has_gradient", [True, False])
def test_landmarks_reach_the_far_arm_of_a_ridge(has_gradient):
    def likelihood(theta):
        """The data fix a^2 + b^2, and slightly favour a."""
        miss = (theta @ theta - 1) / 0.1
        return -(miss**2) / 2 + 3 * theta[0], -miss * 20 * theta + [3, 0]

    target = target_of(likelihood, [Estimated(name, "gamma", mean=0.5, sd=0.3) for name in "ab"])
    if not has_gradient:
        target = without_gradient(target)
    with session_of(target) as session:
        modes = survey(session, 3).mixture
        a, b = target.priors.support.bounded(landmarks(session, modes, follow_ridges=True).means).T
    assert a[0] > 0.8 and a.min() < 0.4
    assert np.hypot(a, b) == pytest.approx(1, abs=0.2)


def test_marginal_likelihoods_allow_for_values_without_a_solution():
    def likelihood(theta):
        return (-(theta[0] ** 2) / 2 if theta[0] > 0 else -np.inf), -theta

    target = target_of(likelihood, [Estimated("x", "normal", initial=1, mean=0, sd=1)])
    exact = np.log(0.5 / np.sqrt(2))
    assert np.mean(draw(smc, target, SamplingPlan(4000)).log_evidence) == pytest.approx(exact, abs=0.06)
    assert evidence.harmonic_mean(target, draw(rwmh, target, SamplingPlan(16_000))) == pytest.approx(exact, abs=0.08)


MISFIT = Mixture(np.array([0.3, 0.7]), np.array([[-1.0, 0.5, 0], [0, 1.5, 2]]), np.array([np.eye(3), np.tri(3) / 2]))


@pytest.mark.parametrize("move", range(3))
def test_each_move_keeps_the_posterior_under_a_poor_mixture(move):
    target, exact, _ = conjugate()
    random = np.random.default_rng(move)
    theta = np.column_stack([each.rvs(2000, random) for each in exact])
    starts = metropolis.evaluate(target, target.priors.support.unbounded(theta))
    proposal = metropolis.Proposal(MISFIT, np.eye(3), 0.5, 0.6, np.eye(3)[move])
    paths, tally = metropolis.advance(target, proposal, starts, 10, random)
    assert tally[1, move] > 1000
    for column, known in zip(target.declared(paths[:, -1]).T[:3], exact, strict=True):
        assert stats.kstest(column, known.cdf).pvalue > 1e-3


def test_compiled_loop_and_its_plain_twin_take_the_same_steps():
    def path(compiled):
        target = conjugate(compiled)[0]
        starts = metropolis.evaluate(target, np.zeros((2, 3)))
        proposal = metropolis.Proposal.around(MISFIT)
        return metropolis.advance(target, proposal, starts, 250, np.random.default_rng(0), power=0.7)

    fast, fast_tally = path(compiled=True)
    plain, plain_tally = path(compiled=False)
    assert fast == pytest.approx(plain, rel=1e-9)
    assert np.array_equal(fast_tally, plain_tally) and fast_tally.all()


@pytest.mark.parametrize("sampler", [rwmh, ensemble, smc])
def test_draws_depend_on_the_seed_and_not_on_the_threads(sampler):
    def values(**options):
        return draw(sampler, conjugate()[0], SamplingPlan(640, chains=2), **options).values

    first = values(threads=1)
    assert np.array_equal(first, values(threads=3))
    assert not np.array_equal(first, values(seed=2))


def test_draws_count_all_chains_and_include_the_burn_in():
    assert draw(rwmh, conjugate()[0], SamplingPlan(1200, 300, 3)).values.shape == (3, 300, 3)
    with pytest.raises(InputError, match="at least 104"):
        draw(rwmh, conjugate()[0], SamplingPlan(100, 100))

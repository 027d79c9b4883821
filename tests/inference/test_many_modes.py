"""Posteriors with several modes, against closed forms and quadrature, and the verdicts on runs that miss some."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known_targets import bumps, open_signs, session_of, target_of, two_modes, value_only
from scipy import signal, special, stats

import dsgelang
from dsgelang.inference import estimator
from dsgelang.inference.convergence import summarize, unsettled_spreads
from dsgelang.inference.modes.search import find_modes
from dsgelang.inference.modes.survey import survey_modes
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.session import Draws
from dsgelang.jobs.estimation import driver
from dsgelang.language.calibration import Estimated

TWINS = """
var y z; varexo e u; parameters theta s;
theta = 0.4; s = 1;
model(linear); y = e + theta*e(-1); z = s*u; end;
shocks; var e; stderr 1; var u; stderr 1; end;
estimated_params; theta, 0.4, normal_pdf, 1, 1; stderr e, 1, gamma_pdf, 0.6, 0.4; s, 1, normal_pdf, 0.3, 1; end;
varobs y z;
"""


def estimate(target, sampler="rwmh", draws=None, starts=48, chains=None):
    method = estimator.Method(target.priors.initial, starts, sampler, SamplingPlan(draws, chains=chains))
    with session_of(target) as session:
        return estimator.run(session, method)


def assert_right(found, means, log_evidence, laplace=0.2):
    summary = found.summary
    assert found.verdict.converged, found.verdict.text
    assert np.all(np.abs(summary["mean"] - means) < 4 * summary["sd"] / np.sqrt(summary["ess_bulk"]))
    for method, value in found.evidence.items():
        assert value == pytest.approx(log_evidence, abs=laplace if method == "laplace" else 0.15), method


def test_all_32_combinations_of_five_open_signs_are_found_and_weighed():
    target, means, log_evidence = open_signs(5)
    found = estimate(target, draws=16_000)
    assert len(found.modes) == 32 and "the 32 modes" in found.verdict.text
    assert_right(found, means, log_evidence)


@pytest.mark.parametrize(("sampler", "draws"), [("emcee", 16_000), ("smc", 1000), ("nuts", 1200)])
def test_each_sampler_visits_eight_modes_in_proportion(sampler, draws):
    if sampler == "nuts":
        pytest.importorskip("nutpie")
    target, means, log_evidence = open_signs(3, periods=40)
    assert_right(estimate(target, sampler, draws, starts=12, chains=2), means, log_evidence)


def test_more_modes_than_a_mixture_holds_are_sampled_by_blocks():
    target, means, log_evidence = open_signs(8)
    found = estimate(target, draws=20_000)
    assert len(found.survey.blocks) == 8 and "the 256 modes" in found.verdict.text
    assert np.all(found.modes[0].theta > 0)
    assert_right(found, means, log_evidence)


def test_a_broad_low_mode_outweighs_a_narrow_high_one():
    target, shares, log_evidence = bumps([0.2, 0.8], [[1.5, 1.5], [-3, -3]], [0.25, 1])
    found = estimate(target, draws=8000, starts=24)
    assert found.modes[0].theta[0] > 0
    assert np.mean(found.draws.flat.sum(axis=1) > 1) == pytest.approx(shares[0], abs=0.02)
    assert found.evidence == pytest.approx({"laplace": log_evidence, "harmonic_mean": log_evidence}, abs=0.05)


@pytest.mark.filterwarnings("ignore:.*borders on values")
def test_a_mode_against_values_without_a_solution_is_found_and_weighed():
    def likelihood(theta):
        return (-2 * theta[0] ** 2 if abs(theta[0]) > 1 else -np.inf), -4 * theta

    found = estimate(target_of(likelihood, [Estimated("a", "normal", initial=2, mean=0.3, sd=1)]), draws=12_000)
    uncut = stats.norm(0.3 / 5, 5**-0.5)
    assert np.mean(found.draws.flat < 0) == pytest.approx(uncut.cdf(-1) / (uncut.cdf(-1) + uncut.sf(1)), abs=0.03)


@pytest.mark.filterwarnings("ignore:.*not positive definite")
def test_a_level_ring_is_no_unfinished_search():
    def likelihood(theta):
        miss = (theta @ theta - 1) / 0.2
        return -(miss**2) / 2, -miss * 10 * theta

    found = estimate(target_of(likelihood, [Estimated(name, "normal", initial=1, mean=0, sd=1) for name in "ab"]))
    assert found.verdict.converged and found.method.starts == 48


def test_harmonic_mean_allows_for_a_curved_ridge():
    def likelihood(theta):
        a, b = theta
        miss = (b - a**2) / 0.1
        return -(miss**2) / 2, np.array([20 * miss * a, -10 * miss])

    grid = np.linspace(-6, 6, 2001)
    mass = np.mean(stats.norm.pdf(grid) * stats.norm.pdf(grid**2, 0, 1.01**0.5)) * 12 * 0.1 * (2 * np.pi) ** 0.5
    found = estimate(target_of(likelihood, [Estimated(name, "normal", mean=0, sd=1) for name in "ab"]), starts=2)
    assert found.evidence["harmonic_mean"] == pytest.approx(np.log(mass), abs=0.15)


def test_search_goes_on_while_new_modes_turn_up():
    centres = np.random.default_rng(0).normal(0, 2.5, (10, 2))
    target, _, log_evidence = bumps(np.ones(10), centres, np.full(10, 0.05))
    found = estimate(target, None, starts=12)
    assert found.method.starts > 12 and len(found.modes) == 10
    assert found.evidence["laplace"] == pytest.approx(log_evidence, abs=0.05)
    assert "adds up all modes" in found.verdict.text


def test_a_search_that_cannot_find_all_modes_says_so():
    centres = np.random.default_rng(0).normal(0, 2.5, (150, 3))
    found = estimate(bumps(np.ones(150), centres, np.full(150, 0.02))[0], draws=4000, starts=3)
    assert not found.verdict.converged and "has not found all modes" in found.verdict.text


def test_one_mode_costs_no_more_starts():
    target, *_ = bumps([1], [[1, 1]], [0.3])
    with session_of(target) as session:
        survey = survey_modes(session, find_modes(session, target.priors.initial, 2), target.priors.initial, 2)
    assert (survey.starts, survey.heavy_modes, survey.seen_once) == (2, 1, 0)


@pytest.fixture(scope="module")
def judged():
    """The verdict on independent draws of the two modes, with a given share at the narrow one."""
    target, mass, _ = two_modes()
    at_modes = estimate(target, None, starts=24)

    def verdict(share, seed=0):
        random = np.random.default_rng(seed)
        is_narrow = random.random((2, 600, 1)) < share
        shrinkage = 9 / (9 + np.where(is_narrow, 0.1, 0.3) ** 2)
        values = random.normal(np.where(is_narrow, -2, 2) * shrinkage, np.sqrt(9 - 9 * shrinkage), (2, 600, 2))
        draws = Draws(values, np.apply_along_axis(target, 2, values))
        return estimator.with_draws(target, at_modes, draws).verdict

    return verdict, mass


@pytest.mark.parametrize(("share", "said"), [(0, "was never visited"), (0.12, "of the draws"), (0.5, "of the draws")])
def test_chains_that_agree_on_the_wrong_shares_have_not_converged(judged, share, said):
    verdict = judged[0](share)
    assert not verdict.converged and verdict.text.startswith("In doubt") and said in verdict.text


def test_the_right_shares_are_not_doubted(judged):
    verdict, mass = judged
    assert all(verdict(mass, seed).converged for seed in range(5))


def test_one_walker_that_stays_in_a_tail_unsettles_the_spread():
    random = np.random.default_rng(0)
    steps = random.normal(size=(2, 500, 70, 2))
    steps[..., 1] = random.standard_t(2.2, steps.shape[:-1])  # heavy, but drawn independently
    draws = steps.reshape(2, -1, 2)  # a view
    summary = summarize(["a", "b"], draws, walkers=70)
    assert unsettled_spreads(summary, draws, walkers=70) == {}
    steps[1, :, 3, 0] -= 10
    assert unsettled_spreads(summary, draws, walkers=70).keys() == {"a"}


def test_an_unsettled_spread_takes_converged_away():
    target = value_only(lambda theta: 0.0, [Estimated("a", "normal", mean=0, sd=1)])
    values = np.random.default_rng(0).normal(size=(4, 4000, 1))
    values[0, :25] = 15
    found = estimator.with_draws(target, estimate(target, None, starts=2), Draws(values, -(values[..., 0] ** 2) / 2))
    assert found.verdict.text.startswith("In doubt") and "standard deviation of a" in found.verdict.text


def test_smc_is_doubted_if_its_marginal_likelihood_lacks_a_mode(monkeypatch):
    def biased(*arguments):
        for draws in estimator.smc.sample(*arguments):
            yield replace(draws, log_evidence=tuple(np.array(draws.log_evidence) - 1.5))

    monkeypatch.setitem(estimator.SAMPLERS, "smc", biased)
    verdict = estimate(two_modes()[0], "smc", 1000, starts=24).verdict
    assert not verdict.converged and "the modes add up to" in verdict.text


@pytest.fixture
def twins(write, tmp_path):
    """Writes the model with these estimation commands, beside its data."""
    shocks = np.random.default_rng(2).normal(size=(2, 101))
    data = pd.DataFrame({"y": signal.lfilter([1, 0.45], [1], shocks[0]), "z": shocks[1]})[1:]
    data.to_csv(tmp_path / "twins.csv", index=False)
    return (lambda commands: write(TWINS + commands, "twins.mod")), data


def by_quadrature(data):
    """The means of theta, stderr e and s, and the log evidence, with the innovations algorithm for the average."""
    theta, sd = np.meshgrid(np.linspace(-0.5, 7, 400), np.linspace(0.05, 1.6, 150))
    first = stats.norm.logpdf(theta, 1, 1) + stats.gamma.logpdf(sd, 2.25, scale=0.16 / 0.6)
    surprise = 0
    variance = np.inf
    for value in data["y"]:
        surprise = value - theta / variance * surprise
        variance = 1 + theta**2 - theta**2 / variance
        first -= (np.log(2 * np.pi * variance * sd**2) + surprise**2 / (variance * sd**2)) / 2
    s = np.linspace(-3, 3, 2000)
    second = stats.norm.logpdf(s, 0.3) + stats.norm.logpdf(data["z"].to_numpy()[:, None], 0, abs(s)).sum(axis=0)
    means = [np.sum(special.softmax(log) * each) for log, each in ((first, theta), (first, sd), (second, s))]
    return means, special.logsumexp(first) + special.logsumexp(second) + np.log(7.5 / 399 * 1.55 / 149 * 6 / 1999)


def test_a_moving_average_and_its_twin_with_an_open_sign(twins):
    write, data = twins
    fit = dsgelang.load(write("estimation(datafile=twins);")).estimate(draws=16_000)
    assert_right(fit._estimate, *by_quadrature(data))


@pytest.mark.parametrize(("options", "flags"), [(", mode_compute=0", []), ("", ["--starts=1"])])
def test_a_run_without_a_search_says_so(twins, cli, options, flags):
    result = cli("estimate", twins[0](f"estimation(datafile=twins{options});"), "--draws=8000", *flags, "--json").json
    assert not result["converged"] and "No search for other modes was made" in result["verdict"]


def test_chains_from_a_mode_file_or_loaded_say_that_no_search_was_made(twins, cli):
    commands = """
        estimation(datafile=twins, mh_replic=0);
        estimation(datafile=twins, mode_compute=0, mode_file='twins/Output/twins_mode', mh_replic=300);
        estimation(datafile=twins, mode_compute=0, load_mh_file, mh_replic=0);
    """
    _, *without = cli("run", twins[0](commands), "--json").json["steps"]
    assert [each["verdict"].count("No search for other modes was made") for each in without] == [1, 1]


def test_a_run_that_searched_further_resumes_to_the_unbroken_draws(twins, tmp_path, monkeypatch):
    model = dsgelang.load(twins[0]("estimation(datafile=twins);"))
    monkeypatch.setattr(driver.folder, "write", lambda *_: None)
    unbroken = model.estimate(draws=2000, starts=4)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(estimator, "curvature", lambda *_: press_ctrl_c())
        model.estimate(draws=2000, starts=4, out=tmp_path / "run", threads=1)
    assert (tmp_path / "run/checkpoints/further-search.f64").exists()
    resumed = model.estimate(out=tmp_path / "run", resume=True)
    assert resumed.draws.equals(unbroken.draws) and resumed.modes.equals(unbroken.modes)


def press_ctrl_c():
    raise KeyboardInterrupt

"""Each scheme against its definition, solved by brute force."""

import numpy as np
import pytest
from scipy import linalg, stats

import dsgelang
from dsgelang.var import reduced_form
from dsgelang.var.identify.restrictions import LONG_RUN, Restricted, Restriction
from dsgelang.var.identify.schemes import Comovement, News, Recursive

SLOPES = np.array([[0.5, 0.3, -0.2], [0.2, 0.7, 0.1], [-0.3, 0.2, 0.6]])
SIGMA = np.array([[1, 0.6, -0.2], [0.6, 2, 0.7], [-0.2, 0.7, 1.5]])
ROOT = np.linalg.cholesky(SIGMA)


def impacts(scheme, count, sigma=SIGMA, seed=0):
    return scheme.impact(np.tile(SLOPES, (count, 1, 1)), np.tile(sigma, (count, 1, 1)), np.random.default_rng(seed))


def zero(shock, series, horizon=0):
    return Restriction(shock, ((horizon, series, 1.0),), True)


def sign(shock, series, direction, horizon=0):
    return Restriction(shock, ((horizon, series, direction),), False)


def assert_same_distribution(first, second):
    pairs = zip(first.reshape(len(first), -1).T, second.reshape(len(second), -1).T, strict=True)
    assert min(stats.ks_2samp(a, b).pvalue for a, b in pairs if a.std() > 1e-6) > 1e-3


@pytest.mark.parametrize("method", ["max_share", "barsky_sims", "forni_gambetti_sala", "kurmann_sims"])
def test_news_schemes_maximise_their_objectives(method):
    target = 1
    horizon = 9
    rows = np.array([np.linalg.matrix_power(SLOPES, h)[target] for h in range(horizon)])
    total = np.cumsum(((rows @ ROOT) ** 2).sum(axis=1))

    def objective(columns):
        paths = columns @ rows.T
        shares = np.cumsum(paths**2, axis=-1) / total
        return {"barsky_sims": shares.sum(axis=-1), "forni_gambetti_sala": paths[..., -1]}.get(method, shares[..., -1])

    basis = np.eye(3) if method == "kurmann_sims" else linalg.null_space(ROOT[[target]])
    points = np.random.default_rng(0).standard_normal((100_000, basis.shape[1]))
    best = objective(points / np.linalg.norm(points, axis=1, keepdims=True) @ basis.T @ ROOT.T).max()
    found = impacts(News(("news",), method, target, horizon), 1)[0, :, 0]
    assert best <= objective(found) + 1e-12 < best * 1.001
    assert found @ np.linalg.solve(SIGMA, found) == pytest.approx(1)
    assert (found[target] == 0) == (method != "kurmann_sims") and rows[-1] @ found > 0


def test_long_run_ordering_is_blanchard_and_quahs():
    total = np.linalg.inv(np.eye(3) - SLOPES)
    found = impacts(Recursive(("a", "b", "c"), in_long_run=True), 1)[0]
    np.testing.assert_allclose(total @ found, np.linalg.cholesky(total @ SIGMA @ total.T), atol=1e-12)


@pytest.mark.parametrize("e", [0.8, -0.8])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_the_general_sampler_agrees_with_lemma_2(e, order):
    root = np.array([[1, 0, 0], [0.4, 1.2, 0], [-0.3, e, 0.7]])[np.argsort(order)]
    unmoved, falls, rises = order
    news = [zero(0, unmoved), sign(0, falls, -1), sign(0, rises, 1)]
    other = [zero(1, unmoved), sign(1, falls, 1), sign(1, rises, 1)]
    general = impacts(Restricted(("news", "other"), (*news, *other)), 8000, root @ root.T)[..., 0]
    closed = impacts(Comovement(("news",), order), 8000, root @ root.T, seed=1)[..., 0]
    assert_same_distribution(general, closed)
    angles = np.arcsin(-general[:, falls] / 1.2)
    ends = (0, np.arctan(0.7 / e)) if e > 0 else (np.arctan(-e / 0.7), np.pi / 2)
    assert stats.kstest(angles, "uniform", (ends[0], ends[1] - ends[0])).pvalue > 1e-3


def haar(count, seed=1):
    q, r = np.linalg.qr(np.random.default_rng(seed).standard_normal((count, 3, 3)))
    return ROOT @ (q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None])


def test_signs_give_the_haar_distribution_on_their_set():
    found = impacts(
        Restricted(("x", "y"), (sign(0, 0, 1), sign(0, 1, -1, 2), sign(1, 0, 1), sign(1, 2, 1, LONG_RUN))), 5000
    )
    every = haar(100_000)
    later = SLOPES @ SLOPES @ every
    total = np.linalg.solve(np.eye(3) - SLOPES, every)
    met = (every[:, 0, 0] > 0) & (later[:, 1, 0] < 0) & (every[:, 0, 1] > 0) & (total[:, 2, 1] > 0)
    assert_same_distribution(found, every[met][..., :2])


def test_zeros_that_are_not_nested_give_the_limit_of_thin_slabs_in_any_order():
    """Without its weights the sequential proposal fails this test."""
    every = haar(400_000)
    thin = every[(abs(every[:, 0, 0]) < 0.05) & (abs(every[:, 1, 1]) < 0.05 * 2**0.5)]
    thin = thin[..., :2] * np.sign(thin[:, 2:, :2])
    free = [1, 2, 0, 2], [0, 0, 1, 1]
    for x, y in ((0, 1), (1, 0)):
        scheme = Restricted(("x", "y"), (zero(x, 0), sign(x, 2, 1), zero(y, 1), sign(y, 2, 1)))
        found = impacts(scheme, 3000)[..., [x, y]]
        assert np.abs(found[:, [0, 1], [0, 1]]).max() < 1e-10
        np.testing.assert_allclose(
            found.mT @ np.linalg.solve(SIGMA, found), np.tile(np.eye(2), (3000, 1, 1)), atol=1e-8
        )
        assert_same_distribution(found[:, *free], thin[:, *free])
    unweighted = scheme.any_impact(
        np.tile(SLOPES, (3000, 1, 1)), np.tile(SIGMA, (3000, 1, 1)), np.random.default_rng(0)
    )
    with pytest.raises(AssertionError):
        assert_same_distribution(unweighted[..., ::-1][:, *free], thin[:, *free])


def test_joint_weights_are_those_of_arias_rubio_ramirez_and_waggoner():
    """Their Algorithm 3, with the volume element from numerical derivatives, up to one constant."""
    scheme = Restricted(
        ("x", "y", "z"), (zero(0, 0, 2), zero(0, 1), zero(1, 2, LONG_RUN), *(sign(j, 2, 1) for j in range(3)))
    )

    def parts(structural):
        impact = np.linalg.inv(structural[:9].reshape(3, 3))
        return impact @ structural[9:].reshape(3, 3), impact

    def zeros(structural):
        slopes, impact = parts(structural)
        return np.array([(slopes @ slopes @ impact)[0, 0], impact[1, 0], reduced_form.long_run(slopes, impact)[2, 1]])

    def reduced(structural):  # the zeros leave each column only its sign, so the spheres add no coordinate
        slopes, impact = parts(structural)
        return np.append(slopes, impact @ impact.T)

    def jacobian(function, point):
        return np.array([function(point + step) - function(point - step) for step in 1e-6 * np.eye(18)]).T / 2e-6

    rng = np.random.default_rng(0)
    slopes = SLOPES + 0.1 * rng.standard_normal((6, 3, 3))
    sigmas = stats.wishart.rvs(8, SIGMA / 8, 6, rng)
    found, weights = scheme.weighted_impact(slopes, sigmas, rng)
    theirs = []
    for lagged, inverse in zip(slopes, np.linalg.inv(found), strict=True):
        point = np.append(inverse, inverse @ lagged)
        tangent = jacobian(reduced, point) @ linalg.null_space(jacobian(zeros, point))
        theirs.append(abs(np.linalg.det(inverse)) ** -(2 * 3 + 3 + 1) / linalg.svdvals(tangent).prod())
    assert np.ptp(np.log(weights)) > 0.3
    np.testing.assert_allclose(weights / weights[0], np.array(theirs) / theirs[0], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")  # some reduced forms rule these signs out
def test_restrictions_in_a_file_hold_in_every_draw(fit, three):
    text = """bvar(lags = 2); series a b c; gap = a - b; report(band = 0.9999, horizon = 4);
              one: during(gap, 0, 2) >= 0;  one: long_run(c) = 0;  two: b(+1) < c(+1);
              rotations(prior = %s, tries = 1000); end;"""
    for prior in ("conditional", "joint"):
        found = fit(text % prior, three, draws=200)
        responses = found.results["responses"]
        assert (responses.sel(statistic="lower", shock="one", variable="gap", horizon=[1, 2, 3]) > 0).all()
        assert (found.results["response_sets"].sel(shock="one", variable="gap", horizon=1) > 0).all()
        second = responses.sel(statistic="median", shock="two", horizon=2)
        assert second.sel(variable="b") < second.sel(variable="c")


def test_a_news_index_ordered_first_recovers_news(simulate):
    """The patent scheme of the bundled news VAR, on simulated data: the index reveals TFP three periods ahead."""
    rng = np.random.default_rng(0)
    news = rng.standard_normal(282)
    noise = rng.standard_normal((282, 6))
    data = simulate([[0.0]], news[:, None]).rename(columns={"a": "news_index"})
    data.index -= 4 * 2
    data[["tfp", "output", "consumption", "investment", "hours", "inventories"]] = 0.3 * noise
    data["tfp"] += np.r_[0, 0, 0, news[:-3]]
    model = dsgelang.load("news_var", defines={"SCHEME": "patents", "START": 1948})
    responses = model.estimate(data, draws=200, progress=False).results["responses"]
    np.testing.assert_allclose(
        responses.sel(statistic="median", shock="news", variable="tfp")[:6], np.eye(6)[3], atol=0.12
    )

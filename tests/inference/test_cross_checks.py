"""An estimation stops if its objective disagrees with a second implementation, wherever that happens."""

import numpy as np
import pytest
from known_targets import session_of, value_only

from dsgelang.errors import DsgeError
from dsgelang.inference import estimator
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.language.calibration import Estimated


class DisagreementError(DsgeError):
    pass


def right(theta):
    """With the prior, a posterior around (0.8, 0.8) with standard deviations of 0.45. It ends at a + b = 4."""
    return -2 * np.square(theta - 1).sum() if theta.sum() < 4 else -np.inf


class Checked:
    def __init__(self, function):
        self.function = function
        self.checked = []

    def __call__(self, theta):
        return self.function(theta)

    def verify(self, thetas):
        self.checked.extend(thetas)
        if any(self(theta) != right(theta) for theta in thetas):
            raise DisagreementError("bug", "The two implementations disagree.")


def estimate(objective, sampler, starts=2):
    target = value_only(objective, [Estimated(name, "normal", mean=0, sd=1) for name in "ab"])
    with session_of(target) as session:
        return estimator.run(session, estimator.Method(target.priors.initial, starts, sampler, SamplingPlan(800)))


WRONG = {
    "no value anywhere": lambda theta: -np.inf,
    "no value at the start": lambda theta: right(theta) if theta[0] > 0.1 else -np.inf,
    "wrong near the mode": lambda theta: right(theta) + 0.01 * np.exp(-1e3 * np.square(theta - 0.8).sum()),
    "a tail cut off": lambda theta: right(theta) if theta[0] < 1.3 else -np.inf,
}


@pytest.mark.parametrize("sampler", [None, "rwmh"])
@pytest.mark.parametrize("fault", WRONG)
def test_a_wrong_objective_stops_the_run(fault, sampler):
    with pytest.raises(DisagreementError):
        estimate(Checked(WRONG[fault]), sampler)


def test_given_values_are_checked_too():
    with pytest.raises(DisagreementError):
        estimate(Checked(lambda theta: right(theta) + 1), None, starts=0)


def test_a_right_objective_is_checked_at_a_few_points_of_each_kind():
    objective = Checked(right)
    found = estimate(objective, "rwmh")
    checked = np.array(objective.checked)
    assert len(checked) < 25
    for theta in ([0, 0], found.modes[0].theta, found.draws.flat[-1]):
        assert (checked == theta).all(axis=1).any()
    assert (checked.sum(axis=1) > 4).any()

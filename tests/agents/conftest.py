import numpy as np
import pytest

import dsgelang


@pytest.fixture
def solve(write):
    """Solve a model given as text."""

    def solve(text, order=1, **options):
        return dsgelang.load(write(text), **options).solve(order=order)

    return solve


@pytest.fixture
def assert_alike():
    """Two solutions have the same steady state and responses, for every variable of the second."""

    def assert_alike(derived, by_hand):
        names = list(by_hand.steady_state.index)
        np.testing.assert_allclose(derived.steady_state[names], by_hand.steady_state, rtol=1e-8, atol=1e-10)
        expected = by_hand.irf(20)
        assert abs(expected.to_numpy()).max() > 1e-4
        np.testing.assert_allclose(derived.irf(20)[expected.columns], expected, rtol=1e-6, atol=1e-9)

    return assert_alike

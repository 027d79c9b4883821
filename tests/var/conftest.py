import numpy as np
import pandas as pd
import pytest

import dsgelang


@pytest.fixture(scope="session")
def simulate():
    """Series a, b, c, ... from y_t = slopes (y_{t-1}, y_{t-2}, ...) + errors_t, with quarterly dates from 1950."""

    def simulate(slopes, errors):
        n, size = np.shape(slopes)[-2:]
        slopes = np.broadcast_to(slopes, (len(errors), n, size))
        past = np.zeros(size)
        rows = []
        for now, error in zip(slopes, errors, strict=True):
            rows.append(now @ past + error)
            past = np.append(rows[-1], past)[:size]
        return pd.DataFrame(rows, pd.period_range("1950Q1", periods=len(rows), freq="Q"), list("abcd"[:n]))

    return simulate


@pytest.fixture(scope="session")
def three(simulate):
    """120 quarters of a stable VAR(2) in a, b and c."""
    slopes = [[0.5, 0.1, 0, 0.2, 0, 0], [0.2, 0.4, -0.2, 0, 0.1, 0], [0, 0.3, 0.6, -0.1, 0, 0]]
    impact = np.array([[1, 0, 0], [0.5, 1, 0], [-0.3, 0.4, 0.8]])
    return simulate(slopes, np.random.default_rng(0).standard_normal((120, 3)) @ impact.T) + 1


@pytest.fixture
def fit(write):
    """Estimate the VAR that a text describes."""
    return lambda text, data, **options: dsgelang.load(write(text)).estimate(data, progress=False, **options)

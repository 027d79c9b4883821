"""The historical decomposition: each variable's smoothed path as a sum of its causes.

variable(t) = sum over groups of the response to their smoothed shocks
              + the response to the smoothed s(0) + steady state and trend + measurement error
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.history import SmoothedHistory
from dsgelang.solve.linear.state_space import StateSpace

OTHER_PARTS = ("initial state", "steady state", "measurement error")


def decompose(history: SmoothedHistory, membership: Array) -> Array:
    """Periods x declared variables x parts: the groups, then `OTHER_PARTS`. Where there are data, they add up to them.

    `membership` is shocks x groups, with a 1 where the shock is in the group.
    """
    model = history.model
    expected_start = history.disturbances.start[:, 0]
    expected_shocks = history.disturbances.shocks[:, :, 0]
    periods = len(history.data)
    groups = membership.shape[1]

    # One path for each group, from the steady state, and a last one from s(0) without shocks.
    start = np.zeros((len(expected_start), groups + 1))
    start[:, groups] = expected_start
    shocks = np.zeros((periods, len(membership), groups + 1))
    shocks[:, :, :groups] = expected_shocks[:, :, None] * membership
    responses = model.space.simulate(start, shocks)

    centre = model.centre(periods)
    errors = np.zeros_like(centre)
    errors[:, model.observed] = history.disturbances.noise[:, :, 0]
    return np.dstack([responses, centre, errors])


def shock_contributions(space: StateSpace, shocks: Array) -> Array:
    """The response to each shock's own path, from the steady state: periods x series x shocks."""
    count = shocks.shape[1]
    return space.simulate(np.zeros((len(space.transition), count)), shocks[:, :, None] * np.eye(count))


def first_period_contributions(history: SmoothedHistory) -> Array:
    """What is left of each variable's smoothed deviation in the first period: periods x variables x variables.

    A state that is not among the model's `rows` is left out.
    """
    model = history.model
    space = model.space
    past = history.disturbances
    first = space.simulate(past.start, past.shocks[:1])[0, :, 0]
    first_states = space.simulate_states(past.start, past.shocks[:1])[1, :, 0]
    start = np.zeros((len(first_states), len(first)))
    for state, variable in enumerate(model.solution.states):
        if variable in model.rows:
            start[state, model.rows.index(variable)] = first_states[state]
    no_shocks = np.zeros((len(history.data) - 1, space.impact.shape[1], len(first)))
    return np.concatenate([np.diag(first)[None], space.simulate(start, no_shocks)])

"""What a model is like, and how it is observed: by name for the tests, or drawn from a seed."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np


class Block(Enum):
    """Some lagged variables, and the roots that they bring."""

    REAL = auto()
    COMPLEX = auto()
    REPEATED = auto()
    LONG_LAG = auto()
    WALK = auto()
    ALTERNATING = auto()
    SEASON = auto()
    QUARTERLY_WALK = auto()
    TREND = auto()


class Start(Enum):
    """The value is the option of `estimation`."""

    STATIONARY = "lik_init=1"
    WIDE = "lik_init=2"
    DIFFUSE = "diffuse_filter"


class Gaps(Enum):
    NONE = auto()
    SCATTERED = auto()
    WHOLE_PERIODS = auto()
    RAGGED_EDGES = auto()
    MIXED_FREQUENCY = auto()


STABLE_BLOCKS = (Block.REAL, Block.COMPLEX, Block.REPEATED, Block.LONG_LAG)
UNIT_BLOCKS = (Block.WALK, Block.ALTERNATING, Block.SEASON, Block.QUARTERLY_WALK, Block.TREND)
PAIRS = (Block.COMPLEX, Block.REPEATED, Block.SEASON, Block.TREND)
# On each side of every multiple of a vector's width, the small ones more often.
_SIZES = (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 15, 16, 17)
_ODDS = np.array([24, 24, 20, 16, 12, 10, 3, 5, 5, 5, 1, 1, 1, 1, 1, 1])


@dataclass(frozen=True)
class Shape:
    """The variables are those of the `blocks`, and `others` that have no lag. So many are `leading`, or `observed`.

    `delay` is the longest lag of a shock. With `has_silent_shock` the last shock has no variance. `is_scaled` spreads
    the units of equations and variables over many powers of ten.
    """

    blocks: tuple[Block, ...] = ()
    others: int = 1
    leading: int = 0
    shocks: int = 2
    observed: int = 1
    longest_lead: int = 1
    delay: int = 0
    noisy: int = 0
    is_correlated: bool = False
    has_silent_shock: bool = False
    has_constants: bool = True
    has_trends: bool = False
    has_closed_form: bool = False
    is_scaled: bool = False
    seed: int = 0

    @property
    def lagged(self):
        return sum(2 if block in PAIRS else 1 for block in self.blocks)

    @property
    def size(self):
        return self.lagged + self.others


@dataclass(frozen=True)
class Setting:
    """`root` is the modulus of the roots of the `UNIT_BLOCKS`. No part of a setting changes the compiled code."""

    start: Start = Start.STATIONARY
    root: float = 0.9
    presample: int = 0
    gaps: Gaps = Gaps.NONE
    periods: int = 16


SHAPES = {
    "no dynamics": Shape(shocks=1),
    "no lags": Shape(others=3, leading=2, shocks=3, observed=2),
    "no lags but registers": Shape(others=3, leading=2, shocks=5, observed=2, delay=3),
    "no leads": Shape((Block.WALK, Block.COMPLEX), others=2, shocks=3, observed=2),
    "no leads, complex unit roots": Shape((Block.SEASON, Block.COMPLEX), noisy=1),
    "one observable, long registers": Shape((Block.WALK, Block.LONG_LAG), others=2, leading=1, delay=9),
    "whole vectors": Shape((Block.SEASON, *[Block.COMPLEX] * 3), others=0, leading=8, shocks=9, observed=8),
}
EVERY_SETTING = [
    Setting(),
    Setting(presample=3, gaps=Gaps.SCATTERED),
    Setting(root=1 - 1e-5, gaps=Gaps.RAGGED_EDGES),
    Setting(Start.WIDE, presample=2, gaps=Gaps.MIXED_FREQUENCY),
    Setting(Start.DIFFUSE, root=1),
    Setting(Start.DIFFUSE, root=1, presample=4, gaps=Gaps.WHOLE_PERIODS),
    Setting(Start.DIFFUSE),
]


def drawn_shape(seed):
    generator = np.random.default_rng([seed, 0])

    def size(least=0):
        return max(least, int(generator.choice(_SIZES, p=_ODDS / _ODDS.sum())))

    def happens(chance):
        return bool(generator.random() < chance)

    shape = Shape(seed=seed)
    lagged = size()
    units = generator.choice([0, 0, 1, 1, 2, 3])
    while shape.lagged < lagged:
        block = generator.choice(UNIT_BLOCKS if len(shape.blocks) < units else STABLE_BLOCKS)
        if block not in PAIRS or shape.lagged + 2 <= lagged:
            shape = replace(shape, blocks=(*shape.blocks, block))
    shape = replace(shape, others=size(0 if lagged else 1))
    observed = min(size(1), shape.size)
    noisy = generator.choice([0, 0, generator.integers(observed + 1), observed])
    has_silent_shock = happens(0.15)
    # One in twenty has no more shocks than chance gives it, and may have too few for its observables.
    shocks = size(1) if happens(0.05) else max(size(1), observed - noisy)
    return replace(
        shape,
        leading=min(size(), shape.size),
        shocks=shocks + 1 if has_silent_shock else shocks,
        observed=observed,
        longest_lead=generator.choice([1, 1, 1, 2, 4]),
        delay=generator.choice([0, 0, 0, 0, 0, 1, 2, 3, 4, 8]),
        noisy=noisy,
        is_correlated=happens(0.4),
        has_silent_shock=has_silent_shock,
        has_constants=happens(0.6),
        has_trends=happens(0.2),
        has_closed_form=happens(0.5),
        is_scaled=happens(0.25),
    )


def drawn_settings(shape, count):
    generator = np.random.default_rng([shape.seed, 1])
    has_unit_blocks = any(block in UNIT_BLOCKS for block in shape.blocks)
    settings = []
    for _ in range(count):
        start = generator.choice(list(Start), p=[0.35, 0.1, 0.55] if has_unit_blocks else [0.7, 0.15, 0.15])
        root = 1.0
        if start is Start.STATIONARY:
            # The variance of a trend grows with the third power of 1 / (1 - root).
            root = 1 - generator.choice([0.1, 0.01, 1e-3] if Block.TREND in shape.blocks else [0.1, 1e-3, 1e-5])
        # A wide start is one in the model's units, around a steady state that must be known.
        if start is Start.WIDE and shape.is_scaled:
            start = Start.DIFFUSE
        if start is Start.WIDE and shape.has_constants and not shape.has_closed_form:
            root = 0.9
        gaps = Gaps.NONE if generator.random() < 0.4 else generator.choice(list(Gaps))
        presample = int(generator.choice([0, 0, 0, 1, 4]))
        settings.append(Setting(start, float(root), presample, gaps, periods=int(generator.integers(12, 25))))
    return settings

"""What a `bvar`, `tvp_var` or `ms_var` block says, once it is read and checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from dsgelang.errors import Place
from dsgelang.var.bvar.posterior import Shrinkage
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.identify.schemes import Comovement, News, Recursive
from dsgelang.var.switching.sampler import RegimeBeliefs
from dsgelang.var.tvp.prior import DriftBeliefs

Scheme: TypeAlias = Recursive | News | Comovement | Restricted


@dataclass(frozen=True)
class Constant:
    """The choices of a `bvar`."""

    constant: bool
    stable: bool
    prior: str
    shrinkage: Shrinkage


@dataclass(frozen=True)
class Drifting:
    """The choices of a `tvp_var`. Correlations are reported for `pairs`, and generalised responses at `dates`."""

    constant: bool
    stable: bool
    drifting_links: bool
    training: int
    beliefs: DriftBeliefs
    pairs: tuple[tuple[str, str], ...]
    dates: tuple[str, ...]


@dataclass(frozen=True)
class Switching:
    """The choices of an `ms_var`. With `at_nber_dates` the regimes of the mean are given, not estimated."""

    regimes: int
    volatilities: int
    switching_lags: bool
    ranked: int
    breaks: tuple[str, ...]
    at_nber_dates: bool
    shrinkage: Shrinkage
    beliefs: RegimeBeliefs


@dataclass(frozen=True)
class Sampling:
    """`draws` and `burn` count all chains together. Of the rest, at most `keep` are kept, evenly spaced."""

    draws: int
    burn: int
    chains: int
    keep: int


Choices = TypeVar("Choices", Constant, Drifting, Switching)


@dataclass(frozen=True)
class VarSpec(Generic[Choices]):
    """`derived` gives further variables as weights on the series.

    Results run to `horizon`, tables show `horizons` (1 is the impact), and bands hold the posterior mass `band`.
    """

    kind: str
    series: tuple[str, ...]
    lags: int
    choices: Choices
    scheme: Scheme | None
    derived: Mapping[str, tuple[float, ...]]
    sampling: Sampling
    horizon: int
    horizons: tuple[int, ...]
    band: float
    place: Place | None

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.series, *self.derived)

    @property
    def weights(self) -> np.ndarray:
        """Turns the series into all the variables."""
        return np.vstack([np.eye(len(self.series)), *self.derived.values()])

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.scheme.shocks if self.scheme else ()

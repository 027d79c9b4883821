"""What a `bvar`, `tvp_var` or `ms_var` block says, once it is read and checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import Place
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.identify.schemes import Comovement, News, Recursive
from dsgelang.var.minnesota import Shrinkage

VarKind: TypeAlias = Literal["bvar", "tvp_var", "ms_var"]
BvarPriorName: TypeAlias = Literal["diffuse", "minnesota", "normal_wishart"]
Scheme: TypeAlias = Recursive | News | Comovement | Restricted


@dataclass(frozen=True)
class BvarChoices:
    """The choices of a `bvar`. With `stable`, only the draws of stable VARs are kept."""

    constant: bool
    stable: bool
    prior: BvarPriorName
    shrinkage: Shrinkage


@dataclass(frozen=True)
class DriftBeliefs:
    """How much drift is expected. The defaults are Benati and Lubik's (appendix B), and Primiceri's (2005) for A.

    A `drift` is a prior variance of one period's step: for coefficients and for A as a multiple of the variance of the
    training estimates, for log variances as it stands. Degrees of freedom default to the dimension plus one.
    """

    coefficient_drift: float = 1e-4
    coefficient_degrees: float | None = None
    link_drift: float = 0.01
    volatility_drift: float = 1e-4
    volatility_degrees: float = 1.0
    volatility_spread: float = 10.0


@dataclass(frozen=True)
class TvpChoices:
    """The choices of a `tvp_var`. The first `training` periods scale the prior.

    Correlations are reported for `pairs`, and generalised responses at `dates`.
    """

    constant: bool
    stable: bool
    drifting_links: bool
    training: int
    beliefs: DriftBeliefs
    pairs: tuple[tuple[str, str], ...]
    dates: tuple[str, ...]


@dataclass(frozen=True)
class RegimeBeliefs:
    """A regime lasts another period with mean chance `stay`, a belief worth `stay_weight` observed periods.

    The means are centred on the sample's, with `mean_spread` times the standard deviation of the series. Paths with
    under `fewest` periods in one of the regimes of the mean are ruled out.
    """

    stay: float = 0.9
    stay_weight: float = 20.0
    mean_spread: float = 2.0
    fewest: int = 0


@dataclass(frozen=True)
class SwitchingChoices:
    """The choices of an `ms_var`, with the numbers of `regimes` for the mean and of `volatilities`.

    The mean of the series at position `ranked` orders the regimes. With `at_nber_dates` they are given, not estimated.
    """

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

    def burn_for(self, draws: int) -> int:
        """The burn-in that is the same share of another number of draws."""
        return draws * self.burn // self.draws


KindChoices = TypeVar("KindChoices", bound=BvarChoices | TvpChoices | SwitchingChoices)


@dataclass(frozen=True)
class VarSpec(Generic[KindChoices]):
    """A VAR of any kind. `derived` gives further variables as weights on the series.

    Results run to `horizon`, tables show `horizons` (1 is the impact), and bands hold the posterior mass `band`.
    """

    kind: VarKind
    series: tuple[str, ...]
    lags: int
    choices: KindChoices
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
    def weights(self) -> Array:
        """The matrix (variables, series) that turns the series into all the variables."""
        return np.vstack([np.eye(len(self.series)), *self.derived.values()])

    @property
    def shocks(self) -> tuple[str, ...]:
        """Those that are identified."""
        return self.scheme.shocks if self.scheme else ()

    def slopes(self, coefficients: Array) -> Array:
        """The coefficients (..., n, k) on the lags, without the constant."""
        return coefficients[..., : len(self.series) * self.lags]

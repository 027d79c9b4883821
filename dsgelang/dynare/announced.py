"""What blocks announce for later commands: news about the shocks, and the paths that a forecast must follow."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from dsgelang.errors import Place


@dataclass(frozen=True)
class Announcement:
    """In period `learnt_in`, agents learn a shock's value in `period`, or with None its level for good.

    An `operation` other than 'set' acts on what they expected until then. 'scale' multiplies the shock's terminal
    level instead, and 'scale_initial' its initial one.
    """

    learnt_in: int
    shock: str
    period: int | None
    value: float
    operation: Literal["set", "add", "multiply", "scale", "scale_initial"] = "set"
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class LaterNews:
    """The lines of `mshocks`, and of `shocks` and `endval` with `learnt_in`, in the order of the file.

    Those learnt in period 1 act after the calibration's `shock_paths`.
    """

    announcements: tuple[Announcement, ...] = ()

    def extended(self, more: Iterable[Announcement]) -> LaterNews:
        return LaterNews((*self.announcements, *more))

    def overwritten(self, learnt_in: int) -> LaterNews:
        """Without the temporary shocks that are learnt in that period."""
        kept = [each for each in self.announcements if each.learnt_in != learnt_in or each.period is None]
        return LaterNews(tuple(kept))

    def superseded(self, shock: str, periods: Collection[int]) -> LaterNews:
        """Without what is known from the start about these periods, which an ordinary `shocks` block now sets."""
        kept = []
        for each in self.announcements:
            if each.learnt_in != 1 or each.shock != shock or each.period not in periods:
                kept.append(each)
        return LaterNews(tuple(kept))


@dataclass(frozen=True)
class ConditionalPaths:
    """The last `conditional_forecast_paths` block: for each variable, in its order, the level in each period."""

    paths: Mapping[str, Mapping[int, float]]
    place: Place | None = field(default=None, compare=False, repr=False)

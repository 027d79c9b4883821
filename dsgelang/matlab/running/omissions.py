"""The record of what was not run: plots, statements whose results are unknown, and obstacles."""

from __future__ import annotations

from dataclasses import dataclass, field

from dsgelang.errors import InputError, Place, counted, listing, warn, warn_all
from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.engine import SkippedPlotsWarning
from dsgelang.matlab.values import MatlabError, UnsupportedMatlabError

Failure = MatlabError | UnsupportedMatlabError | UnknownValueError
FAILURES = (MatlabError, UnsupportedMatlabError, UnknownValueError)
_REMEDY = "To have Octave run the file's MATLAB code, add --octave."
_MOST_LISTED = 8
_MOST_KEPT = 1000


class RaisedError(MatlabError):
    """The user's own `error(...)`. Unless a `try` catches it, it ends the run."""


class SkippedPlotError(InputError):
    """Why what a plotting function returns is unknown."""

    def __init__(self, name: str, place: Place | None) -> None:
        super().__init__("unsupported", f"Plots are skipped, so '{name}' gives no value.", place, _REMEDY)


def reason_for(failure: Failure, place: Place | None) -> InputError:
    """The failure as the user is told of it."""
    if isinstance(failure, UnknownValueError):
        return failure.reason
    if isinstance(failure, UnsupportedMatlabError):
        return InputError("unsupported", f"The MATLAB interpreter lacks {failure}.", place, _REMEDY)
    message = failure.message.strip()[:2000].removesuffix(".")
    if isinstance(failure, RaisedError):
        return InputError("matlab", f"The MATLAB code stops with an error: {message}.", failure.place or place)
    return InputError("matlab", f"The MATLAB code fails: {message}.", failure.place or place)


def _line(place: Place | None) -> str:
    return f"{place.file}:{place.line}" if place else "an expression"


@dataclass
class Omissions:
    """`count` is the number of times that a statement has failed. Each place is warned of only once."""

    count: int = 0
    latest: InputError | None = None
    obstacles: list[InputError] = field(default_factory=list)
    _plots: dict[str, Place | None] = field(default_factory=dict)
    _plot_places: set[Place] = field(default_factory=set)
    _statements: dict[Place, InputError] = field(default_factory=dict)
    _told: set[Place | str] = field(default_factory=set)

    def skip_plot(self, name: str, place: Place | None) -> None:
        if name not in self._told:
            self._plots.setdefault(name, place)
            if place:
                self._plot_places.add(place)

    def skip_statement(self, place: Place, reason: InputError) -> None:
        self.count += 1
        self.latest = reason
        if place not in self._told and len(self._statements) < _MOST_KEPT:
            self._statements.setdefault(place, reason)

    def add_obstacle(self, place: Place, reason: InputError) -> None:
        self.count += 1
        self.latest = reason
        if reason.place is None or _line(reason.place) != _line(place):
            message = f"{reason.message} So the statement at {_line(place)} cannot be carried out."
            reason = InputError(reason.kind, message, reason.place or place, reason.remedy)
        is_known = any((each.place, each.message) == (reason.place, reason.message) for each in self.obstacles)
        if not is_known and len(self.obstacles) < _MOST_LISTED:
            self.obstacles.append(reason)

    def tell(self) -> None:
        """Give one warning for the plots, and one for the other statements."""
        plots = self._plots
        statements = self._statements
        self._plots = {}
        self._statements = {}
        self._told.update(plots, statements)
        if plots:
            message = f"Plots are skipped: {listing(plots)}."
            warning = SkippedPlotsWarning("skipped", message, next(iter(plots.values())), _REMEDY)
            warning.places = list(self._plot_places)
            warn_all([warning])
        if not statements:
            return
        lines = [f"{counted(len(statements), 'MATLAB statement')} could not be run:"]
        dependents = []
        for place, reason in statements.items():
            if reason.place != place and reason.place in statements:
                dependents.append(_line(place))
            elif len(lines) <= _MOST_LISTED:
                origin = "" if reason.place in (place, None) else f" (at {_line(reason.place)})"
                lines.append(f"    {_line(place)}: {reason.message}{origin}")
            else:
                dependents.append(_line(place))
        if dependents:
            lines.append(f"    For these or like reasons: {listing(dict.fromkeys(dependents), _MOST_LISTED)}.")
        warn("skipped", "\n".join(lines), next(iter(statements)), _REMEDY)

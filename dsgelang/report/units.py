"""The sentences that say in what units a model's variables are shown, and the scaling of deviations to percent."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import listing
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.unparse import unparse
from dsgelang.symbolic.units.measures import Measure, declared_logs, declared_measure, measures

if TYPE_CHECKING:
    from dsgelang.filters.options import FilterOptions
    from dsgelang.solve.linear.first_order import FirstOrder

PARAMETERS = "Each parameter as the model declares it; a standard deviation in the units of its shock."
PURE_NUMBERS = "Pure numbers."
CORRELATIONS = "Correlations, from -1 to 1."
PERCENT_OF_VARIANCE = "Percent of each variable's variance."
# For a table that holds no quantity, such as a list of names.
NONE = ""

_MARKS = {Measure.AMOUNT: "%", Measure.LOG: "%", Measure.RATE: "pp"}


@dataclass(frozen=True)
class ModelUnits:
    """For a stationary model. Each method gives the sentences for a table or plot of the variables `names`.

    `in_logs` are the variables of which `loglinear` takes logs, and `of_data` is a sentence on the observables.
    """

    spec: ModelSpec
    in_logs: Collection[str] = ()
    of_data: str = ""

    @classmethod
    def of(cls, spec: ModelSpec, loglinear: bool) -> ModelUnits:
        return cls(spec, spec.variables if loglinear else ())

    @classmethod
    def with_data(cls, solution: FirstOrder, options: FilterOptions) -> ModelUnits:
        """As a smoother gives them."""
        spec = solution.system.spec
        levels = zip(solution.variables, solution.steady_state, strict=False)
        in_logs = [name for name, level in levels if options.loglinear and level > 0]
        sentences = []
        if options.prefilter:
            sentences.append(f"The observables ({_all(spec.observables)}) are centred on the data's means (prefilter).")
        if spec.observation_trends:
            sentences.append(f"With the observation trend: {_all(spec.observation_trends)}.")
        return cls(spec, in_logs, _joined(*sentences))

    def levels(self, names: Sequence[str]) -> str:
        logged = [name for name in names if name in self.in_logs]
        text = "Natural logs of the levels (loglinear)" if logged else "Levels, in each variable's own units"
        of_data = self.of_data if set(names) & set(self.spec.observables) else ""
        return _joined(f"{text}{self._unlogged(names)}.", of_data, self.declared(names), self.trends(names))

    def deviations(self, names: Sequence[str], origin: str = "the steady state", with_trends: bool = False) -> str:
        """`with_trends`, they are those of responses into which the trends were put back."""
        text = f"Deviations from {origin}, in each variable's own units."
        if any(name in self.in_logs for name in names):
            text = f"Deviations of natural logs from {origin} (loglinear){self._unlogged(names)}. "
            text += "0.01 is one part in a hundred of the level, and so no percentage point of a net rate."
        return _joined(text, self.declared(names), self.trends(names, with_trends))

    def responses(self, names: Sequence[str], order: int = 1, with_trends: bool = False) -> str:
        origin = "the steady state" if order == 1 else "the expected path without the impulse"
        return self.deviations(names, origin, with_trends)

    def contributions(self, names: Sequence[str]) -> str:
        """Of the parts of a smoothed path, whose centre for an observable is that of the data."""
        has_own_centre = self.of_data and set(names) & set(self.spec.observables)
        origin = "the steady state, or an observable's mean and trend" if has_own_centre else "the steady state"
        return self.deviations(names, origin)

    def completed(self, text: str, names: Sequence[str]) -> str:
        """A table's own sentences, with the declared units and the trends."""
        return _joined(text, self.declared(names), self.trends(names))

    def rules(self, names: Sequence[str]) -> str:
        if any(name in self.in_logs for name in names):
            text = "Natural logs of the variables (loglinear), per unit of each term."
        else:
            text = "Levels in each variable's own units, per unit of each term; not elasticities."
        return _joined(text, self.declared(names), self.trends(self.spec.variables))

    def values(self, names: Sequence[str]) -> str:
        """Of variables as `levels` has them, or else of shocks."""
        if set(names) <= set(self.spec.shocks):
            return _joined("Each shock in its own units, not in standard deviations.", self.declared(names))
        return self.levels(names)

    def errors(self, names: Sequence[str]) -> str:
        """Of the measurement errors of these observables."""
        of_what = "its natural log (loglinear)" if any(name in self.in_logs for name in names) else "the observable"
        return _joined(f"The data less the model's variable, in the units of {of_what}.", self.declared(names))

    def unitless(self, text: str, names: Sequence[str]) -> str:
        """For shares and correlations, which depend on what is detrended or logged, and on no other unit."""
        in_logs = "They are those of the logs (loglinear)." if any(name in self.in_logs for name in names) else ""
        return _joined(text, in_logs, self.trends(names))

    def trends(self, names: Sequence[str], put_back: bool = False) -> str:
        """Which variables are divided by which trend, or ''."""
        spec = self.spec
        divided: dict[str, list[str]] = {}
        reduced: dict[str, list[str]] = {}
        for name in names:
            declared = spec.detrended.get(name)
            if declared and declared.trend:
                groups = reduced if declared.additive else divided
                groups.setdefault(unparse(declared.trend), []).append(name)
        which = "the path that their trend had before the shock" if put_back else "a trend"
        sentences = ["The trends' own responses are included."] if put_back and (divided or reduced) else []
        for verb, word, groups in (("Divided by", "by", divided), ("Less", "less", reduced)):
            if groups:
                clauses = "; ".join(f"{_all(members)} {word} {trend}" for trend, members in groups.items())
                sentences.append(f"{verb} {which}: {clauses}.")
        logs = [log for log, name in declared_logs(spec).items() if log in names and name in spec.detrended]
        if logs:
            sentences.append(f"Logs of detrended variables, without any response of the trend: {_all(logs)}.")
        return _joined(*sentences)

    def _unlogged(self, names: Sequence[str]) -> str:
        others = [name for name in names if name not in self.in_logs]
        return f", but for {_all(others)}, whose steady state has no log" if 0 < len(others) < len(names) else ""

    def declared(self, names: Sequence[str]) -> str:
        """The units that the file describes in its own words."""
        stated = {name: self.spec.declarations[name].unit for name in names if name in self.spec.declarations}
        in_words = {name: unit for name, unit in stated.items() if unit and declared_measure(unit) is Measure.OWN}
        described = [f"{name} in {unit}" for name, unit in in_words.items()]
        return f"As declared: {'; '.join(described)}." if described else ""


class PercentScale:
    """Turns the deviations of amounts into percent, and those of rates into percentage points. Others stay as they are.

    It is for the variables `names` of a solution, which under `loglinear` is that of their logs. The other
    arguments say what the deviations are: responses of an `order`, `over_draws` of a posterior, or `with_trends`.
    """

    def __init__(
        self,
        solution: FirstOrder,
        names: Sequence[str],
        *,
        loglinear: bool = False,
        order: int = 1,
        over_draws: bool = False,
        with_trends: bool = False,
    ) -> None:
        self.names = names
        self._order = order
        self._base = "the steady state" if order == 1 else "the deterministic steady state"
        if over_draws:
            self._base = "each draw's own steady state"
        self._with_trends = with_trends
        self._loglinear = loglinear
        self._spec = solution.system.static.spec
        self._rows = [solution.variables.index(name) for name in names]
        levels = solution.steady_state[: len(solution.variables)]
        values = solution.system.static.named(solution.point)
        values.update(zip(solution.variables, (np.exp(levels) if loglinear else levels).tolist(), strict=True))
        found = measures(self._spec, values)
        self._measures = [found[name] for name in names]

    @property
    def marks(self) -> list[str]:
        """For each variable '%', 'pp' or ''."""
        return [_MARKS.get(each, "") for each in self._measures]

    @property
    def titles(self) -> list[str]:
        return [f"{name} ({mark})" if mark else name for name, mark in zip(self.names, self.marks, strict=True)]

    def factors(self, steady_state: Array) -> Array:
        """What multiplies each deviation from this steady state of the solution, or of another draw."""
        levels = steady_state[self._rows]
        if self._loglinear:
            levels = np.exp(levels)
        factors = np.ones(len(levels))
        for column, measure in enumerate(self._measures):
            if measure is Measure.AMOUNT:
                factors[column] = 100 / levels[column] if levels[column] > 0 else np.nan
            elif measure is not Measure.OWN:
                factors[column] = 100.0
        return factors * levels if self._loglinear else factors

    def text(self, shown: Sequence[str]) -> str:
        """The units of the variables that are `shown`."""
        units = ModelUnits(self._spec)
        present = {each for name, each in zip(self.names, self._measures, strict=True) if name in shown}
        if present <= {Measure.OWN}:
            return units.responses(shown, self._order, self._with_trends)
        meanings = {
            Measure.AMOUNT: f"(%) is the deviation in percent of {self._base}.",
            Measure.LOG: "(%) of a variable that is a log is 100 times its deviation.",
            Measure.RATE: "(pp) is percentage points: 100 times the deviation of a rate or share.",
        }
        sentences = [text for measure, text in meanings.items() if measure in present]
        if Measure.OWN in present:
            sentences.append("Unmarked variables are deviations in their own units.")
        return _joined(*sentences, units.declared(shown), units.trends(shown, self._with_trends))


def _all(names: Iterable[str]) -> str:
    words = list(names)
    return listing(words, len(words))


def _joined(*sentences: str) -> str:
    return " ".join(each for each in sentences if each)

"""A model with numbers, and the files and settings that it comes from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dsgelang.language.calibration import Calibration, Definition
from dsgelang.language.script import Script
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Labelled, Name


@dataclass(frozen=True)
class CalibratedModel:
    """A model's equations, as they are written, with numbers."""

    spec: ModelSpec
    calibration: Calibration

    def frozen_in_estimation(self) -> list[Definition]:
        """The definitions that keep their values while the parameters in them are estimated.

        Dynare runs the assignments of a `.mod` file once, before it estimates. In a `.dsge` file they all follow.
        """
        if not self.spec.is_dynare:
            return []
        followers = self.calibration.followers(self.calibration.estimated_quantities)
        return [each for each in followers if each.quantity in self.calibration.values]

    def for_estimation(self) -> CalibratedModel:
        """The model whose `calibration.updated` gives the values at a draw."""
        frozen = self.frozen_in_estimation()
        kept = tuple(each for each in self.calibration.definitions if each not in frozen)
        return CalibratedModel(self.spec, replace(self.calibration, definitions=kept))

    def with_followers_as_targets(self) -> CalibratedModel:
        """A parameter that is computed from a calibrated one is solved for with it."""
        if not self.spec.targets:
            return self
        targets = list(self.spec.targets)
        for follower in self.calibration.followers(each.label for each in self.spec.targets):
            if isinstance(follower.quantity, str):
                equation = Equation(Name(follower.quantity, 0, follower.place), follower.formula, {}, follower.place)
                targets.append(Labelled(follower.quantity, equation, follower.place))
        calibrated = {each.label for each in targets}
        definitions = tuple(each for each in self.calibration.definitions if each.quantity not in calibrated)
        spec = replace(self.spec, targets=tuple(targets))
        return CalibratedModel(spec, replace(self.calibration, definitions=definitions))


@dataclass(frozen=True)
class ModelFile:
    """A script and its inputs. `settings` are those of `--set`, and `read_later` the files that it read as it ran."""

    script: Script
    settings: Mapping[str, object] = field(default_factory=dict)
    read_later: Mapping[str, str | bytes] = field(default_factory=dict)

    @property
    def spec(self) -> ModelSpec:
        """Without the targets that a setting switches off."""
        spec = self.script.spec
        labels = {label.strip() for label in self.settings}
        return replace(spec, targets=tuple(each for each in spec.targets if each.label not in labels))

    @property
    def sources(self) -> Mapping[str, str | bytes]:
        """The contents of each file that was read, the main one first."""
        return {**self.script.sources, **self.read_later}

    @property
    def defines(self) -> Mapping[str, object]:
        return self.script.defines

"""A model file once it is read: its commands, and the model as it stands at each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dsgelang.language.calibration import Calibration, Definition
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command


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


@dataclass(frozen=True)
class Step:
    """A command that computes something, and the model as it then stands."""

    command: Command
    model: CalibratedModel


@dataclass(frozen=True)
class ModelFile:
    """A whole file. `sources` maps each file read, the main one first, to its contents; the rest are its inputs."""

    steps: tuple[Step, ...]
    final: CalibratedModel
    sources: Mapping[str, str | bytes]
    settings: Mapping[str, object] = field(default_factory=dict)
    defines: Mapping[str, object] = field(default_factory=dict)
    fitted: tuple[Mapping[str, float], ...] = ()

    @property
    def for_solving(self) -> CalibratedModel:
        """The model at the first `stoch_simul`, or else the first `estimation` or `check`, or else the end."""
        step = self.first("stoch_simul") or self.first("estimation", "check")
        return step.model if step else self.final

    @property
    def for_estimating(self) -> CalibratedModel:
        step = self.first("estimation")
        return step.model if step else self.final

    @property
    def estimation(self) -> Command | None:
        """The first `estimation` command."""
        step = self.first("estimation")
        return step.command if step else None

    def first(self, *commands: str) -> Step | None:
        return next((step for step in self.steps if step.command.name in commands), None)

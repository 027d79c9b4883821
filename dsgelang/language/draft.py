"""The model as far as the file has been read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.calibration import Calibration, StartingValues
from dsgelang.language.matlab.statements import Matlab
from dsgelang.language.quantities import Correlation, Quantity
from dsgelang.language.spec import Declaration, Kind, ModelSpec
from dsgelang.language.syntax.resolve import unknown_name
from dsgelang.language.syntax.tree import Name
from dsgelang.language.typos import explain_unset
from dsgelang.language.workspace import Workspace

_KIND_WORDS = {"variable": "variable", "shock": "shock", "deterministic": "deterministic shock"}


class Draft:
    """The readers of each statement change this. `snapshot` adds what the workspace holds to the `calibration`."""

    def __init__(self, path: Path, settings: Mapping[Quantity, float]) -> None:
        self.spec = ModelSpec(path.stem, path)
        self.calibration = Calibration()
        self.declarations: dict[str, Declaration] = {}
        self.errors: list[InputError] = []
        self.doubts: list[DsgeWarning] = []
        self.workspace = Workspace(self.declarations, settings, self.spec.is_dynare)
        self.matlab = Matlab(self.workspace, path.parent, self.doubts)

    def update(self, **changes: Any) -> None:
        self.spec = replace(self.spec, **changes)

    def snapshot(self) -> Calibration:
        why_unset = dict[Quantity, InputError](explain_unset(self.workspace).items())
        return replace(
            self.calibration,
            values=dict(self.workspace.values),
            why_unset=why_unset | self.workspace.why_unset,
            definitions=tuple(self.workspace.definitions.values()),
            doubts=tuple(self.doubts),
        )

    def require(self, name: str, place: Place | None, *kinds: Kind) -> Declaration:
        """The declaration of a name that must be of one of these kinds."""
        if name not in self.declarations:
            fitting = [each.name for each in self.declarations.values() if each.kind in kinds]
            raise unknown_name(Name(name, 0, place), fitting)
        found = self.declarations[name]
        if found.kind not in kinds:
            wanted = " or ".join(_KIND_WORDS.get(kind, kind) for kind in kinds)
            message = f"'{name}' is a {_KIND_WORDS.get(found.kind, found.kind)}, but a {wanted} is needed here."
            where = f" on line {found.place.line}" if found.place else ""
            raise InputError("wrong-kind", message, place, f"Use another name, or change its declaration{where}.")
        return found

    def pair(self, first: str, second: str) -> Correlation:
        return Correlation.between(first, second, list(self.declarations))

    def replace_latest_values(self, values: StartingValues) -> None:
        """Those of `endval` or, before any, of `initval`."""
        if self.calibration.endval:
            self.calibration = replace(self.calibration, endval=values)
        else:
            self.calibration = replace(self.calibration, initval=values)


class Collecting:
    """A context that records a mistake in one statement, so that reading goes on with the next."""

    def __init__(self, draft: Draft) -> None:
        self._errors = draft.errors

    def __enter__(self) -> None:
        return None

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if not isinstance(error, InputError) or error.kind == "limit" or len(self._errors) > 20:
            return False
        self._errors.append(error)
        return True

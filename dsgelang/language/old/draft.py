"""The model as far as the file has been read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.calibration import Calibration, StartingValues
from dsgelang.language.matlab.statements import Matlab
from dsgelang.language.old.typos import explain_unset
from dsgelang.language.quantities import Correlation, Quantity
from dsgelang.language.spec import Declaration, Kind, ModelSpec
from dsgelang.language.syntax.name_errors import undeclared_name
from dsgelang.language.syntax.tree import Name
from dsgelang.language.workspace import Workspace

_MOST_ERRORS = 20


class Draft:
    """What the reader of each statement changes.

    `spec` and `calibration` are frozen, so a reader assigns a changed copy. The names are in `declarations` until the
    file is finished, and the values in `workspace`, which `snapshot` adds to the `calibration`.
    """

    def __init__(self, path: Path, settings: Mapping[Quantity, float]) -> None:
        self.spec = ModelSpec(path.stem, path)
        self.calibration = Calibration()
        self.declarations: dict[str, Declaration] = {}
        self.errors: list[InputError] = []
        self.doubts: list[DsgeWarning] = []
        self.workspace = Workspace(self.declarations, settings, self.spec.is_dynare)
        self.matlab = Matlab(self.workspace, path.parent, self.doubts)

    def kind_of(self, name: str) -> Kind | None:
        """None if the name is not declared."""
        declaration = self.declarations.get(name)
        return declaration.kind if declaration else None

    def of_kind(self, *kinds: Kind) -> list[str]:
        return [name for name, each in self.declarations.items() if each.kind in kinds]

    def snapshot(self) -> Calibration:
        return replace(
            self.calibration,
            values=dict(self.workspace.values),
            why_unset=explain_unset(self.workspace) | self.workspace.why_unset,
            definitions=tuple(self.workspace.definitions.values()),
            doubts=tuple(self.doubts),
        )

    def require(self, name: str, place: Place | None, *kinds: Kind) -> Declaration:
        """The declaration of a name that must be of one of these kinds."""
        if name not in self.declarations:
            raise undeclared_name(Name(name, 0, place), self.of_kind(*kinds))
        found = self.declarations[name]
        if found.kind not in kinds:
            wanted = " or ".join(_in_words(kind) for kind in kinds)
            message = f"'{name}' is a {_in_words(found.kind)}, but a {wanted} is needed here."
            where = f" on line {found.place.line}" if found.place else ""
            raise InputError("wrong-kind", message, place, f"Use another name, or change its declaration{where}.")
        return found

    def correlation(self, first: str, second: str) -> Correlation:
        return Correlation.between(first, second, list(self.declarations))

    def replace_latest_values(self, values: StartingValues) -> None:
        """Those of `endval` or, before any, of `initval`."""
        if self.calibration.endval:
            self.calibration = replace(self.calibration, endval=values)
        else:
            self.calibration = replace(self.calibration, initval=values)


def _in_words(kind: Kind) -> str:
    return "deterministic shock" if kind == "deterministic" else kind


class Collecting:
    """A context that records a mistake in one statement, so that reading goes on with the next."""

    def __init__(self, draft: Draft) -> None:
        self._errors = draft.errors

    def __enter__(self) -> None:
        return None

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if not isinstance(error, InputError) or error.kind == "limit" or len(self._errors) > _MOST_ERRORS:
            return False
        self._errors.append(error)
        return True

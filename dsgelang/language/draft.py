"""The model as far as the file has been read."""

from __future__ import annotations

from pathlib import Path

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.driver import Driver
from dsgelang.language.quantities import Correlation, Quantity
from dsgelang.language.script import ScriptStatement
from dsgelang.language.spec import Declaration, Kind, ModelSpec
from dsgelang.language.syntax.name_errors import undeclared_name
from dsgelang.language.syntax.tree import Name

_MOST_ERRORS = 20


class Draft:
    """What the reader of each statement changes.

    `spec` is frozen, so a reader assigns a changed copy. The names are in `declarations` until the file is finished.
    `estimated` holds what any `estimated_params` block has named so far, and `removed` says where a name was taken
    out of the model.
    """

    def __init__(self, path: Path) -> None:
        self.spec = ModelSpec(path.stem, path)
        self.declarations: dict[str, Declaration] = {}
        self.statements: list[ScriptStatement] = []
        self.driver = Driver(path.parent)
        self.estimated: set[Quantity] = set()
        self.removed: dict[str, Place] = {}
        self.errors: list[InputError] = []
        self.doubts: list[DsgeWarning] = []

    def add(self, statement: ScriptStatement, place: Place | None) -> None:
        assert place is not None
        self.driver.add_hook(len(self.statements), place)
        self.statements.append(statement)

    def kind_of(self, name: str) -> Kind | None:
        """None if the name is not declared."""
        declaration = self.declarations.get(name)
        return declaration.kind if declaration else None

    def of_kind(self, *kinds: Kind) -> list[str]:
        return [name for name, each in self.declarations.items() if each.kind in kinds]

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

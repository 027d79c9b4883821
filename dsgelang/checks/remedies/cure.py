"""A change that has been tried, as a remedy offers it."""

from __future__ import annotations

from dataclasses import dataclass

from dsgelang.errors import Place


@dataclass(frozen=True)
class Cure:
    """`action` goes on from "The model solves if you", and `place` is where to make the change."""

    action: str
    place: Place | None = None
    ends_with_equation: bool = False

    @property
    def closing_clause(self) -> str:
        """The action at the end of a sentence. An equation ends with its own semicolon."""
        return self.action if self.ends_with_equation else f"{self.action}."

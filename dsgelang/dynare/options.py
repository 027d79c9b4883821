"""The options in force. As in Dynare, a command's options are fields of `options_`, and stay set for later commands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dsgelang.language.syntax.tree import Command, Option


@dataclass(frozen=True)
class OptionRules:
    """The options that a command accepts, and how they reach `options_`.

    An option sets the field of its own name, unless `fields` names another, such as 'simul.maxit'. One in `local` holds
    for this command alone. One in `cancels` unsets another, as `graph` does `nograph`. Before a command's own options
    are taken, those in `resets` get that text, or with None are unset.
    """

    accepted: frozenset[str] = frozenset()
    fields: Mapping[str, str] = field(default_factory=dict)
    local: frozenset[str] = frozenset()
    cancels: Mapping[str, str] = field(default_factory=dict)
    resets: Mapping[str, str | None] = field(default_factory=dict)
    # The brackets hold values and not options, as in `set_dynare_seed(7)`.
    takes_arguments: bool = False

    def field_of(self, name: str) -> str:
        return self.fields.get(name, name)


class OptionsInForce:
    """`by_field` holds the fields of `options_` that were set, as the options that set them. Flags off are absent."""

    def __init__(self) -> None:
        self.by_field: dict[str, Option] = {}

    def apply(self, command: Command, rules: OptionRules) -> Command:
        """Take the command's options, and return it with all those that are then in force for it."""
        if rules.takes_arguments:
            return command
        for name, text in rules.resets.items():
            self.by_field.pop(rules.field_of(name), None)
            if text is not None:
                self.by_field[rules.field_of(name)] = Option(name, text)
        for name, option in command.options.items():
            if name in rules.cancels:
                self.by_field.pop(rules.field_of(rules.cancels[name]), None)
            elif name not in rules.local:
                self.by_field[rules.field_of(name)] = option
        kept = [name for name in sorted(rules.accepted - rules.local) if rules.field_of(name) in self.by_field]
        in_force = {name: replace(self.by_field[rules.field_of(name)], name=name) for name in kept}
        return replace(command, options=in_force | dict(command.options))

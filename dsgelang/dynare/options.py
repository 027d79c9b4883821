"""The options in force. As in Dynare, a command's options are fields of `options_`, and stay set for later commands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from dsgelang.language.syntax.tree import Command, Option


@dataclass(frozen=True)
class OptionRules:
    """The options that a command accepts, and how they reach `options_`.

    An option sets the field of its own name, unless `fields` names another, such as 'simul.maxit'. One in `local` holds
    for this command alone. One in `cancels` unsets another, as `graph` does `nograph`. Before a command's own options
    are taken, those in `resets` get that text, or with None are unset. One in `lists` is a flag that may come with a
    list, which goes to that second field.
    """

    accepted: frozenset[str] = frozenset()
    fields: Mapping[str, str] = field(default_factory=dict)
    local: frozenset[str] = frozenset()
    cancels: Mapping[str, str] = field(default_factory=dict)
    resets: Mapping[str, str | None] = field(default_factory=dict)
    lists: Mapping[str, str] = field(default_factory=dict)
    # The brackets hold values and not options, as in `set_dynare_seed(7)`.
    takes_arguments: bool = False

    def field_of(self, name: str) -> str:
        return self.fields.get(name, name)

    @cached_property
    def inherited(self) -> list[tuple[str, str]]:
        """The options that earlier commands can set, each with its field."""
        return [(name, self.field_of(name)) for name in sorted(self.accepted - self.local)]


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
            elif name in rules.lists and option.text:
                self.by_field[rules.lists[name]] = option
                self.by_field[rules.field_of(name)] = replace(option, text="")
            elif name not in rules.local:
                self.by_field[rules.field_of(name)] = option
        return replace(command, options=self.in_force(rules) | dict(command.options))

    def in_force(self, rules: OptionRules) -> dict[str, Option]:
        """Those that a command with these rules inherits, by its own names for them."""
        found = {}
        for name, path in rules.inherited:
            if option := self.by_field.get(path):
                found[name] = Option(name, option.text, option.place)
        return found

    def holding(self, path: str) -> Command:
        """A command whose one option is this field, if it is set, for the typed readers of options."""
        option = self.by_field.get(path)
        return Command("", {path: replace(option, name=path)} if option else {})

"""The lines of a VAR block, sorted by what they do, and readers of their options."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dsgelang.errors import InputError, Place, listing, nearest
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options, parser
from dsgelang.language.syntax.tree import Assignment, Command, Labelled


class RestrictionLine(NamedTuple):
    """A line such as `news: sales > 0;`, and its text for messages."""

    parsed: Labelled
    text: str


class BlockLines:
    """A block's `commands`, `definitions` and `restrictions`.

    `known` are the words that may start a command. An option whose value names a parameter takes that one's value.
    """

    def __init__(self, block: Block, known: Sequence[str], parameters: Mapping[str, float]) -> None:
        self._known = known
        self._parameters = parameters
        self.header = self._with_values(block.header)
        self.commands: dict[str, Command] = {}
        self.definitions: list[Assignment] = []
        self.restrictions: list[RestrictionLine] = []
        for line in block.lines:
            match parser.parse_line(block.header.name, line):
                case Labelled() as restriction:
                    self.restrictions.append(RestrictionLine(restriction, " ".join(line.text.split())))
                case Assignment() as definition:
                    self.definitions.append(definition)
                case Command() as command:
                    self._add(self._with_values(command))

    def command(self, name: str, allowed: tuple[str, ...], takes_names: bool = False) -> Command:
        """The line that starts with `name`, or an empty one. It may have only the `allowed` options."""
        command = self.commands.get(name, Command(name, place=self.header.place))
        options.allow_only(command, allowed)
        if command.names and not takes_names:
            remedy = f"Options go in brackets, as in {name}({allowed[0]} = ...); or a ';' is missing."
            raise InputError("syntax", f"'{name}' takes no names here.", command.names[0].place, remedy)
        return command

    def _add(self, command: Command) -> None:
        if command.name not in self._known:
            message = f"'{command.name}' has no meaning in a {self.header.name} block."
            remedy = nearest(command.name, self._known) or f"A line starts with one of {listing(self._known, 20)}."
            raise InputError("var", message, command.place, remedy)
        if command.name in self.commands:
            raise InputError("duplicate", f"The block has two '{command.name}' lines.", command.place, "Join them.")
        self.commands[command.name] = command

    def _with_values(self, command: Command) -> Command:
        changed = dict(command.options)
        for name, option in command.options.items():
            if option.text in self._parameters:
                changed[name] = dataclasses.replace(option, text=f"{self._parameters[option.text]:.17g}")
        return dataclasses.replace(command, options=changed)


def distinct_names(command: Command) -> tuple[str, ...]:
    """The names that follow a command, of which none may come twice."""
    names: list[str] = []
    for each in command.names:
        if each.name in names:
            raise InputError("duplicate", f"'{each.name}' is listed twice.", each.place, "List it once.")
        names.append(each.name)
    return tuple(names)


def place_of_option(command: Command, name: str) -> Place | None:
    """Where the option is written, or the command if the option is left out."""
    return command.options[name].place if name in command.options else command.place


def true_or_false(command: Command, name: str, default: bool) -> bool:
    """An option without a value, as in `bvar(stable)`, is true."""
    if name not in command.options:
        return default
    if not command.options[name].text:
        return True
    return options.choice(command, name, ("true", "false", "1", "0"), "") in ("true", "1")


def number_between(command: Command, name: str, default: float, low: float, high: float = math.inf) -> float:
    """A number strictly between `low` and `high`."""
    value = options.number(command, name, default)
    if not low < value < high:
        wanted = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        place = command.options[name].place
        raise InputError("option", f"'{name}' must be {wanted}, not {value:g}.", place, f"Its default is {default:g}.")
    return value

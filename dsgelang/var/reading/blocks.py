"""From a model file's `bvar`, `tvp_var` or `ms_var` block to a `VarSpec`."""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Mapping

from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options, parser
from dsgelang.language.syntax.keywords import VAR_BLOCKS
from dsgelang.language.syntax.tree import Assignment, Command, Labelled
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.minnesota import Shrinkage
from dsgelang.var.reading import identification
from dsgelang.var.reading.identification import LONGEST_HORIZON, SCHEMES, Variables
from dsgelang.var.spec import Constant, DriftBeliefs, Drifting, RegimeBeliefs, Sampling, Scheme, Switching, VarSpec

_MOST_SERIES, _MOST_LAGS, _MOST_HISTORIES = 50, 60, 4096
_HEADER = ("lags", "draws", "burn", "chains", "keep")
_REPORT = ("horizon", "horizons", "band")
_SHRINKAGE = ("tightness", "cross", "decay", "persistence")
_COMMANDS = {"bvar": (), "tvp_var": ("correlate",), "ms_var": ("regimes", "volatilities")}
_SAMPLING = {
    "bvar": Sampling(10_000, 0, 4, 100_000),
    "tvp_var": Sampling(40_000, 20_000, 4, 1000),
    "ms_var": Sampling(30_000, 10_000, 4, 5000),
}


class _BlockLines:
    """A block's lines by their sort. An option whose value names a parameter takes that parameter's value."""

    def __init__(self, block: Block, parameters: Mapping[str, float]) -> None:
        self._parameters = parameters
        self.header = self._with_values(block.header)
        self.commands: dict[str, Command] = {}
        self.definitions: list[Assignment] = []
        self.restrictions: list[tuple[Labelled, str]] = []
        for line in block.lines:
            if re.match(r"\w+\s*:", line.text):
                self.restrictions.append((parser.parse_labelled(line), " ".join(line.text.split())))
            elif re.match(r"\w+\s*=", line.text):
                self.definitions.append(parser.parse_assignment(line))
            else:
                self._add(self._with_values(parser.parse_command(line)))

    def command(self, name: str, allowed: tuple[str, ...], takes_names: bool = False) -> Command:
        """The line that starts with `name`, or an empty one."""
        command = self.commands.get(name, Command(name, place=self.header.place))
        options.allow_only(command, allowed)
        if command.names and not takes_names:
            remedy = f"Options go in brackets, as in {name}({allowed[0]} = ...); or a ';' is missing."
            raise InputError("syntax", f"'{name}' takes no names here.", command.names[0].place, remedy)
        return command

    def _add(self, command: Command) -> None:
        known = ("series", "prior", "report", "rotations", *SCHEMES, *_COMMANDS[self.header.name])
        if command.name not in known:
            remedy = nearest(command.name, known) or f"A line starts with one of {listing(known, 20)}."
            raise InputError(
                "var", f"'{command.name}' has no meaning in a {self.header.name} block.", command.place, remedy
            )
        if command.name in self.commands:
            raise InputError("duplicate", f"The block has two '{command.name}' lines.", command.place, "Join them.")
        self.commands[command.name] = command

    def _with_values(self, command: Command) -> Command:
        changed = {
            name: dataclasses.replace(option, text=f"{self._parameters[option.text]:.17g}")
            for name, option in command.options.items()
            if option.text in self._parameters
        }
        return dataclasses.replace(command, options={**command.options, **changed})


def read_var(model: CalibratedModel) -> VarSpec:
    first, *others = (block for block in model.spec.blocks if block.header.name in VAR_BLOCKS)
    if others:
        remedy = "Give each VAR a file of its own, or choose between them with @#if."
        raise InputError("var", "A file can hold only one VAR.", others[0].header.place, remedy)
    lines, kind = _BlockLines(first, model.calibration.parameters), first.header.name
    variables = Variables(_series(lines), model.calibration.parameters)
    for definition in lines.definitions:
        variables.define(definition)
    lags = options.integer(lines.header, "lags", 0, 1, _MOST_LAGS)
    if not lags:
        raise InputError("var", "The number of lags is not given.", lines.header.place, f"Write {kind}(lags = 4);")
    report = lines.command("report", (*_REPORT, "dates") if kind == "tvp_var" else _REPORT)
    horizon, horizons = _horizons(report)
    return VarSpec(
        kind,
        tuple(variables.series),
        lags,
        {"bvar": _constant, "tvp_var": _drifting, "ms_var": _switching}[kind](lines, variables, lags),
        _scheme(lines, variables),
        variables.derived,
        _sampling(lines.header),
        horizon,
        horizons,
        _between(report, "band", 0.68, 0, 1),
        lines.header.place,
    )


def _series(lines: _BlockLines) -> tuple[str, ...]:
    command = lines.command("series", (), takes_names=True)
    if not 1 <= len(command.names) <= _MOST_SERIES:
        message = f"A VAR needs from 1 to {_MOST_SERIES} series, and this one lists {len(command.names)}."
        raise InputError("var", message, command.place, "List them in the block: series output inflation rate;")
    return identification.distinct_names(command)


def _horizons(report: Command) -> tuple[int, tuple[int, ...]]:
    listed = sorted(set(options.integers(report, "horizons", LONGEST_HORIZON)))
    horizon = options.integer(report, "horizon", max([40, *listed]), max([1, *listed]), LONGEST_HORIZON)
    if 0 in listed:
        raise InputError(
            "option", "Horizons count from 1, the impact.", report.options["horizons"].place, "Drop the 0."
        )
    return horizon, tuple(listed or [*(each for each in (1, 4, 8, 20) if each < horizon), horizon])


def _sampling(header: Command) -> Sampling:
    usual = _SAMPLING[header.name]
    draws = options.integer(header, "draws", usual.draws, 1)
    burn = options.integer(header, "burn", draws * usual.burn // usual.draws, 0, draws - 1)
    chains = options.integer(header, "chains", usual.chains, 1, 1000)
    return Sampling(draws, burn, chains, options.integer(header, "keep", usual.keep, 10))


def _scheme(lines: _BlockLines, variables: Variables) -> Scheme | None:
    named = [command for name, command in lines.commands.items() if name in SCHEMES]
    if len(named) + bool(lines.restrictions) > 1:
        remedy = "Keep one, or choose between them with @#if."
        raise InputError("var", "The shocks are identified in more than one way.", named[-1].place, remedy)
    rotations = lines.command("rotations", ("tries", "prior"))
    if not lines.restrictions:
        if "rotations" in lines.commands:
            raise InputError("var", "'rotations' needs zero or sign restrictions.", rotations.place, "Remove it.")
        return identification.named_scheme(named[0], variables) if named else None
    scheme: Restricted = identification.restricted_scheme(lines.restrictions, rotations, variables)
    if scheme.joint and lines.header.name != "bvar":
        raise InputError(
            "var", "Only a bvar offers the joint prior on rotations.", rotations.place, "Remove the option."
        )
    return scheme


def _constant(lines: _BlockLines, variables: Variables, lags: int) -> Constant:
    options.allow_only(lines.header, (*_HEADER, "constant", "stable"))
    uses = {"diffuse": (), "minnesota": _SHRINKAGE, "normal_wishart": ("tightness", "decay", "persistence")}
    prior = lines.command("prior", _SHRINKAGE, takes_names=True)
    family = " ".join(each.name.lower() for each in prior.names) or ("minnesota" if prior.options else "diffuse")
    if family not in uses:
        remedy = nearest(family, uses) or f"The priors are {listing(uses)}."
        raise InputError("var", f"'{family}' is not a prior of a bvar.", prior.names[0].place, remedy)
    options.allow_only(dataclasses.replace(prior, name=f"prior {family}"), uses[family])
    return Constant(
        _switch(lines.header, "constant", True), _switch(lines.header, "stable", False), family, _shrinkage(prior, 1)
    )


def _drifting(lines: _BlockLines, variables: Variables, lags: int) -> Drifting:
    header = lines.header
    options.allow_only(header, (*_HEADER, "constant", "stable", "links", "training"))
    constant = _switch(header, "constant", True)
    size = len(variables.series) * (len(variables.series) * lags + constant)
    usual = {**dataclasses.asdict(DriftBeliefs()), "coefficient_degrees": size + 1}
    prior = lines.command("prior", tuple(usual))
    lowest = {"coefficient_degrees": size - 1}
    beliefs = DriftBeliefs(**{name: _between(prior, name, value, lowest.get(name, 0)) for name, value in usual.items()})
    return Drifting(
        constant,
        _switch(header, "stable", True),
        options.choice(header, "links", ("drifting", "constant"), "drifting") == "drifting",
        options.integer(header, "training", 40, 1),
        beliefs,
        _pairs(lines.command("correlate", (), takes_names=True), variables),
        tuple(options.words(lines.commands.get("report", header), "dates")),
    )


def _pairs(command: Command, variables: Variables) -> tuple[tuple[str, str], ...]:
    """The first variable of the `correlate` line with each of the others, or else the first series with the others."""
    for each in command.names:
        variables.known(each.name, each.place)
    if len(command.names) == 1:
        remedy = "Name the variable of interest, then those to correlate it with."
        raise InputError("var", "'correlate' needs at least two variables.", command.place, remedy)
    first, *others = identification.distinct_names(command) or variables.series
    return tuple(itertools.product([first], others))


def _switching(lines: _BlockLines, variables: Variables, lags: int) -> Switching:
    options.allow_only(lines.header, (*_HEADER, "breaks"))
    regimes = lines.command("regimes", ("count", "order_by", "switching_lags", "fewest", "dates"))
    prior = lines.command("prior", (*_SHRINKAGE, "stay", "stay_weight", "mean_spread"))
    count, usual = options.integer(regimes, "count", 2, 1, 8), RegimeBeliefs()
    if count ** (lags + 1) > _MOST_HISTORIES:
        message = f"{count} regimes and {lags} lags give the filter over {_MOST_HISTORIES} histories to follow."
        raise InputError("limit", message, lines.header.place, "Use fewer lags or fewer regimes.")
    at_nber_dates = options.choice(regimes, "dates", ("estimated", "nber"), "estimated") == "nber"
    if at_nber_dates and count != 2:
        raise InputError("option", "The NBER's dates give two regimes.", regimes.place, "Write count = 2.")
    ranked = options.text(regimes, "order_by", variables.series[0])
    return Switching(
        count,
        options.integer(lines.command("volatilities", ("count",)), "count", 2, 1, 8),
        _switch(regimes, "switching_lags", True),
        variables.index(ranked, regimes.options.get("order_by", regimes).place),
        tuple(options.words(lines.header, "breaks")),
        at_nber_dates,
        _shrinkage(prior, 0),
        RegimeBeliefs(
            _between(prior, "stay", usual.stay, 0, 1),
            _between(prior, "stay_weight", usual.stay_weight, 0),
            _between(prior, "mean_spread", usual.mean_spread, 0),
            options.integer(regimes, "fewest", 0),
        ),
    )


def _shrinkage(prior: Command, persistence: float) -> Shrinkage:
    usual = Shrinkage()
    return Shrinkage(
        _between(prior, "tightness", usual.tightness, 0),
        _between(prior, "cross", usual.cross, 0),
        _between(prior, "decay", usual.decay, -1, 10),
        options.number(prior, "persistence", persistence),
    )


def _switch(command: Command, name: str, default: bool) -> bool:
    if name in command.options and not command.options[name].text:
        return True
    return options.choice(command, name, ("true", "false", "1", "0"), str(default)) in ("true", "1")


def _between(command: Command, name: str, default: float, low: float, high: float = math.inf) -> float:
    value = options.number(command, name, default)
    if not low < value < high:
        wanted = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        place = command.options[name].place
        raise InputError("option", f"'{name}' must be {wanted}, not {value:g}.", place, f"Its default is {default:g}.")
    return value

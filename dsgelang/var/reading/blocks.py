"""From a model file's `bvar`, `tvp_var` or `ms_var` block to a `VarSpec`."""

from __future__ import annotations

from typing import cast

from dsgelang.errors import InputError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.keywords import VAR_BLOCKS
from dsgelang.language.syntax.tree import Command
from dsgelang.var.reading.choices import bvar_choices, switching_choices, tvp_choices
from dsgelang.var.reading.identification import SCHEMES, read_scheme
from dsgelang.var.reading.lines import BlockLines, distinct_names, number_between
from dsgelang.var.reading.variables import LONGEST_HORIZON, VarVariables
from dsgelang.var.spec import BvarChoices, Sampling, SwitchingChoices, TvpChoices, VarKind, VarSpec

_MOST_SERIES = 50
_MOST_LAGS = 60
_USUAL_HORIZON = 40
_USUAL_TABLE_HORIZONS = (1, 4, 8, 20)
_REPORT_OPTIONS = ("horizon", "horizons", "band")
_COMMON_COMMANDS = ("series", "prior", "report", "rotations", *SCHEMES)
_COMMANDS: dict[VarKind, tuple[str, ...]] = {
    "bvar": _COMMON_COMMANDS,
    "tvp_var": (*_COMMON_COMMANDS, "correlate"),
    "ms_var": (*_COMMON_COMMANDS, "regimes", "volatilities"),
}
_USUAL_SAMPLING: dict[VarKind, Sampling] = {
    "bvar": Sampling(draws=10_000, burn=0, chains=4, keep=100_000),
    "tvp_var": Sampling(draws=40_000, burn=20_000, chains=4, keep=1000),
    "ms_var": Sampling(draws=30_000, burn=10_000, chains=4, keep=5000),
}


def read_var(model: CalibratedModel) -> VarSpec:
    block = _only_block(model)
    kind = cast(VarKind, block.header.name)
    lines = BlockLines(block, _COMMANDS[kind], model.calibration.parameters)
    variables = VarVariables(_series(lines), model.calibration.parameters)
    for definition in lines.definitions:
        variables.define(definition)
    lags = _lags(lines.header)
    report = lines.command("report", (*_REPORT_OPTIONS, "dates") if kind == "tvp_var" else _REPORT_OPTIONS)
    horizon, horizons = _horizons(report)

    choices: BvarChoices | TvpChoices | SwitchingChoices
    if kind == "bvar":
        choices = bvar_choices(lines)
    elif kind == "tvp_var":
        choices = tvp_choices(lines, report, variables, lags)
    else:
        choices = switching_choices(lines, variables, lags)

    return VarSpec(
        kind=kind,
        series=tuple(variables.series),
        lags=lags,
        choices=choices,
        scheme=read_scheme(lines, variables),
        derived=variables.derived,
        sampling=_sampling(lines.header, _USUAL_SAMPLING[kind]),
        horizon=horizon,
        horizons=horizons,
        band=number_between(report, "band", 0.68, 0, 1),
        place=lines.header.place,
    )


def _only_block(model: CalibratedModel) -> Block:
    blocks = [block for block in model.spec.blocks if block.header.name in VAR_BLOCKS]
    if len(blocks) > 1:
        remedy = "Give each VAR a file of its own, or choose between them with @#if."
        raise InputError("var", "A file can hold only one VAR.", blocks[1].header.place, remedy)
    return blocks[0]


def _series(lines: BlockLines) -> tuple[str, ...]:
    command = lines.command("series", (), takes_names=True)
    if not 1 <= len(command.names) <= _MOST_SERIES:
        message = f"A VAR needs from 1 to {_MOST_SERIES} series, and this one lists {len(command.names)}."
        raise InputError("var", message, command.place, "List them in the block: series output inflation rate;")
    return distinct_names(command)


def _lags(header: Command) -> int:
    if "lags" not in header.options:
        raise InputError("var", "The number of lags is not given.", header.place, f"Write {header.name}(lags = 4);")
    return options.integer(header, "lags", default=0, smallest=1, largest=_MOST_LAGS)


def _horizons(report: Command) -> tuple[int, tuple[int, ...]]:
    """The length of the responses, and the horizons that tables show, none of which may lie beyond it."""
    listed = sorted(set(options.integers(report, "horizons", LONGEST_HORIZON)))
    shortest = max([1, *listed])
    horizon = options.integer(report, "horizon", max(_USUAL_HORIZON, shortest), shortest, LONGEST_HORIZON)
    if 0 in listed:
        place = report.options["horizons"].place
        raise InputError("option", "Horizons count from 1, the impact.", place, "Drop the 0.")
    if listed:
        return horizon, tuple(listed)
    earlier = [each for each in _USUAL_TABLE_HORIZONS if each < horizon]
    return horizon, (*earlier, horizon)


def _sampling(header: Command, usual: Sampling) -> Sampling:
    draws = options.integer(header, "draws", usual.draws, smallest=1)
    return Sampling(
        draws=draws,
        burn=options.integer(header, "burn", usual.burn_for(draws), smallest=0, largest=draws - 1),
        chains=options.integer(header, "chains", usual.chains, smallest=1, largest=1000),
        keep=options.integer(header, "keep", usual.keep, smallest=10),
    )

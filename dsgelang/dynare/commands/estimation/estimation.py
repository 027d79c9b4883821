"""The `estimation` command."""

from __future__ import annotations

from functools import partial

from dsgelang.dynare.commands.command import CommandResult, DynareCommand
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.inference.command import OPTIONS, read_request
from dsgelang.jobs.estimation import driver
from dsgelang.jobs.estimation.choices import Choices
from dsgelang.jobs.estimation.dsge import DsgeEstimator
from dsgelang.language.quantities import read_label
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Plot


def _estimation(state: State, command: Command) -> CommandResult:
    """Later commands get the posterior mean or, without draws, the mode, as in Dynare."""
    out = state.choices.out
    result = driver.estimate(
        partial(DsgeEstimator, state.file, state.model, command, dynare_defaults=True),
        Choices(seed=state.next_seed()),
        None,
        driver.destination_of(out.subfolder(state.stem) if out else None, overwrite=state.choices.overwrite),
        driver.resources_of(),
    ).result
    state.set_values({read_label(label): value for label, value in result.point_estimate.items()})
    return CommandResult(result.to_dict, lambda: [part for part in result.report().parts if not isinstance(part, Plot)])


COMMANDS = [
    DynareCommand(
        "estimation",
        OptionRules(OPTIONS, resets={"order": "1"}),
        _estimation,
        lambda _, command: read_request(command, dynare_defaults=True),
    )
]

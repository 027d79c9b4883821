"""The `identification` command: which parameters the observables' mean and spectrum cannot tell apart."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation import parameter_sets
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, NoSolutionError, counted, listing
from dsgelang.filters.options import FilterOptions
from dsgelang.inference.identification import Unidentified, unidentified_at
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.calibration import Estimated
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import Quantity, StandardDeviation
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Part, Table, Text
from dsgelang.report.units import PARAMETERS

# They choose among Dynare's tests and plots, or tune them. One test of the whole spectrum stands for all of those.
_OWN = words("""
    parameter_set prior_mc order ar useautocorr advanced max_dim_cova_group periods replic load_ident_files prior_trunc
    gsa_sample_file prior_range lik_init kalman_algo diffuse_filter nograph nodisplay graph_format tex grid_nbr
    no_identification_strength no_identification_reducedform no_identification_moments no_identification_minimal
    no_identification_spectrum normalize_jacobians tol_rank tol_deriv tol_sv checks_via_subsets max_dim_subsets_groups
    analytic_derivation analytic_derivation_mode schur_vec_tol
""")


def _identification(state: State, command: Command) -> CommandResult:
    if not state.spec.observables:
        remedy = "Name the variables that the data measure: varobs y c;"
        raise InputError("estimation", f"{state.spec.name} has no observables.", command.place, remedy)
    chosen, model = _model(state, command)
    priors = Priors(model.calibration.estimated, model.calibration.values)
    loglinear = options.flag(command, "loglinear")
    filter_options = FilterOptions(start="diffuse", loglinear=loglinear, prefilter=options.flag(command, "prefilter"))
    no_data = np.zeros((2, len(state.spec.observables)))
    likelihood = Likelihood(model, no_data, priors.initial, filter_options, "numpy")
    failures = unidentified_at(likelihood, priors, priors.initial)
    draws = 0 if priors.flat else options.integer(command, "prior_mc", 1, smallest=1, largest=100_000)
    at_draws = _at_prior_draws(likelihood, priors, draws, state.next_seed()) if draws > 1 else []
    counts = Counter(name for found in at_draws for group in found for name in group.names)

    def values() -> dict[str, object]:
        return {
            "parameter_set": chosen,
            "parameters": dict(zip(priors.names, priors.initial.tolist(), strict=True)),
            "unidentified": [{"parameters": list(each.names), "directions": each.directions} for each in failures],
            "prior_draws": len(at_draws),
            "draws_unidentified": dict(counts),
        }

    def parts() -> list[Part]:
        involved = {name for group in failures for name in group.names}
        rows = [
            [name, value, "no" if name in involved else "yes"]
            for name, value in zip(priors.names, priors.initial.tolist(), strict=True)
        ]
        title = f"Local identification by {listing(state.spec.observables, 20)}, at the {chosen.replace('_', ' ')}"
        sentences = [_sentence(group) for group in failures] or ["Every parameter is identified."]
        if draws > 1:
            failing = listing((f"{name} at {count}" for name, count in counts.items()), 100) if counts else "none"
            sentences.append(f"Not identified, at {counted(len(at_draws), 'prior draw')} with a solution: {failing}.")
        table = Table("identification", title, ["parameter", "value", "identified"], rows, units=PARAMETERS)
        return [table, *map(Text, sentences)]

    return CommandResult(values, parts)


def _model(state: State, command: Command) -> tuple[str, CalibratedModel]:
    """The point's name, and the model whose initial values it is. With nothing estimated, all is examined."""
    calibration = state.calibration
    lines = calibration.estimated
    if not lines:
        overwritten = {each.name for each in state.spec.steady_state_model} | {x.label for x in state.spec.targets}
        if calibration.steady_state_code:
            overwritten |= calibration.steady_state_code.sets
        quantities: list[Quantity] = [
            StandardDeviation(name) for name in state.spec.shocks if calibration.standard_deviation(name)
        ]
        quantities += [name for name in state.spec.parameters if name in calibration.values.keys() - overwritten]
        lines = tuple(Estimated(each, place=command.place) for each in quantities)
        calibration = replace(calibration, definitions=()) if state.spec.is_dynare else calibration
    if not lines:
        raise InputError("estimation", "There is no parameter to identify.", command.place, "Remove the command.")
    usual = "prior_mean" if lines[0].family else "calibration"
    chosen = options.choice(command, "parameter_set", parameter_sets.PARAMETER_SETS, usual)
    if chosen == "prior_mean" and usual == "calibration":
        chosen = usual
    values = {**calibration.values, **parameter_sets.values_of(state, command, chosen)}
    if "parameter_set" in command.options or lines[0].family:
        lines = tuple(replace(each, initial=values.get(each.quantity, each.initial)) for each in lines)
    elif state.calibration.estimated:
        chosen = "initial_values"
    return chosen, CalibratedModel(state.spec, replace(calibration, estimated=lines))


def _at_prior_draws(likelihood: Likelihood, priors: Priors, count: int, seed: int) -> list[list[Unidentified]]:
    found = []
    levels = np.random.default_rng(seed).uniform(size=(count, len(priors.names)))
    for theta in priors.quantiles(levels, priors.bounds):
        try:
            found.append(unidentified_at(likelihood, priors, theta))
        except NoSolutionError:
            continue
    return found


def _sentence(group: Unidentified) -> str:
    if len(group.names) == 1:
        return f"'{group.names[0]}' is not identified: it has no effect on the observables' distribution."
    subjects = listing((f"'{name}'" for name in group.names), 100)
    remedy = f"Calibrate {group.directions} of them, or add an observable."
    return f"{subjects} are not identified: a change in one can be undone by the rest. {remedy}"


def _check(_: object, command: Command) -> None:
    if options.integer(command, "order", 1, smallest=1) > 1:
        message = f"identification at order = {options.text(command, 'order')} is not supported."
        raise InputError("unsupported", message, command.place, "Use order = 1.")


_RULES = OptionRules(_OWN | {"loglinear", "prefilter"}, local=_OWN)
COMMANDS = [DynareCommand("identification", _RULES, _identification, _check)]

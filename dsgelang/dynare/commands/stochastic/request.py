"""What the options of `stoch_simul` ask for."""

from __future__ import annotations

from dataclasses import dataclass

from dsgelang.dynare.options import OptionsInForce
from dsgelang.errors import InputError, Place, listing, nearest, warn
from dsgelang.jobs.arguments import LONGEST_HORIZON
from dsgelang.language import limits
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.solve.moments import Band


@dataclass(frozen=True)
class StochasticRequest:
    """What a `stoch_simul` asks for. `hidden` holds its options that start with 'no'."""

    order: int
    variables: tuple[str, ...]
    irf: int
    irf_shocks: tuple[str, ...]
    relative_irf: bool
    periods: int
    replications: int
    drop: int
    pruning: bool
    hp_lambda: float | None
    one_sided_lambda: float | None
    band: Band | None
    # The leads and lags of the band-pass filter for a sample.
    band_lags: int
    lags: int
    keeps_correlations: bool
    loglinear: bool
    horizons: tuple[int, ...]
    hidden: frozenset[str]


def check_as_written(spec: ModelSpec, command: Command) -> None:
    """Refuse the names and lists that could not work, whatever other options are in force."""
    _variables(spec, command)
    _shocks(spec, command)
    options.integers(command, "conditional_variance_decomposition", LONGEST_HORIZON)


def stochastic_request(
    spec: ModelSpec, command: Command, order: int | None, in_force: OptionsInForce
) -> StochasticRequest:
    """`order` replaces the command's own."""
    order = order or options.integer(command, "order", 2, 1, 100)
    if order > 3 and not spec.linear:
        message = f"order = {order} is not supported: the highest is 3."
        raise InputError("unsupported", message, _place(command, "order"), "Pass --order 3.")
    request = StochasticRequest(
        order=1 if spec.linear else order,
        variables=_variables(spec, command),
        irf=options.integer(command, "irf", 40, 0, LONGEST_HORIZON),
        irf_shocks=_shocks(spec, command),
        relative_irf=options.flag(command, "relative_irf"),
        periods=options.integer(command, "periods", 0, 0, limits.PERIODS),
        replications=options.integer(command, "simul_replic", 1),
        drop=options.integer(command, "drop", 100),
        pruning=options.flag(command, "pruning"),
        hp_lambda=options.number(command, "hp_filter", 0.0) or None,
        one_sided_lambda=_one_sided_lambda(command),
        band=_band(command, in_force) if "bandpass_filter" in command.options else None,
        band_lags=options.integer(in_force.holding("bandpass.K"), "bandpass.K", 12, 1, 10_000),
        keeps_correlations=options.flag(command, "contemporaneous_correlation"),
        lags=options.integer(command, "ar", 5, 0, 1000),
        loglinear=options.flag(command, "loglinear"),
        horizons=tuple(options.integers(command, "conditional_variance_decomposition", LONGEST_HORIZON)),
        hidden=frozenset(name for name in command.options if name.startswith("no")),
    )
    _check_together(request, command)
    return request


def _check_together(request: StochasticRequest, command: Command) -> None:
    if request.loglinear and request.order > 1:
        message = f"'loglinear' needs order 1, and the order here is {request.order}."
        raise InputError("unsupported", message, _place(command, "loglinear"), "Write order = 1, or pass --order 1.")
    lost = 2 * request.band_lags if request.band else 0
    if 0 < request.periods <= request.drop + request.lags + lost + 3:
        message = f"Of {request.periods} periods the first {request.drop} are dropped, which leaves too few."
        raise InputError("option", message, _place(command, "periods"), "Raise 'periods', or lower 'drop'.")
    _check_filters(request, command)
    if 0 in request.horizons:
        place = _place(command, "conditional_variance_decomposition")
        raise InputError("option", "A horizon cannot be 0.", place, "The impact is horizon 1.")


def _check_filters(request: StochasticRequest, command: Command) -> None:
    smoothings = {"hp_filter": request.hp_lambda, "one_sided_hp_filter": request.one_sided_lambda}
    for name, smoothing in smoothings.items():
        if not 0 <= (smoothing or 0) <= 1e10:
            message = f"{name} cannot be {smoothing:g}."
            raise InputError("option", message, _place(command, name), "For quarterly data, use 1600.")
    if "nomoments" in request.hidden:
        return
    if request.one_sided_lambda and not request.periods:
        message = "'one_sided_hp_filter' needs simulated series."
        raise InputError("option", message, _place(command, "one_sided_hp_filter"), "Add periods = 10000.")
    filters = [name for name, value in (*smoothings.items(), ("bandpass_filter", request.band)) if value]
    if request.periods and len(filters) > 1:
        message = f"{listing(filters)} are in force at once. Options stay in force for later commands."
        raise InputError("option", message, command.place, f"Switch one off, as with {filters[0]} = 0.")
    if len(filters) > 1:
        message = "hp_filter has no effect: as in Dynare, bandpass_filter takes its place, and stays in force."
        remedy = "Put the command with hp_filter first, and write hp_filter = 0 in the other."
        warn("no-effect", message, _place(command, "hp_filter"), remedy)


def _one_sided_lambda(command: Command) -> float | None:
    if options.text(command, "one_sided_hp_filter", "0") == "":
        return 1600.0
    return options.number(command, "one_sided_hp_filter", 0.0) or None


def _band(command: Command, in_force: OptionsInForce) -> Band:
    given = options.words(in_force.holding("bandpass.passband"), "bandpass.passband") or ["6", "32"]
    try:
        shortest, longest = (float(each) for each in " ".join(given).replace(";", " ").split())
    except ValueError:
        shortest = longest = 0.0
    if not 0 < shortest < longest:
        message = "'bandpass_filter' takes the shortest and the longest cycle, in periods."
        raise InputError("option", message, _place(command, "bandpass_filter"), "Write bandpass_filter = [6 32].")
    grid = options.integer(command, "filtered_theoretical_moments_grid", 512, 2, 1_000_000)
    return Band(max(2.0, shortest), longest, grid)


def _variables(spec: ModelSpec, command: Command) -> tuple[str, ...]:
    return _known([(each.name, each.place) for each in command.names], spec.variables, "variable")


def _shocks(spec: ModelSpec, command: Command) -> tuple[str, ...]:
    return _known([(word, command.place) for word in options.words(command, "irf_shocks")], spec.shocks, "shock")


def _place(command: Command, name: str) -> Place | None:
    return command.options[name].place or command.place


def _known(given: list[tuple[str, Place | None]], known: tuple[str, ...], kind: str) -> tuple[str, ...]:
    """The given names, each once, or all if none is given."""
    for name, place in given:
        if name not in known:
            remedy = nearest(name, known) or "Remove it from the list."
            raise InputError("unknown-name", f"'{name}' is not a {kind} of the model.", place, remedy)
    return tuple(dict.fromkeys(name for name, _ in given)) or known

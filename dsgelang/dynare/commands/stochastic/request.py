"""What the options of `stoch_simul` ask for."""

from __future__ import annotations

from dataclasses import dataclass

from dsgelang.errors import InputError, Place, nearest, warn
from dsgelang.jobs.arguments import LONGEST_HORIZON
from dsgelang.language import limits
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command


@dataclass(frozen=True)
class StochasticRequest:
    """What a `stoch_simul` asks for. `hidden` holds its options that start with 'no'."""

    order: int
    variables: tuple[str, ...]
    irf: int
    irf_shocks: tuple[str, ...]
    relative_irf: bool
    periods: int
    drop: int
    pruning: bool
    hp_lambda: float | None
    lags: int
    loglinear: bool
    horizons: tuple[int, ...]
    hidden: frozenset[str]


def stochastic_request(spec: ModelSpec, command: Command, order: int | None) -> StochasticRequest:
    if options.number(command, "qz_criterium", 1.000001) != 1.000001:
        remedy = "Remove it. A root counts as stable up to 1.000001, which is Dynare's default."
        raise InputError(
            "unsupported", "Another qz_criterium is not supported.", _place(command, "qz_criterium"), remedy
        )
    order = order or options.integer(command, "order", 2, 1, 100)
    if order > 3 and not spec.linear:
        message = f"order = {order} is not supported: the highest is 3."
        raise InputError("unsupported", message, _place(command, "order"), "Pass --order 3.")
    request = StochasticRequest(
        order=1 if spec.linear else order,
        variables=_known([(each.name, each.place) for each in command.names], spec.variables, "variable"),
        irf=options.integer(command, "irf", 40, 0, LONGEST_HORIZON),
        irf_shocks=_known([(w, command.place) for w in options.words(command, "irf_shocks")], spec.shocks, "shock"),
        relative_irf=options.flag(command, "relative_irf"),
        periods=options.integer(command, "periods", 0, 0, limits.PERIODS),
        drop=options.integer(command, "drop", 100),
        pruning=options.flag(command, "pruning"),
        hp_lambda=options.number(command, "hp_filter", 0.0) or None,
        lags=options.integer(command, "ar", 5, 0, 1000),
        loglinear=options.flag(command, "loglinear"),
        horizons=tuple(options.integers(command, "conditional_variance_decomposition", LONGEST_HORIZON)),
        hidden=frozenset(name for name in command.options if name.startswith("no")),
    )
    _check_together(request, command)
    if request.periods and options.integer(command, "simul_replic", 1) > 1:
        message = "One path is simulated. Dynare's moments rest on one too; the others only go to a file."
        warn("unused-option", message, _place(command, "simul_replic"), "For more, use 'dsgelang simulate --seed N'.")
    return request


def _check_together(request: StochasticRequest, command: Command) -> None:
    for name in ("loglinear", "relative_irf"):
        if options.flag(command, name) and request.order > 1:
            message = f"'{name}' needs order 1, and the order here is {request.order}."
            raise InputError("unsupported", message, _place(command, name), "Write order = 1, or pass --order 1.")
    if 0 < request.periods <= request.drop + request.lags + 3:
        message = f"Of {request.periods} periods the first {request.drop} are dropped, which leaves too few."
        raise InputError("option", message, _place(command, "periods"), "Raise 'periods', or lower 'drop'.")
    if not 0 <= (request.hp_lambda or 0) <= 1e10:
        message = f"hp_filter cannot be {request.hp_lambda:g}."
        raise InputError("option", message, _place(command, "hp_filter"), "For quarterly data, use 1600.")
    if 0 in request.horizons:
        place = _place(command, "conditional_variance_decomposition")
        raise InputError("option", "A horizon cannot be 0.", place, "The impact is horizon 1.")


def _place(command: Command, name: str) -> Place | None:
    return command.options[name].place or command.place


def _known(given: list[tuple[str, Place | None]], known: tuple[str, ...], kind: str) -> tuple[str, ...]:
    """The given names, each once, or all if none is given."""
    for name, place in given:
        if name not in known:
            remedy = nearest(name, known) or "Remove it from the list."
            raise InputError("unknown-name", f"'{name}' is not a {kind} of the model.", place, remedy)
    return tuple(dict.fromkeys(name for name, _ in given)) or known

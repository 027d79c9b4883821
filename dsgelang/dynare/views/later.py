"""Fields of `oo_` that cost too much to compute unless somebody reads them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dsgelang.dynare.state import State
from dsgelang.matlab.values import Struct, Value


@dataclass(frozen=True)
class _Promised:
    fields: Mapping[str, Callable[[], Value]] = field(default_factory=dict)


def set_results(state: State, now: Struct, later: Mapping[str, Callable[[], Value]] | None = None) -> None:
    """Replace fields of `oo_`. Those in `later` are computed when `oo_` is next read, if they are still there."""
    promised = (state.recall(_Promised) or _Promised()).fields
    state.keep(_Promised({name: compute for name, compute in promised.items() if name not in now} | dict(later or {})))
    state.results = state.results | now


def settled_field(state: State, name: str) -> Value | None:
    promised = state.recall(_Promised)
    if promised and name in promised.fields:
        set_results(state, {name: promised.fields[name]()})
    return state.results.get(name)


def settled_results(state: State) -> Struct:
    """`state.results`, with all that was promised."""
    promised = state.recall(_Promised)
    if promised and promised.fields:
        set_results(state, {name: compute() for name, compute in promised.fields.items()})
    return state.results


def forget_promises(state: State) -> None:
    state.keep(_Promised())

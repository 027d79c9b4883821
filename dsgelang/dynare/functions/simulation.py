"""`simult_`, and the functions that hand on simulated series and responses.

`simult_` iterates the matrices of the `dr` that it is given, which MATLAB code may have changed or kept from earlier.
`views/decision_rules.py` states the polynomial, and `solve/perturbation/simulation.py` its pruning.
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.functions.arguments import field_of, known_name, wrong_call
from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.state import State
from dsgelang.dynare.views.order import variable_order
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.matlab.call import Invocation, Outputs
from dsgelang.matlab.values import Value, as_array, from_array

_TERMS = {1: "x u", 2: "x u xx xu uu s2", 3: "x u xx xu uu s2 xxx xxu xuu uuu xss uss"}
_USAGE = "simult_(M_, options_, y0, dr, shocks, order), with a row of shocks for each period and an order up to 3"


class _Polynomial:
    """The terms of each order, by the letters after `gh`."""

    def __init__(self, gh: dict[str, Array]) -> None:
        self._gh = gh

    def first(self, x: Array, u: Array) -> Array:
        return self._gh["x"] @ x + self._gh["u"] @ u

    def second(self, x: Array, u: Array) -> Array:
        squares = self._term("xx", x, x) + 2 * self._term("xu", x, u) + self._term("uu", u, u)
        return (squares + self._gh["s2"][:, 0]) / 2

    def third(self, x: Array, u: Array) -> Array:
        mixed = self._term("xxu", x, x, u) + self._term("xuu", x, u, u) + self._term("xss", x) + self._term("uss", u)
        return (self._term("xxx", x, x, x) + self._term("uuu", u, u, u)) / 6 + mixed / 2

    def whole(self, x: Array, u: Array, order: int) -> Array:
        return np.sum([terms(x, u) for terms in (self.first, self.second, self.third)[:order]], axis=0)

    def pruned(self, layers: list[Array], u: Array) -> list[Array]:
        """From the states' part of each order to that of all variables, a period later."""
        x = layers[0]
        following = [self.first(x, u), self._term("x", layers[1]) + self.second(x, u)]
        if len(layers) == 3:
            crossed = self._term("xx", x, layers[1]) + self._term("xu", layers[1], u)
            following.append(self._term("x", layers[2]) + crossed + self.third(x, u))
        return following

    def _term(self, name: str, product: Array, *factors: Array) -> Array:
        for factor in factors:
            product = np.multiply.outer(product, factor).ravel()
        return self._gh[name] @ product


def _simult(state: State, call: Invocation) -> Value:
    """Variables x periods, starting with `y0`. Dynare 4.5 has no `M_` and `options_` before it."""
    if len(call.arguments) not in (4, 6):
        raise wrong_call(call, _USAGE)
    options = call.arguments[1] if len(call.arguments) == 6 else SharedVariables(state).read("options_")
    start, rules, given_shocks, _ = call.arguments[-4:]
    degree = int(call.number(-1))
    order = variable_order(state)
    shocks = as_array(given_shocks)
    if degree not in _TERMS or shocks.shape[1:] != (len(order.spec.of_kind("shock")),):
        raise wrong_call(call, _USAGE)
    gh = {name: as_array(field_of(call, rules, f"dr.gh{name}")) for name in _TERMS[degree].split()}
    steady = as_array(field_of(call, rules, "dr.ys")).ravel()
    if not as_array(start).size == len(steady) == len(order.names):
        raise wrong_call(call, f"{_USAGE}. y0 needs a level for each of the {len(order.names)} variables")

    def is_on(name: str) -> bool:
        return bool(as_array(field_of(call, options, f"options_.{name}")).any())

    if is_on("loglinear") and not is_on("logged_steady_state"):
        steady = order.logs(steady)
    call.runtime.reserve(len(steady) * (len(shocks) + 1))
    call.runtime.spend(len(shocks) * sum(1000 + each.size for each in gh.values()))
    first_levels = as_array(start).ravel()
    states = order.inv_order_var[order.state_var].tolist()
    deviations = _iterate(
        _Polynomial(gh), (first_levels - steady)[order.state_var], states, shocks, degree, is_on("pruning")
    )
    levels = np.column_stack([first_levels, *(steady + each[order.inv_order_var] for each in deviations)])
    return from_array(levels[:, 1 - order.maximum_lag :])


def _iterate(
    polynomial: _Polynomial, x: Array, states: list[int], shocks: Array, order: int, prunes: bool
) -> list[Array]:
    """The deviations in each period, in the order of the rules. `states` are the rows that feed back."""
    path = []
    layers = [x, np.zeros(len(x)), np.zeros(len(x))][:order]
    with np.errstate(all="ignore"):
        for u in shocks.astype(float):
            if order == 1:
                following = [polynomial.first(layers[0], u)]
            elif prunes:
                following = polynomial.pruned(layers, u)
            else:
                following = [polynomial.whole(layers[0], u, order)]
            path.append(sum(following[1:], following[0]))
            layers = [each[states] for each in following]
    return path


def _get_irf(state: State, call: Invocation) -> Value:
    """Periods x the named variables, in levels, from the period before the shock."""
    results = SharedVariables(state).read("oo_")
    names = variable_order(state).names
    shock = known_name(call, 0, state.spec.shocks, "shock")
    responses = field_of(call, results, "oo_.irfs")
    columns = []
    for index in range(1, len(call.arguments)):
        name = known_name(call, index, names, "variable")
        path = as_array(field_of(call, responses, f"oo_.irfs.{name}_{shock}"))
        columns.append(np.append(0.0, path) + as_array(results["steady_state"])[names.index(name)])
    return from_array(np.column_stack(columns))


def _transition_matrices(_: State, call: Invocation) -> Outputs:
    """The given rows of `ghx`, in the given columns of a square matrix, and the same rows of `ghu`."""
    ghx = as_array(field_of(call, call.arguments[0], "dr.ghx"))
    ghu = as_array(field_of(call, call.arguments[0], "dr.ghu"))
    rows = call.array(1).ravel(order="F")
    columns = call.array(2).ravel(order="F")
    are_rows = np.isin(rows, np.arange(1, len(ghx) + 1)).all() and ghx.ndim == 2 and len(ghu) == len(ghx)
    are_columns = len(columns) == ghx.shape[1] and np.isin(columns, np.arange(1, len(ghx) + len(rows) + 1)).all()
    if not (are_rows and are_columns):
        raise wrong_call(call, "kalman_transition_matrix(dr, rows, columns), with a column for each state")
    width = max(len(rows), int(columns.max(initial=0)))
    call.runtime.reserve(len(rows) * width)
    chosen = rows.astype(int) - 1
    transition = np.zeros((len(rows), width))
    transition[:, columns.astype(int) - 1] = ghx[chosen]
    return [from_array(transition), from_array(ghu[chosen])]


def _times_kronecker(_: State, call: Invocation) -> Value:
    """A (B ⊗ C), or A (B ⊗ B) without a C."""
    a = call.array(0)
    b = call.array(1)
    c = call.array(-1)
    if not a.ndim == b.ndim == c.ndim == 2 or a.shape[1] != len(b) * len(c):
        raise wrong_call(call, f"{call.name}(A, B, C), where A has a column for each row of kron(B, C)")
    call.runtime.reserve(len(a) * max(b.shape) * c.shape[1])
    call.runtime.spend(len(a) * len(b) * c.shape[1] * (len(c) + b.shape[1]))
    product = b.T @ (a.reshape(len(a), len(b), len(c)).astype(np.result_type(a, float)) @ c)
    return from_array(product.reshape(len(a), b.shape[1] * c.shape[1]))


def _send_endogenous(state: State, call: Invocation) -> None:
    """As columns, which Dynare 6 gives. Files for Dynare 5 have no need of this function, which gives rows there."""
    paths = as_array(field_of(call, state.results, "oo_.endo_simul"))
    for name, path in zip(variable_order(state).names, paths, strict=False):
        state.assigned[name] = from_array(path)


def _send_exogenous(state: State, call: Invocation) -> None:
    paths = as_array(field_of(call, state.results, "oo_.exo_simul"))
    state.assigned.update(zip(state.spec.shocks, map(from_array, paths.T), strict=False))


def _send_responses(state: State, call: Invocation) -> None:
    responses = state.results.get("irfs")
    if isinstance(responses, dict):
        state.assigned.update({name: from_array(as_array(path).T) for name, path in responses.items()})


FUNCTIONS = [
    DynareFunction("simult_", _simult, 4, 6),
    DynareFunction("kalman_transition_matrix", _transition_matrices, 3, 4),
    DynareFunction("A_times_B_kronecker_C", _times_kronecker, 2, 3),
    DynareFunction("get_irf", _get_irf, 2),
    DynareFunction("send_endogenous_variables_to_workspace", _send_endogenous, 0, 0),
    DynareFunction("send_exogenous_variables_to_workspace", _send_exogenous, 0, 0),
    DynareFunction("send_irfs_to_workspace", _send_responses, 0, 0),
]

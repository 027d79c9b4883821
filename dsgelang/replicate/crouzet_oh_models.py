"""Crouzet and Oh's two models: their calibration, Proposition 2, and the responses of sections 4 and 5."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
import xarray as xr

import dsgelang
from dsgelang.arrays import Array
from dsgelang.replicate.bundled import load_dsge
from dsgelang.replicate.comparison import Comparison, Comparisons, above, below, near
from dsgelang.replicate.paper import Output, Setting
from dsgelang.replicate.responses import MODEL_RESPONSES, percent_responses, stacked
from dsgelang.report import plots
from dsgelang.report.document import Cell, Plot, Table
from dsgelang.report.pages.var.parts import panel_plot
from dsgelang.report.units import PARAMETERS, PURE_NUMBERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ELASTIC = "stock_elastic"
STOCKOUT = "stockout_avoidance"
_LABELS = {ELASTIC: "Stock-elastic", STOCKOUT: "Stockout"}
_ADJUSTMENT_COST = {ELASTIC: "phi_y", STOCKOUT: "phi_a"}
_VARIABLES = {"y": "output", "s": "sales", "inv": "inventories", "is_ratio": "inventories / sales"}
_NEWS = {"e_z_news": "TFP news", "e_w_news": "wedge news"}
_SURPRISES = {"e_z": "TFP surprise", "e_w": "wedge surprise"}
_BEFORE_ARRIVAL = 4
_READING = " The last row's published value is our reading of section 5.4, which has only words."
_INPUTS = {"beta": 0.99, "sigma": 1.0, "delta_k": 0.025, "xi": 2.5, "phi_i": 9.11, "rho_z": 0.99, "rho_w": 0.95}

_Rate = TypeVar("_Rate", float, Array)


class _Friction(NamedTuple):
    parameters: dict[str, float]
    utilization_varies: bool = False


def calibration(_: Setting) -> Output:
    elastic = _values(_solve(ELASTIC))
    stockout = _values(_solve(STOCKOUT))
    hours = "The published psi does not give hours of 0.2. It has no effect on responses in percent."
    share = "The published alpha, which we use, does not give the stated share."
    rows = [
        near("delta_i", "0.011", elastic["delta_i"]),
        near("Depreciation of inventories, % a year", "4.17", 100 * (1 - (1 - elastic["delta_i"]) ** 4)),
        near("Stock-elastic: zeta", "0.126", elastic["zeta"]),
        near("Stock-elastic: psi", "7.457", elastic["psi"], why=hours),
        near("Stock-elastic: labour share", "0.685", elastic["w"] * elastic["n"] / elastic["y"], why=share),
        near("Stockout: theta", "5.718", stockout["theta"]),
        near("Stockout: sigma_d", "0.315", stockout["sigma_d"]),
        near("Stockout: probability of a stockout, %", "8.4", 100 * stockout["stockout"]),
        near("Stockout: psi", "7.419", stockout["psi"], why=hours),
    ]
    note = "The targets: hours 0.2, inventories over sales 0.5, output over sales 1.0053, and a markup of 1.25."
    yield Comparisons(
        "crouzet_oh_table_1",
        "Table 1 and appendix C: results of the targets",
        rows,
        note,
        units="Parameters as the model declares them; percent where a row says so.",
    )
    inputs: list[list[Cell]] = [[name, value, elastic[name]] for name, value in _INPUTS.items()]
    inputs.append(["Stock-elastic: alpha", 0.896, elastic["alpha"]])
    inputs.append(["Stock-elastic: theta", 5.0, elastic["theta"]])
    inputs.append(["Stockout: alpha", 0.893, stockout["alpha"]])
    note = (
        "These are taken from the paper, so they get no verdict. Table 1 rounds phi_i, which appendix C gives in full."
    )
    yield Table("crouzet_oh_inputs", "Table 1: inputs", ["", "Paper", "Ours"], inputs, note, digits=3, units=PARAMETERS)


def proposition(_: Setting) -> Output:
    """News that raises sales raises inventories if and only if eta < kappa / omega."""
    solution = _solve(ELASTIC)
    eta, omega, ratio = _reduced_form(solution)
    kappa = solution.steady_state["y"] / solution.steady_state["s"]
    beta = solution.parameters["beta"]
    eta_flat, omega_flat, ratio_flat = _reduced_form(_solve(ELASTIC, {"alpha": 0.999, "xi": 250}))
    unreachable = "By equation (27), eta exceeds 1 / (1 - beta (1 - delta_i)), which is 6.3 at delta_i = 0.15."
    rows = [
        near("eta", "146", eta),
        near("omega", "0.562", omega),
        above("eta omega / kappa", 1, eta * omega / kappa),
        below("Inventories' impact response over that of sales", 0, ratio),
        above(f"The same, with eta omega cut to {eta_flat * omega_flat:.2f}", 0, ratio_flat),
        near("Least eta at delta_i = 0.02", "33", 1 / (1 - beta * (1 - 0.02))),
        near("Greatest omega at IS = 0.75, delta_i = 0.1", "0.05", greatest_omega(beta, 0.75, 0.1)),
        near("Least delta_i for eta = 3.3", "0.15", 1 - (1 - 1 / 3.3) / beta, why=unreachable),
    ]
    note = (
        "The first five rows are read off the solved model's impact responses, the fifth with alpha = 0.999 and "
        "xi = 250. The last three follow from equations (26) and (27)."
    )
    yield Comparisons("crouzet_oh_proposition_2", "Proposition 2 and its bounds", rows, note, units=PURE_NUMBERS)
    title = "Figure 3: the greatest omega at which news raises inventories"
    note = f"The calibration has omega = {omega:.3f}."
    yield Plot(
        "crouzet_oh_bound",
        title,
        lambda: _bound_figure(beta),
        note,
        units="omega is an elasticity, and depreciation a fraction of the stock.",
    )


def greatest_omega(beta: float, is_ratio: float, delta_i: _Rate) -> _Rate:
    """kappa / eta, from equations (26) and (27)."""
    return is_ratio / (1 + is_ratio) * (1 - beta * (1 - delta_i)) * (1 + delta_i * is_ratio)


def responses(_: Setting) -> Output:
    yield from _responses_of(ELASTIC)
    yield from _responses_of(STOCKOUT)


def _responses_of(name: str) -> Output:
    solution = _solve(name)
    shocks = {label: percent_responses(solution, shock, _VARIABLES) for shock, label in (_NEWS | _SURPRISES).items()}
    news = shocks["TFP news"]
    frictions = {}
    for label, friction in _frictions(_ADJUSTMENT_COST[name]).items():
        with_friction = _solve(name, friction.parameters, friction.utilization_varies)
        frictions[label] = percent_responses(with_friction, "e_z_news", _VARIABLES)

    stem = f"crouzet_oh_{name}"
    model = f"{_LABELS[name]} model"
    rows = [*_comovement(shocks), *_shape(name, news), *_with_frictions(name, frictions, news)]
    note = "Percent of the steady state, after a shock of 1%. News heard in quarter 1 comes true in quarter 5."
    yield Comparisons(
        stem,
        f"{model}: findings of sections 4 and 5",
        rows,
        note + _READING,
        units=f"{MODEL_RESPONSES} Some rows give a quarter or a fraction.",
    )

    title = f"{model}: news and surprises (Figures 4 to 8)"
    yield panel_plot(
        f"{stem}_shocks", title, stacked(shocks), ["variable"], "horizon", "case", note, units=MODEL_RESPONSES
    )

    title = f"{model}: TFP news with each friction (Figures 9 to 16)"
    paths = stacked({"with the friction": stacked(frictions, "friction"), "without": news})
    paths = paths.sel(variable=["output", "sales", "inventories"])
    yield panel_plot(
        f"{stem}_frictions", title, paths, ["friction", "variable"], "horizon", "case", units=MODEL_RESPONSES
    )


def _frictions(cost: str) -> dict[str, _Friction]:
    """`cost` names the model's parameter for the cost of adjustment."""
    return {
        "utilization": _Friction({}, utilization_varies=True),
        f"{cost} = 3": _Friction({cost: 3}),
        f"{cost} = 6": _Friction({cost: 6}),
        "habit = 0.4": _Friction({"habit": 0.4}),
        "habit = 0.8": _Friction({"habit": 0.8}),
        "all three": _Friction({cost: 6, "habit": 0.8}, utilization_varies=True),
    }


def _comovement(shocks: Mapping[str, xr.DataArray]) -> Iterator[Comparison]:
    for text in _NEWS.values():
        impact = shocks[text].sel(horizon=1).to_series()
        yield above(f"{text}: sales on impact", 0, impact["sales"])
        yield below(f"{text}: inventories on impact", 0, impact["inventories"])
        yield below(f"{text}: inventories / sales on impact", 0, impact["inventories / sales"])
    for text in _SURPRISES.values():
        impact = shocks[text].sel(horizon=1).to_series()
        least = impact[["output", "sales", "inventories"]].min()
        yield above(f"{text}: least of output, sales and inventories", 0, least)


def _shape(name: str, news: xr.DataArray) -> Iterator[Comparison]:
    output = news.sel(variable="output").to_series()
    inventories = news.sel(variable="inventories").to_series()
    if name == ELASTIC:
        yield above("TFP news: output on impact", 0, output[1])
        yield near("TFP news: quarter of the lowest inventories", "4", inventories.idxmin(), within=0)
        yield near("TFP news: inventories in that quarter", "about -5", inventories.min(), 1)
    else:
        yield below("TFP news: mean output in quarters 1 to 4", 0, output.loc[:_BEFORE_ARRIVAL].mean())


def _with_frictions(name: str, frictions: Mapping[str, xr.DataArray], without: xr.DataArray) -> Iterator[Comparison]:
    """Section 5.4 finds that all three nearly undo the fall in the stock-elastic model, and do nothing in the other."""
    why = "The paper does not spell out its functional forms; ours are quadratic."
    cell = {"variable": "inventories", "horizon": _BEFORE_ARRIVAL}
    for text, paths in frictions.items():
        yield below(f"TFP news, {text}: inventories in quarter 4", 0, float(paths.sel(cell)), why)
    left = float(frictions["all three"].sel(cell) / without.sel(cell))
    paper = "about 0.0" if name == ELASTIC else "about 1.0"
    yield near("Share of the fall that all three leave", paper, left, 0.25, why)


def _reduced_form(solution: dsgelang.Solution) -> tuple[float, float, float]:
    """eta, omega and inv / s on the impact of news, where in logs mc = omega y and inv = s - eta mc: (20) to (24)."""
    names = {name: name for name in ("mc", "y", "inv", "s")}
    mc, y, inv, s = percent_responses(solution, "e_z_news", names).sel(horizon=1).values
    eta = (s - inv) / mc
    omega = mc / y
    return eta, omega, inv / s


def _bound_figure(beta: float) -> Figure:
    figure, [panel] = plots.panel_grid([""], xlabel="Quarterly depreciation of inventories", ylabel="omega")
    rates = np.linspace(0, 0.1, 51)
    for ratio in (0.25, 0.5, 0.75):
        panel.plot(rates, greatest_omega(beta, ratio, rates), label=f"Inventories / sales = {ratio}")
    plots.legend(figure)
    return figure


def _solve(name: str, values: Mapping[str, float] | None = None, utilization: bool = False) -> dsgelang.Solution:
    return load_dsge(name, set=values, defines={"UTILIZATION": int(utilization)}).solve()


def _values(solution: dsgelang.Solution) -> dict[str, float]:
    return solution.parameters.to_dict() | solution.steady_state.to_dict()

"""The steady state is a true root and the one that the model means, at any calibration, and a doubt is said."""

import importlib.util
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from loading import loaded
from scipy.optimize import brentq

import dsgelang
from dsgelang.jobs import solving
from dsgelang.solve.steady import search
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.steady.plan import StaticModel

pytestmark = pytest.mark.filterwarnings("error")

HARD = Path(__file__).parent / "hard"
SHOCK = "varexo e; shocks; var e; stderr 0.01; end;"


def steady(path, **settings):
    model = loaded(path, settings).for_solving
    system = solving.build_system(model)
    return system.static.named(solving.steady_state(model, system))


def leverage(surv=0.97, divert=0.38, startup=0.002, beta=0.99):
    gain = (1 - surv) * beta / surv
    return max(np.roots([divert * beta * startup, divert * (1 - beta) + gain * startup, -gain]))


def value(risk, chi, beta=0.99, alpha=0.33, delta=0.025):
    capital = (alpha / (1 / beta - 1 + delta)) ** (1 / (1 - alpha))
    consumption = capital**alpha - delta * capital
    hours = ((1 - alpha) * capital**alpha / (chi * consumption**2)) ** (1 / 3)
    return (-1 / (consumption * hours) - chi * hours**2 / 2) / (1 - beta)


def dispersion(pibar, th, ep=10):
    reset = ((1 - th * pibar ** (ep - 1)) / (1 - th)) ** (1 / (1 - ep))
    return (1 - th) * reset**-ep / (1 - th * pibar**ep)


def tightness(cost, benefit, beta=0.996, sep=0.035, power=0.5, curve=1.27):
    def entry(tight):
        fill = (1 + tight**curve) ** (-1 / curve)
        tax = 0.02 + 0.1 * benefit * sep / (tight * fill)
        return beta * fill * (1 - power) * (1 - tax - benefit) / (1 - beta * (1 - sep - power * tight * fill)) - cost

    return brentq(entry, 0.05, 100)


def terms_of_trade(trade, size, share=0.25, risk=2):
    def surplus(tot):
        price, pricef = ((1 - share + share * each ** (1 - trade)) ** (1 / (1 - trade)) for each in (tot, 1 / tot))
        c, cf = (wage ** (2 / (1 + risk)) for wage in (1 / price, size / pricef))
        return (tot * pricef) ** trade * cf - tot * (price / tot) ** trade * c

    return brentq(surplus, 1e-3, 1e3, xtol=1e-14)


# The variable, its value by other means, and the range of each parameter.
SWEEPS = {
    "banks.mod": ("lev", leverage, {"surv": (0.9, 0.98), "divert": (0.2, 0.6), "startup": (0.001, 0.005)}),
    "recursive_utility.mod": ("V", value, {"risk": (-40, -1), "chi": (2, 20)}),
    "trend_inflation.mod": ("s", dispersion, {"pibar": (0.99, 1.01), "th": (0.5, 0.8)}),
    "two_countries.mod": ("tot", terms_of_trade, {"trade": (1.1, 6), "size": (0.1, 20)}),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_hard_model_has_its_steady_state_at_any_calibration(name):
    variable, right, ranges = SWEEPS[name]
    generator = np.random.default_rng(0)
    for _ in range(8):
        values = {parameter: generator.uniform(*span) for parameter, span in ranges.items()}
        assert steady(HARD / name, **values)[variable] == pytest.approx(right(**values), rel=1e-8), values


def test_banks_have_the_positive_leverage_and_dynares_responses():
    found = dsgelang.load(HARD / "banks.mod").solve().to_dict(3)
    assert found["steady_state"]["nw"] == pytest.approx(2.033639314)
    assert found["irf"]["e"]["y"] == pytest.approx([0.01619323885, 0.01515865767, 0.01423821418])
    nearby = dsgelang.load(HARD / "banks.mod", set={"surv": 0.975}).solve()
    assert nearby.steady_state["lev"] == pytest.approx(3.78818386)


def test_a_tax_that_pays_for_benefits_has_two_steady_states_of_which_the_moderate_one_is_used():
    with pytest.warns(dsgelang.DsgeWarning, match="another has u = 0.9319"):
        assert steady(HARD / "matching.dsge")["tight"] == pytest.approx(tightness(0.4, 0.4))


@pytest.mark.parametrize("guesses", ["", "V = -170; EV = 4e24; c = 0.8; k = 10; l = 0.35; y = 1; sdf = 1;", "V = 1;"])
def test_a_negative_value_function_is_found(write, guesses):
    path = write((HARD / "recursive_utility.mod").read_text() + f"initval; {guesses} end;", "model.mod")
    assert steady(path)["V"] == pytest.approx(-172.1759603)


@pytest.mark.parametrize(
    "equations",
    [
        "x = 1 + x*y; y = 1 + 1/(1 + x^2)",
        "x = 0.1 + (0.1 + 0.2 + 0.7)*x(-1); y = x",
        "exp(x) + exp(y) = 0.5*exp(x); y = 2*x",
        "x^2 + x^4 = 0; y = 1/x",
    ],
)
def test_a_limit_is_no_steady_state(write, equations):
    with pytest.raises(dsgelang.NoSolutionError):
        steady(write(f"var x y; model; {equations}; end;"))


@pytest.mark.parametrize(
    ("equations", "x"),
    [
        ("x = 3e11 + 0.9*x(-1) + 1/y; y^3 + y = 2", 3e12 + 10),
        ("log(x) = 0.5*log(x(-1)) - 15 + y; y^3 + y = 0", math.exp(-30)),
        ("x = y^(-12); y = 50 + 0.01*x^(-1/12)", (50 / 0.99) ** -12),
        ("x = 1 + 0.999999*x(+1) + y; y^3 + y = 0", 1e6),
        ("exp(x) = 1e-12*exp(y); y^3 + y = 0", math.log(1e-12)),
        ("x = 1.01*x(-1) + y; y = 0.03", -3),
        ("x = -2 + 0.5*x(-1); y = log(x) - log(x(-1))", -4),
        ("x = -2 + 0.5*x(-1); 400*log(x(+1)) = y + 400*log(x)", -4),
        ("log(x) - log(y) = 0.1; y = -3", -3 * math.exp(0.1)),
        ("log(x/a) = 0.5*log(x(-1)/a) + y; y = 0", -20),
        ("(x/a)^0.5 = y; y^3 + y = 10", -80),
        ("(x*y)^0.5 = 6; y = x - 5 + sqrt(-x) - 2", -4),
    ],
)
def test_extreme_and_negative_levels_are_found(write, equations, x):
    path = write(f"var x y; parameters a; a = -20; model; {equations}; end;")
    assert steady(path)["x"] == pytest.approx(x, rel=1e-8, abs=0)


LAFFER = f"var tax y; {SHOCK} model; tax*y = 0.16 + e; y = 1 - tax; end;"


def test_two_admissible_roots_are_both_named(write):
    with pytest.warns(dsgelang.DsgeWarning, match=r"not unique.*tax = 0\.[28].*another has tax = 0\.[28]"):
        dsgelang.load(write(LAFFER)).solve()


@pytest.mark.parametrize(
    ("text", "tax"),
    [
        ("initval; tax = 0.25; end;", 0.2),
        ("initval; y = 0.22; end;", 0.8),
        ("initval; tax = 0.9; y = 0.1; end;", 0.8),
        ("steady_state_model; tax = 0.8; end;", 0.8),
    ],
)
def test_the_users_help_settles_it_in_silence(write, text, tax):
    assert steady(write(LAFFER + text))["tax"] == pytest.approx(tax)


@pytest.mark.parametrize(
    ("equations", "x"),
    [
        ("x^2 + 3*x = 0.64; y = 1/x", (math.sqrt(11.56) - 3) / 2),
        ("(x - 1.2)*(x + 0.1)*(x - 0.05) = 0; y = 2*(1 - x)", 0.05),
        ("x = 2*x(+1)^(0.2*a)*y; y = 0.5", 1),
        ("(x + 0.5)*(x - 7) = 0; y = x^a", 7),
        ("x = 0.2 + 0.8*x(-1)^2 + 0.1*(y - 2); y = 2", 0.25),
    ],
)
def test_the_form_of_the_equations_settles_it_in_silence(write, equations, x):
    path = write(f"var x y; {SHOCK} parameters a; a = 3; model; {equations} + e; end;")
    assert dsgelang.load(path).solve().steady_state["x"] == pytest.approx(x)


@pytest.mark.parametrize("guesses", ["x = -3;", "x = -3; y = -0.3;"])
def test_a_negative_guess_outweighs_the_form(write, guesses):
    assert steady(write(f"var x y; model; x^2 + 3*x = 0.64; y = 1/x; end; initval; {guesses} end;"))["x"] < 0


def test_an_unstable_zero_gives_way_to_a_stable_level_with_a_warning(write):
    path = write(f"var fish; {SHOCK} model; fish = fish(-1)*(1.3 - fish(-1)/100)*exp(e); end;")
    with pytest.warns(dsgelang.DsgeWarning, match="fish = 30; another, with fish = 0, has no unique stable"):
        assert dsgelang.load(path).solve().steady_state["fish"] == pytest.approx(30)


def test_a_root_that_needs_a_whole_exponent_is_doubted(write):
    path = write("var n w; parameters phi; phi = 1; model; w = n^phi; n = 0.5*n(-1) - 1; end;")
    with pytest.warns(dsgelang.DsgeWarning, match=r"n is -2, so that n\^phi"):
        assert steady(path)["w"] == pytest.approx(-2)


@pytest.mark.parametrize("pibar", [1.0305])
def test_too_high_a_trend_inflation_is_blamed_on_the_steady_state(pibar):
    with pytest.raises(dsgelang.NoSolutionError, match="No steady state") as caught:
        dsgelang.load(HARD / "trend_inflation.mod", set={"pibar": pibar}).solve()
    assert "set pibar" in caught.value.remedy


# The equations are defined only in a narrow tube around the steady state, which moves with `far`.
NARROW = """var x y; parameters far; far = 1;
model; log(1 - (x - far)^2 - (y - far)^2) + x + 2*y = 3*far; x^3 + x = y^3 + y + log(1 - (x - far)^2); end;
initval; x = 1; y = 1; end;"""


def test_a_setting_is_reached_from_the_files_own_parameters(write, monkeypatch):
    monkeypatch.setattr(search, "from_neighbours", lambda *_: [])
    assert steady(write(NARROW), far=40)["y"] == pytest.approx(40)


def test_a_loop_goes_on_from_its_last_steady_state(write, monkeypatch):
    monkeypatch.setattr(search, "from_neighbours", lambda *_: [])
    model = loaded(write(NARROW)).for_solving
    static = StaticModel(model.spec)
    for far in (1, 15, 40):
        assert find_steady_state(static, model.calibration.updated({"far": far})).values[-1] == pytest.approx(far)


def test_a_calibration_is_reached_from_its_neighbours(write):
    assert steady(write(NARROW.replace("far = 1;", "far = 40;")))["y"] == pytest.approx(40)


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_a_draw_at_which_a_sum_diverges_has_no_likelihood(write):
    text = (HARD / "trend_inflation.mod").read_text() + "varobs a; estimated_params; pibar, 1.005, 0.9, 1.1; end;"
    posterior = dsgelang.load(write(text, "model.mod")).posterior(
        write("a\n" + "0\n0.01\n" * 9, "a.csv"), backend="numpy"
    )
    assert math.isfinite(posterior.log_likelihood([1.008]))
    assert posterior.log_likelihood([1.0305]) == posterior.log_likelihood([1.032]) == -math.inf


@pytest.mark.parametrize("backend", ["numpy", "cython"])
def test_every_draw_has_the_root_that_continues_the_first(write, backend):
    """Leverage is observed with an error and all but no shock, so the likelihood depends on its steady state alone."""
    estimated = "estimated_params; surv, 0.97, 0.5, 0.999; divert, 0.38, 0.05, 0.9; end;"
    text = (HARD / "banks.mod").read_text().replace("stderr 0.01;", "stderr 1e-9; var lev; stderr 1;")
    model = dsgelang.load(write(f"{text} varobs lev; {estimated}", "model.mod"))
    with warnings.catch_warnings(action="ignore"):
        posterior = model.posterior(write("lev\n" + "3.5\n5.5\n5.5\n3.5\n" * 5, "data.csv"), backend=backend)
    draws = np.random.default_rng(0).uniform([0.6, 0.1], [0.985, 0.8], (25, 2))
    for surv, divert in draws:
        lev = leverage(surv, divert)
        right = -10 * math.log(2 * math.pi) - 5 * ((lev - 3.5) ** 2 + (lev - 5.5) ** 2)
        assert posterior.log_likelihood(np.array([surv, divert])) == pytest.approx(right), (surv, divert)


def test_generated_models_have_their_chosen_steady_states(tmp_path):
    path = Path(__file__).parents[2] / "benchmarks" / "generated_nonlinear.py"
    spec = importlib.util.spec_from_file_location(path.stem, path)
    generator = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(generator)
    outcomes = {
        seed: generator.judge(generator.Builder(seed).build(), tmp_path) for seed in (*range(9), 95, 134, 146, 219)
    }
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome[0] in generator.FAULTS} == {}


@pytest.mark.parametrize("risk", [-10, 12])
def test_a_level_of_1e25_or_its_inverse_leaves_the_responses_as_they_are(write, risk):
    text = (HARD / "recursive_utility.mod").read_text()
    scaled = text.replace("beta*EV", "beta*172*EV").replace("(-V(+1))", "(-V(+1)/172)").replace("-V/EV", "-V/172/EV")
    found, right = (dsgelang.load(write(each), set={"risk": risk}).solve().to_dict(3) for each in (text, scaled))
    for name in ("V", "c", "sdf"):
        assert found["irf"]["e"][name] == pytest.approx(right["irf"]["e"][name], rel=1e-9)

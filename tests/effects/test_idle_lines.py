"""A line or a flag that has no effect is named, and one that some command uses is not."""

import numpy as np
import pytest

import dsgelang
from dsgelang.jobs import loading

BASE = """var y z; varexo e u; parameters rho b spare;
rho = 0.5; b = 1; spare = 2;
model; z = rho*z(-1) + e; y = b*z + u; end;
shocks; var e; stderr 1; var u; stderr 0.5; end;
"""
UNSIZED = BASE[: BASE.index("shocks")]
PRIORS = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.1; end;\n"
DATA = 'data(file = "d.csv"); end;\n'
MOMENTS = "stoch_simul(order = 1, irf = 2);\n"
PATH = "shocks; var e; periods 1; values 1; end;\n"
FORESIGHT = "perfect_foresight_setup(periods = 50); perfect_foresight_solver;\n"
WITH_DUMMY = BASE.replace("varexo e u;", "varexo e u; varexo_det covid;").replace("+ u;", "+ u - 9*covid;")
DUMMY_PATH = "shocks; var covid; periods 22 23; values 1 -0.75; end;\n"
CALVO = """
var y pi R mc pstar m; varexo e; parameters beta xi theta;
beta = 0.99;  xi = 0.75;  theta = 6;
agent firm;
  maximize (pstar - mc)*pstar^(-theta)*y;
  discount xi*beta*y/y(+1);
  choose pstar;
end;
model;
  1 = (1 - xi)*pstar^(1 - theta) + xi*pi^(theta - 1);
  1/y = beta*R/(y(+1)*pi(+1));
  mc = (theta - 1)/theta*y^2;
  R = pi^1.5*exp(m)/beta;
  m = 0.5*m(-1) + e;
end;
initval; y = 1; pi = 1; pstar = 1; R = 1.01; mc = 0.8; end;
shocks; var e; stderr 0.0025; end;
"""
AGENT = """var c w; varexo e; parameters a; a = 0.5;
agent h; maximize -(c - w)^2 - a*(c - c(-1))^2; discount 0.9; choose c; end;
model; w = 1 + e; end; shocks; var e; stderr 1; end;"""


@pytest.fixture(autouse=True)
def data_file(tmp_path):
    values = 1.2 * np.random.default_rng(0).normal(size=(60, 2))
    np.savetxt(tmp_path / "d.csv", values, delimiter=",", header="y,x", comments="")


# The text, its suffix, the command, and a phrase of the one warning.
IDLE = {
    "Calvo discount": (CALVO, "dsge", "check", "The discount factor of 'firm' has no effect"),
    "external habit": (AGENT.replace("c(-1)", "mean(c(-1))"), "dsge", "solve", "The discount factor of 'h'"),
    "commitment": (AGENT.replace("agent h", "agent(commitment) h"), "dsge", "solve", "Commitment has no effect"),
    "lump sum": (AGENT.replace("choose", "lump_sum T; choose"), "dsge", "solve", "The lump sum 'T'"),
    "fixed cost": (AGENT.replace("- a*", "- 2*(c > 0) - a*"), "dsge", "solve", "The term with c > 0 has no slope"),
    "dummy path": (WITH_DUMMY + DUMMY_PATH + PRIORS + DATA, "dsge", "check", "not use the path of 'covid'"),
    "dummy series": (
        WITH_DUMMY + PRIORS + 'data(file = "d.csv"); covid = (x > 2); end;',
        "dsge",
        "check",
        "series for 'covid'",
    ),
    "dummy column": (WITH_DUMMY + PRIORS + DATA, "dsge", "check", "the deterministic shock 'covid'"),
    "dummy in a run": (
        WITH_DUMMY + PRIORS + "estimation(datafile = 'd.csv', mode_compute = 0, mh_replic = 0, nograph);",
        "mod",
        "run",
        "'covid'",
    ),
    "dummy in a smoother": (WITH_DUMMY + "varobs y; calib_smoother(datafile = 'd.csv');", "mod", "run", "'covid'"),
    "kink in a smoother": (
        BASE.replace("+ u;", "+ max(u, -9);") + "varobs y; calib_smoother(datafile = 'd.csv');",
        "mod",
        "run",
        "max(u, -9) is always taken as u",
    ),
    "history in a likelihood": (BASE + PRIORS + DATA + "histval; z(0) = 1; end;", "dsge", "check", "not use histval"),
    "leftover initial value": (
        BASE + PRIORS + DATA + "estimated_params_init; rho, 0.4; stderr e, 0.3; end;",
        "mod",
        "check",
        "'stderr e' is not in estimated_params",
    ),
    "second prior": (
        BASE + PRIORS + DATA + "estimated_params; rho, beta_pdf, 0.4, 0.1; end;",
        "dsge",
        "check",
        "prior",
    ),
    "unobserved trend": (BASE + PRIORS + DATA + "observation_trends; z(0.1); end;", "dsge", "check", "trend of 'z'"),
    "unobserved formula": (BASE + PRIORS + 'data(file = "d.csv"); z = 2*x; end;', "dsge", "check", "formula for 'z'"),
    "unobserved error": (BASE + "shocks; var z; stderr 1; end;", "mod", "solve", "measurement error"),
    "correlation": (UNSIZED + "shocks; var e; stderr 1; corr e, u = 0.5; end;", "mod", "solve", "'u' has no variance"),
    "bare shock": (BASE + "shocks; var e; periods 1; end;", "mod", "solve", "neither a size nor values"),
    "second value": (BASE + "rho = 0.9;", "mod", "solve", "line 5 gives rho again"),
    "second size": (BASE + "shocks; var e; stderr 2; end;", "dsge", "solve", "gives stderr e again"),
    "second guess": (BASE + "initval; y = 1; y = 2; end;", "mod", "solve", "gives y again"),
    "second initval": (BASE + "initval; y = 1; end; initval; z = 1; end;", "dsge", "solve", "starts afresh"),
    "second declaration": (BASE + "var(log) y;", "mod", "solve", "already declared"),
    "second group": (BASE + "shock_groups; all = e; all = u; end;", "mod", "solve", "'all' is given twice"),
    "parameter in initval": (BASE + "initval; rho = 0.9; end;", "mod", "solve", "'rho' is a parameter"),
    "unused trend": (BASE + "trend_var(growth_factor = 1.02) A;", "dsge", "solve", "The trend 'A'"),
    "misspelt tag": (BASE.replace("y = b", "[mpc = 'y > 0'] y = b"), "mod", "solve", "Write [mcp = 'y > 0']"),
    "late block": (BASE + MOMENTS + "shocks; var e; stderr 2; end;", "mod", "run", "after the last command"),
    "late value": (BASE + MOMENTS + "rho = 0.9;", "mod", "solve", "value of rho has no effect"),
    "late path": (
        UNSIZED + PATH + FORESIGHT.replace("; p", "; shocks; var u; periods 2; values 1; end; p"),
        "mod",
        "run",
        "already set up",
    ),
    "homotopy": (BASE + "homotopy_setup; rho, 0.9; end;" + MOMENTS, "mod", "run", "such as steady"),
    "mshocks": (
        UNSIZED + PATH + "mshocks; var u; periods 1; values 2; end;",
        "dsge",
        "simulate --perfect-foresight",
        "mshocks",
    ),
    "names": (BASE + "steady y;", "mod", "run", "steady takes no names"),
    "path in solve": (BASE + PATH, "dsge", "solve", "The path of 'e' plays no part"),
    "path in simulate": (BASE + PATH + MOMENTS + FORESIGHT, "mod", "simulate", "leaves out the file's path of 'e'"),
    "history in moments": (BASE + "histval; z(0) = 1; end;" + MOMENTS, "mod", "run", "histval plays no part"),
    "history in simulate": (BASE + "histval; z(0) = 1; end;", "mod", "simulate", "not at the values of histval"),
    "endval in moments": (BASE + "endval; e = 1; end; steady;" + MOMENTS, "mod", "run", "steady state of endval"),
    "sizes under foresight": (BASE + PATH + FORESIGHT, "mod", "run", "of 'e' and 'u' plays no part"),
    "nothing moves": (BASE, "dsge", "simulate --perfect-foresight", "Nothing moves"),
    "--set": (BASE, "dsge", "solve --set spare=3", "Setting 'spare' changes nothing"),
    "--set through a dead end": (BASE + "parameters d; d = spare;", "mod", "solve --set spare=3", "Setting 'spare'"),
    "--permanent": (BASE, "dsge", "simulate --perfect-foresight --shock e=1 --permanent spare=1", "Setting 'spare'"),
    "--shock": (BASE + "varexo w;", "dsge", "simulate --shock w=1", "The path of 'w' has no effect"),
    "--unrealized": (BASE, "dsge", "simulate --perfect-foresight --shock e=1 --unrealized u", "Nothing is withdrawn"),
    "--start": (BASE, "dsge", "simulate --start z=1 --burn 10", "before the burn-in"),
    "--no-pruning": (BASE, "dsge", "simulate --no-pruning", "at first order"),
    "--hp": (BASE, "dsge", "solve --json --hp 100", "--hp has no effect"),
    "--with-trends": (BASE, "dsge", "solve --with-trends", "declares no trend"),
    "--order": (BASE, "mod", "run --order 2", "no stoch_simul"),
    "--mode-only": (
        BASE + PRIORS + DATA,
        "dsge",
        "estimate --mode-only --draws 100 --starts 1 --threads 1 --backend numpy",
        "stops before any draw",
    ),
}
USED = {
    "habit": (AGENT, "dsge", "solve --set a=0.2"),
    "one period": (CALVO.replace("discount xi*beta*y/y(+1);", ""), "dsge", "check"),
    "both methods": (BASE + MOMENTS + PATH + FORESIGHT, "mod", "run"),
    "solve of a path's file": (BASE + PATH + "histval; z(0) = 1; end;" + FORESIGHT, "mod", "solve"),
    "check of a path": (BASE + PATH, "dsge", "check"),
    "foresight beside sizes": (BASE, "dsge", "simulate --perfect-foresight --shock e=1"),
    "own shocks": (BASE + PATH, "dsge", "simulate --shock u=1"),
    "forecast": (WITH_DUMMY + DUMMY_PATH + MOMENTS + "forecast;", "mod", "solve"),
    "history of a simulation": (BASE + "histval; z(0) = 1; end; stoch_simul(order = 1, periods = 200);", "mod", "run"),
    "history of a forecast": (BASE + "histval; z(0) = 1; end;" + MOMENTS + "forecast;", "mod", "run"),
    "value between commands": (BASE + MOMENTS + "rho = 0.9;" + MOMENTS, "mod", "run"),
    "value that was read": (BASE + "b = 2*b; spare = rho; rho = 0.9;".replace("spare =", "b = b +"), "dsge", "solve"),
    "value that MATLAB read": (BASE + "old = rho;\nrho = 0.9;\n" + MOMENTS, "mod", "run"),
    "same value": (BASE + "rho = 0.5;", "dsge", "solve"),
    "shock switched off": (BASE + "shocks; corr e, u = 0.5; end;" + MOMENTS, "mod", ["run", "--set", "stderr u=0"]),
    "resized in a later block": (BASE + "shocks; var e = 0; end;" + MOMENTS, "mod", "run"),
    "exception within a stretch": (
        UNSIZED + "shocks; var e; periods 1:4 3; values 1 2; end;" + FORESIGHT,
        "mod",
        "run",
    ),
    "--set of an input": (BASE.replace("b = 1; spare = 2;", "spare = 2; b = spare/2;"), "dsge", "solve --set spare=3"),
    "--set of a size": (BASE.replace("stderr 1", "stderr spare"), "dsge", "solve --set spare=3"),
    "--set of a bound": (
        UNSIZED.replace("y = b", "[mcp = 'y < spare'] y = b") + PATH,
        "dsge",
        "simulate --perfect-foresight --set spare=0.5",
    ),
    "helper formula": (BASE + PRIORS + 'data(file = "d.csv"); half = y/2; y = 2*half; end;', "dsge", "check"),
    "observed error": (BASE + PRIORS + DATA + "shocks; var y; stderr 0.1; end;", "dsge", "solve"),
    "label": (BASE.replace("y = b", "[name = 'y > 0', source = 'x > 1'] y = b"), "mod", "solve"),
}


@pytest.mark.parametrize("name", IDLE)
def test_what_has_no_effect_is_named(name, said):
    text, suffix, command, phrase = IDLE[name]
    (warning,) = said(text, command, f"model.{suffix}")
    assert phrase in warning
    assert "remedy: " in warning


@pytest.mark.parametrize("name", USED)
def test_what_is_used_is_not(name, said):
    text, suffix, command = USED[name]
    assert said(text, command, f"model.{suffix}") == []


def test_a_value_from_an_included_file_may_be_replaced(said, write):
    write(BASE, "base.dsge")
    assert said('@#include "base.dsge"\nrho = 0.9;', "solve", "variant.dsge") == []


def test_a_dummy_is_named_in_a_posterior_an_estimate_and_its_analysis(said, cli, write):
    text = WITH_DUMMY + DUMMY_PATH + PRIORS + DATA
    with pytest.warns(dsgelang.DsgeWarning, match="'covid'"):
        dsgelang.load(write(text)).posterior(backend="numpy")
    (warning,) = said(text, "estimate --mode-only --starts 1 --threads 1 --backend numpy --out run", "model.dsge")
    assert "'covid'" in warning
    assert "'covid'" in cli("analyze", "run", "--irf", 2, "--forecast", 1, "--json").err


@pytest.mark.filterwarnings("ignore:.*is not in estimated_params")
def test_the_other_initial_values_still_count_beside_a_leftover_one(write):
    text, *_ = IDLE["leftover initial value"]
    assert list(dsgelang.load(write(text, "model.mod")).posterior(backend="numpy").initial) == [0.4]


@pytest.mark.filterwarnings("error::dsgelang.DsgeWarning")
@pytest.mark.parametrize("name", loading.bundled())
def test_no_bundled_model_has_an_idle_line(name):
    assert loading.read(name, None, None).spec.name == name


def test_an_option_of_a_block_that_takes_none_is_named(said):
    (warning,) = said(BASE + "steady_state_model(nocheck); y = 0; z = 0; end;", "solve")
    assert "'nocheck' has no effect" in warning


def test_a_filter_that_another_replaces_is_named(said):
    (warning,) = said(BASE + "stoch_simul(order = 1, hp_filter = 1600, bandpass_filter = [6 32]);", "run")
    assert "hp_filter has no effect" in warning


def test_stoch_simul_names_a_path_unless_a_forecast_follows_it(said):
    (warning,) = said(WITH_DUMMY + DUMMY_PATH + MOMENTS, "run")
    assert "The path of 'covid' plays no part" in warning
    assert not [
        each for each in said(WITH_DUMMY + DUMMY_PATH + MOMENTS + "forecast(periods = 30);", "run") if "path" in each
    ]

"""Each mistake gets its kind, its line, its cause and a remedy."""

import pytest

import dsgelang
from dsgelang.errors import InputError

MODEL = """var c k n y lambda;  varexo e;  parameters alpha beta delta sigma G;
alpha = 0.3;  beta = 0.96;  delta = 0.1;  sigma = 1;  G = 0.1;
trend_var(growth_factor = exp(0.01 + e)) Z;
function U(c, n) = c^(1 - sigma)/(1 - sigma) + log(1 - n);
agent planner;
  maximize U(c, n);
  discount beta;
  choose c k n y;
  [name='resources'] lambda: c + k = y + (1 - delta)*k(-1);
  y = k(-1)^alpha*(Z*n)^(1 - alpha);
end;
shocks; var e; stderr 0.01; end;
"""

MISTAKES = [
    ("end;\nshocks;", "agent firm; maximize y; choose y; end; shocks;", "missing-end", 5, "after line 10"),
    ("agent planner;", "agent;", "syntax", 5, "needs one name"),
    ("agent planner;", "agent(ramsey) planner;", "unsupported", 5, "'ramsey'"),
    ("maximize U", "maximze U", "agent", 6, "Did you mean 'maximize'"),
    ("maximize U(c, n);", "", "agent", 5, "no objective"),
    ("maximize U(c, n);", "maximize U(c, n)", "missing-semicolon", 6, "';' is missing"),
    ("choose c k n y;", "choose c k n y", "missing-semicolon", 8, "';' is missing"),
    ("maximize U(c, n);", "maximize U(c);", "syntax", 6, "takes 2 arguments"),
    ("maximize U(c, n);", "maximize U'(c, n);", "function", 6, "U_c and U_n"),
    ("maximize U(c, n);", "maximize c'(n);", "unknown-name", 6, "takes no prime"),
    ("discount beta;", "", "agent", 9, "no discount factor"),
    ("discount beta;", "discount beta; discount 0.9;", "duplicate", 7, "second discount factor"),
    ("discount beta;", "discount = beta;", "syntax", 7, "without '='"),
    ("discount beta;", "discount beta*n^0.01;", "agent", 7, "mean(n)"),
    ("choose c k n y;", "", "agent", 5, "chooses nothing"),
    ("choose c k n y;", "choose c kk n y;", "unknown-name", 8, "Did you mean 'k'"),
    ("choose c k n y;", "choose c k n y beta;", "wrong-kind", 8, "is a parameter"),
    ("choose c k n y;", "choose c k(+2) n y;", "agent", 8, "cannot be chosen"),
    ("choose c k n y;", "choose c k(-1) n y;", "agent", 9, "write 'choose k'"),
    ("  y = k(-1)", "  lambda = G; y = k(-1)", "agent", 10, "Move it to the model block"),
    ("k(-1)^alpha*(Z*n)^(1 - alpha)", "Z*k(-1)^sigma*n", "trend", 8, "'n' grows like Z^-1"),
    ("choose c k n y;", "choose c k n y c;", "duplicate", 8, "chosen twice"),
    ("choose c k n y;", "choose c k n y lambda;", "agent", 8, "in neither"),
    ("c + k = y + (1 - delta)*k(-1)", "c + k(+1) = y + (1 - delta)*k", "agent", 9, "choose k(+1)"),
    ("c + k = y", "c + k <= y", "agent", 9, "must be an equality"),
    ("lambda: c", "beta: c", "agent", 9, "holds no variable"),
    ("lambda: c", "lamda: c", "unknown-name", 9, "Did you mean 'lambda'"),
    ("  y = k(-1)", "  lambda: y = k(-1)", "duplicate", 10, "Two constraints"),
    ("y = k(-1)^alpha", "lump_sum T; y = T*k(-1)^alpha", "agent", 10, "not a lump sum"),
    ("log(1 - n);", "log(1 - n)*y;", "function", 4, "Add 'y' to the arguments"),
    ("log(1 - n);", "log(1 - n(-1));", "function", 4, "lead or lag"),
    ("function U(c, n)", "function log(c, n)", "duplicate", 4, "already in use"),
    ("function U(c, n)", "function U", "syntax", 4, "name, arguments and a formula"),
    ("shocks;", "var x; model; x = mean(c); end; shocks;", "agent", 12, "only inside an agent"),
    ("shocks;", "varobs y; shocks;", "trend", 1, "100*diff(log(y))"),
    ("c + k = y", "c + k + G = y", "trend", 9, "'resources', 'c' grows like Z, but 'G' does not grow"),
    ("shocks;", "var x; model; x = exp(y); end; shocks;", "trend", 12, "'y' grows like Z inside exp"),
    ("sigma = 1;", "sigma = 2;", "trend", 8, "no balanced growth path"),
    ("shocks;", "estimated_params; sigma, 1; end; shocks;", "trend", 8, "no balanced growth path"),
]


def test_the_model_that_is_spoilt_solves(solve):
    """It balances only because sigma is 1. Hours then follow from c/(1 - n) = (1 - alpha)*y/n."""
    state = solve(MODEL).steady_state
    assert state["c"] / (1 - state["n"]) == pytest.approx(0.7 * state["y"] / state["n"])


@pytest.mark.parametrize(("right", "wrong", "kind", "line", "words"), MISTAKES)
def test_mistake(solve, right, wrong, kind, line, words):
    with pytest.raises(InputError) as caught:
        solve(MODEL.replace(right, wrong))
    error = caught.value
    assert (error.kind, error.place.line) == (kind, line), str(error)
    assert words in str(error)
    assert error.remedy


def test_a_multiplier_that_links_periods_needs_a_name(solve):
    text = "var k x; agent firm; maximize k - x(-1)^2; discount 0.9; choose k x; k = 0.5*k(-1) + x(-1); end;"
    with pytest.raises(InputError, match="Declare a variable for it"):
        solve(text)


def test_functions_that_double_without_end_are_refused(solve):
    chain = "".join(f"function f{n + 1}(x) = f{n}(x) + f{n}(x*x);" for n in range(19))
    with pytest.raises(InputError, match="limit"):
        solve(f"var y; function f0(x) = x; {chain} model; y = f19(2); end;")


def test_cached_conditions_point_at_the_file_in_hand(write):
    dsgelang.load(write(MODEL, "first.dsge")).solve()
    moved = write("\n\n\n" + MODEL.replace("beta = 0.96;", ""), "second.dsge")
    with pytest.raises(InputError, match="beta has no value") as caught:
        dsgelang.load(moved).solve()
    assert (caught.value.place.file, caught.value.place.line) == (str(moved), 10)

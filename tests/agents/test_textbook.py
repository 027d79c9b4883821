"""Problems as a textbook states them, against closed forms and against conditions derived by hand."""

import numpy as np
import pytest

GROWTH = """
var c k y lambda; varexo e; parameters alpha beta mu;
alpha = 0.3; beta = 0.96; mu = 0.02;
trend_var(growth_factor = exp(mu + e)) Z;
agent planner;
  maximize log(c);
  discount beta;
  {problem}
end;
shocks; var e; stderr 0.01; end;
"""


@pytest.mark.parametrize(
    "problem",
    [
        "choose c k y; lambda: c + k = y; y = Z*k(-1)^alpha;",
        "choose c k(+1) y; subject to lambda: c + k(+1) = y; y = Z*k^alpha;",
    ],
)
def test_growth_with_full_depreciation_saves_a_fixed_share(solve, problem):
    solution = solve(GROWTH.format(problem=problem))
    alpha = 0.3
    share = alpha * 0.96
    # k = share*y, so y = (share*y(-1)/g)^alpha, where the trend Z^(1/(1 - alpha)) grows by g.
    output = (share * np.exp(-0.02 / (1 - alpha))) ** (alpha / (1 - alpha))
    assert solution.steady_state[["y", "k", "c"]].tolist() == pytest.approx(
        [output, share * output, (1 - share) * output]
    )
    # In levels, log Y = log Z + alpha*log(share*Y(-1)).
    in_levels = 0.01 * (1 - alpha ** np.arange(1, 13)) / (1 - alpha)
    np.testing.assert_allclose(solution.irf(12)["e"]["y"] / output, in_levels - 0.01 / (1 - alpha), atol=1e-12)
    with_trends = solution.irf(12, with_trends=True)["e"]
    np.testing.assert_allclose(with_trends["y"] / output, in_levels, rtol=1e-8)
    np.testing.assert_allclose(with_trends["lambda"] / solution.steady_state["lambda"], -in_levels, rtol=1e-8)


HABIT = """
var c i k n y lambda q z; varexo e; parameters alpha beta delta h1 h2 kappa sigma psi;
alpha = 0.33; beta = 0.99; delta = 0.025; h1 = 0.5; h2 = 0.2; kappa = 3; sigma = 2; psi = 40;
{body}
model;
  y = exp(z)*k(-1)^alpha*n^(1 - alpha);
  z = 0.9*z(-1) + e;
end;
shocks; var e; stderr 0.01; end;
"""
HABIT_PROBLEM = """
function U(x, l) = (x^(1 - sigma) - 1)/(1 - sigma) - psi*l^2/2;
function S(x) = kappa/2*(x - 1)^2;
agent planner;
  maximize U(c - h1*{past}(c(-1)) - h2*{past}(c(-2)), n);
  discount beta;
  choose c i k n;
  lambda: c + i = exp(z)*k(-1)^alpha*n^(1 - alpha);
  lambda*q: k = (1 - delta)*k(-1) + i*(1 - S(i/i(-1)));
end;
"""
HABIT_CONDITIONS = """
model;
  lambda = (c - h1*c(-1) - h2*c(-2))^(-sigma) {internal};
  psi*n = lambda*(1 - alpha)*y/n;
  1 = q*(1 - kappa/2*(i/i(-1) - 1)^2 - kappa*(i/i(-1) - 1)*i/i(-1))
      + beta*lambda(+1)/lambda*q(+1)*kappa*(i(+1)/i - 1)*(i(+1)/i)^2;
  q = beta*lambda(+1)/lambda*(alpha*y(+1)/k + (1 - delta)*q(+1));
  c + i = y;
  k = (1 - delta)*k(-1) + i*(1 - kappa/2*(i/i(-1) - 1)^2);
end;
"""
INTERNAL = "- beta*h1*(c(+1) - h1*c - h2*c(-1))^(-sigma) - beta^2*h2*(c(+2) - h1*c(+1) - h2*c)^(-sigma)"


@pytest.mark.parametrize(("past", "internal", "sigma"), [("", INTERNAL, 2), ("", INTERNAL, 1), ("mean", "", 2)])
def test_habit_with_adjustment_costs(solve, assert_alike, past, internal, sigma):
    derived = solve(HABIT.format(body=HABIT_PROBLEM.format(past=past)), order=2, set={"sigma": sigma})
    by_hand = solve(HABIT.format(body=HABIT_CONDITIONS.format(internal=internal)), order=2, set={"sigma": sigma})
    np.testing.assert_allclose(derived.mean, by_hand.mean, rtol=1e-8, atol=1e-12)
    assert_alike(type(derived)(derived._first), type(by_hand)(by_hand._first))


OPEN = """
var c h k d y r lambda a; varexo e; parameters alpha beta delta gamma omega phi psi dbar;
alpha = 0.32; beta = 1/1.04; delta = 0.1; gamma = 2; omega = 1.455; phi = 0.028; psi = 0.000742; dbar = 0.7442;
{body}
model;
  r = 1/beta - 1 + psi*(exp(d - dbar) - 1);
  a = 0.42*a(-1) + e;
end;
shocks; var e; stderr 0.0129; end;
"""


def test_small_open_economy_takes_its_interest_rate_as_given(solve, assert_alike):
    problem = """
    agent household;
      maximize ((c - h^omega/omega)^(1 - gamma) - 1)/(1 - gamma);
      discount beta;
      choose c, h, k, d, y;
      lambda: (1 + r(-1))*d(-1) + c + k - (1 - delta)*k(-1) + phi/2*diff(k)^2 = d + y;
      y = exp(a)*k(-1)^alpha*h^(1 - alpha);
    end;"""
    conditions = """
    model;
      lambda = (c - h^omega/omega)^(-gamma);
      h^(omega - 1) = (1 - alpha)*y/h;
      lambda = beta*(1 + r)*lambda(+1);
      lambda*(1 + phi*(k - k(-1))) = beta*lambda(+1)*(alpha*y(+1)/k + 1 - delta + phi*(k(+1) - k));
      d = (1 + r(-1))*d(-1) - y + c + k - (1 - delta)*k(-1) + phi/2*(k - k(-1))^2;
      y = exp(a)*k(-1)^alpha*h^(1 - alpha);
    end;"""
    assert_alike(solve(OPEN.format(body=problem)), solve(OPEN.format(body=conditions)))


MONEY = """
var c n m P W R lambda g_m g_z inflation; varexo e_m e_z; parameters beta chi psi theta;
beta = 0.99; chi = 0.05; psi = 1; theta = 6;
{body}
model;
  log(g_m) = 0.5*0.01 + 0.5*log(g_m(-1)) + e_m;
  log(g_z) = 0.7*0.004 + 0.3*log(g_z(-1)) + e_z;
end;
shocks; var e_m; stderr 0.01; var e_z; stderr 0.01; end;
"""
MONEY_PROBLEMS = """
trend_var(growth_factor = g_z) Z;
trend_var(growth_factor = g_m) M;
var B;
agent household;
  lump_sum T;
  maximize log(c) + chi*log(m/P) - psi*n;
  discount beta;
  choose c n m B;
  lambda: P*c + m + B/R = W*n + m(-1) + B(-1) + T;
end;
agent firm;
  # y = Z*n;
  maximize mean(P)*(y/mean(y))^(-1/theta)*y - W*n;
  choose n;
end;
model;
  c = y;  m = M;  B = 0;
  inflation = 100*diff(log(P));
end;
"""


def test_money_growth_with_a_nominal_and_a_real_trend(solve, assert_alike):
    conditions = """
    model;
      1/c = lambda*P;
      psi = lambda*W;
      lambda = chi/m + beta*lambda(+1)/g_m(+1);
      lambda/R = beta*lambda(+1)/g_m(+1);
      W = (theta - 1)/theta*P;
      c = n;  m = 1;
      inflation = 100*log(P/P(-1)*g_m/g_z);
    end;"""
    derived = solve(MONEY.format(body=MONEY_PROBLEMS))
    assert_alike(derived, solve(MONEY.format(body=conditions)))
    # In the long run prices rise with money and fall with productivity, one for one.
    last = derived.irf(60, with_trends=True).iloc[-1] / derived.steady_state["P"]
    assert [last["e_m", "P"], last["e_z", "P"]] == pytest.approx([0.01 / 0.5, -0.01 / 0.7])


def test_commitment_gives_the_targeting_rule_with_a_lag(solve, assert_alike):
    model = """
    var p x u; varexo e; parameters beta kappa weight; beta = 0.99; kappa = 0.1; weight = 0.25;
    {}
    model; u = 0.8*u(-1) + e; end;
    shocks; var e; stderr 0.01; end;"""
    curve = "p = beta*p(+1) + kappa*x + u;"
    problem = f"agent(commitment) bank; minimize p^2 + weight*x^2; discount beta; choose p x; {curve} end;"
    rule = f"model; {curve} p = -weight/kappa*(x - x(-1)); end;"
    assert_alike(solve(model.format(problem)), solve(model.format(rule)))


def test_time_to_build_compounds_a_stochastic_discount_factor(solve, assert_alike):
    model = """
    var k m z; varexo e u; parameters beta; beta = 0.95;
    {}
    model; m = 0.6*m(-1) + u; z = 0.8*z(-1) + e; end;
    shocks; var e; stderr 0.01; var u; stderr 0.01; end;"""
    problem = "agent firm; # sdf = beta*exp(m(+1)); maximize exp(z)*sqrt(k(-2)) - k; discount sdf; choose k; end;"
    condition = "model; 1 = beta^2*exp(m(+1) + m(+2) + z(+2))/(2*sqrt(k)); end;"
    assert_alike(solve(model.format(problem)), solve(model.format(condition)))


def test_cost_minimization_has_marginal_cost_as_its_multiplier(solve):
    state = solve("""
    var k n mc; parameters alpha w r; alpha = 0.3; w = 2; r = 0.1;
    agent firm; minimize w*n + r*k; choose k n; mc: 1 = k^alpha*n^(1 - alpha); end;""").steady_state
    assert state["mc"] == pytest.approx((0.1 / 0.3) ** 0.3 * (2 / 0.7) ** 0.7)


def test_a_price_setter_faces_a_demand_curve(solve):
    state = solve("""
    var p y w; parameters theta; theta = 5;
    agent firm; maximize (p - w)*y; choose p y; [implied] y = (p/mean(p))^(-theta)*mean(y); end;
    model; p = 1; y = 2; end;""").steady_state
    assert state["w"] == pytest.approx(0.8)


@pytest.mark.parametrize(("saved", "rented"), [("k(+1)", "k"), ("k", "k(-1)")])
def test_a_firm_rents_the_capital_that_a_household_saved(solve, saved, rented):
    state = solve(f"""
    var c k r y lambda; parameters alpha beta; alpha = 0.3; beta = 0.96;
    agent household; lump_sum profits;
      maximize log(c); discount beta; choose c {saved}; lambda: c + {saved} = r*{rented} + profits;
    end;
    agent firm; maximize y - r*{rented}; choose y {rented}; y = {rented}^alpha; end;
    model; c + {saved} = y; end;""").steady_state
    assert state["k"] == pytest.approx((0.3 * 0.96) ** (1 / 0.7))

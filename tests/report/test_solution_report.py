"""What `dsgelang solve` prints and writes, against the closed form of a growth model with full depreciation."""

import numpy as np
import pandas as pd
import pytest
from loading import loaded

import dsgelang
from dsgelang.jobs.first_order import first_order
from dsgelang.jobs.solution.perturbation import Perturbation
from dsgelang.jobs.solution.solution_report import solution_report
from dsgelang.report.document import Plot

ALPHA = 0.3
BETA = 0.96
SD = 0.01
MODEL = f"""
var c k (long_name='capital <b>') z; varexo e news; parameters alpha beta;
alpha = {ALPHA}; beta = {BETA};
model;
  1/c = beta*alpha*exp(z(+1))*k^(alpha - 1)/c(+1);
  c + k = exp(z)*k(-1)^alpha;
  z = e + news(-2);
end;
shocks; var e; stderr {SD}; var news; stderr {2 * SD}; end;
"""


def test_the_files_hold_the_closed_form(cli, write, tmp_path):
    result = cli("solve", write(MODEL), "--out", "out", "--irf", 6)
    assert result.status == 0
    capital = (ALPHA * BETA) ** (1 / (1 - ALPHA))
    assert f"{capital:.6f}" in result.out

    def table(name, index=0):
        return pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=index)

    expected = 100 * 2 * SD * np.array([0, 0, 1, ALPHA, ALPHA**2, ALPHA**3])
    np.testing.assert_allclose(table("responses_percent").loc["news", "k (%)"], expected, atol=1e-10)
    np.testing.assert_allclose(table("responses").loc["news", "k"], expected * capital / 100, atol=1e-10)
    assert table("decision_rules").loc["k(-1)", "k"] == pytest.approx(ALPHA)
    assert table("moments").loc["k", "std (%)"] == pytest.approx(100 * SD * np.sqrt(5 / (1 - ALPHA**2)))
    assert table("moments").loc["k", "lag 2"] == pytest.approx(ALPHA**2)
    assert table("correlations").loc["k", "z"] == pytest.approx(np.sqrt(1 - ALPHA**2))
    assert table("variance_shares").loc["k", "news"] == pytest.approx(80)
    assert table("variance_shares_by_horizon", [0, 1]).loc[("k", 1), "e"] == pytest.approx(100)
    np.testing.assert_allclose(table("eigenvalues")["modulus"], [ALPHA, 1 / (ALPHA * BETA)])
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(part in page for part in ("<math", "<img", "capital &lt;b&gt;"))
    assert cli("solve", write(MODEL), "--out", "out").status == 2


def test_a_shock_shares_a_figure_with_its_news_whose_arrival_is_marked(write):
    solution = Perturbation(first_order(loaded(write(MODEL)).for_solving))
    [plot] = [part for part in solution_report(solution, periods=8).parts if isinstance(part, Plot)]
    panel = plot.draw().axes[1]
    [mark] = [line for line in panel.lines if line.get_linestyle() == ":"]
    [news] = [line for line in panel.lines if line.get_label().startswith("news")]
    assert panel.get_title() == "k (%)"
    assert mark.get_xdata()[0] == news.get_xdata()[news.get_ydata().argmax()] == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x; model; x = 2; end;", "No shock has a standard deviation"),
        ("var x y; varexo e; model; x = e; y = 1; end; shocks; var e = 1; end;", "HP-filtered"),
        ("var x; varexo e; model; x = x(-1) + e; end; shocks; var e = 1; end;", "follows a unit root"),
    ],
)
def test_odd_models(cli, write, text, expected):
    result = cli("solve", write(text), "--out", "out", "--irf", 1)
    assert (result.status, expected in result.out, "warning" in result.err) == (0, True, False)


def test_options_are_checked(cli, write):
    assert "Did you mean 'k'" in cli("solve", write(MODEL), "--variables", "K").err
    assert cli("solve", write(MODEL), "--hp", "-1").status == 2


@pytest.mark.parametrize(
    ("flags", "skipped"),
    [
        (["--json"], "dsgelang.jobs.solution.perturbation.Perturbation.euler_errors"),
        (["--json"], "dsgelang.solve.moments.Moments.of_hp_cycle"),
        ([], "dsgelang.jobs.solution.solution_report.generalised_responses"),
    ],
)
def test_what_is_not_shown_is_not_computed(cli, write, monkeypatch, flags, skipped):
    monkeypatch.setattr(skipped, lambda *_: pytest.fail(f"{skipped} was called"))
    assert cli("solve", write(MODEL), "--order", 2, *flags).status == 0


def test_notebooks_get_equations_and_tables(write):
    model = dsgelang.load(write(MODEL))
    assert "<math" in model._repr_html_()
    assert "Decision rules" in model.solve()._repr_html_()

"""The bundled models, whose conditions and trends are derived, against the same models derived by hand."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import dsgelang

BY_HAND = Path(__file__).parent / "by_hand"
CASES = [
    ("knowledge_capital", {}, {}),
    ("knowledge_capital", {"sigma": 1.5, "alpha": 0.7, "gamma_f": 0.2}, {}),
    ("stock_elastic", {}, {}),
    ("stock_elastic", {"habit": 0.7, "phi_y": 4, "sigma": 2}, {"UTILIZATION": 1}),
    ("stockout_avoidance", {"habit": 0.7, "phi_a": 4}, {"UTILIZATION": 1}),
    ("product_market_search", {}, {}),
    ("product_market_search", {}, {"SEARCH": 0}),
]


@pytest.mark.parametrize(("name", "values", "defines"), CASES)
def test_same_solution_from_no_larger_a_system(assert_alike, name, values, defines):
    derived, by_hand = (dsgelang.load(each, set=values, defines=defines) for each in (name, BY_HAND / f"{name}.dsge"))
    assert derived._model.spec.agents
    assert derived.variables == by_hand.variables
    assert_alike(derived.solve(), by_hand.solve())
    assert len(derived._system.states) <= len(by_hand._system.states)
    assert len(derived._system.forward) <= len(by_hand._system.forward)


def test_knowledge_capital_likelihood_is_dynares(dynare_answers):
    expected = json.loads((dynare_answers / "knowledge_capital.json").read_text())["likelihood"]
    posterior = dsgelang.load("knowledge_capital").posterior(dynare_answers / expected["data"], backend="numpy")
    found = posterior.log_likelihood(np.array(posterior.initial))
    assert found == pytest.approx(expected["at_prior_means"]["log_likelihood"], abs=expected["tolerance"])


def test_the_appendix_has_every_stage():
    text = dsgelang.load("knowledge_capital").latex()
    stages = ["Problem of the household", "conditions of the distributor", "Derived trends", "order of solving"]
    positions = [text.index(each) for each in (*stages, "The log-linear system")]
    assert positions == sorted(positions)
    assert r"\delta^{\prime} ( u_{t} )" in text
    assert r"\Omega_{t} \Upsilon_{t}^{- 1 / \alpha}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_appendix_has_no_overfull_line(tmp_path):
    (tmp_path / "appendix.tex").write_text(dsgelang.load("knowledge_capital").latex(), "utf-8")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "appendix.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    assert "Overfull" not in (tmp_path / "appendix.log").read_text("latin-1")

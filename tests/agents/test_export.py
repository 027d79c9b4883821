import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import dsgelang

MODELS = ["knowledge_capital", "stock_elastic", "stockout_avoidance", "product_market_search"]
DYNARE = Path("/usr/lib/dynare/matlab")
AWKWARD = """
var λ (long_name="Tobin's q") order y; varexo e u; parameters ρ a b;
ρ = 0.5; a = 0.2;
calibration; b: y = 2; end;
model;
  # gap = y - steady_state(y);
  λ = ρ*λ(-2) + e(-1) + u;
  order = tanh(λ(+1)) + expectation(-1)(gap(+1)) + diff(y);
  y = b*exp(-a*λ)^2 + a;
end;
shocks; var e; stderr 0.01; var u = 0.0004; corr e, u = 0.3; end;
varobs y;
estimated_params;
  ρ, beta_pdf, 0.5, 0.1;
  a, 0.2, 0, 1, normal_pdf, 0.2, 0.1;
  stderr e, uniform_pdf, , , 0, 1;
  stderr u, , 0.001, 3, inv_gamma_pdf, 0.1, 2;
  corr e, u, 0.1, normal_pdf, 0, 0.2;
end;
"""


@pytest.mark.parametrize("name", MODELS)
def test_the_export_reads_back_as_the_same_model(write, assert_alike, name):
    model = dsgelang.load(name)
    again = dsgelang.load(write(model.export(), "again.mod"))
    assert_alike(again.solve(), model.solve())
    assert (again._model.calibration.estimated, again.observables) == (
        model._model.calibration.estimated,
        model.observables,
    )


def test_names_that_dynare_refuses_are_changed(write):
    model = dsgelang.load(write(AWKWARD))
    again = dsgelang.load(write(model.export(), "again.mod"))
    assert again.variables == ["lambda", "order_", "y"]
    np.testing.assert_allclose(again.solve().irf(), model.solve().irf(), atol=1e-12)
    assert [repr(each) for each in again._model.calibration.estimated[1:]] == [
        repr(each) for each in model._model.calibration.estimated[1:]
    ]


def test_a_target_without_a_closed_form_is_said_to_be_fixed(write):
    text = """
    var y; parameters a b; a = 1; calibration; b: y = 2; end; model; y = a*b + exp(b); end;
    estimated_params; a, normal_pdf, 1, 0.1; end;"""
    with pytest.warns(UserWarning, match="The export fixes b"):
        dsgelang.load(write(text)).export()


def test_a_parameter_follows_the_estimated_one_that_defines_it(write):
    text = "var y; parameters a b; a = 1; b = 2*a; model; y = b; end; estimated_params; a, normal_pdf, 1, 0.1; end;"
    again = dsgelang.load(write(dsgelang.load(write(text)).export(), "again.mod"), set={"a": 3})
    assert again.solve().steady_state["y"] == 6


def test_no_file_is_lost(cli, write):
    source = write(dsgelang.load("stock_elastic").export(), "source.mod")
    other = write("notes", "other.mod")
    assert cli("export", source, "--to", "dynare", "--out", other).status == 2
    assert cli("export", source, "--out", source, "--overwrite").status == 2
    assert other.read_text() == "notes"
    assert cli("export", source, "--out", other, "--overwrite", "--json").json["source"] == other.read_text()


@pytest.mark.skipif(not (shutil.which("octave-cli") and DYNARE.is_dir()), reason="needs Dynare on Octave")
@pytest.mark.parametrize("name", [*MODELS, "awkward"])
def test_dynare_gives_our_numbers(write, tmp_path, name):
    model = dsgelang.load(name if name in MODELS else write(AWKWARD))
    write(model.export().replace("nograph", "nograph, noprint, nomoments"), "exported.mod")
    script = f"addpath('{DYNARE}'); dynare exported nolog; f = fopen('found.json', 'w');"
    script += "fputs(f, jsonencode(struct('steady', oo_.steady_state, 'irf', oo_.irfs, 'names', {M_.endo_names})));"
    subprocess.run(["octave-cli", "--eval", script + "fclose(f);"], cwd=tmp_path, check=True, timeout=300)
    found = json.loads((tmp_path / "found.json").read_text())
    solution = model.solve()
    np.testing.assert_allclose(found["steady"][: len(model.variables)], solution.steady_state, rtol=1e-9, atol=1e-12)
    spelled = dict(zip(model.variables, found["names"], strict=False))
    for (shock, variable), ours in solution.irf(40).items():
        # Dynare leaves out a response that is zero.
        theirs = found["irf"].get(f"{spelled[variable]}_{shock}", np.zeros(40))
        np.testing.assert_allclose(theirs, ours, atol=1e-6 * abs(ours).max() + 1e-9)


def test_a_bound_survives_the_export(write):
    text = "var λ; varexo e; parameters low; low = -0.01; model; [mcp = 'λ >= low'] λ = 0.5*λ(-1) + e; end;"
    exported = dsgelang.load(write(dsgelang.load(write(text)).export(), "exported.mod"))
    path = exported.perfect_foresight(30, shocks={"e": [-1.0]})
    assert path.iloc[:2, 0].tolist() == pytest.approx([-0.01, -0.005])

"""`estimate` and `posterior` run the checks before any search, and `check` looks at the machine."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgelang
from dsgelang.symbolic.system import System

HERE = Path(__file__).parent
AR1 = HERE / "good" / "one_observable.dsge"


def noise(*names):
    return pd.DataFrame(np.random.default_rng(0).standard_normal((60, len(names))), columns=list(names))


@pytest.mark.parametrize("call", ["posterior", "estimate"])
def test_tied_observables_are_refused(call):
    model = dsgelang.load(HERE / "bad" / "observables_outnumber_shocks.dsge")
    with pytest.raises(dsgelang.InputError, match="stochastic-singularity"):
        getattr(model, call)(noise("pi", "x"), backend="numpy")


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_the_offered_measurement_error_gives_a_likelihood(write):
    path = HERE / "bad" / "observables_outnumber_shocks.dsge"
    with pytest.raises(dsgelang.InputError) as caught:
        dsgelang.load(path).check()
    mended = write(path.read_text("utf-8") + caught.value.remedy.partition("measurement error:")[2])
    posterior = dsgelang.load(mended).posterior(noise("pi", "x"), backend="numpy")
    assert math.isfinite(posterior(posterior.initial))


def test_posterior_warns_of_data_in_other_units():
    with pytest.warns(dsgelang.DsgeWarning, match="divide the data by 100"):
        dsgelang.load(AR1).posterior(50 + 60 * noise("dy"), backend="numpy")


@pytest.mark.filterwarnings("error::dsgelang.DsgeWarning")
@pytest.mark.parametrize("rho", [0.0, 0.5, 0.9, 0.98])
def test_data_drawn_from_the_model_raise_no_warning(rho, write):
    text = f"var y; varexo e; model; y = 0.1 + {rho}*y(-1) + e; end; shocks; var e; stderr 1; end; varobs y;"
    model, generator = dsgelang.load(write(text)), np.random.default_rng(1)
    for _ in range(10):
        path = [generator.standard_normal() / math.sqrt(1 - rho**2)]
        for shock in generator.standard_normal(160):
            path.append(rho * path[-1] + shock)
        assert any("suit the model" in each for each in model.check(pd.DataFrame({"y": path}) + 0.1 / (1 - rho)))


def test_the_share_of_lost_draws_is_the_priors_mass_below_one():
    with pytest.warns(dsgelang.DsgeWarning, match="draws from the prior") as caught:
        dsgelang.load(HERE / "bad" / "prior_mostly_indeterminate.dsge").check()
    share = float(caught[0].message.message.partition("%")[0]) / 100
    assert share == pytest.approx(stats.norm.cdf(1, 0.9, 0.2), abs=3 * 0.033)


def test_a_parameter_set_from_outside_is_blamed_first():
    with pytest.raises(dsgelang.NoSolutionError, match=r"set phi_pi = 1.5 \(now 0.1; it must be above 1\)"):
        dsgelang.load(HERE / "good" / "new_keynesian.mod", set={"phi_pi": 0.1}).solve()


def test_check_says_what_happens_without_a_compiler(cli, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setattr("dsgelang.codegen.build.importlib.util.find_spec", lambda name: name != "ziglang")
    (warning,) = cli("check", AR1, "--json").json["warnings"]
    assert warning["kind"] == "no-compiler"
    assert "falls back on NumPy" in warning["message"]
    assert "pip install" in warning["remedy"]


def test_check_goes_on_when_the_cache_cannot_be_written(cli, monkeypatch, write):
    monkeypatch.setenv("DSGELANG_CACHE", str(write("", "a file") / "cache"))
    done = cli("check", AR1)
    assert done.status == 0
    assert "cannot be written" in done.err
    assert "export DSGELANG_CACHE=" in done.err


def test_a_damaged_cache_is_rebuilt(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("DSGELANG_CACHE", str(tmp_path / "cache"))
    first = cli("check", AR1)
    for entry in (tmp_path / "cache").glob("derivatives-*"):
        entry.write_bytes(entry.read_bytes()[:-9])
    assert "is damaged and is being rebuilt" in cli("check", AR1).err
    assert cli("check", AR1) == first


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_an_estimation_builds_its_system_once(monkeypatch):
    built, build = [], System.__init__
    monkeypatch.setattr(System, "__init__", lambda *given, **more: built.append(build(*given, **more)))
    dsgelang.load(AR1).estimate(mode_only=True, starts=1, backend="numpy", progress=False)
    assert len(built) == 1

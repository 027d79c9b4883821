"""VAR files as users write them, their mistakes, and saved runs."""

import contextlib

import numpy as np
import pandas as pd
import pytest

import dsgelang
from dsgelang.jobs.estimation import driver
from dsgelang.var import gibbs

BLOCKS = {
    "bvar": "bvar(lags = 1); series a b; up: a > 0; up: b < 0; report(horizon = 3); end;",
    "tvp_var": "tvp_var(lags = 1, training = 100, keep = 40); series a b; cholesky first; report(horizon = 2); end;",
    "ms_var": "ms_var(lags = 1); series a; regimes(fewest = 20); volatilities(count = 1); cholesky; end;",
}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("bvar; series a b; end;", "lags is not given"),
        ("bvar(lags = 1); end;", "from 1 to 50 series"),
        ("bvar(lags = 1); series a a; end;", "listed twice"),
        ("bvar(lag = 1); series a; end;", "lags"),
        ("bvar(lags = 1); series a b; colesky; end;", "Did you mean 'cholesky'"),
        ("bvar(lags = 1); series a b; prior minesota; end;", "Did you mean 'minnesota'"),
        ("bvar(lags = 1); series a b; prior(cross = 1) normal_wishart; end;", "'cross' of 'prior normal_wishart'"),
        ("bvar(lags = 1); series a b; prior(tightness = 0); end;", "must be above 0"),
        ("bvar(lags = 1); series a b; cholesky x y z; end;", "only 2 shocks"),
        ("bvar(lags = 1); series a b; cholesky; s: a > 0; end;", "more than one way"),
        ("bvar(lags = 1); series a b; max_share(target = d); end;", "'d' is not a series"),
        ("bvar(lags = 1); series a b; crouzet_oh(unmoved = a, falls = b); end;", "three series"),
        ("bvar(lags = 1); series a b; s: a > 1; end;", "with zero or with each other"),
        ("bvar(lags = 1); series a b; s: a*b > 0; end;", "not a weighted sum"),
        ("bvar(lags = 1); series a b; s: a(-1) > 0; end;", "periods after the shock"),
        ("bvar(lags = 1); series a b; s: a; end;", "has no '='"),
        ("bvar(lags = 1); series a b; s: a = 0; end;", "from its opposite"),
        ("bvar(lags = 1); series a b; s: a = 0; s: a > 0; end;", "restricted to zero"),
        ("bvar(lags = 1); series a b; s: a = 0; s: b = 0; s: a(+1) > 0; end;", "leave room for 1"),
        ("bvar(lags = 1); series a b c; s: a = 0; s: 2*a = 0; s: b > 0; end;", "repeats the zeros"),
        ("bvar(lags = 1); series a b; d = a + 1; end;", "weighted sum"),
        ("bvar(lags = 1); series a; end; bvar(lags = 2); series a; end;", "only one VAR"),
        ("bvar(lags = 40); series a b c; end;", "need at least 166"),
        ("data; d = a - b(-1); end; bvar(lags = 1); series a b c d; end;", "ties a, b and d"),
        ("data; d = 0*a; end; bvar(lags = 1); series a d; end;", "no variation in d"),
        ("tvp_var(lags = 4, training = 15); series a b c; end;", "training sample has 15"),
        ("tvp_var(lags = 1, training = 118); series a b; end;", "too few for 118"),
        ("tvp_var(lags = 1); series a b; report(dates = 1951Q1); end;", "1960Q1 to 1979Q4"),
        ("ms_var(lags = 1, breaks = 1979Q3); series a; end;", "A break leaves"),
        ("ms_var(lags = 12); series a; end;", "histories"),
        ("ms_var(lags = 1); series a; regimes(fewest = 100); end;", "cannot give 100"),
    ],
)
@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
def test_mistakes_are_explained(write, three, text, said):
    with pytest.raises(dsgelang.InputError, match=said):
        dsgelang.load(write(text)).check(three)


@pytest.mark.parametrize("block", ["bvar(lags = 1)", "tvp_var(lags = 1)"])
def test_impossible_signs_end_with_the_line_at_fault(fit, three, block):
    text = f"{block}; series a b;\ns: a > 0;\ns: b > 0;\ns: a + b < 0;\ns: a(+1) > 0; rotations(tries = 500); end;"
    with pytest.raises(dsgelang.NoSolutionError, match=r"cannot be met.*'s: a \+ b < 0'") as raised:
        fit(text, three, draws=80)
    assert raised.value.place.line == 4


def test_gaps_are_refused_and_empty_ends_announced(write, three):
    model = dsgelang.load(write(BLOCKS["bvar"]))
    data = three.copy()
    data.iloc[:3, 1] = np.nan
    with pytest.warns(dsgelang.DsgeWarning, match="cut to 1950Q4"):
        model.check(data)
    data.iloc[50, 0] = np.nan
    with pytest.raises(dsgelang.InputError, match="no a in 1962Q3"):
        model.check(data)


def test_parameters_can_set_options(write, three):
    path = write("parameters p; p = 1; bvar(lags = p); series a; end;")
    assert "has 3 lags" in dsgelang.load(path, set={"p": 3}).check(three)[-1]


@pytest.mark.parametrize("kind", BLOCKS)
def test_the_command_saves_a_run_that_loads_again(cli, write, three, tmp_path, kind):
    three.to_csv(tmp_path / "data.csv", index_label="date")
    arguments = ["estimate", write(BLOCKS[kind]), "--data", "data.csv", "--draws", 200, "--chains", 2, "--out", "run"]
    printed = cli(*arguments, "--json").json
    assert printed["backend"] == ("numpy" if kind == "bvar" else "cython")
    assert all({"mean", "sd", "q10", "q90", "ess_bulk", "r_hat"} <= set(row) for row in printed["posterior"].values())
    assert {"report.html", "posterior.nc", "posterior.csv"} <= {path.name for path in (tmp_path / "run").iterdir()}
    assert "already holds a run" in cli(*arguments).err
    loaded = dsgelang.load_fit(tmp_path / "run").to_dict()
    assert (loaded["posterior"], loaded["results"]) == (printed["posterior"], printed["results"])


@pytest.mark.parametrize(("kind", "draws"), [("bvar", 2600), ("tvp_var", 1200), ("ms_var", 1200)])
def test_an_interrupted_run_resumes_to_the_same_draws(write, three, tmp_path, monkeypatch, kind, draws):
    model = dsgelang.load(write(BLOCKS[kind]))
    ticks = []

    @contextlib.contextmanager
    def interrupting(label, total):
        def advance(count):
            ticks.append(count)
            if sum(ticks) > 0.97 * total:
                raise KeyboardInterrupt

        yield advance

    monkeypatch.setattr(driver, "progress_bar", interrupting)
    monkeypatch.setattr(driver.folder, "write", lambda *_: None)
    with pytest.raises(KeyboardInterrupt, match="--resume"):
        model.estimate(three, draws=draws, chains=2, seed=3, out=tmp_path / "run", threads=1)
    with pytest.raises(dsgelang.InputError, match="not finished"):
        dsgelang.load_fit(tmp_path / "run")
    with pytest.raises(dsgelang.InputError, match=r"seed \(was 3, is 4\)"):
        model.estimate(out=tmp_path / "run", resume=True, seed=4)
    resumed = model.estimate(out=tmp_path / "run", resume=True, threads=1, progress=False)
    whole = model.estimate(three, draws=draws, chains=2, seed=3, threads=2, progress=False)
    pd.testing.assert_frame_equal(resumed.draws, whole.draws, check_exact=True)
    assert not whole.draws.loc[0].equals(whole.draws.loc[1])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"sampler": "nuts"}, "only the sampler 'gibbs'"),
        ({"mode_only": True}, "not an option for a VAR"),
        ({"backend": "numpy"}, "only the cython back end"),
        ({"draws": 100, "burn": 100}, "leave under 4"),
    ],
)
def test_options_that_do_not_apply_are_refused(fit, three, options, said):
    with pytest.raises(dsgelang.InputError, match=said):
        fit(BLOCKS["tvp_var"], three, **options)


def test_without_a_compiler_the_message_says_how_to_get_one(fit, three, tmp_path, monkeypatch):
    from dsgelang.codegen import build

    monkeypatch.setattr(gibbs, "kernel", gibbs.kernel.__wrapped__)
    monkeypatch.setattr(build, "_loaded", {})
    monkeypatch.setattr(build.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setenv("DSGELANG_CACHE", str(tmp_path / "cache"))
    with pytest.raises(dsgelang.InputError, match=r"(?s)sampled by compiled code.*pip install"):
        fit(BLOCKS["ms_var"], three)

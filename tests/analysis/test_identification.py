"""The identification check, on models whose answer is known by algebra."""

import numpy as np
import pandas as pd
import pytest

import dsgelang
from dsgelang.inference.identification import unidentified

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")  # these models are odd on purpose

DATA = pd.DataFrame({"y": np.random.default_rng(0).normal(size=30)})


def model_text(equations, estimated, more=""):
    priors = "".join(f"{name}, beta_pdf, 0.5, 0.2;" for name in estimated)
    return f"""var y x; varexo e u; parameters a b c; a = 0.5; b = 0.5; c = 0.5;
        model; {equations} end; shocks; var e = 1; var u = 1; end;
        varobs y; estimated_params; {priors} end; {more}"""


def failures(model, data):
    target = model.posterior(data, backend="numpy")._target
    return {(group.names, group.directions) for group in unidentified(target.objective, target.priors)}


@pytest.mark.parametrize(
    ("equations", "estimated", "expected"),
    [
        ("y = a*y(-1) + e; x = b*x(-1) + y + u;", ["a", "b"], {(("b",), 1)}),
        ("y = a*b*y(-1) + c*e; x = u;", ["a", "b", "c"], {(("a", "b"), 1)}),
        ("y = a*b*c*y(-1) + e; x = u;", ["a", "b", "c"], {(("a", "b", "c"), 2)}),
        ("y = a*y(+1) + e; x = u;", ["a", "stderr e"], {(("a",), 1)}),
        ("y = a*y(-1) + e + u(-4); x = y;", ["a", "stderr e", "stderr u"], {(("stderr e", "stderr u"), 1)}),
        ("y = a*y(+1) + x; x = b*x(-1) + e + u(-4);", ["a", "b", "stderr e"], set()),
        ("y = a*y(-1) + e - b*e(-1); x = u;", ["a", "b"], set()),  # the roots cancel only at the initial values
        ("y = a + 1e-4*b*e; x = u;", ["a", "b"], set()),  # by the mean, and in small units
        ("y = 1e5*a + b*e; x = u;", ["a", "b"], set()),
    ],
)
def test_known_cases(write, equations, estimated, expected):
    assert failures(dsgelang.load(write(model_text(equations, estimated))), DATA) == expected


def test_demeaned_data_say_nothing_of_the_mean(write):
    text = model_text("y = a + b*e; x = u;", ["a", "b"], "estimation(prefilter=1);")
    assert failures(dsgelang.load(write(text)), DATA) == {(("a",), 1)}


def test_a_local_level_is_identified_despite_its_unit_root(write):
    text = model_text("y = x + a*e; x = x(-1) + b*u;", ["a", "b"], "estimation(diffuse_filter);")
    assert failures(dsgelang.load(write(text)), DATA) == set()


def test_estimate_and_check_name_the_parameters(cli, write):
    path = write(model_text("y = a*b*y(-1) + e; x = u;", ["a", "b"]))
    DATA.to_csv("data.csv", index=False)
    for command in (["check"], ["estimate", "--mode-only", "--starts", 1, "--backend", "numpy"]):
        result = cli(*command, path, "--data", "data.csv")
        assert result.status == 0
        assert result.err.count("cannot tell 'a' and 'b' apart") == 1

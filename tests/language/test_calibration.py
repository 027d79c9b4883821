import warnings

import numpy as np
import pandas as pd
import pytest
from loading import loaded
from scipy import optimize, stats

import dsgelang
from dsgelang.language.quantities import Correlation, StandardDeviation, read_label

CHAIN = """
var y; varexo e u; parameters a rho half;
a = 0.4; rho = 2*a; half = rho/2;
model; y = rho*y(-1) + e + u; end;
shocks; var e; stderr half; var u; stderr 1; corr e, u = a/4; end;
"""


def test_updated_equals_reading_the_file_with_those_settings(write):
    path, generator = write(CHAIN), np.random.default_rng(0)
    calibration = loaded(path).at_end.calibration
    for _ in range(20):
        labels = generator.choice(["a", "rho", "half", "stderr e", "corr e, u"], 2, replace=False)
        settings = dict(zip(labels.tolist(), generator.uniform(0.1, 0.9, 2).tolist(), strict=True))
        expected = loaded(path, settings).at_end.calibration.values
        changes = [{read_label(label): value} for label, value in settings.items()]
        assert calibration.updated(changes[0] | changes[1]).values == pytest.approx(expected)
        assert calibration.updated(changes[0]).updated(changes[1]).values == pytest.approx(expected)


def test_labels_read_back():
    for quantity in ("stderr", "corr_x", StandardDeviation("e"), Correlation("u", "e")):
        assert read_label(str(quantity)) == quantity
    assert read_label(" corr  u,e") == Correlation("u", "e")


@pytest.mark.parametrize(
    ("name", "initial", "rho"), [("model.mod", 1.5, lambda a: 0.5), ("model.dsge", 0.8, lambda a: a)]
)
def test_checks_and_likelihood_agree_on_what_follows_an_estimated_parameter(write, name, initial, rho):
    """In a .mod file rho stays 0.5, as in Dynare, so an initial `a` of 1.5 does not make the model explosive."""
    text = f"""
    var y; varexo e; parameters a rho; a = 0.5; rho = a;
    model; y = rho*y(-1) + a*e; end;
    shocks; var e; stderr 1; end;
    varobs y;
    estimated_params; a, {initial}, 0.01, 5; end;
    """
    y = np.random.default_rng(1).normal(size=30)
    data, model = pd.DataFrame({"y": y}), dsgelang.load(write(text, name))

    def exact(a):
        first = stats.norm.logpdf(y[0], scale=a / np.sqrt(1 - rho(a) ** 2))
        return first + stats.norm.logpdf(y[1:], rho(a) * y[:-1], a).sum()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert f"The log likelihood at the initial values is {exact(initial):.4f}." in model.check(data)
        fit = model.estimate(data, mode_only=True, starts=1, backend="numpy", progress=False)
    best = optimize.minimize_scalar(lambda a: -exact(a), bounds=(0.1, 0.99), options={"xatol": 1e-9})
    assert fit.mode["a"] == pytest.approx(best.x, abs=1e-5)
    kinds = {each.message.kind for each in caught if isinstance(each.message, dsgelang.DsgeWarning)}
    assert ("frozen-parameter" in kinds) == name.endswith(".mod")
    assert "initial-values" not in kinds

import numpy as np
import pandas as pd
import pytest
from scipy import signal

AUTOREGRESSION = """
var y; varexo e; parameters rho (long_name='Persistence') mu;
rho = 0.5; mu = 2;
model; y - mu = rho*(y(-1) - mu) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; {priors} end;
{rest}
"""
PRIORS = "rho, beta_pdf, 0.5, 0.2; stderr e, gamma_pdf, 0.5, 0.25;"


@pytest.fixture
def series(tmp_path):
    """40 periods of an autoregression around 2, also saved as series.csv."""
    y = 2 + signal.lfilter([0.3], [1, -0.7], np.random.default_rng(5).normal(size=40))
    pd.DataFrame({"y": y}).to_csv(tmp_path / "series.csv", index=False)
    return y


@pytest.fixture
def autoregression_file(write, series):
    """Writes the model of `series`, with options for its estimation command."""

    def model(options="", priors=PRIORS):
        rest = f"estimation({', '.join(filter(None, ['datafile=series', options]))});"
        return write(AUTOREGRESSION.format(priors=priors, rest=rest), "ar.mod")

    return model

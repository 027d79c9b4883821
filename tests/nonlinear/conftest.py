from pathlib import Path

import pytest

import dsgelang

GROWTH = Path(__file__).with_name("growth.mod")

# Brock and Mirman's model, whose exact policy is k = alpha*beta*exp(z)*k(-1)^alpha.
BROCK_MIRMAN = """
var c k z; varexo e; parameters alpha beta rho scale;
alpha = 0.3; beta = 0.95; rho = 0.7; scale = 1;
model;
  1/c = beta*alpha*scale*exp(z(+1))*k^(alpha - 1)/c(+1);
  c + k = scale*exp(z)*k(-1)^alpha;
  z = rho*z(-1) + e;
end;
initval; k = 0.2; c = 0.4; end;
shocks; var e; stderr 0.02; end;
"""


@pytest.fixture(scope="session")
def growth():
    return dsgelang.load(GROWTH)


@pytest.fixture
def growth_file(write):
    """The growth model with some commands after it."""
    return lambda commands: write(GROWTH.read_text() + commands, "growth.mod")


@pytest.fixture
def brock_mirman(write):
    return dsgelang.load(write(BROCK_MIRMAN))


@pytest.fixture
def load(write):
    return lambda text, name="model.dsge": dsgelang.load(write(text, name))

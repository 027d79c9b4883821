import numpy as np
import pytest

import dsgelang

EXPECTS = "var y x; varexo e; model; y = 0.5*y(-1) + e; x = EXPECTATION(-1)(y); end; histval; y(0) = 1; end;\n"


@pytest.mark.parametrize(
    "commands", ["shocks; var e = 1; end; stoch_simul(order = 1); forecast(periods = 3);", "simul(periods = 20);"]
)
def test_an_expectation_from_before_the_first_period_is_pointed_out(write, commands):
    with pytest.warns(dsgelang.DsgeWarning, match="expected before period 1.*y = 1"):
        dsgelang.run(write(EXPECTS + commands, "model.mod"))


@pytest.mark.parametrize("option", ["", ", hp_filter = 1600"])
def test_a_path_that_explodes_without_pruning_does_not_end_the_run(write, cli, tmp_path, option):
    text = f"""var y; varexo e; model; y = 0.9*y(-1) + y(-1)^2 + e; end; shocks; var e = 1; end;
    stoch_simul(order = 2, periods = 300, irf = 2{option});
    steady;"""
    path = write(text, "model.mod")
    with pytest.warns(dsgelang.DsgeWarning, match="explodes in period"):
        assert np.isnan(dsgelang.run(path).oo_["mean"]).all()
    done = cli("run", path, "--json", "--out", "out")
    assert done.status == 0
    assert [step["command"] for step in done.json["steps"]] == ["stoch_simul", "steady"]
    assert done.json["steps"][0]["std"] == {"y": None}

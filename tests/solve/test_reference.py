"""The bundled models and their Dynare forms, against Dynare's answers."""

import json

import numpy as np
import pytest

import dsgelang

CASES = [
    "knowledge_capital",
    "product_market_search",
    "stock_elastic",
    "stock_elastic_all_frictions",
    "stockout_avoidance",
    "stockout_avoidance_all_frictions",
]


@pytest.mark.parametrize(
    ("name", "bundled", "backend"),
    [(name, True, "cython") for name in CASES]
    + [(name, True, "numpy") for name in CASES]
    + [(name, False, "numpy") for name in (*CASES, "knowledge_capital_levels")],
)
def test_matches_dynare(dynare_answers, name, bundled, backend):
    case = json.loads((dynare_answers / f"{name}.json").read_text())
    path = dynare_answers / case["path"]
    relative = case.get("tolerance", 1e-6)
    model = dsgelang.load(path.stem if bundled else path, set=case["set"], defines=case["defines"])
    found = model.solve(backend=backend).to_dict(20)
    for table in ("steady_state", "std"):
        np.testing.assert_allclose(
            [found[table][each] for each in case[table]], list(case[table].values()), relative, 1e-8
        )
    for shock, responses in case["irf"].items():
        for variable, expected in responses.items():
            path = np.array(found["irf"][shock][variable])[[0, 1, 4, 19]]
            np.testing.assert_allclose(path, expected, 0, relative * np.abs(expected).max() + 1e-8)

"""Each rule can give either verdict."""

import math

import pytest

from dsgelang.replicate.comparison import Comparisons, above, below, between, near, same_posterior, same_range


@pytest.mark.parametrize(
    ("rule", "arguments", "verdict"),
    [
        (near, ("0.126", 0.1251), "matches"),
        (near, ("0.126", 0.1249), "differs"),
        (near, ("-0.35", 0.35, 0.05), "differs"),
        (near, ("about -5", -5.9, 1), "matches"),
        (near, ("51", 50, 0), "differs"),
        (near, ("4", math.nan), "cannot be compared"),
        (same_range, ("[0.04, 0.25]", (0.0, 0.29), 0.05), "matches"),
        (same_range, ("[0.04, 0.25]", (0.04, 0.31), 0.05), "differs"),
        (same_posterior, ("-0.16 [-0.23, -0.09]", (-0.12, -0.2, 0.0)), "matches"),
        (same_posterior, ("0.00 [0.00, 0.00]", (1e-30, 1e-32, 1e-28)), "matches"),
        (same_posterior, ("0.50 [0.10, 0.90]", (0.2, 0.15, 0.25)), "differs"),
        (same_posterior, ("0.20 [0.15, 0.25]", (0.5, 0.1, 0.9)), "differs"),
        (same_posterior, ("0.9552 [0.9194, 0.9287]", (0.92, 0.9, 0.96)), "cannot be compared"),
        (above, (0.5, 0.6), "matches"),
        (above, (0, 0.0), "differs"),
        (below, (0, -0.1), "matches"),
        (below, (1, 1.2), "differs"),
        (between, (3, 4, 3.5), "matches"),
        (between, (3, 4, 2.0), "differs"),
    ],
)
def test_verdict(rule, arguments, verdict):
    assert rule("item", *arguments).verdict == verdict


def test_a_reason_is_shown_once_and_only_for_a_difference():
    rows = [near(name, "1.0", ours, why="Other data.") for name, ours in [("a", 1.0), ("b", 2.0), ("c", 3.0)]]
    table = Comparisons("name", "Title", rows, units="Percent.").table()
    assert [row[3] for row in table.rows] == ["matches", "differs (a)", "differs (a)"]
    assert table.note == "Rule: within 1 in the last printed digit.\n(a) Other data."

import math

import numpy as np
import pytest

from rotdash.report.chart import Axis
from rotdash.report.estimate import Chance, Estimate, rough


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(73.6123, 72.94, 74.31), "73.6 (72.9 to 74.4)"),
        (Estimate(73.6123, 68.0, 79.0), "74 (68 to 79)"),
        (Estimate(12345.6, 11000, 13500), "12300 (11000 to 13500)"),
        (Estimate(1e6 + 0.12345, 1e6 + 0.12, 1e6 + 0.127), "1000000.123 (1000000.120 to 1000000.127)"),
        (Estimate(1.8312e7, 1.65e7, 2.02e7), "1.83e7 (1.65e7 to 2.02e7)"),
        (Estimate(-2.5e-9, -3e-9, -2e-9), "-2.5e-9 (-3.0e-9 to -2.0e-9)"),
        (Estimate(-0.001, -0.4, 0.4), "0.0 (-0.4 to 0.4)"),
        (Estimate(1 / 9, 1 / 9, 1 / 9, finest=0.001), "0.111 (0.111 to 0.111)"),
        (Estimate(3.0, 3.0, 3.0), "3 (3 to 3)"),
        (Estimate(math.nan), "undefined"),
        (Chance(0.7251, 0.717, 0.733), "72.5% (71.7% to 73.3%)"),
        (Chance(0.004, 0.0, 0.12), "0.4% (0% to 12%)"),
        (Chance(0.0, 0.0, 0.0), "below 0.01% (0.00% to 0.01%)"),
        (Chance(0.9991, 0.93, 1.0), "99.91% (93% to 100%)"),
    ],
)
def test_only_the_digits_that_the_interval_supports_are_written(estimate, text):
    assert estimate.whole == text


def test_the_written_interval_holds_the_true_one_and_is_little_wider():
    rng = np.random.default_rng(0)
    for _ in range(500):
        value = rng.normal() * 10.0 ** rng.integers(-200, 200)
        down, up = abs(value) * 10 ** rng.uniform(-9, 1) * rng.uniform(0.2, 1, 2)
        estimate = Estimate(value, value - down, value + up)
        low, high = map(float, estimate.span.split(" to "))
        slack = 1e-14 * abs(value)
        assert low - slack <= value - down and value + up <= high + slack and high - low <= 1.51 * (down + up)
        assert low <= float(str(estimate)) <= high and abs(float(str(estimate)) - value) <= (down + up) / 7.9
        assert float(rough(value)) == pytest.approx(value, rel=0.05, abs=0)


def test_an_axis_has_distinct_true_ticks_at_any_scale():
    rng = np.random.default_rng(0)
    for _ in range(300):
        start = rng.normal() * 10.0 ** rng.integers(-100, 100)
        axis = Axis.around("", [start, start + abs(start) * 10 ** rng.uniform(-15, 3)])
        places, labels = zip(*axis.ticks(6), strict=True)
        assert 2 <= len(set(labels)) == len(labels) <= 7
        np.testing.assert_allclose(axis.fraction(np.array(labels, float)), axis.fraction(places), atol=0.02)

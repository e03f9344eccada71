"""The runs needed for an error, on studies whose errors follow a known law."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rotdash.dashboard.compare.answer import Answer
from rotdash.studies import needs

SIZES = (50, 100, 200)


def study(scales, trials=5):
    """The error is (scale / M)⁴ after rotating and 16 times that before; each trial's scale is 1% larger."""
    return pd.DataFrame(
        {"regularizer": name, "M": M, "trial": trial, "rotations": 1, "final": final}
        | {"relative_error": (np.resize(scale, trials)[trial] * 1.01**trial / M) ** 4 * (1 if final else 16)}
        for name, scale in scales.items()
        for M in SIZES
        for trial in range(trials)
        for final in (False, True)
    )


def test_a_power_law_is_inverted_exactly():
    for rotated, runs in ((True, 70), (False, 140)):
        found = needs.curves(study({"l1": 7}), rotated=rotated)["l1"].needs(1e-4)
        assert found == pytest.approx(runs * 1.01 ** np.arange(5))


def test_an_error_must_stay_down_and_a_failure_does_not_count_as_reaching_it():
    errors = [[0.01, 1, 0.01], [0.01, 0.01, 1], [0.01] * 3, [np.inf, 0.01, 0.01], [1, 0, 0], [1, 1, 0.1]]
    found = needs.Curves(np.array(SIZES, float), np.array(errors)).needs(0.1)
    assert found == pytest.approx([100 * 2**0.5, np.inf, 50, 100, 100, 200])
    frame = study({"l1": 7}, trials=1)
    frame.loc[frame["M"] == 200, "relative_error"] = np.nan
    assert needs.curves(frame, rotated=True)["l1"].needs(1e-4) == [np.inf]


@pytest.mark.parametrize("trials", [3, 5, 20])
def test_the_interval_holds_the_median_as_often_as_it_says(trials):
    samples = np.random.default_rng(0).lognormal(size=(1000, trials))
    low, high, chance = np.transpose([needs.interval(sample) for sample in samples])
    assert np.mean((low < 1) & (high > 1)) == pytest.approx(chance[0], abs=0.03)
    assert (chance[0] >= needs.CONFIDENCE) == (trials >= 5)


def test_the_sign_test_is_scipys_and_ignores_ties():
    first, second = np.array([1] * 8 + [3, np.inf]), np.array([2] * 9 + [np.inf])
    assert needs.sign_test(first, second) == (8, pytest.approx(stats.binomtest(8, 9).pvalue))
    assert needs.sign_test(first, first) == (0, 1)


def test_the_answer_names_who_needs_the_fewest_runs_not_who_leads_at_the_most():
    frame = study({"l1": 8, "erf": 7})
    frame.loc[(frame["regularizer"] == "l1") & (frame["M"] == 200), "relative_error"] = 1e-12
    answer = Answer(frame, 1e-4)
    assert answer.figures() == ["ERF", "72", "143"]
    assert "5 of 5 trials" in answer.sentence() and "unlikely to be chance" in answer.sentence()
    assert "93% interval" in answer.table() and "to 73)" in answer.table()


def test_the_answer_says_what_the_study_cannot_tell():
    frame = study({"l1": 8, "erf": 7})
    assert Answer(frame, 1e-9).figures() == ["none", ">\u202f200", ">\u202f200"]
    assert "add a larger M" in Answer(frame, 1e-9).sentence()
    assert Answer(frame, 0.5).figures()[:2] == ["a tie", "≤\u202f50"]
    assert "add a smaller M" in Answer(frame, 0.5).sentence()
    assert "may be chance" in Answer(frame[frame["trial"] < 3], 1e-4).sentence()
    close = Answer(study({"l1": 8, "erf": 7, "tl1": [9, 9, 9, 6, 6]}), 1e-4).sentence()
    assert "fewer than TL1 in 3 of 5 trials" in close and "may be chance" in close
    assert 50 < int(Answer(frame, None).figures()[1]) < 200
    assert "&lt;b&gt;" in Answer(study({"<b>": 7}), None).table()

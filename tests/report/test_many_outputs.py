"""Many unlike outputs: all of them are shown, each with its limits, and numbers keep to one format."""

import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import fit_of
from rotdash.cli import main
from rotdash.report import sections
from rotdash.report.answer import Answer, Limits
from rotdash.report.chart import Axis, labels
from rotdash.report.estimate import Estimate, alike
from rotdash.report.text import to_text
from rotdash.statistics.statistics import Statistics
from tests.support.outputs import many_outputs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.uniform(size=(30, 2)), columns=["a", "b"])


def answer_of(model, **options):
    return Answer(Statistics(fit_of(model)), **options)


def test_every_output_has_its_row_and_no_index_is_averaged():
    answer = answer_of(many_outputs(45))
    assert not answer.is_curve and answer.standing == "All 45 are good"
    for section in (sections.trust, sections.outcome, sections.drivers):
        shown = map(unescape, re.findall('data-output="(.*?)"', section(answer)))
        assert sorted(shown) == sorted(answer.outputs)
    assert answer.leaders == "a is the strongest input for 30 of 45 outputs; b for 15."
    text = to_text(answer, [])
    assert all(text.count(f"{name}  ") == 2 for name in answer.outputs) and "average" not in text

    vars(answer.fit)["grades"] = ["good"] * 42 + ["rough", "fair", "rough"]
    assert answer.standing == "42 of 45 are good, 1 is fair and 2 are rough"


def test_the_command_takes_limits_for_each_output(tmp_path):
    X.assign(sum=X.a + X.b, first=2 * X.a, free=X.b**2).to_csv(tmp_path / "runs.csv", index=False)

    def run(*flags):
        given = ["--inputs", "a,b", "--output", "sum,first,free", "--law", "*=uniform(0, 1)"]
        return CliRunner().invoke(main, ["fit", str(tmp_path / "runs.csv"), *given, *flags])

    report = tmp_path / "r.html"
    found = json.loads(run("--upper", "Sum=1", "--lower", "fi*=1", "--json", "--report", str(report)).stdout)
    asked, (low, high) = found["specification"], found["intervals"]["specification_of_all"]
    assert (asked["lower"], asked["upper"]) == ([None, 1, None], [1, None, None])
    assert asked["probability"] == [pytest.approx(0.5, abs=2e-3), pytest.approx(0.5, abs=2e-3), None]
    # The triangle a + b ≤ 1 with a ≥ ½. Independent outputs would give ¼.
    assert low <= 1 / 8 <= high < low + 0.01 and asked["probability_of_all"] == pytest.approx(1 / 8, abs=2e-3)
    assert "Chance of meeting all the limits: <b>12." in report.read_text(encoding="utf-8")
    for flags, fault in (
        (("--upper", "total=1"), "there is no output 'total'"),
        (("--upper", "sum=high"), "--upper takes a number"),
        (("--lower", "2", "--upper", "sum=1"), "of sum: the lower limit, 2, is above"),
    ):
        assert (result := run(*flags)).exit_code == 2 and fault in result.output


def test_the_chance_of_all_holds_the_truth_for_an_inexact_fit_and_a_0_1_output():
    def simulate(a, b):
        return pd.DataFrame({"wave": np.sin(5 * a) + np.abs(b - 0.4), "on": 1.0 * (a + b > 0.8)})

    model = rd.auto(X, simulate(X.a, X.b), inputs=[stats.uniform()] * 2)
    own = {"wave": Limits(0.0, 1.0), "on": Limits(0.5)}
    points = np.random.default_rng(1).uniform(size=(100_000, 2))
    truth = simulate(*points.T).eval("0 <= wave <= 1 and on > 0.5").mean()
    (wave, on), chance = model.predict(points).T, answer_of(model, own_limits=own).within_all
    assert chance.value == pytest.approx(np.mean((wave >= 0) * (wave <= 1) * on), abs=0.008)
    assert chance.low < truth < chance.high
    alone = answer_of(model, own_limits={"wave": own["wave"]})
    assert alone.within_all.ends == pytest.approx(model["wave"].intervals().between(0, 1))


def test_shortened_names_stay_distinct():
    names = [
        f"Daily {kind} VMT - Canadian {road} of the region" for kind in ("Auto", "Total") for road in "AB"
    ]
    assert labels(names, 24)[0] != labels(names, 24)[1] and "Auto" in labels(names, 24)[0]
    for hard in (names, ["x" * 40 + c + "x" * 40 for c in "abc"], ["a b " * 20, "b a " * 20, "a b " * 21]):
        for length in (8, 24):
            short = labels(hard, length)
            assert len(set(short)) == len(hard) and max(map(len, short)) <= length


def test_numbers_that_stand_together_share_one_format():
    assert Estimate(999_000, 990_000, 1_010_000).whole == "9.99e5 (9.90e5 to 1.010e6)"
    row = alike({"mean": Estimate(1.0127e7, 1.0116e7, 1.0139e7), "std": Estimate(7.5e5, 7.3e5, 7.8e5)})
    assert [str(value) for value in row.values()] == ["1.0127e7", "7.5e5"]
    assert [text for _, text in Axis(0, 1e6).ticks(2)] == ["0", "5e5", "1.0e6"]

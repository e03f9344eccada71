"""The report's opening, what it expects of further runs, and `rotdash report`."""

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
from rotdash.goals.gain import remaining_error
from rotdash.report import outlook
from rotdash.report.answer import Answer, Limits
from rotdash.report.findings import findings
from rotdash.statistics.statistics import Statistics

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = pd.DataFrame(np.random.default_rng(0).uniform(0, 1, (40, 2)), columns=["a", "b"])
GIVEN = dict.fromkeys(X, stats.uniform())
PLANE = (3 * X.a + X.b).rename("y")


def answer_of(model, **options):
    return Answer(Statistics(fit_of(model)), **options)


def test_the_findings_have_the_figures_of_a_plane():
    trust, outcome, drivers = findings(answer_of(rd.auto(X, PLANE, GIVEN), limits=Limits(upper=2)))
    assert trust.startswith("The surrogate can be trusted") and drivers.endswith("a (90%) and b (10%).")
    tail = np.sqrt(0.3)  # the trapezoid's first corner holds x²/6
    figures = [float(number) for number in re.findall(r"\d[\d.]*", outcome.rstrip("."))]
    assert figures == pytest.approx([2, np.sqrt(10 / 12), tail, 4 - tail, 2, 50], rel=0.01)


def test_unlike_outputs_are_counted_and_not_averaged():
    U = pd.DataFrame({"cost": PLANE, "mass": 1e6 * X.b, "sag": X.a, "flat": 1.0})
    trust, outcome, drivers = findings(answer_of(rd.auto(X, U, GIVEN)))
    assert "good for 4 of 4 outputs" in trust and outcome.endswith("for sag, with 1 more below.")
    assert drivers == "The strongest input is a for 2 outputs and b for 1 output."


def test_an_exact_fit_of_a_saved_surrogate_is_offered_no_runs(tmp_path):
    model = rd.auto(X, PLANE)
    model.save(tmp_path / "model.json")
    result = CliRunner().invoke(main, ["report", str(tmp_path / "model.json"), "--upper", "2"])
    html = unescape((tmp_path / "model-report.html").read_text(encoding="utf-8"))
    assert "model-report.html" in result.stdout and "rotdash report" in html
    assert html.index("the chance at most 2 is") < html.index("Can I trust it?")
    ahead = html.partition("What next?")[2].partition("</section>")[0]
    assert "No more runs" in ahead and "inferred input distributions" in ahead and "<table" not in ahead
    assert not outlook.needless(answer_of(model.under(inputs={"a": stats.uniform(0, 3)})))
    refused = CliRunner().invoke(main, ["report", saved := str(tmp_path / "model.json"), "--save", saved])
    assert refused.exit_code == 2 and rd.load(tmp_path / "model.json").mean() == model.mean()


def test_the_expected_gain_is_near_that_of_a_refit():
    def simulate(runs):
        return np.abs(runs.a - runs.b) ** 1.5 + np.sin(5 * runs.a)

    model = rd.auto(X, simulate(X), GIVEN)
    new, fit = model.suggest(10), fit_of(model)
    more, test = pd.concat([X, new], ignore_index=True), rd.design(GIVEN, 2000)
    before, after = (
        np.linalg.norm(each.predict(test) - simulate(test))
        for each in (model, rd.auto(more, simulate(more), GIVEN))
    )
    expected = remaining_error(fit, new.to_numpy())
    assert expected < remaining_error(fit, new.to_numpy()[:3]) < 1 and 0.5 < expected / (after / before) < 2
    assert not outlook.needless(answer_of(model)) and "to about" in outlook.gain(
        answer_of(model), new.to_numpy()
    )

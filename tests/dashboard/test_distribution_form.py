"""The form for an input's distribution, on the Your data page."""

import re
from contextlib import chdir

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from rotdash.cli import main
from rotdash.dashboard.your_data.preview import preview
from rotdash.dashboard.your_data.state import WHAT_IF
from tests.dashboard.test_your_data import CSV, Visitor, printed, run


def test_every_kind_starts_from_the_runs_and_stays_chosen():
    visitor = Visitor().open("runs.csv", CSV)
    menu = re.search("Kind of distribution of a.*?</select>", visitor.text)[0]
    for kind in re.findall('value="([^"]+)"', menu):
        assert f'value="{kind}" selected' in visitor.act("form", "a", kind).text and not visitor.page._fault


def test_the_fields_change_together():
    visitor = Visitor().open("runs.csv", CSV).act("distribution", "a", "1.5 +- 0.3")
    assert 'value="0.3" aria-label="Standard deviation of a"' in visitor.text
    visitor.act("form", "a", "truncnormal").act("parameters", "a", ["1,5", "0.4", "1", ""])
    assert visitor.state.choices.distributions == {"a": "truncnormal(mean=1.5, std=0.4, low=1)"}
    assert "Mean, uncut of a must be a number" in visitor.act("parameters", "a", ["x", "1", "", ""]).text


def test_the_preview_has_the_density_on_the_scale_of_the_bars():
    runs = stats.weibull_min(2).ppf(np.linspace(0.001, 0.999, 400))
    bars, line = re.findall(' d="([^"]*)"', preview("a", stats.weibull_min(2), runs))
    x, y = np.array(re.findall(r"([\d.]+) ([\d.]+)", line), dtype=float).T
    left, top, right = np.array(re.findall(r"M([\d.]+) 48V([\d.]+)H([\d.]+)", bars), dtype=float).T
    assert np.interp((left + right) / 2, x, y) == pytest.approx(top, abs=2)


def test_the_editor_stays_on_the_input_that_was_changed():
    visitor = Visitor().open("runs.csv", CSV).fit(order=2)
    assert "Kind of distribution of a" in visitor.view(WHAT_IF)
    text = visitor.act("distribution", "a", "1.5 +- 0.001").text
    assert 'aria-label="Mean of a"' in text and "a is now normal with mean 1.5" in text


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fixed_value_holds_in_the_page_its_command_and_its_python(tmp_path):
    (tmp_path / "runs.csv").write_bytes(CSV)
    visitor = Visitor().open("runs.csv", CSV).act("distribution", "a", "1.25")
    visitor.act("distribution", "b", "uniform(1, 2)").act("distribution", "c", "truncnormal(1.5, 0.3, low=1)")
    found, (code, command) = visitor.fit(order=3).record, visitor.snippets()
    assert found["mean"] == pytest.approx(np.exp(1.25) * 2 * (np.exp(-0.5) - np.exp(-1)), rel=2e-3)
    assert found["laws"]["a"] == "constant at 1.25" and found["sobol_total"]["a"] == pytest.approx(0)
    with chdir(tmp_path):
        assert printed(f"{command} --save m.json") == found
        assert run(code).mean() == pytest.approx(found["mean"], rel=1e-6)
        again = printed("rotdash fit runs.csv --laws-of m.json --order 3")
        assert again["mean"] == pytest.approx(found["mean"], rel=1e-3)


def test_a_design_holds_a_fixed_input():
    made = CliRunner().invoke(main, ["design", "--law", "g=9.81", "--law", "v=weibull(2, 8)", "-n", "5"])
    assert [line.split(",")[0] for line in made.stdout.split()] == ["g", *["9.81"] * 5]

"""The report, and the figures and records that it shares with the page and the command."""

import io
import json
import re
import shlex
from html.parser import HTMLParser
from importlib.metadata import version
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import fit_of
from rotdash.cli import main
from rotdash.report import figures, record
from rotdash.report.answer import QUESTIONS, Answer, Effect, Limits
from rotdash.report.estimate import Estimate
from rotdash.report.profile import Profile, strongest_inputs, typical
from rotdash.statistics.statistics import Statistics
from rotdash.tables.example import EXAMPLES, SPRING_DISTRIBUTIONS, TIMES, spring

ODD = "</script><b>"
RNG = np.random.default_rng(0)
RUNS = pd.DataFrame({"a": RNG.uniform(0, 1, 50), ODD: RNG.uniform(0, 1, 50), "kind": ["<i>", "oak"] * 25})
RUNS["y<u>"] = RUNS["a"] * RUNS[ODD] + 2 * RUNS["a"] + 0.3 * (RUNS["kind"] == "oak")
DISTRIBUTIONS = {"a": stats.uniform(), ODD: stats.uniform(), "kind": {"<i>": 0.5, "oak": 0.5}}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.data, self.text = set(), [], {}, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "figure":
            self.data[attributes["data-name"]] = pd.read_csv(io.StringIO(attributes["data-csv"]))

    def handle_data(self, data):
        self.text += data + "\n"


def opened(path):
    html = path.read_text(encoding="utf-8")
    page = Page(html)
    assert page.links == ["data:,"] and not page.tags & {"script", "i", "u"} and "url(" not in html
    assert [line for line in page.text.splitlines() if line in QUESTIONS] == list(QUESTIONS)
    assert f"rotdash {version('rotdash')}" in page.text and not re.search(r"\bnan\b", page.text)
    assert all(ElementTree.fromstring(svg) is not None for svg in re.findall("<svg.*?</svg>", html))
    return page


def answer_of(model, **options):
    return Answer(Statistics(fit_of(model)), **options)


def fit(*words):
    result = CliRunner().invoke(main, ["fit", *map(str, words)])
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture(scope="module")
def model():
    return rd.fit(RUNS.iloc[:, :3], RUNS["y<u>"], inputs=DISTRIBUTIONS, order=2, rotations=0, lam=1e-7)


def test_the_report_has_the_figures_and_keeps_names_as_text(model, tmp_path):
    model.save(tmp_path / "saved")
    rd.load(tmp_path / "saved").report(tmp_path / "report.html")
    page = opened(tmp_path / "report.html")
    assert "y<u> from 3 inputs and 50 rows" in page.text and ODD in page.text
    assert list(page.data) == [
        "held-out",
        "errors",
        "distribution",
        "indices",
        "profile-1",
        "profile-2",
        "profile-3",
    ]
    # 2.5a + 0.5b + (a − ½)(b − ½) + 0.3·oak, up to a constant
    shares = np.array([6.25 / 12, 0.25 / 12, 0.0225, 1 / 144])
    indices = page.data["indices"].set_index("input").loc[list(DISTRIBUTIONS)]
    assert indices["first"].tolist() == pytest.approx(shares[:3] / shares.sum(), abs=2e-3)
    totals = (shares[:3] + shares[3] * np.array([1, 1, 0])) / shares.sum()
    for column in ("total low", "total", "total high"):
        assert indices[column].tolist() == pytest.approx(totals, abs=5e-3)
    assert (indices["total low"] <= totals + 1e-6).all() and (totals - 1e-6 <= indices["total high"]).all()
    assert answer_of(model).pairs == [("a", ODD, pytest.approx(shares[3] / shares.sum(), abs=1e-3))]
    along = page.data["profile-1"]
    assert along["y<u>"].tolist() == pytest.approx(2.5 * along["a"], abs=1e-3)
    assert page.data["profile-3"]["kind"].tolist() == ["<i>", "oak"]
    for _, part in page.data["distribution"].groupby("series"):
        assert part["density"].sum() * part["output"].diff().mean() == pytest.approx(1, abs=0.01)


def test_the_command_in_a_report_makes_it_again_with_every_warning(tmp_path):
    table = RUNS.copy()
    table.loc[[4, 9], "y<u>"] = -999
    table.to_csv(tmp_path / "my runs.csv", index=False)
    flags = ("--law", f"{ODD}=uniform(0, 1)", "--exclude", 17, "--lower", -1, "--order", 2, "--json")
    found = json.loads(fit(tmp_path / "my runs.csv", *flags, "--report", tmp_path / "r.html").stdout)
    page, first = opened(tmp_path / "r.html"), (tmp_path / "r.html").read_bytes()
    assert found["warnings"] and all(
        text in page.text for text in [*found["warnings"], *found["laws"].values()]
    )
    assert "Rows left out: 5, 10, 17." in page.text and "Chance at least -1" in page.text
    (tmp_path / "r.html").unlink()
    fit(*shlex.split(re.search("^rotdash fit (.*)", page.text, re.M)[1]))
    assert (tmp_path / "r.html").read_bytes() == first


def test_the_chance_of_a_specification_takes_either_limit_or_both():
    X = RNG.uniform(0, 1, (20, 2))
    model = rd.fit(X, X[:, 0], inputs=[stats.uniform()] * 2, order=1)
    for limits, exact in ((Limits(0.2), 0.8), (Limits(upper=0.3), 0.3), (Limits(0.2, 0.3), 0.1)):
        found = record.to_record(answer_of(model, limits=limits))
        low, high = found["intervals"]["specification"]
        assert (
            found["specification"]["probability"] == pytest.approx(exact, abs=1e-3) and low <= exact <= high
        )


def test_the_spreadsheet_has_each_figure_with_its_interval(model):
    frame = record.to_frame(answer_of(model, limits=Limits(threshold=1))).set_index(["statistic", "of"])
    assert frame.loc[("mean", "")].values.ravel().tolist() == [model.mean(), *model.intervals().mean]
    assert frame.loc[("exceedance", "probability"), "high"] == model.intervals().exceedance(1)[1]


def test_the_chart_of_indices_says_when_it_shows_only_the_largest():
    effects = [Effect(f"x{k}", Estimate(0.05), Estimate(0.05, 0.04, 0.06)) for k in range(20)]
    chart = figures.indices(effects)
    assert "12 largest of 20" in chart.title and len(chart.data) == 20
    assert "largest" not in figures.indices(effects[:12]).title


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_profiler_keeps_shares_on_their_sum():
    X = RNG.dirichlet([2, 2, 2], 60)
    answer = answer_of(rd.fit(X, X @ [1, 2, 4], order=1))
    point = typical(answer.fit.space)
    profile = Profile.through(answer, point, strongest_inputs(answer))
    curve = next(curve for curve in profile.curves if curve.index == 0)
    rest = point[1:] @ [2, 4] / point[1:].sum()
    assert curve.values[0] == pytest.approx(curve.x + (1 - curve.x) * rest, abs=5e-3)


def test_dependent_inputs_are_ranked_by_their_shapley_effects():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 40)
    model = rd.fit(X, X @ [1, 2], inputs=[stats.norm()] * 2, correlation=[[1, 0.6], [0.6, 1]], order=1)
    # Each input has the variance that the other leaves unexplained, and they share the rest equally.
    own = np.array([4, 1]) * (1 - 0.6**2)
    variance = 1 + 4 + 2 * 2 * 0.6
    effects = answer_of(model).strongest
    assert [effect.name for effect in effects] == ["x2", "x1"]
    exact = (own + (variance - own.sum()) / 2) / variance
    assert [effect.shapley for effect in effects] == pytest.approx(exact, abs=0.01)


def test_a_curve_is_reported_and_predicted_as_a_curve(tmp_path):
    (tmp_path / "spring.csv").write_bytes(EXAMPLES["spring"].table())
    saved, report = tmp_path / "m.json", tmp_path / "r.html"
    printed = fit(tmp_path / "spring.csv", "--save", saved, "--report", report, "--upper", 0).stdout
    assert [line for line in printed.splitlines() if line in QUESTIONS] == list(QUESTIONS)
    X = np.column_stack(
        [distribution.rvs(20_000, random_state=RNG) for distribution in SPRING_DISTRIBUTIONS.values()]
    )
    data = opened(report).data
    assert data["curve"]["position"].tolist() == pytest.approx(TIMES)
    assert data["curve"]["mean"].tolist() == pytest.approx(spring(X).mean(axis=0), abs=0.02)
    assert data["curve"]["quantile 0.95"].tolist() == pytest.approx(np.quantile(spring(X), 0.95, 0), abs=0.03)
    assert data["indices-along"]["Start"][0] > 0.95

    pd.DataFrame(X[:3], columns=list(SPRING_DISTRIBUTIONS)).to_csv(tmp_path / "new.csv", index=False)
    command = ["predict", str(saved), str(tmp_path / "new.csv")]
    found = json.loads(CliRunner().invoke(main, [*command, "--json"]).stdout)
    frame = pd.read_csv(io.StringIO(CliRunner().invoke(main, command).stdout))
    np.testing.assert_allclose(found["predictions"], rd.load(saved).predict(X[:3]))
    np.testing.assert_allclose(frame.iloc[:, -50:], found["predictions"])
    assert frame["predicted t=0.1 low"].tolist() == pytest.approx([row[0] for row in found["low"]])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_unlike_outputs_get_a_heat_map_and_a_list_for_each_figure(tmp_path):
    U = pd.DataFrame({ODD + "1": RUNS["a"], "cost": 1e9 * RUNS[ODD], "flat": 2.0})
    model = rd.auto(RUNS[["a", ODD]], U, inputs=[stats.uniform()] * 2)
    model.report(tmp_path / "r.html")
    heat = opened(tmp_path / "r.html").data["heat-map"]
    np.testing.assert_allclose(heat[["a", ODD]], [[1, 0], [0, 1], [np.nan, np.nan]], atol=1e-3)
    answers = answer_of(model, limits=Limits(threshold=0.75))
    found = json.loads(record.to_json(record.to_record(answers)))
    assert found["mean"] == pytest.approx([0.5, 5e8, 2], rel=1e-3) and found["sobol_total"]["a"][2] is None
    assert found["exceedance"]["probability"] == pytest.approx([0.25, 1, 1], abs=1e-3)
    assert record.to_frame(answers)["mean low"].tolist() == [ends[0] for ends in found["intervals"]["mean"]]
    assert "<b>1" not in model._repr_html_()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_floor_is_drawn_apart_from_the_density_and_decades_on_a_log_axis():
    X = rd.design([stats.uniform()] * 2, 40)
    floored = figures.output_distribution(
        answer_of(rd.auto(X, (X[:, 0] - 0.3).clip(0), [stats.uniform()] * 2))
    )
    curve = floored.data.query("series == 'surrogate'")
    assert "30% at 0" in floored.title and curve["output"].min() > 0
    assert curve["density"].tolist() == pytest.approx([1] * len(curve), abs=0.1)
    wide = figures.output_distribution(answer_of(rd.auto(X, 10 ** (6 * X[:, 0]), [stats.uniform()] * 2)))
    assert wide.x.log and wide.data["density"][:200].tolist() == pytest.approx([1 / 6] * 200, abs=0.02)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_output_that_is_always_zero_has_a_report_and_next_runs(tmp_path):
    with pytest.warns(UserWarning, match="constant"):
        model = rd.fit(RUNS[["a", ODD]], np.zeros(len(RUNS)))
    model.report(tmp_path / "zero.html")
    assert "The output is constant" in (tmp_path / "zero.html").read_text()
    assert len(model.suggest(2).drop_duplicates()) == 2

"""The Your data page without a browser."""

import io
import json
import re
import shlex
import threading
from contextlib import chdir
from html import unescape

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main
from rotdash.dashboard.your_data import work
from rotdash.dashboard.your_data.page import YourData
from rotdash.dashboard.your_data.sheet import Sheet
from rotdash.dashboard.your_data.state import COLUMNS, NEXT, OUTCOME, TRUST, VIEWS, WHAT_IF
from rotdash.dashboard.your_data.upload import File
from rotdash.tables.formats.limits import MAX_BYTES

RUNS = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (50, 3)), columns=["a", "b", "c"]).round(6)
RUNS["y"] = np.exp(RUNS.a - RUNS.b / 2).round(9)
CSV = RUNS.to_csv(index_label="Run").encode()


class Visitor:
    """Sends what the browser's controls would, and waits for the page to settle."""

    def __init__(self):
        self.page, self.files = YourData(), []
        self.page._sheet.send = lambda *file: self.files.append(file)

    def settle(self):
        page = self.page
        while jobs := [runner for runner in page._runners if runner.job and runner.job not in page._taken]:
            jobs[0].wait(120)
        return self

    def act(self, action, of="", value=""):
        self.page._sheet.receive({"act": action, "of": str(of), "value": value})
        return self.settle()

    def open(self, name, content):
        content = content.to_csv(index=False).encode() if isinstance(content, pd.DataFrame) else content
        return self.act("open", value=(File(name, content),))

    def view(self, name):
        self.page._tabs.active = VIEWS.index(name)
        return self.settle().text

    def fit(self, **settings):
        self.page._method.param.update(method="manual" if settings else "auto", **settings)
        return self.act("fit")

    def save(self, kind):
        self.act("save", kind)
        assert not self.page._fault
        return self.files.pop()

    @property
    def record(self):
        return json.loads(self.save("json")[1])

    @property
    def text(self):
        return unescape(self.page._sheet.html)

    @property
    def state(self):
        return self.page._state

    @property
    def sentence(self):
        return self.page._headline.sentence

    def snippets(self):
        """Return the Python and the command that the page shows."""
        return [block.partition("</pre>")[0] for block in self.view(NEXT).split("<pre>")[1:]]


@pytest.fixture
def visitor():
    return Visitor().open("runs.csv", CSV)


def printed(command):
    result = CliRunner().invoke(main, [*shlex.split(command)[1:], "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def run(code):
    scope = {}
    exec(code, scope)
    return scope["model"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("separator", [",", ";"])
def test_the_page_its_command_and_its_python_give_one_answer(tmp_path, separator):
    table = RUNS.assign(kind=["x, y", "z"] * 25).rename(columns={"b": "it's"})
    (tmp_path / "runs.csv").write_text(table.to_csv(index=False, sep=separator))
    visitor = Visitor().open("runs.csv", (tmp_path / "runs.csv").read_bytes())
    visitor.act("role", "c", "label").act("distribution", "a", "uniform(1, 2)").act("form", "kind", "table")
    visitor.act("correlation", value="given").act("pair", "0 2", "0,4").act("exclude", value="3, 7-8")
    visitor.act("bounds", value="given").act("bound", 0, "0")
    visitor.fit(**{"order": 2} if separator == ";" else {}).act("limit", "upper", "3")
    found, (code, command) = visitor.record, visitor.snippets()
    assert list(found["laws"]) == ["a", "it's", "kind"] and found["correlation"][0][1] == 0.4
    assert found["left_out"] == [3, 7, 8] and found["specification"]["upper"] == 3
    assert ("runs-runs.csv" in code) == (separator == ";")
    name, content = visitor.save("runs")
    (tmp_path / name).write_bytes(content)
    with chdir(tmp_path):
        assert printed(command) == found
        assert run(code).mean() == pytest.approx(found["mean"], rel=1e-6)


def test_the_live_error_of_a_manual_fit_ends_at_its_estimate(visitor):
    [fit] = visitor.fit(order=2, lam=1e-3, rho=0.1).state.fits
    errors = [frame.error for frame in fit.trace.frames]
    assert errors[-1] == visitor.record["error_estimate"] and len(errors) == len(fit.answer.fit.history) > 1
    assert visitor.page._rotations.visible


def test_tuning_fills_in_a_pair_that_gives_the_same_fit(visitor):
    untuned = visitor.fit(order=2, rotations=1, lam=10.0).record
    visitor.page._fit(tune=True)
    tuned = visitor.settle().record
    assert tuned["error_estimate"] < untuned["error_estimate"] / 2 and visitor.page._method.lam < 10
    assert visitor.fit(order=2).record == tuned


def test_a_changed_distribution_moves_the_statistics_with_no_refit(visitor):
    before, fits = visitor.fit(order=3).record, visitor.state.fits
    assert (
        "the distribution of a" in visitor.act("distribution", "a", "uniform(2, 1)").text.lower()
        and not visitor.state.choices.distributions
    )
    visitor.act("distribution", "a", "uniform(1, 1.5)").act("distribution", "b", "uniform(1, 2)")
    exact = 2 * (np.exp(1.5) - np.e) * 2 * (np.exp(-0.5) - np.exp(-1))
    assert visitor.record["mean"] == pytest.approx(exact, rel=1e-3) and visitor.state.fits is fits
    assert "As fitted" in visitor.view(WHAT_IF) and "Fit again" not in visitor.text
    assert "beyond the runs" in visitor.act("distribution", "a", "uniform(0.5, 2)").text
    assert visitor.act("restore").record == before


def test_a_changed_role_keeps_the_fit_and_marks_it(visitor):
    before = visitor.fit(order=2).record
    assert "Fit again" in visitor.act("role", "c", "label").text and visitor.record == before
    assert "Fit again" not in visitor.act("role", "c", "input").text


def test_a_click_leaves_out_an_outlier_and_another_keeps_the_failed_runs():
    table = RUNS.copy()
    table.loc[16, "y"] += 3
    table.loc[[4, 30], "y"] = -999
    visitor = Visitor().open("runs.csv", table)
    assert "-999" in visitor.text.replace("−", "-") and visitor.state.data.count == 48
    assert visitor.act("failures").state.data.count == 50
    assert "Leave out row 17" in visitor.act("failures").fit().text
    found = visitor.act("leave_out", 16).record
    assert (found["suspects"], found["left_out"], found["grade"]) == ([], [5, 17, 31], "good")


def test_the_profiler_follows_a_typed_value_and_a_drag(visitor):
    visitor.fit(order=3)
    visitor.view(WHAT_IF)
    visitor.act("move", 0, "1.25").act("move", 2, "1.5").act("drag", 1, "0.9")
    point = visitor.page._looking.point
    assert point["a"] == 1.25 and 1.85 < point["b"] < 2
    shown = float(visitor.text.partition("at this point: <b>")[2].partition("<")[0])
    assert shown == pytest.approx(np.exp(point["a"] - point["b"] / 2), abs=0.005)
    assert "must be a number" in visitor.act("move", 0, "wide").text and visitor.page._looking.point == point
    assert "extrapolated" in visitor.act("move", 0, "5").text


def test_switching_outputs_refits_nothing_and_keeps_each_specification():
    visitor = Visitor().open("runs.csv", RUNS.assign(p=RUNS.a + RUNS.b + RUNS.c)).fit()
    fits = visitor.state.fits
    assert visitor.record["outputs"] == ["y", "p"] and "heat-map" in visitor.view("What drives it?")
    visitor.act("output", value="p").act("limit", "lower", "4.5")
    assert "specification" not in visitor.act("output", value="y").record
    found = visitor.act("output", value="p").record
    assert found["specification"]["probability"] == pytest.approx(0.5, abs=0.2) and visitor.state.fits is fits
    assert "Chance of meeting it" in visitor.view(OUTCOME)

    visitor.act("output").act("add_limits", value="y").act("limit", "upper:y", "2")
    assert "Chance of meeting all the limits" in visitor.text
    assert "is above the upper limit" in visitor.act("limit", "lower:y", "3").text
    assert visitor.record["specification"]["upper"] == [2, None]
    assert "--lower p=4.5 --upper y=2.0" in visitor.snippets()[1]
    assert visitor.act("no_limits", "p").record["specification"]["lower"] == [None, None]

    visitor.view(WHAT_IF)
    visitor.act("stack", value="p").act("move", 0, "1").act("move", 1, "1.5").act("move", 2, "2")
    shown = dict(re.findall(r"(\w) at this point: <b>(.*?)<", visitor.text))
    assert {name: float(x) for name, x in shown.items()} == pytest.approx(
        {"y": np.exp(0.25), "p": 4.5}, abs=0.01
    )
    assert "y at this point" not in visitor.act("unstack", "y").text


def test_one_warning_names_an_argument_in_python_a_flag_in_the_command_and_neither_on_the_page(tmp_path):
    table = RUNS.copy()
    table.loc[[4, 30], "y"] = -999
    table.to_csv(tmp_path / "runs.csv", index=False)
    with pytest.warns(UserWarning, match="failure code"):
        [python] = rd.fit(table[["a", "b", "c"]], table.y, order=3).notes
    [command] = printed(f"rotdash fit {shlex.quote(str(tmp_path / 'runs.csv'))} --order 3")["warnings"]
    visitor = Visitor().open("runs.csv", table)
    before = visitor.text
    [page] = visitor.fit(order=3).record["warnings"]
    assert page.endswith("keep them.") and page in before and page in visitor.view(TRUST)
    assert python == f"{page[:-1]} with keep_failures=True."
    assert command == f"{page[:-1]} with --keep-failures."


def test_a_bad_choice_can_be_mended(visitor):
    for name in "abc":
        visitor.act("role", name, "label")
    assert visitor.state.data is None and "no column is chosen" in visitor.text
    assert len(visitor.act("role", "a", "input").state.data.inputs) == 1 and "cannot be" not in visitor.text


def test_a_bad_file_names_its_fault_and_a_good_one_asks_first(visitor):
    state = visitor.fit(order=1).state
    visitor.open("broken.csv", b"a,b\n1,2\n1,2,3\n3,4\n")
    assert visitor.page._headline.failed
    assert visitor.sentence.startswith("Not opened: broken.csv: line 3 has 3 values")
    assert "closes runs.csv and its fit" in visitor.open("other.csv", RUNS[["a", "y"]]).text
    assert "closes" not in visitor.act("keep").text and visitor.state.fits is state.fits
    assert visitor.page._sheet.guard
    visitor.open("other.csv", RUNS[["a", "y"]]).act("replace")
    assert (visitor.state.name, visitor.state.fits, visitor.page._looking.view) == ("other.csv", (), COLUMNS)


def test_inputs_and_results_may_come_as_two_files():
    files = [File(name, RUNS[list(name)].to_csv(index=False).encode()) for name in ("abc", "y")]
    in_turn = Visitor().act("open", value=files[:1]).act("open", value=files[1:]).act("join")
    for visitor in (in_turn, *(Visitor().act("open", value=tuple(pair)) for pair in (files, files[::-1]))):
        assert (visitor.state.roles.inputs, visitor.state.outputs) == (list("abc"), ("y",))
    assert in_turn.act("swap").state.roles.inputs == ["y"]


def test_another_sheet_or_encoding_can_be_chosen(tmp_path):
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        RUNS.to_excel(book, sheet_name="all")
        RUNS[["a", "y"]].to_excel(book, sheet_name="few", index=False)
    visitor = Visitor().open("b.xlsx", (tmp_path / "b.xlsx").read_bytes())
    assert visitor.state.roles.inputs == ["a", "b", "c"]
    assert visitor.act("sheet", value="few").state.roles.inputs == ["a"]
    visitor = Visitor().open("t.csv", RUNS.rename(columns={"a": "ş"}).to_csv(index=False).encode("cp1254"))
    assert visitor.act("encoding", value="cp1252").state.roles.inputs[0] == "þ"
    assert visitor.act("encoding", value="cp1254").state.roles.inputs[0] == "ş"


def test_a_saved_surrogate_opens_with_the_same_answer(visitor):
    found = visitor.fit(order=2).record
    opened = Visitor().open(*visitor.save("surrogate"))
    assert opened.record == found and opened.page._looking.view == TRUST
    assert all("fault" not in opened.view(name) for name in VIEWS)
    assert "damaged" in Visitor().open("x.json", visitor.save("surrogate")[1][:-9]).sentence


@pytest.mark.parametrize("name", ["format-1.json", "format-1-auto.json"])
def test_a_surrogate_of_the_first_release_has_every_view(request, name):
    visitor = Visitor().open(name, (request.path.parents[1] / "released" / name).read_bytes())
    assert all("fault" not in visitor.view(view) for view in VIEWS)
    assert visitor.record["mean"] == rd.load(request.path.parents[1] / "released" / name).mean()
    assert b"What next?" in visitor.save("report")[1]


def test_a_design_and_its_next_runs_come_back_with_their_distributions():
    def simulated(content):
        return pd.read_csv(io.BytesIO(content)).assign(result=lambda runs: runs.a * runs.b)

    visitor = Visitor().act("plan", value="a = uniform(1, 2)\nb = normal(3, 0.1)").act("planned", value="20")
    runs = simulated(visitor.save("design")[1])
    assert (
        len(runs) == 20
        and visitor.open("design.csv", runs).state.choices.distributions["a"] == "uniform(1, 2)"
    )
    first = visitor.act("distribution", "b", "").fit(order=2).act("batch", value="4").record
    visitor.open("more.csv", simulated(visitor.save("next")[1])).act("replace")
    second = visitor.fit(order=2).record
    assert (second["rows"], second["laws"]) == (24, first["laws"])
    assert "--laws-of design-surrogate.json" in visitor.snippets()[1]


def test_a_constant_output_has_every_view():
    visitor = Visitor().open("flat.csv", RUNS[["a", "b"]].assign(y=3)).act("role", "y", "result").fit()
    assert visitor.record["mean"] == 3 and "undefined" in visitor.text
    assert all("fault" not in visitor.view(name) for name in VIEWS)


def test_stop_ends_the_automatic_fit_and_keeps_the_table(visitor, monkeypatch):
    started, stopped, real = threading.Event(), threading.Event(), work.fit

    def held(*arguments, **options):
        started.set()
        stopped.wait(60)
        return real(*arguments, **options)

    monkeypatch.setattr(work, "fit", held)
    visitor.page._fit()
    started.wait(60)
    visitor.page._fitter.stop()
    stopped.set()
    assert not visitor.settle().state.fits and visitor.state.data and visitor.sentence == "Stopped."


def test_an_order_too_high_for_a_shared_server_is_refused():
    table = pd.DataFrame(np.random.default_rng(0).random((30, 20))).add_prefix("x")
    visitor = Visitor().open("wide.csv", table.assign(y=table.x0))
    assert not visitor.fit(order=5).state.fits and "above the page's limit" in visitor.sentence


def test_an_upload_is_joined_from_its_pieces_and_refused_above_the_limit():
    events = []
    sheet = Sheet(
        lambda _, __, files: events.extend(file.content for file in files), lambda e: events.append(str(e))
    )
    for size, start, data in [
        (9, 0, b"lost"),
        (4, 0, b"ab"),
        (4, 2, b"cd"),
        (0, 0, None),
        (MAX_BYTES + 1, 0, b"x"),
    ]:
        sheet.receive({"act": "open", "name": "f", "size": size, "start": start, "data": data})
    assert events == [b"abcd", b"", "f has more than 100,000,000 bytes, which is the limit"]


def test_one_click_fits_a_table_in_long_form_as_curves(tmp_path):
    long = (
        RUNS.loc[:11, ["a", "b"]]
        .merge(pd.DataFrame({"t": np.arange(8) / 2}), how="cross")
        .eval("y = a + b * t")
    )
    visitor = Visitor().open("long.csv", long)
    assert visitor.page._headline.figures[0] == ("12 × 3", "runs × inputs")
    assert ">Fit curves along t<" in visitor.text
    record = visitor.act("curves", "t").record
    assert record["positions"] == [k / 2 for k in range(8)]
    long.to_csv(tmp_path / "long.csv", index=False)
    with chdir(tmp_path):
        command = shlex.split(visitor.page._state.fits[0].answer.origin.command)[1:]
        assert json.loads(CliRunner().invoke(main, [*command, "--json"]).stdout)["mean"] == record["mean"]
    assert ">Fit curves along t<" in visitor.act("curves").text

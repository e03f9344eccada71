"""The Your data page without a browser."""

import json
import threading

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from rotdash.cli import main
from rotdash.dashboard.your_data import page as page_module
from rotdash.dashboard.your_data.page import YourData
from rotdash.dashboard.your_data.upload import Upload
from rotdash.files.limits import MAX_BYTES

RUNS = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (50, 3)), columns=["a", "b", "c"])
RUNS = RUNS.assign(p=lambda runs: runs.a + runs.b + runs.c, y=lambda runs: np.exp(runs.a - runs.b / 2))
CSV = RUNS.to_csv(index_label="Run").encode()


def settle(page):
    page._runner.wait(120)
    return page._state


@pytest.fixture
def page():
    page = YourData()
    page._open("runs.csv", CSV)
    settle(page)
    return page


def fitted(page, **settings):
    page._method.param.update(method="manual", **settings)
    page._run()
    return settle(page)


def test_the_inputs_follow_the_output_until_the_user_chooses_them(page):
    assert (page._output.value, page._inputs.value) == ("y", ["a", "b", "c"])
    page._inputs.value = ["p", "b", "a"]
    page._output.value = "b"
    assert [item.name for item in settle(page).data.inputs] == page._inputs.value == ["a", "p"]


def test_the_manual_fit_and_its_live_error_are_those_of_the_command_line(page, tmp_path):
    state = fitted(page, order=2, lam=1e-3, rho=0.1)
    (tmp_path / "t").write_bytes(CSV)
    flags = ["--output", "y", "--order", "2", "--lam", "1e-3", "--rho", "0.1", "--json"]
    printed = json.loads(CliRunner().invoke(main, ["fit", str(tmp_path / "t"), *flags]).stdout)
    assert json.load(page._results._json()) == printed
    errors = [frame.error for frame in state.trace.frames]
    assert errors[-1] == printed["error_estimate"] and len(errors) == len(state.model.history) > 1


def test_tuning_fills_in_a_pair_that_gives_the_same_fit(page):
    untuned = fitted(page, order=2, rotations=1, lam=10.0).answers
    page._run(tune=True)
    tuned = settle(page).answers
    assert tuned["error_estimate"] < untuned["error_estimate"] / 2 and page._method.lam < 10
    assert fitted(page).answers == tuned


def test_a_changed_law_withdraws_the_results_and_changes_the_next(page):
    before, laws = fitted(page, order=2).answers, page._laws
    laws._form.value = "Uniform"
    assert [field.label for field in laws._fields if field.visible] == ["Lower bound", "Upper bound"]
    for low, high in [("2", "1"), ("0,5", "2")]:
        assert page._state.answers is before
        laws._fields[0].value_input, laws._fields[1].value_input = low, high
        laws._set()
        assert ("the law of a" in laws._problem.object) == (low == "2")
    assert settle(page).answers is None and "uniform from 0.5 to 2" in laws._table.object
    assert fitted(page).answers["mean"] < before["mean"]


def test_a_bad_choice_can_be_mended(page):
    page._inputs.value = []
    assert settle(page).data is None and "no column is chosen" in page._headline.sentence
    page._inputs.value = ["a"]
    assert len(settle(page).data.inputs) == 1 and not page._headline.failed


def test_a_bad_file_replaces_the_last_one_and_names_its_fault(page):
    page._open("broken.csv", b"a,b\n1,2\n1,2,3\n3,4\n")
    assert settle(page).table is None and not page._choices.visible
    assert page._headline.failed and page._headline.sentence.startswith("broken.csv: line 3 has 3 values")


def test_another_sheet_can_be_chosen(page, tmp_path):
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        RUNS.to_excel(book, sheet_name="all")
        RUNS[["a", "p"]].to_excel(book, sheet_name="few", index=False)
    page._open("b.xlsx", (tmp_path / "b.xlsx").read_bytes())
    assert settle(page).inputs == ("a", "b", "c") and page._sheet.visible
    page._sheet.value = "few"
    assert (settle(page).inputs, page._output.value) == (("a",), "p")


def test_a_constant_output_has_results(page):
    page._open("flat.csv", RUNS[["a", "b"]].assign(y=3).to_csv(index=False).encode())
    page._run()
    assert settle(page).answers["mean"] == 3 and "undefined" in page._warnings.object


def test_stop_ends_the_automatic_fit_and_keeps_the_table(page, monkeypatch):
    started, stopped, real = threading.Event(), threading.Event(), page_module.automatic

    def held(*arguments):
        started.set()
        stopped.wait(60)
        return real(*arguments)

    monkeypatch.setattr(page_module, "automatic", held)
    page._run()
    started.wait(60)
    page._runner.stop()
    stopped.set()
    assert settle(page).answers is None and page._state.data and page._headline.sentence == "Stopped."


def test_an_order_too_high_for_a_shared_server_is_refused(page):
    page._open("wide.csv", pd.DataFrame(np.random.default_rng(0).random((30, 21))).to_csv().encode())
    settle(page)
    assert fitted(page, order=5).answers is None and "above the page's limit" in page._headline.sentence


def test_an_upload_is_joined_from_its_pieces_and_refused_above_the_limit():
    events = []
    upload = Upload("Upload", lambda *file: events.append(file), events.append)
    for size, start, data in [
        (9, 0, b"lost"),
        (4, 0, b"ab"),
        (4, 2, b"cd"),
        (0, 0, None),
        (MAX_BYTES + 1, 0, b"x"),
    ]:
        upload._handle_msg({"name": "f", "size": size, "start": start, "data": data})
    assert events == [("f", b"abcd"), ("f", b""), "f has more than 100,000,000 bytes, which is the limit."]

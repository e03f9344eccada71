import json
import re

import numpy as np
import pandas as pd
import pytest

import rotdash as rd

NAMES = ["<b>x</b>", "$$x$$", "=1+1"]


def upload(tab, path, which=0):
    tab.page.locator("input[type=file]").nth(which).set_input_files(path)


def download(tab, label):
    with tab.page.expect_download() as waiting:
        tab.click(label)
    return waiting.value.path()


def test_upload_fit_and_download(visit, tmp_path):
    runs = pd.DataFrame(np.random.default_rng(0).uniform(0, 1, (60, 3)), columns=NAMES)
    runs["<i>u</i>"] = runs @ np.array([1.0, 2, 3])
    (tmp_path / "runs.csv").write_bytes(runs.to_csv(index_label="Run", sep=";", decimal=",").encode("utf-16"))
    tab = visit("page=data")
    upload(tab, tmp_path / "runs.csv")
    tab.see("Run (row numbers)")
    assert tab.page.locator("th").all_inner_texts() == ["Line", "Run", *runs.columns]

    tab.click("Laws")
    tab.choose("Input", "(every input)")
    tab.choose("Law", "Uniform")
    tab.type("Lower bound", "0")
    tab.type("Upper bound", "1")
    tab.click("Set law")
    tab.see("given")
    tab.click("Fit")
    tab.wait_for_values("held_out", "v.length == 60")
    assert tab.values("sobol", "outer") == pytest.approx(np.array([9, 4, 1]) / 14, abs=1e-3)
    tab.type("Threshold", "3")
    tab.see(re.compile(r"above it is (50|49\.9)"))

    model = rd.load(download(tab, "Surrogate"))
    assert model.names == tuple(NAMES) and model.mean() == pytest.approx(3, abs=1e-3)
    assert json.loads(download(tab, "JSON").read_text())["mean"] == model.mean()
    table = pd.read_csv(download(tab, "Statistics CSV"))
    assert set(table["of"][table["statistic"] == "sobol_total"]) == {*NAMES[:2], "'=1+1"}

    tab.click("Predict")
    (tmp_path / "new.csv").write_text("=1+1,$$X$$,<b>x</b>\n1,0.5,0\n")
    upload(tab, tmp_path / "new.csv", 1)
    tab.see("new.csv has 1 row")
    assert pd.read_csv(download(tab, "Predictions"))["predicted"].tolist() == pytest.approx([4], abs=1e-3)
    assert tab.page.locator("b:text-is('x'), i:text-is('u'), .katex, mjx-container").count() == 0
    assert not tab.page.evaluate("'MathJax' in window")

    other = visit("page=data")
    other.see("Upload a table of your")
    assert "runs.csv" not in other.page.evaluate("JSON.stringify(Bokeh.documents[0].to_json(false))")


def test_the_example_by_keyboard_with_live_plots(visit):
    tab = visit("page=data")

    def press(label, *keys):
        """Walk to the control with Tab, as far as a patient user would."""
        target = tab.page.locator(":focus", has_text=re.compile(f"^{label}$"))
        for _ in range(40):
            if not target.count():
                tab.page.keyboard.press("Tab")
        assert target.count(), f"Tab never reaches {label}"
        for key in keys:
            tab.page.keyboard.press(key)

    with tab.page.expect_file_chooser():
        press("Upload a table", "Enter")
    press("Example", "Enter")
    tab.see("then press Fit")
    press("Flow", "Tab", "ArrowDown", "ArrowDown", "Space")
    tab.see("120 × 7")
    press("Automatic", "Enter")
    tab.page.locator("li:focus").wait_for()
    tab.page.keyboard.press("ArrowDown")
    tab.page.keyboard.press("Enter")
    tab.see("Tune λ, ρ")
    press("Fit", "Enter")
    tab.see("Order 3 with")
    tab.wait_for_values("error", "v.length > 1 && Math.max(...v) < 0.1")


def test_a_file_larger_than_one_websocket_message_arrives_whole(visit, tmp_path):
    rows = (f"{k % 31},{k % 31 * 2},{'label' * 5000}\n" for k in range(900))
    (tmp_path / "large.csv").write_text("a,y,name\n" + "".join(rows))
    tab = visit("page=data")
    upload(tab, tmp_path / "large.csv")
    tab.see("large.csv has 900 rows")

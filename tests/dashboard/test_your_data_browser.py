import json
import re
import runpy
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import rotdash as rd
from rotdash.tables.example import TIMES
from tests.support.outputs import many_outputs

NAMES = ["<b>x</b>", "$$x$$", "=1+1"]


def upload(tab, path, which=0):
    tab.page.locator("input[type=file]").nth(which).set_input_files(path)


def figure(tab, name):
    return tab.page.locator(f"figure[data-name={name}]")


def data(tab, name):
    return pd.read_csv(tab.save_figure(figure(tab, name), "Save the data as CSV"))


def test_from_an_upload_through_the_five_questions(visit, tmp_path):
    runs = pd.DataFrame(np.random.default_rng(0).uniform(0, 1, (60, 3)), columns=NAMES)
    runs["<i>u</i>"] = runs @ np.array([1.0, 2, 3])
    (tmp_path / "runs.csv").write_bytes(runs.to_csv(index_label="Run", sep=";", decimal=",").encode("utf-16"))
    tab = visit("page=data")
    upload(tab, tmp_path / "runs.csv")
    tab.see("row numbers")
    assert tab.page.locator(".columns td:first-child").all_inner_texts() == ["Run", *runs.columns]
    for name in NAMES:
        tab.page.get_by_label(f"Kind of distribution of {name}").select_option("Uniform")
        tab.type(f"Distribution of {name}", "uniform(-3, -2)")
        expect(tab.box(f"Upper bound of {name}")).to_have_value("-2")
        tab.type(f"Lower bound of {name}", "0")  # refused until the upper bound follows
        tab.type(f"Upper bound of {name}", "1")
        expect(tab.box(f"Distribution of {name}")).to_have_value("uniform(low=0, high=1)")
    tab.click("Fit")
    tab.see("can be trusted")
    expect(figure(tab, "held-out").locator("circle")).to_have_count(60)

    tab.click("What comes out?")
    tab.type("Lower limit", "3")
    tab.see(re.compile(r"meeting it: (50|49\.9)"))
    tab.click("What drives it?")
    indices = data(tab, "indices")
    assert indices["input"].tolist() == ["'=1+1", *NAMES[1::-1]]
    assert indices["total"].tolist() == pytest.approx(np.array([9, 4, 1]) / 14, abs=1e-3)
    assert (
        NAMES[0]
        in ElementTree.parse(tab.save_figure(figure(tab, "indices"), "Save as SVG")).getroot().itertext()
    )

    tab.click("What if?")
    tab.type(NAMES[0], "0.1")
    tab.see(re.compile(r"at this point: 2\.(60|59)"))
    box = tab.page.locator("[data-drag='2']").bounding_box()
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 20)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 20, steps=5)
    expect(tab.box(NAMES[2])).to_have_value(re.compile(r"^0\.8"))  # before the button is let go
    tab.page.mouse.up()
    others = data(tab, "profile-2")
    assert (others["<i>u</i>"] - 2 * others[NAMES[1]]).tolist() == pytest.approx(
        [2.55] * len(others), abs=0.1
    )

    tab.click("What next?")
    saved = tab.download("Surrogate")
    model = rd.load(saved)
    assert model.names == tuple(NAMES) and model.mean() == pytest.approx(3, abs=1e-3)
    assert json.loads(tab.download("JSON").read_text())["mean"] == model.mean()
    assert runpy.run_path(tab.download("Python module"))["predict"]([[1, 0, 1]]) == pytest.approx(
        [4], abs=1e-3
    )
    assert len(pd.read_csv(tab.download("Download the next runs"))) == 68
    (tmp_path / "new.csv").write_text("=1+1,$$X$$,<b>x</b>\n1,0.5,0\n")
    upload(tab, tmp_path / "new.csv", 1)
    tab.see("new.csv has 1 row")
    predicted = pd.read_csv(tab.download("Download the predictions"))["predicted"]
    assert predicted.tolist() == pytest.approx([4], abs=1e-3)
    assert tab.page.locator("b:text-is('x'), i:text-is('u'), .katex, mjx-container").count() == 0

    report, requests = tab.page.context.new_page(), []
    report.on("request", lambda request: requests.append(request.url))
    report.goto((path := tab.download("Report").rename(tmp_path / "report.html")).as_uri())
    assert requests == [path.as_uri()] and report.locator("h1").inner_text().startswith("<i>u</i> from")

    other = visit("page=data")
    other.see("Upload a table of your")
    assert "runs.csv" not in other.page.evaluate("JSON.stringify(Bokeh.documents[0].to_json(false))")
    upload(other, saved)
    other.see("can be trusted")


def test_the_curve_example_is_drawn_as_curves_and_is_not_lost(visit):
    tab = visit("page=data")
    tab.click("Curve example")
    tab.see("then press Fit")
    tab.click("Fit")
    tab.see("over the whole curve")
    tab.click("What comes out?")
    assert data(tab, "curve")["position"].tolist() == pytest.approx(TIMES)
    tab.click("What drives it?")
    expect(figure(tab, "indices-along").locator("polyline")).to_have_count(4)
    tab.choose("Output", "t=0.1")
    tab.see("t=0.1 from 4 inputs")
    assert data(tab, "indices")["input"][0] == "Start"
    tab.choose("Output", "All 50 outputs")
    tab.click("What if?")
    tab.type("Start", "0.8")
    expect(figure(tab, "curve-at-point")).to_have_attribute("data-csv", re.compile(r"t=0\.1,0\.1,0\.7[4-8]"))

    tab.click("Learn")
    with tab.page.expect_event("dialog") as asked:
        tab.page.evaluate("setTimeout(() => location.reload())")
    asked.value.dismiss()
    tab.click("Your data")
    tab.click("Example")
    tab.see("closes spring.csv and its fit")
    tab.click("Keep what I have")
    expect(tab.box("Start")).to_have_value("0.8")


def test_many_outputs_are_sorted_searched_and_opened(visit, tmp_path):
    many_outputs(45).save(tmp_path / "many.json")
    tab = visit("page=data")
    upload(tab, tmp_path / "many.json")
    tab.see("All 45 are good")
    tab.click("What drives it?")
    tab.see("Total Sobol indices")
    rows = tab.page.locator(".tabulator-row")
    expect(rows).to_have_count(45)
    rows.last.scroll_into_view_if_needed()
    expect(tab.page.locator(".tabulator-col-title", has_text="Output")).to_be_in_viewport()
    tab.page.get_by_label("Search the outputs").fill("ROAD 3")
    expect(rows).to_have_count(14)
    tab.page.locator(".tabulator-col-title:text-is('b')").click()
    expect(rows.last).not_to_contain_text(re.compile("road (3|30|33|36|39) "))
    name = rows.first.locator("[data-output]").inner_text()
    assert re.fullmatch("Daily <b>traffic</b> on road 3[0369] of the whole region", name)
    rows.first.click()
    tab.see(f"{name} from 2 inputs")


def test_the_example_by_keyboard_with_live_plots(visit):
    tab = visit("page=data")

    def press(label, *keys):
        """Walk to the control with Tab, as far as a patient user would."""
        target = tab.page.locator(":focus", has_text=re.compile(f"^{label}$"))
        target = target.or_(tab.page.locator(f"[aria-label='{label}']:focus"))
        for _ in range(60):
            if not target.count():
                tab.page.keyboard.press("Tab")
        assert target.count(), f"Tab never reaches {label}"
        for key in keys:
            tab.page.keyboard.press(key)

    with tab.page.expect_file_chooser():
        press("Upload a table", "Enter")
    press("Example", "Enter")
    tab.see("then press Fit")
    press("Role of Upper transmissivity", "End")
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


def test_a_table_that_is_dropped_on_the_empty_page_opens(visit):
    tab = visit("page=data")
    tab.see("What you will get")
    dropped = tab.page.evaluate_handle(
        """text => {
            const data = new DataTransfer()
            data.items.add(new File([text], "dropped.csv"))
            return data
        }""",
        "a,y\n" + "".join(f"{k % 7},{k % 7 * 2}\n" for k in range(20)),
    )
    tab.page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped})
    tab.see("dropped.csv has 20 rows")

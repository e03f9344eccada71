"""From releasing the λ slider to the last rotation drawn in Chromium, against the same `rd.fit` call."""

from functools import partial

import numpy as np

import rotdash as rd
from benchmarks.measure import show, timed
from tests.support.browser import Tab, launch, serve

# Resolves after the frame in which Bokeh paints a complete new error curve.
WATCH = """() => {
  const source = Bokeh.documents[0].get_model_by_name("error").renderers[0].data_source
  const before = source.data.y.at(-1), length = source.data.y.length
  let released
  addEventListener("pointerup", (event) => released = event.timeStamp, {once: true, capture: true})
  window.latency = new Promise((resolve) => {
    const check = () => {
      if (source.data.y.length != length || source.data.y.at(-1) == before) return
      source.properties.data.change.disconnect(check)
      requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - released) / 1000)))
    }
    source.properties.data.change.connect(check)
  })
}"""


def main() -> None:
    X, u = rd.problem("ridge").sample(120)
    pages, fits = [], []
    with serve() as (address, _), launch() as browser:
        tab = Tab(browser, f"{address}?seed=0")
        tab.wait_for_values("error", f"v.length == {rd.preset('ridge')['rotations'] + 1}")
        rail = tab.page.locator(".MuiSlider-root").first.bounding_box()
        for place in np.linspace(0.3, 0.6, 12):
            tab.page.mouse.move(rail["x"] + place * rail["width"], rail["y"] + rail["height"] / 2)
            tab.page.mouse.down()
            tab.page.wait_for_timeout(700)
            tab.page.evaluate(WATCH)
            tab.page.mouse.up()
            pages.append(tab.page.evaluate("window.latency"))
            tab.page.wait_for_timeout(500)
            lam = float(tab.page.get_by_role("textbox", name="λ").input_value())
            fits.append(timed(partial(rd.fit, X, u, **rd.preset("ridge") | {"lam": lam}), 3)[0])
    extra = np.subtract(pages, fits)
    show(
        [
            {
                "page s": np.median(pages),
                "fit s": np.median(fits),
                "median extra s": np.median(extra),
                "largest extra s": extra.max(),
            }
        ]
    )

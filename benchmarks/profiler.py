"""From a press in one figure of the profiler to all its curves drawn in Chromium."""

import numpy as np
import pandas as pd

from benchmarks.measure import show
from tests.support.browser import Tab, launch, serve

SIZES = ((120, 8), (2000, 10), (500, 50))

# Resolves after the frame that follows the first change to the view.
WATCH = """(view) => {
  let pressed
  addEventListener("pointerdown", (event) => pressed = event.timeStamp, {once: true, capture: true})
  window.latency = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      observer.disconnect()
      requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - pressed) / 1000)))
    })
    observer.observe(view, {childList: true, subtree: true})
  })
}"""


def table(rows: int, inputs: int) -> bytes:
    X = np.random.default_rng(0).uniform(-1, 1, (rows, inputs))
    frame = (
        pd.DataFrame(X)
        .add_prefix("x")
        .assign(y=np.sin(X @ (2 / np.arange(1, inputs + 1))) + X[:, 0] * X[:, 1])
    )
    return frame.to_csv(index=False).encode()


def main() -> None:
    results = []
    with serve() as (address, _), launch() as browser:
        for rows, inputs in SIZES:
            tab = Tab(browser, f"{address}?page=data")
            file = {"name": "runs.csv", "mimeType": "text/csv", "buffer": table(rows, inputs)}
            tab.page.locator("input[type=file]").first.set_input_files(file)
            tab.click("Fit")
            tab.see("cross-validated RMSE")
            tab.click("What if?")
            times = []
            for place in np.linspace(0.1, 0.9, 12):
                box = tab.page.locator("[data-drag]").first.bounding_box()
                tab.page.wait_for_timeout(400)
                tab.page.locator(".profiler").evaluate(WATCH)
                tab.page.mouse.click(box["x"] + place * box["width"], box["y"] + box["height"] / 2)
                times.append(tab.page.evaluate("window.latency"))
            results.append(
                {"rows": rows, "inputs": inputs, "median s": np.median(times), "largest s": max(times)}
            )
            tab.page.context.close()
    show(results)

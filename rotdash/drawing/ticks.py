"""Ticks for a log axis that never run into each other."""

from bokeh.models import CustomJSTicker

# Bokeh's own spaces them evenly in value below two decades, which crowds them at the top.
_LOG = """
const {start, end} = cb_data, [low, high] = [start, end].map(Math.log10), ticks = []
if (!(high > low && Number.isFinite(high - low))) return ticks
if (high - low < 1) {
  const unit = 10 ** Math.floor(Math.log10((end - start) / 4))
  const step = unit * [5, 2, 1].find(factor => factor == 1 || factor * unit <= (end - start) / 3)
  for (let k = Math.ceil(start / step); k * step <= end; k++) ticks.push(k * step)
} else {
  const step = Math.ceil((high - low) / 7)
  for (let power = step * Math.floor(low / step); power <= high + 1e-9; power += step)
    for (const factor of high - low < 2.5 ? [1, 2, 5] : [1]) ticks.push(factor * 10 ** power)
}
return ticks.filter(tick => tick >= start * (1 - 1e-9) && tick <= end * (1 + 1e-9))
"""


def log_ticker() -> CustomJSTicker:
    return CustomJSTicker(major_code=_LOG)

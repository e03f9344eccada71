"""The slider that rewinds a run, with its buttons."""

import param
from panel.custom import JSComponent

from rotdash.dashboard.parts import buttons

FRAME_MS = 450


class Rewind(JSComponent):
    value = param.Integer(0)
    last = param.Integer(0)
    playing = param.Boolean()
    ranked = param.Boolean(doc="Whether the coefficients are sorted by size.")

    _constants = {"interval": FRAME_MS}  # noqa: RUF012
    _esm = """
    export function render({model}) {
      const root = Object.assign(document.createElement("div"), {className: "row"})
      root.innerHTML = `<span>Rotation</span><input type="range" min="0" aria-label="Rotation">
        <output></output><button></button><button>Back</button><button>Next</button>
        <label><input type="checkbox"> Sort coefficients</label>`
      const [, slider, place, play, back, next, {control: sort}] = root.children
      const go = value => { model.value = Math.min(Math.max(value, 0), model.last) }
      const stopAt = value => { model.playing = false; go(value) }
      let timer = null
      function draw() {
        Object.assign(slider, {max: model.last, value: model.value})
        place.textContent = `${model.value} / ${model.last}`
        play.textContent = model.playing ? "Pause" : "Play"
        sort.checked = model.ranked
        if (model.playing) {
          const step = () => model.value < model.last ? go(model.value + 1) : model.playing = false
          timer ??= setInterval(step, model.esm_constants.interval)
        } else {
          clearInterval(timer)
          timer = null
        }
      }
      slider.oninput = () => stopAt(slider.valueAsNumber)
      back.onclick = () => stopAt(model.value - 1)
      next.onclick = () => stopAt(model.value + 1)
      sort.onchange = () => { model.ranked = sort.checked }
      play.onclick = () => {
        if (!model.playing && model.value == model.last) go(0)
        model.playing = !model.playing
      }
      for (const name of ["value", "last", "playing", "ranked"]) model.on(name, draw)
      model.on("remove", () => clearInterval(timer))
      draw()
      return root
    }"""
    _stylesheets = [  # noqa: RUF012
        buttons.STYLE,
        """
        .row { font-size: 0.875rem }
        button { height: 28px }
        input { accent-color: var(--accent); vertical-align: middle }
        input[type=range] { flex: 1 1 120px }
        output { min-width: 3.4em; font-variant-numeric: tabular-nums }
        """,
    ]

    def __init__(self) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(2, 0, 6, 0))

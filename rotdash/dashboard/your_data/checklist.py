"""A list of tick boxes for choosing among many columns."""

import param
from panel.custom import JSComponent


class Checklist(JSComponent):
    """It is one stop for the Tab key, however long. The stock multiple choice needs a mouse."""

    label = param.String()
    options = param.List()
    value = param.List(doc="The ticked options, in their own order.")

    _esm = """
    export function render({model}) {
      const root = document.createElement("div")
      root.innerHTML = "<fieldset><legend></legend><div></div></fieldset><p>Shift-click for a range.</p>"
      const [legend, list] = root.firstChild.children
      let boxes = [], last = 0
      const rove = (place) => boxes.forEach((box, k) => { box.tabIndex = k === place ? 0 : -1 })
      function tick() {
        const chosen = new Set(model.value)
        boxes.forEach((box, k) => { box.checked = chosen.has(model.options[k]) })
        legend.textContent = `${model.label}: ${chosen.size} of ${boxes.length}`
      }
      function build() {
        boxes = model.options.map(() => Object.assign(document.createElement("input"), {type: "checkbox"}))
        list.replaceChildren(...boxes.map((box, k) => {
          box.onclick = (event) => {
            const ends = event.shiftKey ? [Math.min(k, last), Math.max(k, last) + 1] : [0, 0]
            for (const other of boxes.slice(...ends)) other.checked = box.checked
            rove(last = k)
            model.value = model.options.filter((_, n) => boxes[n].checked)
          }
          box.onkeydown = (event) => {
            const next = k + {ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1}[event.key]
            if (boxes[next]) { event.preventDefault(); rove(next); boxes[next].focus() }
          }
          const label = document.createElement("label")
          label.append(box, model.options[k])
          return label
        }))
        rove(last = 0)
        tick()
      }
      model.on("options", build)
      model.on("value", tick)
      build()
      return root
    }"""
    _stylesheets = [  # noqa: RUF012
        """
        fieldset { margin: 0; padding: 0 8px 4px; min-width: 0; border: 1px solid #8888; border-radius: 4px }
        fieldset div { display: flex; flex-wrap: wrap; gap: 0 10px; max-height: 216px; overflow-y: auto }
        label { display: flex; align-items: center; gap: 3px; min-height: 24px; font-size: 0.9rem;
                overflow-wrap: anywhere; cursor: pointer }
        input { flex: none; accent-color: var(--mui-palette-primary-main, #0072B2) }
        legend, p { margin: 2px; font-size: 0.75rem; opacity: 0.7 }
        """
    ]

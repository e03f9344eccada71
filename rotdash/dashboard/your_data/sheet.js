const PIECE = 1 << 22

// Change only what differs, so that the focus, the scroll and an opened fold stay as they are.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return
  if (old.nodeName !== fresh.nodeName || old.nodeType !== Node.ELEMENT_NODE || old.nodeName === "svg"
      || old.dataset.key !== fresh.dataset.key) return old.replaceWith(fresh)
  if (old.grid && fresh.hasAttribute("data-grid") && old.grid.follow(fresh)) return
  if (old.grid) return old.replaceWith(fresh)
  const typing = old.matches("input:focus, textarea:focus") && old.defaultValue === fresh.defaultValue
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open" || old.getAttribute(name) === fresh.getAttribute(name)) continue
    fresh.hasAttribute(name) ? old.setAttribute(name, fresh.getAttribute(name)) : old.removeAttribute(name)
  }
  const value = fresh.value, before = [...old.childNodes], after = [...fresh.childNodes]
  after.forEach((child, k) => before[k] ? morph(before[k], child) : old.append(child))
  before.slice(after.length).forEach((child) => child.remove())
  if (old.matches("input:not([type=file]), select, textarea") && !typing) old.value = value
}

function save(name, text) {
  const href = URL.createObjectURL(new Blob([text]))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}

function saveFigure(figure, kind) {
  const csv = figure.dataset.csv, mark = /[^\x00-\x7f]/.test(csv) ? "\ufeff" : ""  // which Excel needs
  save(`${figure.dataset.name}.${kind}`,
       kind === "svg" ? new XMLSerializer().serializeToString(figure.querySelector("svg")) : mark + csv)
}

export function render({model}) {
  const root = document.createElement("div"), template = document.createElement("template")
  root.className = "answer"
  root.append(document.createElement("div"))

  const tabulate = grids(root, model)

  function draw() {
    template.innerHTML = `<div>${model.html}</div>`
    for (const figure of template.content.querySelectorAll("figure")) {
      const svg = figure.querySelector("svg") ? '<button data-save="svg" title="Save as SVG">SVG</button>' : ""
      figure.insertAdjacentHTML("beforeend",
        `<span class="save">${svg}<button data-save="csv" title="Save the data as CSV">CSV</button></span>`)
    }
    morph(root.firstChild, template.content.firstChild)
    tabulate()
  }

  const act = (control, value) => model.send_msg({act: control.dataset.act, of: control.dataset.of ?? "", value})

  async function upload(input, files) {
    const {act} = input.dataset, count = files.length
    root.classList.add("uploading")
    for (const [number, file] of files.entries()) {
      const {name, size} = file
      try {
        for (let start = 0; start === 0 || (start < size && size <= model.limit); start += PIECE) {
          const data = await file.slice(start, start + PIECE).arrayBuffer()
          model.send_msg({act, name, size, start, number, count, data: data.byteLength ? data : null})
        }
      } catch (error) {
        model.send_msg({act, name, error: error.message})
      }
      if (count > 2) break
    }
    input.value = ""
    root.classList.remove("uploading")
  }

  root.onchange = ({target}) => {
    if (target.type === "file") upload(target, [...target.files])
    else if (target.closest("[data-together]")) {  // one field may be valid only once another has changed
      act(target, [...target.closest("[data-together]").querySelectorAll("input")].map(({value}) => value))
    } else if (target.dataset.act) act(target, target.value)
  }
  root.onclick = async ({target}) => {
    const button = target.closest("button"), output = target.closest("tr, .tabulator-row")?.querySelector("[data-output]")
    if (output && !String(getSelection())) return model.send_msg({act: "output", of: "", value: output.dataset.output})
    if (!button) return
    if (button.dataset.save) saveFigure(button.closest("figure"), button.dataset.save)
    else if (button.dataset.act) act(button, "")
    else if (button.matches(".upload")) button.nextSibling.click()
    else if (button.matches(".copy")) {
      getSelection().selectAllChildren(button.closest("details").querySelector("pre"))
      // A page served over plain HTTP to another machine has no clipboard API.
      await (navigator.clipboard?.writeText(button.closest("details").querySelector("pre").textContent)
             ?? document.execCommand("copy"))
    }
  }
  root.onkeydown = ({key, target}) => { if (key === "Enter" && target.dataset.output) target.click() }
  root.ondragover = (event) => {
    event.preventDefault()
    root.classList.add("over")
  }
  root.ondragleave = () => root.classList.remove("over")
  root.ondrop = (event) => {
    event.preventDefault()
    root.classList.remove("over")
    const input = root.querySelector("input[type=file]")
    if (input && event.dataTransfer.files.length) upload(input, [...event.dataTransfer.files])
  }

  // The figure is replaced while it is dragged on, so the root follows the pointer.
  root.onpointerdown = (event) => {
    const of = event.target.dataset?.drag
    if (of === undefined || event.button) return
    const {left, width} = event.target.getBoundingClientRect()
    let latest, sent, timer
    function send() {  // at once, and then at most so often
      timer = latest === sent ? null : setTimeout(send, 30)
      if (timer) model.send_msg({act: "drag", of, value: String(sent = latest)})
    }
    root.onpointermove = ({clientX}) => {
      latest = Math.min(Math.max((clientX - left) / width, 0), 1)
      if (!timer) send()
    }
    root.onlostpointercapture = () => { root.onpointermove = null }
    root.setPointerCapture(event.pointerId)
    root.getRootNode().activeElement?.blur()
    root.onpointermove(event)
    event.preventDefault()
  }

  const ask = (event) => { if (model.guard) event.preventDefault() }
  window.addEventListener("beforeunload", ask)
  model.on("remove", () => window.removeEventListener("beforeunload", ask))
  model.on("msg:custom", ({name, text}) => save(name, text))
  model.on("busy", () => root.classList.toggle("busy", model.busy))
  model.on("html", draw)
  draw()
  return root
}

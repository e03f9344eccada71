// The browser's side of window.py.

const ASK_EVERY = 2000, PATIENCE = 10000  // milliseconds
const pageOf = search => new URLSearchParams(search).get("page")

function keepUrl(model, signal) {
  let returning = 0  // what the server writes meanwhile is about the entry that we left
  const write = (how, search) => history[how](null, "", location.pathname + search + location.hash)
  if (model.search) write("replaceState", model.search)
  model.on("search", () => {
    if (!returning) write(pageOf(model.search) == pageOf(location.search) ? "replaceState" : "pushState", model.search)
  })
  addEventListener("popstate", () => { returning++; model.send_msg(location.search) }, {signal})
  model.on("msg:custom", ({returned, search}) => { if (returned && !--returning) write("replaceState", search) })
  addEventListener("click", event => {  // a link within the site keeps the theme
    const link = event.composedPath().find(node => node.matches?.("a[href^='?']"))
    const theme = new URLSearchParams(location.search).get("theme") == "dark" ? "&theme=dark" : ""
    link?.setAttribute("href", link.getAttribute("href").replace("&theme=dark", "") + theme)
  }, {signal, capture: true})
  // A page that comes back from the browser's cache has lost its session.
  addEventListener("pageshow", event => event.persisted && location.reload(), {signal})
}

function lostNotice() {
  const veil = document.createElement("div")
  veil.style.cssText = "position: fixed; inset: 0; z-index: 2000; background: #8886; pointer-events: none"
  veil.innerHTML = `<div role="alert" style="display: flex; gap: 8px 16px; flex-wrap: wrap; align-items: center;
      justify-content: center; padding: 12px; background: #9c2a00; color: white; pointer-events: auto">
    <span></span><button style="font: inherit; padding: 4px 14px; cursor: pointer">Reconnect</button></div>`
  const [words, button] = veil.firstChild.children
  const kept = pageOf(location.search) == "data" ? "A table must be uploaded again." : "Your settings are kept."
  words.textContent = `The connection to the server is lost. ${kept}`
  button.onclick = async () => {
    try {  // a reload that fails would leave the browser's own error page
      const script = document.querySelector("script[src*='static/']")?.src ?? location.href
      const reply = await fetch(script, {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(PATIENCE)})
      if (reply.status < 500) return location.reload()
    } catch {}
    words.textContent = "The connection is lost, and the server still does not answer. Try again once it runs."
  }
  return document.body.appendChild(veil)
}

// A closed socket is reported at once. A pulled cable or a frozen server shows only by its silence.
function watchConnection(model, view, signal) {
  let notice = null, asked = null, closed = false
  const lost = () => { notice ??= lostNotice() }
  view.model.document.on_event("connection_lost", () => { closed = true; lost() })
  model.on("msg:custom", () => { notice?.remove(); notice = asked = null; closed = false })
  const timer = setInterval(() => {
    if (closed) return
    asked ??= performance.now()
    if (performance.now() - asked > PATIENCE - 100) lost()
    model.send_msg({})
  }, ASK_EVERY)
  signal.addEventListener("abort", () => clearInterval(timer))
}

// BokehJS counts the models that the server adds as new until it next makes a patch. If that patch names one, it
// sends the whole model back, and the server logs "reference already known". So make an empty patch first.
function acknowledgeModels(doc, signal) {
  let done = false
  function acknowledge(event) {
    if (event.sync || done) return
    doc.create_json_patch([])
    done = true  // for the rest of this message
    queueMicrotask(() => { done = false })
  }
  acknowledge({})
  doc.on_change(acknowledge)
  signal.addEventListener("abort", () => doc.remove_on_change(acknowledge))
}

// panel-material-ui's selects open on a click alone, so this turns the usual keys into one.
function openMenus(event) {
  const target = event.composedPath()[0]
  if (["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key) && target.matches?.(".MuiSelect-select")) {
    event.preventDefault()
    target.click()
  }
}

export function render({model, view}) {
  const removed = new AbortController(), {signal} = removed
  document.addEventListener("keydown", openMenus, {signal})
  if (model.served) {
    keepUrl(model, signal)
    acknowledgeModels(view.model.document, signal)
    watchConnection(model, view, signal)
  }
  model.on("remove", () => removed.abort())
}

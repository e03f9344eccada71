// Long tables of outputs become Tabulators. Until the library has come, they are plain tables.

const escaped = (text) => Object.assign(document.createElement("div"), {textContent: text}).innerHTML
const titlesOf = (holder) => [...holder.querySelectorAll("th")].map((th) => th.textContent)

function rowsOf(holder) {
  return [...holder.querySelectorAll("tbody tr")].map(({cells}, id) => {
    const row = {id, c0: cells[0].textContent}
    for (const [k, td] of [...cells].entries()) {
      row[`c${k}`] ??= td.dataset.order ?? ""
      row[`td${k}`] = td.outerHTML
    }
    return row
  })
}

// A cell shows what the server wrote in it, which is markup in which a user's text is already escaped.
function written(cell) {
  const template = document.createElement("template"), element = cell.getElement()
  template.innerHTML = cell.getData()[`td${cell.getField().slice(1)}`]
  const td = template.content.firstChild
  Object.assign(element, {title: td.title}).style.backgroundColor = td.style.backgroundColor
  if (td.dataset.output) Object.assign(element, {tabIndex: 0}).dataset.output = td.dataset.output
  return td.innerHTML
}

class Grid {
  constructor(Tabulator, holder) {
    const titles = titlesOf(holder), data = rowsOf(holder), place = document.createElement("div")
    const search = Object.assign(document.createElement("input"),
      {type: "search", placeholder: `Search ${data.length} outputs`, ariaLabel: "Search the outputs"})
    const longest = (texts) => Math.max(...texts.map((text) => text.length))
    const columns = titles.map((title, k) => {
      const texts = [...holder.querySelectorAll(`td:nth-child(${k + 1})`)].map((td) => td.lastChild?.textContent ?? "")
      const minWidth = Math.max(16 + 7.2 * Math.min(longest(title.split(" ")), 16), 14 + 6.2 * longest(texts), 68)
      return {
        title: escaped(title), field: `c${k}`, formatter: written, headerWordWrap: true, variableHeight: true,
        ...k ? {minWidth, hozAlign: "right", headerHozAlign: "right", sorter: "number", headerSortStartingDir: "desc",
                sorterParams: {alignEmptyValues: "bottom"}}
             : {minWidth: 130, widthGrow: 3, frozen: true, sorter: "alphanum"},
      }
    })
    Object.assign(this, {holder, titles, html: holder.innerHTML})
    const hint = Object.assign(document.createElement("span"),
      {className: "hint", textContent: "Click a heading to sort, or a row to open its output."})
    holder.replaceChildren(search, hint, place)
    this.table = new Tabulator(place, {
      data, columns, layout: "fitColumns", maxHeight: "62vh", placeholder: "No output has these words.",
      renderVertical: data.length > 200 ? "virtual" : "basic", columnDefaults: {resizable: false},
    })
    this.built = new Promise((resolve) => this.table.on("tableBuilt", resolve))
    search.oninput = () => {
      const words = search.value.toLowerCase().split(/\s+/)
      this.built.then(() => this.table.setFilter(({c0}) => words.every((word) => c0.toLowerCase().includes(word))))
    }
  }

  // Take new numbers under the same headers, and keep the order and the search. Returns whether it could.
  follow(fresh) {
    if (String(titlesOf(fresh)) !== String(this.titles)) return false
    if (this.html !== fresh.innerHTML) this.built.then(() => this.table.replaceData(rowsOf(fresh)))
    this.html = fresh.innerHTML
    return true
  }
}

// Returns the function to call after each change below `root`.
function grids(root, model) {
  let Tabulator, made = []
  function tabulate() {
    for (const grid of made) if (!root.contains(grid.holder)) grid.table.destroy()
    made = made.filter((grid) => root.contains(grid.holder))
    if (!model.tabulator?.script) return
    if (!Tabulator) {
      const module = {}
      new Function("module", "exports", model.tabulator.script)(module, {})
      Tabulator = module.exports
      root.append(Object.assign(document.createElement("style"), {textContent: model.tabulator.style}))
    }
    for (const holder of root.querySelectorAll("[data-grid]")) {
      if (!holder.grid) made.push(holder.grid = new Grid(Tabulator, holder))
    }
  }
  model.on("tabulator", tabulate)
  return tabulate
}


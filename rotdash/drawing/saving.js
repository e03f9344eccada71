// The callback of the tools in saving.py.

const PLACES = ["x", "y", "xs", "ys", "x0", "x1", "y0", "y1", "y2", "left", "right", "top", "bottom", "image"]
const STYLE = /^(colou?r|dash|width|baseline|alpha)$/
const isList = value => Array.isArray(value) || ArrayBuffer.isView(value)
const words = label => String(label?.text ?? label ?? "").replaceAll("\u2060", "")

function svg(view) {
  const root = view.export("svg", false).ctx.get_svg()
  const {width, height} = view.bbox
  root.setAttribute("viewBox", `0 0 ${width} ${height}`)
  // A dark page's light lettering needs its ground.
  const ground = getComputedStyle(document.body).backgroundColor
  root.style.background = ground == "rgba(0, 0, 0, 0)" ? "white" : ground
  return new XMLSerializer().serializeToString(root)
}

// Yield flat rows: a line in a cell becomes its points, and an image its pixels.
function* flat(row, image = null) {
  const lists = Object.values(row).filter(isList)
  if (!lists.length) return yield image ? {...image, ...row} : row
  const columns = lists[0].shape?.[1]
  for (let k = 0; k < lists[0].length; k++) {
    const inner = Object.entries(row).map(([name, value]) => [name, isList(value) ? value[k] : value])
    const place = columns && {row: Math.floor(k / columns) + 1, column: k % columns + 1}
    yield* flat(Object.fromEntries(inner), place)
  }
}

function* rows(plot) {
  const axis = sides => words(sides.flat().find(item => item.axis_label)?.axis_label)
  const x = axis([plot.below, plot.above]) || "x", y = axis([plot.left, plot.right]) || "y"
  const titles = {x, xs: x, y, ys: y}
  const legend = [plot.center, plot.below, plot.right].flat().flatMap(item => item.items ?? [])
  const renderers = plot.renderers.filter(renderer => renderer.glyph && !renderer.tags.includes("repeat"))
  const fields = ({glyph}) => PLACES.filter(place => glyph[place]?.field).map(place => [place, glyph[place].field])
  const drawn = new Set()
  for (const renderer of renderers) {
    const source = renderer.data_source, own = fields(renderer)
    const key = [source.id, ...own.map(([, field]) => field)].join()
    if (drawn.has(key)) continue  // a line and its dots
    drawn.add(key)
    // Columns that place no glyph are labels and further figures.
    const placing = renderers.filter(other => other.data_source == source).flatMap(fields).map(pair => pair[1])
    const others = own.some(([place]) => place == "image") ? [] : source.columns().filter(name => !placing.includes(name))
    const columns = [
      ...own.map(([place, field]) => [titles[place] ?? field, field]),
      ...others.filter(name => !STYLE.test(name)).map(name => [name, name]),
    ]
    const label = legend.find(item => item.renderers?.includes(renderer))?.label?.value
    const series = renderer.name ?? label ?? words(plot.title)
    for (let k = 0; k < source.length; k++) {
      yield* flat({series, ...Object.fromEntries(columns.map(([title, field]) => [title, source.get(field)[k]]))})
    }
  }
}

function cell(value) {
  if (typeof value != "string") return Number.isNaN(value) ? "" : String(value ?? "")
  // A spreadsheet would run text that starts like a formula.
  return `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`
}

function csv(view) {
  const all = [...rows(view.model)]
  const header = [...new Set(["series", ...all.flatMap(Object.keys)])]
  const lines = [header, ...all.map(row => header.map(name => row[name]))]
  return `\ufeff${lines.map(line => line.map(cell).join()).join("\n")}\n`
}

export default (args, tool, data, {index}) => {
  const view = index.query_one(view => view.model.toolbar?.tools.includes(tool) && view.model.renderers != null)
  const name = view.model.name ?? words(view.model.title).toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")
  const [content, type] = tool.name == "svg" ? [svg(view), "image/svg+xml"] : [csv(view), "text/csv"]
  const href = URL.createObjectURL(new Blob([content], {type}))
  Object.assign(document.createElement("a"), {href, download: `rotdash-${name}.${tool.name}`}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}

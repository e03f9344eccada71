// Moves the runs and the fit's curve from where they are to their new rotation. Only the browser's copy of
// the data passes through the places between.

const DURATION = 380  // milliseconds, within a frame of Play

export default ({runs, curve}, sender) => {
  if (sender != runs && runs.glide) return
  const columns = [[runs, "x"], [curve, "x"], [curve, "y"]]
  const last = runs.glide, to = columns.map(([source, name]) => source.data[name])
  const now = runs.glide = {rotation: runs.tags[0], outputs: runs.data.y, shown: to}
  const sameRuns = last?.outputs.length == now.outputs.length && now.outputs.every((u, k) => u == last.outputs[k])
  if (!sameRuns || last.rotation == now.rotation || matchMedia("(prefers-reduced-motion)").matches) return

  const started = performance.now()
  function move() {
    if (runs.glide != now) return
    const time = Math.min((performance.now() - started) / DURATION, 1), left = (1 + Math.cos(Math.PI * time)) / 2
    now.shown = to.map((end, c) => time < 1 ? Float64Array.from(end, (x, k) => x + left * (last.shown[c][k] - x)) : end)
    columns.forEach(([source, name], c) => { source.data[name] = now.shown[c] })
    runs.change.emit()
    curve.change.emit()
    if (time < 1) requestAnimationFrame(move)
  }
  move()
}

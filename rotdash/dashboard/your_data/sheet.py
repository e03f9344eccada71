"""HTML with plain controls in it. One model holds a whole view, which keeps the page light at any size."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import param
from panel.io.resources import DIST_DIR

from rotdash.dashboard.parts.receiver import Receiver
from rotdash.dashboard.your_data.upload import Pieces
from rotdash.report.markup import Html, join, tag
from rotdash.report.style import STYLE
from rotdash.tables.formats.limits import MAX_BYTES

_CONTROLS = """
.answer { --accent: var(--mui-palette-primary-main, #0072B2) }
.answer.busy, .answer.uploading { opacity: 0.45; transition: opacity 0.2s 0.4s; cursor: progress }
button, input, select, textarea { box-sizing: border-box; max-width: 100%; font: inherit; font-size: 0.85rem;
    color: inherit; background: none; border: 1px solid #8888; border-radius: 4px }
input, select { height: 28px; padding: 0 6px }
input { width: 8em }
textarea { display: block; width: 36em; padding: 6px; font-family: monospace }
option { color: CanvasText; background: Canvas }
::placeholder { color: inherit; opacity: 0.6 }
button { min-height: 32px; padding: 0 10px; font-size: 0.8125rem; font-weight: 500; color: var(--accent);
         border-color: color-mix(in srgb, var(--accent) 50%, transparent); cursor: pointer }
button:hover { background: #8882 }
button.upload { border-style: dashed; border-color: var(--accent) }
.drop { display: grid; justify-items: center; margin: 8px 0; padding: 20px 16px 12px; text-align: center;
        border: 2px dashed #8888; border-radius: 8px }
.drop:is(.over *) { border-color: var(--accent); background: #8881 }
.drop button.upload { border-style: solid }
.answer .drop p { max-width: 44em }
.promises { display: grid; gap: 4px 20px; grid-template-columns: repeat(auto-fit, minmax(112px, 1fr)) }
.promises svg { display: block; width: 100%; max-width: 130px; margin: 8px 0 }
.answer .promises .hint { margin-top: 2px }
.line { display: flex; flex-wrap: wrap; gap: 6px 10px; align-items: center; margin: 6px 0 }
.line > label { display: flex; gap: 6px; align-items: center; white-space: nowrap }
.question { margin: 8px 0; padding: 2px 12px 6px; border: 1px solid var(--accent); border-radius: 4px }
.toast { position: fixed; z-index: 9; bottom: 8px; right: 24px; max-width: min(40em, 80vw); padding: 8px 12px;
         border: 1px solid; border-radius: 4px; background: var(--mui-palette-background-paper, white) }
.fault { color: var(--mui-palette-error-main, #c62828) }
.columns { width: 100% }
.columns td { vertical-align: middle }
.columns td:first-child { overflow-wrap: anywhere; min-width: 8.5em }
.columns td:nth-child(3) { width: 45% }
.answer .columns :is(td, th) { padding-right: 8px }
@media (min-width: 1200px) { .columns td:last-child { white-space: nowrap } }
.columns .hint { margin: 0 }
.values { display: flex; flex-wrap: wrap; gap: 0 16px; align-items: center }
.columns svg { display: block }
.distribution { display: flex; gap: 6px 8px; align-items: center; min-width: 18em }
.distribution.given { flex-wrap: wrap; padding: 4px 0 }
.line .distribution { flex: 0 1 40em; min-width: 0 }
.line:has(.distribution.given) { align-items: baseline }
.distribution select { flex: none; width: 11.5em }
.distribution > input { flex: 1 1 calc(100% - 13em); min-width: 0 }
.parameters { display: flex; flex-wrap: wrap; gap: 4px 8px }
.parameters:empty { display: none }
.parameters label { display: grid; font-size: 0.75rem; white-space: nowrap }
.parameters input { width: 100%; min-width: 6.5em; max-width: 8em }
figcaption :is(input, select) { flex: none; width: 5.6em; height: 24px; margin-right: 4%; font-weight: 400 }
figcaption select { width: auto; max-width: 55% }
[data-drag] { cursor: ew-resize; touch-action: pan-y }
.save { position: absolute; right: 0; top: -2px; opacity: 0 }
.profiler .save { top: 24px; right: 5% }
figure:hover .save, .save:focus-within { opacity: 1 }
.save button { min-height: 20px; padding: 0 4px; font-size: 0.7rem; border: 0 }
.line > select { max-width: min(100%, 18em) }
.figure button { min-height: 24px; margin-left: 6px }
.limits td:first-child { overflow-wrap: anywhere }
.limits button { min-height: 28px; white-space: nowrap }
[data-output] { color: var(--accent); cursor: pointer }
[data-output]:hover { text-decoration: underline }
.answer .outputs th { background: var(--mui-palette-background-paper, Canvas) }
.answer .outputs:has(.tabulator) { max-height: none; overflow: visible }
.outputs > input { width: 16em; margin: 0 10px 6px 0 }
.answer .tabulator { font-size: 0.85rem; font-variant-numeric: tabular-nums; border: 0 }
.answer .tabulator, .answer .tabulator :is(.tabulator-header, .tabulator-table, .tabulator-row),
.answer .tabulator .tabulator-header .tabulator-col.tabulator-col.tabulator-sortable,
.answer .tabulator .tabulator-tableholder .tabulator-table { color: inherit; background: none }
.answer .tabulator :is(.tabulator-row, .tabulator-header) .tabulator-frozen.tabulator-frozen-left {
    background: var(--mui-palette-background-paper, Canvas); border-right: 0 }
.answer .tabulator .tabulator-header .tabulator-col { justify-content: flex-end; border-right: 0 }
.answer .tabulator .tabulator-header .tabulator-col .tabulator-col-content .tabulator-col-title {
    padding-right: 2px; overflow-wrap: break-word }
.answer .tabulator .tabulator-header .tabulator-col .tabulator-col-content .tabulator-col-sorter {
    display: none }
.answer .tabulator :is(.tabulator-col, .tabulator-row):hover { background-color: #8882 !important }
[aria-sort=ascending] .tabulator-col-title::after { content: "↑" }
[aria-sort=descending] .tabulator-col-title::after { content: "↓" }
.answer .tabulator .tabulator-row { border-bottom: 1px solid #8884 }
.answer .tabulator .tabulator-row .tabulator-cell { padding: 3px 6px; border-right: 0; white-space: normal }
@media (max-width: 500px) { .answer .profiler { grid-template-columns: 1fr 1fr } }
@media (max-width: 600px) {
  .columns thead { display: none }
  .columns tr { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between }
  .answer .columns td { padding-right: 0 }
  .columns td:first-child { flex: 1 1 50%; font-weight: 600 }
  .columns td:nth-child(n + 3) { width: 100% }
  .distribution { min-width: 0 }
}
@media (hover: none) { .save { opacity: 0.7 } }
"""


class Sheet(Receiver):
    """A control names its action, and what it is of. `act` gets those and its value, or the files it took."""

    html = param.String(doc="Made by `tag` alone, so that a user's text is never markup.")
    busy = param.Boolean()
    guard = param.Boolean(doc="Whether the browser asks before it leaves the page.")
    tabulator = param.Dict(doc="Its script and style, which a visitor gets only with a first long table.")
    limit = param.Integer(MAX_BYTES, constant=True)

    _esm = "".join(
        Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("grid.js", "sheet.js")
    )
    _stylesheets = [STYLE + _CONTROLS]  # noqa: RUF012

    def __init__(
        self, act: Callable[[str, str, Any], object], refuse: Callable[[ValueError], object]
    ) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, styles={"min-width": "0"})
        self._act, self._refuse, self._pieces = act, refuse, Pieces()

    @param.depends("html", watch=True)
    def _supply(self) -> None:
        if not self.tabulator and ' data-grid="' in self.html:
            self.tabulator = _tabulator()

    def send(self, name: str, content: bytes) -> None:
        """Have the browser save a text file."""
        self._send_msg({"name": name, "text": content.decode()})

    def receive(self, message: Any) -> None:
        try:
            if "name" not in message:
                self._act(message["act"], message["of"], message["value"])
            elif files := self._pieces.take(message):
                self._act(message["act"], "", files)
        except ValueError as error:
            self._refuse(error)


@cache
def _tabulator() -> dict[str, str]:
    """Return the copy that comes with Panel. Its widget would have every page of the site load it."""
    folder = max((DIST_DIR / "bundled" / "datatabulator").glob("tabulator-tables@*")) / "dist"
    files = {"script": "js/tabulator.min.js", "style": "css/tabulator_simple.min.css"}
    return {kind: (folder / name).read_text(encoding="utf-8") for kind, name in files.items()}


def button(label: str, act: str, of: object = "") -> Html:
    return tag("button", label, data_act=act, data_of=of)


def field(label: str, act: str, value: object = "", of: object = "", **more: object) -> Html:
    """The label is for a screen reader; `labelled` also shows one."""
    text = f"{value:.12g}" if isinstance(value, float) else "" if value is None else value
    return tag("input", value=text, aria_label=label, data_act=act, data_of=of, spellcheck="false", **more)


def menu(
    label: str, act: str, options: Mapping[Any, str] | Iterable[str], value: object, of: object = ""
) -> Html:
    named = options if isinstance(options, Mapping) else {option: option for option in options}
    items = (tag("option", text, value=str(key), selected=key == value) for key, text in named.items())
    return tag("select", items, aria_label=label, data_act=act, data_of=of)


def labelled(control: Callable[..., Html], label: str, *arguments: Any, **more: Any) -> Html:
    return tag("label", label, control(label, *arguments, **more))


def upload(label: str, act: str, *, multiple: bool = False) -> Html:
    return join(
        tag("button.upload", label), tag("input", type="file", hidden=True, multiple=multiple, data_act=act)
    )


def line(*items: object) -> Html:
    return tag("div.line", items)

"""A button that uploads one file."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from rotdash.files.limits import MAX_BYTES


class Upload(JSComponent):
    """Sends the file in pieces, since one large message would close the connection.

    Unlike the stock widgets it needs no script loaded with the first page, and the server too stops
    taking a file at the limit.
    """

    label = param.String()
    limit = param.Integer(MAX_BYTES, constant=True)

    _esm = """
    export function render({model}) {
      const root = document.createElement("div")
      root.innerHTML = '<button></button><input type="file" hidden>'
      const [button, input] = root.children
      async function send(file) {
        const {name, size} = file, piece = 1 << 22
        button.textContent = "Uploading…"
        input.disabled = true
        try {
          for (let start = 0; start === 0 || (start < size && size <= model.limit); start += piece) {
            const data = await file.slice(start, start + piece).arrayBuffer()
            model.send_msg({name, size, start, data: data.byteLength ? data : null})
          }
        } catch (error) {
          model.send_msg({name, error: error.message})
        }
        Object.assign(input, {value: "", disabled: false})
        button.textContent = model.label
      }
      button.textContent = model.label
      button.onclick = () => input.click()
      input.onchange = () => input.files.length && send(input.files[0])
      button.ondragover = (event) => event.preventDefault()
      button.ondrop = (event) => {
        event.preventDefault()
        if (event.dataTransfer.files.length && !input.disabled) send(event.dataTransfer.files[0])
      }
      return root
    }"""
    _stylesheets = [  # noqa: RUF012
        """
        button { width: 100%; height: 32px; font: inherit; font-size: 0.8125rem; font-weight: 500;
                 color: var(--mui-palette-primary-main, #0072B2); background: none;
                 border: 1px dashed; border-radius: 4px; cursor: pointer }
        button:hover { background: #8882 }
        """
    ]

    def __init__(self, label: str, take: Callable[[str, bytes], object], refuse: Callable[[str], object]):
        super().__init__(label=label, width=130, margin=(6, 8, 6, 0))
        self._take, self._refuse, self._content = take, refuse, bytearray()

    def _handle_msg(self, message: Any) -> None:
        name, size = str(message["name"])[:100], message.get("size", 0)
        if not message.get("start"):
            self._content = bytearray()
        if "error" in message:
            self._refuse(f"{name} could not be read: {message['error']}")
        elif max(size, len(self._content)) > MAX_BYTES:
            self._refuse(f"{name} has more than {MAX_BYTES:,} bytes, which is the limit.")
        else:
            self._content += bytes(message["data"] or b"")
            if len(self._content) >= size:
                content, self._content = bytes(self._content), bytearray()
                self._take(name, content)

"""The browser's window: its URL and history, its connection to the server, and its keyboard."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

import param

from rotdash.dashboard.parts.receiver import Receiver
from rotdash.dashboard.serving.runner import session


class Window(Receiver):
    """`follow` is called with the URL's keys after Back or Forward."""

    search = param.String()
    served = param.Boolean(doc="In a notebook, the URL and the connection are not ours.")

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    def __init__(self, follow: Callable[[dict[str, str]], None]) -> None:
        super().__init__(served=session() is not None, width=0, height=0, margin=0)
        self._follow = follow

    def show(self, keys: Mapping[str, object]) -> None:
        """Another `page` makes an entry in the history. Any other change replaces the current one."""
        self.search = "?" + urlencode(keys, safe=",")

    def receive(self, data: Any) -> None:
        if isinstance(data, str):
            self._follow(dict(parse_qsl(data.removeprefix("?"), keep_blank_values=True)))
        self._send_msg({"returned": isinstance(data, str), "search": self.search})

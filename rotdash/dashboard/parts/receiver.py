"""A component whose script sends it messages."""

from functools import partial
from typing import Any

from panel.custom import JSComponent

from rotdash.dashboard.serving.runner import session


class Receiver(JSComponent):
    def receive(self, data: Any) -> None:
        raise NotImplementedError

    def _handle_msg(self, data: Any) -> None:
        # Panel calls this without the document's lock, and while the page loads no change works without it.
        if document := session():
            document.add_next_tick_callback(partial(self.receive, data))
        else:
            self.receive(data)

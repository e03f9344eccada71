"""Keep a view that changes by itself in step with a Jupyter page.

Left to Panel, the page drops whatever arrives before it has drawn the view. It also sends every change back,
so that an old value overwrites a newer one. And JupyterLab may have its messages handled on a second thread,
where each discards the changes that are not yet sent.
"""

import asyncio
from contextlib import suppress
from typing import Any

import panel as pn
from bokeh.models import CustomJS, Plot
from panel.io.notebook import push_on_root
from panel.models.comm_manager import CommManager
from pyviz_comms import JupyterComm

_UNSENT = "embedded"
"""Panel pushes nothing from a root with this tag, and the changes gather in its document."""
_DRAWN = "inner_width"
"""A plot sets this once it is on the page."""
_NO_ECHO = """
for (const manager of cb_obj.document.roots().filter(root => root._document_changed)) {
  const forward = Object.getPrototypeOf(manager)._document_changed
  manager._document_changed = event => event.sync && forward.call(manager, event)
}"""


class LiveColumn(pn.Column):
    """A column that holds Bokeh plots. Outside Jupyter it is a plain one."""

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)
        root = root or model
        if isinstance(comm, JupyterComm) and root.ref["id"] not in pn.state._views:
            with suppress(RuntimeError):  # no kernel's loop
                _hold_until_drawn(root, comm, asyncio.get_running_loop())
            for plot in model.select({"type": Plot}):
                plot.js_on_change(_DRAWN, CustomJS(code=_NO_ECHO))
        return model


def _hold_until_drawn(root: Any, comm: JupyterComm, loop: asyncio.AbstractEventLoop) -> None:
    waiting = []
    root.tags.append(_UNSENT)

    def take_over(_: object) -> None:
        manager = root.document.select_one({"type": CommManager})
        client = pn.state._comm_manager._comms[manager.client_comm_id]
        handle = client._on_msg

        def receive(message: Any) -> None:
            waiting.append(message)
            if _UNSENT in root.tags:
                if _DRAWN not in str(message):
                    return
                root.tags.remove(_UNSENT)
                push_on_root(root.ref["id"])
            while waiting:
                handle(waiting.pop(0))

        client._on_msg = lambda message: loop.call_soon_threadsafe(receive, message)

    comm._on_open = take_over

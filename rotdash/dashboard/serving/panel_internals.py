"""Every use of Panel's and Bokeh's private attributes.

tests/dashboard/test_panel_internals.py fails when one of them changes. The hooks that `JSComponent` has for
its subclasses, such as `_esm`, stay with each component.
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


def set_connected(document: Any, connected: bool) -> None:
    """Until a document counts as connected, Panel puts off its changes, and drops those that were held."""
    pn.state._connected[document] = connected


def skip_debounce(widget: Any, name: str) -> None:
    """Panel otherwise waits 50 ms for further changes of this property."""
    widget._priority_changes = [name]


def send_at_once(document: Any) -> None:
    """A message is several small writes, and TCP would hold all but the first back for 40 ms.

    This sets an option of this visitor's socket alone.
    """
    with suppress(AttributeError, AssertionError):  # no session, or the socket has just closed
        for connection in document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


class ServedPane(pn.pane.Bokeh):
    """Panel's own pane searches the figure twice: for scripts to rewrite, and to apply a theme.

    Ours have no such scripts, and a served page themes its figures by itself.
    """

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if root is None or self.object.document not in (None, doc):
            return super()._get_model(doc, root, parent, comm)
        self._models[root.ref["id"]] = (self.object, parent)
        return self.object


class LiveColumn(pn.Column):
    """A column of Bokeh plots that change by themselves, kept in step with a Jupyter page.

    Left to Panel, the page drops whatever arrives before it has drawn the view. It also sends every change
    back, so that an old value overwrites a newer one. And JupyterLab may have its messages handled on a
    second thread, where each discards the changes that are not yet sent. Elsewhere it is a plain column.
    """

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

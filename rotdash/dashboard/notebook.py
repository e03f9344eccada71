"""Keep a view in step with a Jupyter page. Panel expects Python to change a view only when a user does.

A run changes its view by itself, and so meets two faults: the page drops whatever arrives before it has drawn
the view, and JupyterLab's messages are handled on a thread of their own, where each discards unsent changes.
"""

import asyncio
from contextlib import suppress
from typing import Any

import panel as pn
from pyviz_comms import JupyterComm

_UNSENT = "embedded"
"""Panel pushes nothing from a root with this tag, and the changes gather in its document."""


class LiveColumn(pn.Column):
    """A column of Bokeh plots. Outside Jupyter it is a plain one."""

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)
        root = root or model
        if isinstance(comm, JupyterComm) and root.ref["id"] not in pn.state._views:
            with suppress(RuntimeError):  # no kernel's loop
                _keep_in_step(root, comm, asyncio.get_running_loop())
        return model


def _keep_in_step(root: Any, comm: JupyterComm, loop: asyncio.AbstractEventLoop) -> None:
    ref, waiting = root.ref["id"], []
    root.tags.append(_UNSENT)

    def take_over(_: object) -> None:
        viewable = pn.state._views[ref][0]
        client = viewable._comms[ref][1]
        handle = client._on_msg

        def receive(message: Any) -> None:
            waiting.append(message)
            if _UNSENT in root.tags:
                if "inner_width" not in str(message):  # which a plot reports once it is drawn
                    return
                root.tags.remove(_UNSENT)
                pn.io.push_notebook(viewable)
            while waiting:
                handle(waiting.pop(0))

        client._on_msg = lambda message: loop.call_soon_threadsafe(receive, message)

    comm._on_open = take_over

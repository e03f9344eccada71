"""Build visitors' first pages one at a time, in order of arrival.

Built within their requests, a class's pages would all come before anyone's websocket, and the first visitor
would wait as long as the last. Built afterwards, a page also takes shape while its browser loads the scripts.
"""

import asyncio
import time
from collections.abc import Callable
from functools import cache
from multiprocessing import parent_process
from typing import Any

import panel as pn
from panel.io.state import set_curdoc
from tornado.process import task_id

from rotdash.dashboard.serving.panel_internals import send_at_once, set_connected
from rotdash.dashboard.serving.pool import POOL
from rotdash.dashboard.serving.runner import session

_PASSES = 300
"""Of the event loop, before each build. Sending a run to an open page takes a pass for each fragment."""
_YIELD = 0.5
"""The most seconds that a build waits for runs."""
_PATIENCE = 300.0
"""Seconds for a browser to connect: as long as its token lasts by default."""


@cache
def _queue(loop: asyncio.AbstractEventLoop) -> asyncio.Lock:
    return asyncio.Lock()


def _build_unsent(document: Any, build: Callable[[], object]) -> None:
    with set_curdoc(document), pn.io.hold(document, freeze=True):
        set_connected(document, True)
        build()
        set_connected(document, False)  # the whole document is yet to be sent, so these changes need not be
    # Panel would wait until the browser has drawn the page, and lose a run that ends meanwhile.
    set_connected(document, True)


async def _is_ours(document: Any) -> bool:
    """Among several processes, a browser may fetch the page from one and then connect to another."""
    started = time.monotonic()
    several = task_id() is not None or parent_process() is not None
    while several and not getattr(document.session_context.session, "connection_count", 0):
        if (waited := time.monotonic() - started) > _PATIENCE:
            return False
        await asyncio.sleep(min(0.02 + waited / 20, 1.0))
    return True


async def _let_others_finish() -> None:
    """A build holds the interpreter's lock, so the last visitor's run would wait until the queue is empty."""
    deadline = time.monotonic() + _YIELD
    while POOL.has_short_job and time.monotonic() < deadline:
        await asyncio.sleep(0.01)
    for _ in range(_PASSES):
        await asyncio.sleep(0)


def enqueue(build: Callable[[], object]) -> None:
    """Outside a server, build at once."""
    document = session()

    # This holds the document's lock while it waits, so the browser gets the document only when it is whole.
    async def wait_and_build() -> None:
        if not await _is_ours(document):
            with set_curdoc(document):
                pn.state.onload(build)  # should it be only slow
            return
        async with _queue(asyncio.get_running_loop()):
            await _let_others_finish()
            _build_unsent(document, build)
            send_at_once(document)

    if document:
        document.add_next_tick_callback(wait_and_build)
    else:
        build()

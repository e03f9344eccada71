"""`rotdash serve`: the dashboard in processes of its own, one for each core."""

import asyncio
import gc
import multiprocessing
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import panel as pn

from rotdash.core.workers import cores
from rotdash.dashboard.serving.pool import POOL
from rotdash.dashboard.serving.relay import relay
from rotdash.dashboard.serving.slow import start_compiling
from rotdash.dashboard.shell import app, import_pages


def serve(
    address: str, port: int, origins: Sequence[str] = (), *, show: bool = False, processes: int | None = None
) -> None:
    with _listen(address, port) as probe:
        port = probe.getsockname()[1]
    own = [f"{host}:{port}" for host in {"localhost", "127.0.0.1", address} if ":" not in host]
    named = [origin if ":" in origin or port == 80 else f"{origin}:{port}" for origin in origins]
    host = "localhost" if address in ("0.0.0.0", "127.0.0.1") or ":" in address else address
    with suppress(KeyboardInterrupt):
        ports = _start_workers(processes or cores(), [*own, *named, *origins])
        with _listen(address, port) as listener:
            print(f"Serving the dashboard at http://{host}:{port}", flush=True)
            if show:
                threading.Thread(target=webbrowser.open, args=(f"http://{host}:{port}",), daemon=True).start()
            asyncio.run(relay(listener, ports))


def _listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except OSError as error:
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None


def _start_workers(count: int, origins: list[str]) -> list[int]:
    """Return their ports. Forked ones share what has been imported, so no thread may have started yet."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    import_pages()
    replies = []
    for _ in range(count):
        reply, to_parent = context.Pipe(duplex=False)
        with to_parent:
            context.Process(target=_work, args=(to_parent, origins, count), daemon=True).start()
        replies.append(reply)
    return [reply.recv() for reply in replies]


def _work(to_parent: Any, origins: list[str], count: int) -> None:
    POOL.share(count)
    # Our parent still ends us as a daemon. A process that takes itself for one may start no workers.
    multiprocessing.current_process().daemon = False
    # The process is ours alone. Building a page would set off hundreds of collections, each of all modules.
    gc.freeze()
    gc.set_threshold(100_000)
    server = pn.serve(
        {"/": app},
        address="127.0.0.1",
        port=0,
        websocket_origin=origins,
        start=False,
        show=False,
        verbose=False,
        title="rotdash",
        check_unused_sessions_milliseconds=2000,
    )
    threading.Thread(target=_end_with, args=(multiprocessing.parent_process(),), daemon=True).start()
    start_compiling("l1-l2")
    server.start()
    to_parent.send(server.port)
    with suppress(KeyboardInterrupt):
        server.io_loop.start()


def _end_with(parent: Any) -> None:
    """Nothing else would end a worker whose parent is killed."""
    parent.join()
    os._exit(0)

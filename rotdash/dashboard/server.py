"""`rotdash serve`: the dashboard in processes of its own, one for each core."""

import asyncio
import gc
import multiprocessing
import os
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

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
    own = [
        f"{host}:{port}" for host in {"localhost", "127.0.0.1", address.lower()} if host and ":" not in host
    ]
    named = [host for origin in origins for host in hosts_of(origin, port)]
    host = "localhost" if address in ("0.0.0.0", "127.0.0.1") or ":" in address else address
    with suppress(KeyboardInterrupt):
        workers = _start_workers(processes or cores(), [*own, *named])
        with _listen(address, port) as listener:
            print(f"Serving the dashboard at http://{host}:{port}", flush=True)
            if show:
                threading.Thread(target=webbrowser.open, args=(f"http://{host}:{port}",), daemon=True).start()
            asyncio.run(_relay_while_any_lives(listener, workers))


def hosts_of(origin: str, port: int) -> list[str]:
    """Return an origin as Bokeh matches it: host:port in lower case, as a browser sends it."""
    text = origin.strip()
    try:
        parts = urlsplit(text.removesuffix(":*") if "://" in text else f"//{text.removesuffix(':*')}")
        host, given = (
            (parts.hostname or "").encode("idna").decode(),
            "*" if text.endswith(":*") else parts.port,
        )
    except ValueError:
        host, given = "", None
    if not re.fullmatch(r"[\w.*-]+", host):
        raise ValueError(f"--allow-websocket-origin takes a host such as lecture-pc:5006, not {origin!r}")
    if text == "*":
        return [text]
    # A browser leaves out the ports 80 and 443, and Bokeh then takes it to be 80.
    ports = {port, 80} if given is None else {given, 80} if given == 443 else {given}
    return [f"{host}:{number}" for number in ports]


async def _relay_while_any_lives(listener: socket.socket, workers: dict[int, Any]) -> None:
    relaying, living = asyncio.create_task(relay(listener, list(workers))), list(workers.values())
    while living:
        if (await asyncio.wait([relaying], timeout=0.5))[0]:
            return relaying.result()
        for worker in [worker for worker in living if not worker.is_alive()]:
            living.remove(worker)
            print(
                f"Warning: server process {worker.pid} ended with the code {worker.exitcode}; "
                f"{len(living)} of {len(workers)} are left.",
                file=sys.stderr,
                flush=True,
            )
    raise ChildProcessError("every server process has ended; did they lack memory? Start the server again")


def _listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except OSError as error:
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None


def _start_workers(count: int, origins: list[str]) -> dict[int, Any]:
    """Return them by port. Forked ones share what has been imported, so no thread may have started yet."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    import_pages()
    replies = {}
    for _ in range(count):
        reply, to_parent = context.Pipe(duplex=False)
        with to_parent:
            replies[reply] = context.Process(target=_work, args=(to_parent, origins, count), daemon=True)
            replies[reply].start()
    try:
        return {reply.recv(): worker for reply, worker in replies.items()}
    except EOFError:
        raise ChildProcessError("a server process ended as it started") from None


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

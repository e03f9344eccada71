"""`rotdash serve`: the dashboard in processes of its own, one for each core."""

import os
import signal
import socket
from collections.abc import Sequence

import panel as pn
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id

from rotdash.dashboard.serving.pool import POOL
from rotdash.dashboard.serving.slow import start_compiling
from rotdash.dashboard.shell import app, import_pages
from rotdash.studies.executors import cores


def serve(
    address: str, port: int, origins: Sequence[str] = (), *, show: bool = False, processes: int | None = None
) -> None:
    if not hasattr(os, "fork") and (processes or 1) > 1:
        raise ValueError("this system can serve from only one process: leave --processes out")
    processes = processes or (cores() if hasattr(os, "fork") else 1)
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server((address, port), family=family) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None
    own = [f"{host}:{port}" for host in {"localhost", "127.0.0.1", address} if ":" not in host]
    POOL.share(processes)
    import_pages()
    parent = os.getpid()
    # This forks, so no thread may have started before it.
    server = pn.serve(
        {"/": app},
        address=address,
        port=port,
        websocket_origin=[
            *own,
            *(origin if ":" in origin or port == 80 else f"{origin}:{port}" for origin in origins),
            *origins,
        ],
        num_procs=processes,
        start=False,
        show=False,
        verbose=False,
        title="rotdash",
        check_unused_sessions_milliseconds=2000,
    )
    start_compiling("l1-l2")
    if not task_id():
        print(f"Serving the dashboard at http://localhost:{port}", flush=True)
        if show:
            server.io_loop.add_callback(server.show, "/")
    if processes > 1:  # nothing else would end this process when its parent is killed
        PeriodicCallback(lambda: None if os.getppid() == parent else server.io_loop.stop(), 500).start()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    server.start()
    server.io_loop.start()

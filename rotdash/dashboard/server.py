"""Serve the dashboard without a checkout's app.py."""

import socket
import threading
from collections.abc import Sequence

import panel as pn

from rotdash.dashboard.serving.cost import compile_solver
from rotdash.dashboard.shell import app


def serve(address: str, port: int, origins: Sequence[str] = (), *, show: bool = False) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server((address, port), family=family) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None
    own = [f"{host}:{port}" for host in {"localhost", "127.0.0.1", address} if ":" not in host]
    threading.Thread(target=compile_solver, args=("l1-l2",), daemon=True).start()
    pn.serve(
        {"/": app},
        address=address,
        port=port,
        websocket_origin=[
            *own,
            *(origin if ":" in origin or port == 80 else f"{origin}:{port}" for origin in origins),
            *origins,
        ],
        show=show,
        title="rotdash",
        check_unused_sessions_milliseconds=2000,
    )

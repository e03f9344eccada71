"""Visitors without a browser: real HTTP and websocket connections on loopback."""

import asyncio
import json
import re
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

import rotdash as rd
from rotdash.core.types import Record
from rotdash.dashboard.parts.values import brief

PATIENCE = 60
FINISHED = re.compile(r"Rotating (cut|raised|changed)")
EXPIRE_SOON = ("--check-unused-sessions", "1000", "--unused-session-lifetime", "5000")


def run(coroutine):
    """Playwright may have a loop running on this thread."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


async def connect(url: str, token: str | None = None) -> WebSocketClientConnection:
    """Open a session as a browser does: fetch the page, connect with its token, and ask for the document."""
    if token is None:
        page = await AsyncHTTPClient(max_clients=100).fetch(url, request_timeout=PATIENCE)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
    address = url.partition("?")[0].replace("http", "ws", 1).rstrip("/") + "/ws"
    request = HTTPRequest(address, connect_timeout=PATIENCE, request_timeout=PATIENCE)
    socket = await websocket_connect(request, subprotocols=["bokeh", token])
    await socket.read_message()  # the server's acknowledgement
    for part in ({"msgid": "1", "msgtype": "PULL-DOC-REQ"}, {}, {}):
        await socket.write_message(json.dumps(part))
    return socket


async def visit(address: str, seed: int, delay: float = 0.0) -> tuple[float, str]:
    """Return the seconds from the request to the finished run, and the error that the page then shows."""
    await asyncio.sleep(delay)
    started, shown, loaded = time.perf_counter(), "", False
    async with asyncio.timeout(PATIENCE):
        socket = await connect(f"{address}?seed={seed}")
        while (message := await socket.read_message()) is not None:
            # A browser ignores changes that come before the document, which holds them already.
            loaded = loaded or str(message).startswith('{"doc"')
            if loaded and isinstance(message, str):
                shown = [shown, *re.findall(r'\["([^"]+)", ?"relative error"', message)][-1]
                if "The run failed" in message:
                    raise RuntimeError(f"the run with seed {seed} failed")
                if FINISHED.search(message):
                    socket.close()
                    return time.perf_counter() - started, shown
    raise ConnectionError(f"the server closed the visit with seed {seed}")


async def crowd(address: str, seeds: Sequence[int], seconds: float) -> Record:
    delays = np.linspace(0, seconds, len(seeds))
    times, shown = zip(*await asyncio.gather(*map(visit, [address] * len(seeds), seeds, delays)), strict=True)
    frame = rd.study(trials=len(seeds), seed=seeds[0], progress=False)
    wrong = sum(
        brief(error) != text
        for error, text in zip(frame[frame["final"]]["relative_error"], shown, strict=True)
    )
    return {
        "median s": np.median(times),
        "95th percentile s": np.percentile(times, 95),
        "wrong results": wrong,
    }

"""Hand the connections to one port round among several servers on loopback.

Processes that share a listening socket take whatever waits when they wake, so one can get most of a class.
"""

import asyncio
import re
import socket
from collections import deque
from collections.abc import Sequence
from contextlib import closing, suppress

_WEBSOCKET = re.compile(rb"GET [^ ?]*/ws[ ?]")


async def relay(listener: socket.socket, ports: Sequence[int]) -> None:
    # A websocket is a visitor, and costs far more than a file, so each kind has its own queue.
    queues = {False: deque(ports), True: deque(ports)}

    async def handle(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError, ValueError, asyncio.CancelledError):
            first = await reader.readline()
            queue = queues[bool(_WEBSOCKET.match(first))]
            queue.rotate()
            answers, requests = await _connect(list(queue))
            with closing(requests):
                requests.write(first)
                await asyncio.gather(_copy(reader, requests), _copy(answers, writer))

    async with await asyncio.start_server(handle, sock=listener):
        await asyncio.Event().wait()


async def _connect(ports: Sequence[int]) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    """Pass over a server that has died."""
    for port in ports:
        with suppress(OSError):
            return await asyncio.open_connection("127.0.0.1", port)
    raise ConnectionError("no server is left")


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(1 << 18):
            writer.write(data)
            await writer.drain()

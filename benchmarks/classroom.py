"""One visitor and thirty, as real HTTP and websocket connections on loopback."""

import asyncio
from collections.abc import Mapping
from contextlib import ExitStack

import numpy as np
import psutil

from benchmarks.measure import show
from rotdash.core.types import Record
from tests.support.browser import class_server, serve
from tests.support.visitors import EXPIRE_SOON, connect, crowd, visit

QUIET = ("--log-level", "warning")


async def one_by_one(addresses: Mapping[str, str]) -> None:
    """The servers take turns, so that a drift in the machine's speed meets all alike."""
    times = [
        [(await visit(address, seed))[0] for address in addresses.values()] for seed in range(1000, 1016)
    ]
    medians = np.median(times[3:], axis=0)
    show([{"one visit": name, "s": s} for name, s in zip(addresses, medians, strict=True)])


async def crowds(addresses: Mapping[str, str]) -> None:
    rows = []
    for first, hogs in ((0, 0), (30, 2)):
        for name, address in addresses.items():
            await asyncio.sleep(35)  # earlier sessions expire
            sockets = [
                await connect(f"{address}?problem=hd&rotations=50&seed={seed}") for seed in range(hogs)
            ]
            figures = await crowd(address, range(first, first + 30), 10)
            rows.append({"30 visitors over 10 s": name, "hd runs": hogs, **figures})
            for socket in sockets:
                socket.close()
    show(rows)


async def many_visits(address: str, server: psutil.Process) -> None:
    async def at_rest(when: str) -> Record:
        await asyncio.sleep(12)  # closed sessions expire
        return {"when": when, "threads": server.num_threads(), "MB": server.memory_info().rss / 1e6}

    for seed in range(8):
        await visit(address, seed)
    usage = [await at_rest("after 8 visits")]
    for count in (100, 200):
        for first in range(count, count + 100, 2):
            await asyncio.gather(visit(address, first), visit(address, first + 1))
        usage.append(await at_rest(f"after {count} more"))
    show(usage)


def main() -> None:
    with ExitStack() as stack:
        addresses = {
            "rotdash serve": stack.enter_context(class_server())[0],
            "panel serve": stack.enter_context(serve(*QUIET))[0],
        }
        asyncio.run(one_by_one(addresses))
        del addresses["panel serve"]
        asyncio.run(crowds(addresses))
    with serve(*EXPIRE_SOON, *QUIET) as (address, process):
        asyncio.run(many_visits(address, psutil.Process(process.pid)))

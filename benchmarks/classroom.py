"""Thirty visitors on one server, as real HTTP and websocket connections on loopback."""

import asyncio

import numpy as np
import psutil

from benchmarks.measure import show
from rotdash.core.types import Record
from tests.support.browser import serve
from tests.support.visitors import EXPIRE_SOON, connect, crowd, visit


async def one_by_one(address: str, first: int) -> float:
    return float(np.median([(await visit(address, seed))[0] for seed in range(first, first + 8)]))


async def crowds(address: str) -> None:
    alone = await one_by_one(address, 1000)
    rows = [{"30 visitors over 10 s": "alone on the server", **await crowd(address, range(30), 10)}]
    await asyncio.sleep(35)  # their sessions expire
    hogs = [await connect(f"{address}?problem=hd&rotations=50&seed={seed}") for seed in (0, 1)]
    rows.append({"30 visitors over 10 s": "beside two hd runs", **await crowd(address, range(30, 60), 10)})
    for socket in hogs:
        socket.close()
    show([{**row, "one visitor s": alone, "ratio": row["95th percentile s"] / alone} for row in rows])


async def many_visits(address: str, server: psutil.Process) -> None:
    async def at_rest(when: str) -> Record:
        await asyncio.sleep(12)  # closed sessions expire
        return {"when": when, "threads": server.num_threads(), "MB": server.memory_info().rss / 1e6}

    await one_by_one(address, 1000)
    usage = [await at_rest("after 8 visits")]
    for count in (100, 200):
        for first in range(count, count + 100, 2):
            await asyncio.gather(visit(address, first), visit(address, first + 1))
        usage.append(await at_rest(f"after {count} more"))
    show(usage)


def main() -> None:
    with serve("--log-level", "warning") as (address, _):
        asyncio.run(crowds(address))
    with serve(*EXPIRE_SOON, "--log-level", "warning") as (address, process):
        asyncio.run(many_visits(address, psutil.Process(process.pid)))

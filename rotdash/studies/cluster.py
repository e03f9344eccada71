"""A Dask cluster as an executor that says what is wrong, where Dask would wait for ever."""

import asyncio
import hashlib
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

PATIENCE = 15.0
"""The seconds for which a scheduler may be silent, or have no worker."""


class Cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._tasks, self._staffed = client.get_executor(pure=False), time.monotonic()
        self._guarded = _guard(identity())
        for worker, fault in client.run(self._guarded, None).items():
            if fault:
                raise ValueError(f"the Dask worker {worker} {fault}")

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        import cloudpickle
        from distributed import KilledWorker

        # As bytes, the job reaches even a worker that cannot open it, and the scheduler needs no rotdash.
        job = cloudpickle.dumps((function, args, kwargs))
        try:
            inner = self._tasks.submit(self._guarded, job)
        except Exception:
            self.check()
            raise
        outer: Future[Any] = Future()

        def relay(_: object) -> None:
            if outer.set_running_or_notify_cancel():
                try:
                    result, error = pickle.loads(inner.result())
                except BaseException as fault:
                    # A job's own error comes as a value. Dask tells of a lost task in several ways.
                    result, error = None, fault if isinstance(fault, KilledWorker) else CancelledError()
                outer.set_result(result) if error is None else outer.set_exception(error)

        inner.add_done_callback(relay)
        outer.add_done_callback(lambda _: inner.cancel())
        return outer

    def check(self) -> None:
        """Raise if no result can come. Workers may join late, as on a cluster that grows with demand."""
        try:
            workers = self.client.sync(self.client.scheduler.ncores, callback_timeout=PATIENCE)
        except Exception:
            raise ConnectionError(f"the Dask scheduler at {self.address} was lost") from None
        if workers:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > PATIENCE:
            raise ConnectionError(
                f"the Dask scheduler at {self.address} has had no worker for {PATIENCE:g} s: "
                f"start one with `dask worker {self.address}`"
            )


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ValueError("scheduler needs Dask: install rotdash with its 'dask' extra") from None
    with ThreadPoolExecutor(1) as thread:  # a notebook's own thread runs an event loop already
        if not thread.submit(asyncio.run, _is_scheduler(address)).result():
            raise ConnectionError(f"no Dask scheduler answers at {address}")
    try:
        client = Client(address, set_as_default=False, timeout=PATIENCE * 2 / 3)
    except OSError:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from None

    def worth_showing(record: logging.LogRecord) -> bool:
        """Dask logs a traceback when it gives up reconnecting, which our error puts in a line."""
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError | OSError))

    logger = logging.getLogger("distributed.client")
    logger.addFilter(worth_showing)
    try:
        yield Cluster(client, address)
    except CancelledError:
        raise ConnectionError(f"the Dask scheduler at {address} was lost, or was restarted") from None
    except KilledWorker:
        raise ConnectionError("a run killed every Dask worker that tried it; do they lack memory?") from None
    finally:
        with suppress(OSError):
            client.close()
        logger.removeFilter(worth_showing)


async def _is_scheduler(address: str) -> bool:
    """Ask first, since a client waits for ever on a port that accepts it and then says nothing."""
    from distributed import Security, rpc

    try:
        async with asyncio.timeout(PATIENCE * 2 / 3):
            async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
                return isinstance(await peer.ncores(), dict)
    except Exception:  # another protocol's reply can fail in any way, even as a MemoryError
        return False


@cache
def identity() -> str:
    """Return the version, with a digest of the source to tell apart checkouts between two releases."""
    digest = hashlib.sha256()
    for source in sorted(path.read_text("utf-8") for path in Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.encode())
    try:
        return f"{metadata.version('rotdash')} (source {digest.hexdigest()[:8]})"
    except metadata.PackageNotFoundError:
        return f"source {digest.hexdigest()[:8]}"


def _guard(ours: str) -> Callable[[bytes | None], Any]:
    # An inner function travels whole, so it runs on a worker that has no rotdash.
    def guarded(job: bytes | None) -> Any:
        """Run the job. Without one, only say what is wrong with this worker."""
        try:
            from rotdash.studies.cluster import identity

            theirs = identity()
            fault = None if theirs == ours else f"has another rotdash version, {theirs}"
        except ImportError as error:
            older = (error.name or "").startswith("rotdash.")
            fault = "has another rotdash version" if older else f"cannot import rotdash ({error})"
        fault = fault and f"{fault}: install rotdash {ours} on every worker"
        if job is None:
            return fault
        import cloudpickle

        try:
            if fault:
                raise ValueError(f"a Dask worker {fault}")
            function, args, kwargs = pickle.loads(job)
            return cloudpickle.dumps((function(*args, **kwargs), None))
        except Exception as error:
            return cloudpickle.dumps((None, error))

    return guarded

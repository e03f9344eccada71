"""Run a page's work in the pool, and draw its results on the page's own thread."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn

from rotdash.dashboard.serving.panel_internals import send_at_once
from rotdash.dashboard.serving.pool import POOL, Job

WAITING = "Waiting for a free worker: the server is busy with other runs."

_log = logging.getLogger(__name__)


def session() -> Any:
    """Return the visitor's document on a server, and None in a notebook or a script."""
    document = pn.state.curdoc
    return document if document and document.session_context else None


class Runner:
    """At most one job at a time. `draw` is called with the current job, and never with a replaced one."""

    def __init__(self, draw: Callable[[Job], object], *, gap: float = 0.12) -> None:
        """`gap` is the least time between two draws of a job's progress, in seconds."""
        self._draw, self._gap = draw, gap
        self.job: Job | None = None
        self._scheduled = False
        # Taken now, because in a worker thread `pn.state.curdoc` may be another visitor's document.
        self._document = session()
        self._loop: asyncio.AbstractEventLoop | None = None
        if self._document:
            self._document.on_session_destroyed(lambda context: self._close())
        else:
            with suppress(RuntimeError):  # a notebook has an event loop; a script has none
                self._loop = asyncio.get_running_loop()

    @property
    def running(self) -> bool:
        return self.job is not None and not (self.job.done.is_set() or self.job.cancelled)

    def start(self, work: Callable[[Job], object], *, heavy: bool = False) -> None:
        """Cancel the current job and start another. A `heavy` one takes seconds or much memory."""
        if self.job is not None:
            self.job.cancel()
        self.job = Job(work, self._schedule, heavy=heavy, gap=self._gap)
        POOL.submit(self.job)
        self.refresh()

    def stop(self) -> None:
        if self.job is not None and self.running:
            self.job.cancel()
            self.refresh()

    def wait(self, timeout: float | None = None) -> None:
        """Block until the job ends, and draw it. For notebooks and scripts; a server must never block."""
        if self.job is not None and not self.job.done.wait(timeout):
            raise TimeoutError(f"the run took more than {timeout} s")
        self.refresh()

    def refresh(self) -> None:
        self._scheduled = False
        if self.job is not None:
            send_at_once(self._document)
            with pn.io.hold(self._document):
                self._draw(self.job)

    def _schedule(self) -> None:
        """The one method that workers call."""
        if self._scheduled or self.job is None or self.job.cancelled:
            return
        self._scheduled = True
        with suppress(RuntimeError, AttributeError):  # the tab or the kernel has just closed
            if self._document:
                self._document.add_next_tick_callback(self.refresh)
            elif self._loop:
                self._loop.call_soon_threadsafe(self.refresh)

    def _close(self) -> None:
        job, self.job = self.job, None
        if job is not None:
            job.cancel()


def describe_delay(job: Job) -> str:
    """Return what holds an unfinished job up, or nothing."""
    if job.visible and job.delay:
        return job.delay
    return WAITING if job.waiting and (job.visible or not job.started) else ""


def describe_error(error: Exception) -> str:
    """Return a failure in words. Bad input speaks for itself; anything else is also logged."""
    if isinstance(error, ValueError):
        return f"The run failed: {error}"
    _log.error("A run failed", exc_info=error)
    return f"The run failed with {type(error).__name__}: {error}"

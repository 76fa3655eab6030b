"""Runs a pipeline on the event loop while it is quick, and on a thread once it proves slow.

A hand-over to a thread costs as much as a step of the default model, so it is not the rule.
"""

import asyncio
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from gestured.daemon.stream.pipeline import Pipeline
from gestured.protocol.messages import Message
from gestured.protocol.samples import EmgBlock, Item

STALE_AFTER = 0.15  # seconds from a block's arrival
SLOW_FEED = 0.003  # seconds of processor time
_TOLERATED = 0.02  # seconds spent in recent slow feeds, before the thread takes over
_FORGETTING = 0.98
_SWITCH_INTERVAL = 0.001


class Feeder:
    def __init__(self, pipeline: Pipeline, publish: Callable[[list[Message]], None]) -> None:
        self._pipeline = pipeline
        self._publish = publish
        self._slowness = 0.0
        self._worker: ThreadPoolExecutor | None = None
        self._work: asyncio.Future[list[Message]] | None = None
        self._began = 0.0

    @property
    def busy_for(self) -> float:
        """Seconds that the thread has spent on the item in hand."""
        return time.monotonic() - self._began if self._work else 0.0

    async def feed(self, item: Item) -> None:
        self._began = time.monotonic()
        arrived = item.arrived if isinstance(item, EmgBlock) else None
        stale = arrived is not None and self._began - arrived > STALE_AFTER
        if self._slowness > _TOLERATED and not stale:
            self._hand_over(item)
            await self.idle()
            return
        before = time.thread_time()
        self._publish(self._pipeline.feed(item, stale))
        # Other devices whose samples are waiting go first.
        asyncio.get_running_loop().call_soon(self._digest)
        if self._slowness <= _TOLERATED:
            cost = time.thread_time() - before
            self._slowness = self._slowness * _FORGETTING + (cost if cost > SLOW_FEED else 0)

    async def idle(self) -> None:
        """After this, and until the next `await`, the pipeline may be changed."""
        while work := self._work:
            await asyncio.wait([work])  # Unlike a plain await, this does not pass on a cancel.
            work.result()

    def forget_speed(self) -> None:
        self._slowness = 0.0

    def close(self) -> None:
        if self._worker:
            self._worker.shutdown(wait=False)

    def _hand_over(self, item: Item) -> None:
        if self._worker is None:
            self._worker = ThreadPoolExecutor(1, "model")
            sys.setswitchinterval(_SWITCH_INTERVAL)
        loop = asyncio.get_running_loop()
        self._work = loop.run_in_executor(self._worker, self._feed_whole, item)
        self._work.add_done_callback(self._finished)

    def _digest(self) -> None:
        if self._work is None:
            self._pipeline.digest()

    def _feed_whole(self, item: Item) -> list[Message]:
        messages = self._pipeline.feed(item)
        self._pipeline.digest()
        return messages

    def _finished(self, work: "asyncio.Future[list[Message]]") -> None:
        self._work = None
        if not work.cancelled() and work.exception() is None:
            self._publish(work.result())

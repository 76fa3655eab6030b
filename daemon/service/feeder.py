"""Feeds a pipeline, and lets nothing out that has grown old, before the step or during it.

The pipeline runs on the event loop while it is quick, and on a thread once it proves slow. A
hand-over to a thread costs as much as a step of the default model, so it is not the rule.
"""

import asyncio
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from gestured.daemon.service.backlog import STALE_AFTER, Backlog
from gestured.daemon.stream.pipeline import LONGEST_SKIP, Pipeline
from gestured.protocol.messages import Message
from gestured.protocol.samples import EmgBlock, Gap, ImuBlock, Item

TOO_LATE = 0.35  # seconds from a block's arrival to its messages; clients let go at 0.4
SLOW_FEED = 0.003  # seconds of processor time
_TOLERATED = 0.02  # seconds spent in recent slow feeds, before the thread takes over
_FORGETTING = 0.98
_SWITCH_INTERVAL = 0.001

Clock = Callable[[], float]

# Unlike `time.monotonic`, these run on while the machine sleeps.
if sys.platform == "linux":
    _sleepless: Clock = partial(time.clock_gettime, time.CLOCK_BOOTTIME)
else:
    _sleepless: Clock = time.time


class Feeder:
    def __init__(
        self,
        pipeline: Pipeline,
        publish: Callable[[list[Message]], None],
        clock: Clock = _sleepless,
    ) -> None:
        self._pipeline = pipeline
        self._publish = publish
        self._clock = clock
        self._backlog = Backlog()
        self._is_live = False
        self._is_behind = False
        self._slowness = 0.0
        self._worker: ThreadPoolExecutor | None = None
        self._work: asyncio.Future[list[Message]] | None = None
        self._began = 0.0
        self._deadline: float | None = None  # for the messages of the item in hand

    @property
    def busy_for(self) -> float:
        """Seconds that the thread has spent on the item in hand."""
        return self._clock() - self._began if self._work else 0.0

    async def feed(self, item: Item) -> None:
        self._began, self._deadline = self._clock(), None
        form, stale = self._pipeline.format, False
        if form and isinstance(item, EmgBlock) and item.arrived is not None:
            item, stale = self._date(item, item.arrived, form.rate)
        elif form and self._is_live and isinstance(item, Gap):
            age = self._backlog.advance(item.missing / form.rate, self._began)
            stale = self._is_stale(age) if age else self._is_behind
        elif self._is_live and isinstance(item, ImuBlock):
            stale = self._is_behind or self._backlog.age(self._began) > TOO_LATE
        if self._slowness > _TOLERATED and not stale:
            self._hand_over(item)
            await self.idle()
            return
        before = time.thread_time()
        self._send(self._pipeline.feed(item, stale))
        self._pipeline.recogniser.use_pause()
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

    def _date(self, block: EmgBlock, arrived: float, rate: float) -> tuple[EmgBlock, bool]:
        """A live block without any old beginning, which is fed here, and whether it is stale."""
        self._is_live = True
        seconds = len(block.samples) / rate
        age = max(self._backlog.advance(seconds, self._began), time.monotonic() - arrived)
        if old := round(self._backlog.old_part(seconds) * rate):
            self._publish(self._pipeline.feed(EmgBlock(block.samples[:old]), stale=True))
            block = EmgBlock(block.samples[old:], arrived)
        return block, self._is_stale(age)

    def _is_stale(self, age: float) -> bool:
        if age > LONGEST_SKIP and not self._is_behind:
            self._publish(self._pipeline.lose_signal("overload"))
        self._is_behind = age > LONGEST_SKIP
        self._deadline = self._began - age + TOO_LATE
        return age > STALE_AFTER

    def _send(self, messages: list[Message]) -> None:
        # A stall after this check leaves their `time` old, which subscribers can see.
        deadline = self._deadline
        if deadline is not None and not self._is_behind and self._clock() > deadline:
            messages = self._pipeline.announcer.retract(messages)
            messages += self._pipeline.lose_signal("overload")
        if messages:
            self._publish(messages)

    def _hand_over(self, item: Item) -> None:
        if self._worker is None:
            self._worker = ThreadPoolExecutor(1, "model")
            sys.setswitchinterval(_SWITCH_INTERVAL)
        loop = asyncio.get_running_loop()
        self._work = loop.run_in_executor(self._worker, self._pipeline.feed, item)
        self._work.add_done_callback(self._finished)

    def _finished(self, work: "asyncio.Future[list[Message]]") -> None:
        self._work = None
        if not work.cancelled() and work.exception() is None:
            self._send(work.result())

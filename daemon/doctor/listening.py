"""A few seconds of a band's stream, as the daemon would get them."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gestured.drivers.base import Driver
from gestured.drivers.capture import CaptureWriter
from gestured.drivers.link.transport import LOOKING, Facts
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import (
    Battery,
    EmgBlock,
    Gap,
    ImuBlock,
    Item,
    Link,
    Samples,
    SignalLost,
    StreamFormat,
)


class Stopwatch(CaptureWriter):
    """A capture that also keeps when the stream's packets came."""

    def __init__(self, **about: str) -> None:
        super().__init__(**about)
        self.arrivals: list[float] = []
        self._streaming = False

    def began(self, settings: dict[str, Any], now: float) -> None:
        super().began(settings, now)
        self._streaming = True

    def ended(self, reason: str, now: float) -> None:
        super().ended(reason, now)
        self._streaming = False

    def received(self, uuid: str, data: bytes, now: float) -> None:
        super().received(uuid, data, now)
        if self._streaming:
            self.arrivals.append(now)


@dataclass
class Heard:
    band: str = ""  # who it is, and how it is connected
    trouble: str = ""  # the last thing that went wrong
    format: StreamFormat | None = None
    seconds: float = 0.0
    emg: list[Samples] = field(default_factory=list)
    missing: int = 0  # samples
    imu_rows: int = 0
    breaks: int = 0
    battery: int | None = None
    facts: Facts = field(default_factory=dict)

    def take(self, item: Item) -> None:
        match item:
            case StreamFormat():
                self.format = item
            case EmgBlock():
                self.emg.append(item.samples)
            case ImuBlock():
                self.imu_rows += len(item.samples)
            case Gap():
                self.missing += item.missing
            case SignalLost():
                self.breaks += 1
            case Battery():
                self.battery = item.percent
            case Link("streaming"):
                self.band = self.band or item.detail
            case Link("searching" | "lost") if not item.detail.startswith(LOOKING):
                self.trouble = item.detail


async def listen(
    driver: Driver, seconds: float, patience: float, began: Callable[[], None]
) -> Heard:
    """Waits up to `patience` for the first EMG, and then listens for `seconds`."""
    heard, since = Heard(), None
    async with contextlib.aclosing(driver.stream()) as items:
        loop = asyncio.get_running_loop()

        def stop_the_clock() -> None:
            heard.seconds = time.monotonic() - (since or 0.0)

        try:
            async with asyncio.timeout(patience) as limit:
                async for item in items:
                    heard.take(item)
                    if since is None and heard.emg:
                        since = time.monotonic()
                        limit.reschedule(loop.time() + seconds)
                        # Not after the loop: leaving the band takes time too.
                        loop.call_later(seconds, stop_the_clock)
                        began()
        except TimeoutError:
            pass
        except GesturedError as error:
            heard.trouble = str(error)
        if not heard.seconds:
            stop_the_clock()
    heard.facts = driver.facts()
    return heard

"""Plays a recording at its own pace."""

import asyncio
from collections.abc import AsyncGenerator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from gestured.drivers.base import Driver, DriverOptions
from gestured.drivers.pace import PACKET_SECONDS, Pace
from gestured.drivers.recordings import stream_recording
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import EmgBlock, Gap, Item, Link, StreamFormat


class ReplayDriver(Driver):
    def __init__(self, argument: str | None, options: DriverOptions) -> None:
        if not argument:
            raise GesturedError("replay needs a recording: --device replay:PATH.")
        self._path = Path(argument).expanduser()
        self._speed = options.speed
        items = stream_recording(self._path, replace(options.reading, rate=options.rate))
        # Reading the first item here reports a bad file before anything is published.
        first = next(items)
        self.known_format = first if isinstance(first, StreamFormat) else None
        self._items = chain([first], items)

    async def stream(self) -> AsyncGenerator[Item]:
        yield Link("streaming", f"playing {self._path.name}")
        pace, rate = Pace(self._speed), 1.0
        # Reading takes a while, and must not hold up other devices.
        while (item := await asyncio.to_thread(next, self._items, None)) is not None:
            if isinstance(item, EmgBlock):
                packet = max(1, round(rate * PACKET_SECONDS))
                for start in range(0, len(item.samples), packet):
                    samples = item.samples[start : start + packet]
                    await pace.wait(len(samples) / rate)
                    yield EmgBlock(samples)
                continue
            yield item
            if isinstance(item, StreamFormat):
                rate = item.rate
            elif isinstance(item, Gap):
                await pace.wait(item.missing / rate)

    def facts(self) -> dict[str, str | int | float]:
        return {"transport": "replay", "speed": self._speed}

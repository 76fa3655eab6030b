"""The daemon, run for the length of one recording."""

import contextlib
import math
import os
import sys
from collections import deque
from collections.abc import AsyncGenerator, Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gestured.daemon.service.configuration import load_settings
from gestured.daemon.service.process import run_service
from gestured.daemon.service.service import Service
from gestured.daemon.service.settings import EVERY_DEVICE
from gestured.drivers.base import Driver, DriverOptions
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.pieces import SampleClock
from gestured.drivers.registry import DeviceSpec, open_driver
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import printable
from gestured.protocol.samples import EmgBlock, Item

Script = list[tuple[float, str]]  # each prompt, with the second of signal at which it is given


def record(
    out: Path, flags: dict[str, Any], reading: ReadOptions, script: Script, end: float
) -> None:
    def ask(gesture: str, number: int) -> None:
        service.bands[0].prompt(gesture)
        print(printable(f"{number:4} of {len(script)}:  {gesture}"), file=sys.stderr, flush=True)

    def failed() -> bool:
        return service.bands[0].recording_error is not None

    def opener(spec: DeviceSpec, options: DriverOptions) -> Driver:
        return _Scripted(open_driver(spec, options), script, end, ask, failed, clock)

    clock = SampleClock()
    # The daemon's own configuration names other devices, and a port that may be taken.
    settings = load_settings({**flags, "record": {EVERY_DEVICE: out}}, Path(os.devnull))
    service = Service(settings, reading, opener)
    run_service(service)
    if failed():
        raise GesturedError(f"{out} holds only the start of the recording. Make room on its disk.")
    if not clock.t:
        raise GesturedError("No signal came, so nothing was recorded. Try `gestured doctor`.")
    print(printable(f"Recorded {clock.t:.1f} s to {out}."), file=sys.stderr)


class _Scripted(Driver):
    """Gives the prompts and ends the stream by the sample clock, so at any --speed alike."""

    def __init__(
        self,
        driver: Driver,
        script: Script,
        end: float,
        ask: Callable[[str, int], None],
        failed: Callable[[], bool],
        clock: SampleClock,
    ) -> None:
        self.known_format = driver.known_format
        self._driver, self._end, self._clock = driver, end, clock
        self._ask, self._failed = ask, failed
        self._coming = deque(enumerate(script, 1))

    async def stream(self) -> AsyncGenerator[Item]:
        clock = self._clock
        async with contextlib.aclosing(self._driver.stream()) as items:
            async for item in items:
                if self._failed():
                    return
                if not isinstance(item, EmgBlock):
                    clock.follow(item)
                    yield item
                    continue
                while self._coming and self._rows_until(self._coming[0][1][0]) <= 0:
                    number, (_, gesture) = self._coming.popleft()
                    self._ask(gesture, number)
                left = min(self._rows_until(self._end), len(item.samples) + 1)
                if left > 0:
                    block = replace(item, samples=item.samples[: int(left)])
                    clock.follow(block)
                    yield block
                if left <= len(item.samples):
                    return

    def _rows_until(self, t: float) -> float:
        assert self._clock.format is not None
        return t if math.isinf(t) else round((t - self._clock.t) * self._clock.format.rate)

    async def vibrate(self, seconds: float) -> None:
        await self._driver.vibrate(seconds)

    def prompt(self, gesture: str | None) -> None:
        self._driver.prompt(gesture)

    def facts(self) -> dict[str, str | int | float]:
        return self._driver.facts()

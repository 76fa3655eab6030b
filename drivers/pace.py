"""Handing out prepared samples no faster than a band would."""

import asyncio
import time

# How much signal a packet of a paced source holds: a step of the default model.
PACKET_SECONDS = 0.04
# Further behind than this, a source that can wait takes up its pace from where it is.
_MOST_LAG = 0.25


class Pace:
    """A `live` source keeps to the wall clock whatever happens, as a band does."""

    def __init__(self, speed: float, live: bool = False) -> None:
        self._speed = speed
        self._live = live
        self._due = time.monotonic()

    async def wait(self, seconds: float) -> float | None:
        """Waits for `seconds` more of signal. Returns what `EmgBlock.arrived` should be."""
        self._due += seconds / self._speed
        early = self._due - time.monotonic()
        if early < -_MOST_LAG and not self._live:
            self._due -= early
        await asyncio.sleep(max(early, 0))
        return self._due if self._live else None

"""A driver and the daemon's pipeline on a thread, so that a test can watch and meddle."""

import asyncio
import contextlib
import functools
import time

import numpy as np

from gestured.daemon.service.feeder import Feeder
from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.drivers.base import DriverOptions
from gestured.drivers.registry import open_driver, parse_device
from gestured.drivers.sim.wearer import Wearer
from gestured.models.store.model import load_model
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import EmgBlock, Link, StreamFormat
from tests.emulators.air import Air
from tests.support import wait_until

RATE = 200
model = functools.cache(lambda: load_model(None))


@functools.cache
def movement():
    """(rest, hold): simulated EMG at 200 Hz, of which the built-in model takes `hold` for one."""
    for gesture in model().manifest.gestures:
        wearer, parts = Wearer(RATE, 0), []
        for prompt, seconds in (("rest", 3), (gesture, 8)):
            wearer.prompt(prompt)
            parts.append(np.concatenate([wearer.next(5)[1].samples for _ in range(40 * seconds)]))
        items = [StreamFormat(RATE, 8), EmgBlock(parts[0][-RATE:]), EmgBlock(parts[1])]
        events = list(play(Pipeline(model(), "test"), items))
        if len(events) == 2 and events[1].reason == "shutdown":
            onset = max(0, round((events[0].onset - 1.1) * RATE))
            return parts[0][RATE:], parts[1][onset:]
    raise AssertionError("the built-in model holds none of the simulated gestures")


def make_gesture(bench, band, events):
    """Returns once a gesture is on. `events()` lists all so far. A busy machine may need tries."""
    rest, hold = movement()
    band.signal.idle = rest

    def fresh_start():
        if not band.signal.remaining:
            bench.do(band.signal.play, np.concatenate([rest[: RATE * 3 // 4], hold]))
        return len(events()) > before and events()[-1].type == "start"

    bench.do(band.signal.play, hold[:0])
    wait_until(lambda: not events() or events()[-1].type == "end")
    before = len(events())
    wait_until(fresh_start)


def relax(bench, band, events):
    """Returns once no gesture is on, having checked that every start had its end."""
    bench.do(band.signal.play, np.empty((0, 8)))
    wait_until(lambda: events()[-1].type == "end")
    seen = list(events())
    assert [event.type for event in seen] == (["start", "end"] * len(seen))[: len(seen)]


class Running:
    def __init__(self, device, air=None, **options):
        self.driver = open_driver(parse_device(device), DriverOptions(**options))
        self.items, self.times, self.failure = [], [], None
        self._messages = []
        self.pipeline = Pipeline(model(), "test")
        self._owns_air = air is None
        self.air = air or Air()
        self._task = self.air.do(lambda: [asyncio.ensure_future(self._run())])[0]

    async def _run(self):
        feeder = Feeder(self.pipeline, self._messages.extend)
        try:
            async with contextlib.aclosing(self.driver.stream()) as items:
                async for item in items:
                    await feeder.feed(item)
                    self.times.append(time.monotonic())
                    self.items.append(item)
        except GesturedError as error:
            self.failure = error
        finally:
            feeder.close()

    def events(self):
        return self._messages

    def of(self, kind, since=0):
        return [item for item in self.items[since:] if isinstance(item, kind)]

    def emg(self, since=0):
        return np.concatenate([block.samples for block in self.of(EmgBlock, since)])

    def stream_for(self, seconds):
        """Waits for so much more signal."""
        since = len(self.items)
        wait_until(lambda: self.failure or self.of(EmgBlock, since))
        assert not self.failure
        wait_until(lambda: len(self.emg(since)) >= seconds * self.pipeline.format.rate)
        return self

    def hears(self, phrase, since=0):
        """Waits for a link's state with `phrase` in its detail."""
        return wait_until(lambda: [x for x in self.of(Link, since) if phrase in x.detail])[0]

    def stop(self):
        async def cancel():
            self._task.cancel()
            await asyncio.wait([self._task])
            assert self._task.cancelled() or self._task.result() is None

        self.air.do(cancel)

    def close(self):
        self.stop()
        if self._owns_air:
            self.air.close()
        assert not [link for link in self.of(Link) if "Unexpected" in link.detail]

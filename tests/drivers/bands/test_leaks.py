import asyncio
import gc
import os
import threading
import time
from collections import Counter

import pytest

from gestured.drivers.link import supervisor
from tests.emulators import bled112, bluez
from tests.emulators.bench import TRANSPORTS
from tests.support import wait_until

RECONNECTS = 200
HOLDERS = ("Session", "BleakClient", "BleakScanner", "DeviceWatcher", "MessageBus", "Port", "Wire")


def descriptors():
    return len(os.listdir("/proc/self/fd"))  # noqa: PTH208


def census(bench, running):
    held = descriptors()  # before the collector can close any
    gc.collect()
    kinds = Counter(type(thing).__name__ for thing in gc.get_objects())
    return {
        "descriptors": held,
        "tasks": running.air.do(lambda: len(asyncio.all_tasks())),
        "threads": threading.active_count(),
        "bus clients": bench.do(bench.bluez.clients) if bench.bluez else 0,
        **{kind: kinds[kind] for kind in HOLDERS},
    }


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_reconnects_leak_nothing(bench, run, transport, monkeypatch):
    for emulator in (bluez, bled112):
        monkeypatch.setattr(emulator, "ADVERTISING_INTERVAL", 0.001)
    monkeypatch.setattr(bled112, "AIR_SECONDS", 0)
    band = bench.add(transport, interval=0.001)
    running = run(band.device).stream_for(0.05)

    def reconnect(times):
        for _ in range(times):
            before, deadline = running.driver.facts()["reconnects"], time.monotonic() + 60
            bench.do(band.drop)
            while running.driver.facts()["reconnects"] == before:
                assert time.monotonic() < deadline
                time.sleep(0.002)
        running.stream_for(0.2)

    reconnect(2)
    band.speed = 4 if transport == "gforce" else 1  # so that its first packet comes sooner
    before = census(bench, running)
    reconnect(RECONNECTS)

    def surplus():
        return dict(Counter(census(bench, running)) - Counter(before))

    wait_until(lambda: not surplus(), 20, lambda: f"{surplus()} more than {before}")
    assert running.driver.facts()["doubled_packets"] == 0


@pytest.mark.parametrize("device", ["gforce", "myo-dongle:/missing/port"])
def test_failed_tries_leak_nothing(run, device, monkeypatch):
    monkeypatch.setattr(supervisor, "LONGEST_PAUSE", 0.001)
    gc.disable()
    try:
        running = run(device)
        running.hears("There is no")
        before = descriptors(), threading.active_count()
        time.sleep(0.3)
        running.stop()
        wait_until(lambda: descriptors() <= before[0] and threading.active_count() <= before[1], 20)
    finally:
        gc.enable()
    assert len(running.items) == 1

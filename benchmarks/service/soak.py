"""A day of signal at speed, with drops, reloads, and subscribers coming and going. Linux only."""

import argparse
import asyncio
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import AsyncGenerator
from itertools import cycle
from pathlib import Path

import numpy as np
import zmq
from rig import RATE, free_port, mixed, resident_mb, wearing

from gestured.daemon.service.configuration import load_settings
from gestured.daemon.service.process import run_service
from gestured.daemon.service.service import Service
from gestured.drivers.base import Driver
from gestured.models.store.model import BUILT_IN
from gestured.protocol.samples import EmgBlock, Gap, Item, Link, StreamFormat

BLOCK = 20  # samples
SHORT_DROPS, LONG_DROPS = 0.01, 0.001  # shares of blocks
RELOAD_EVERY, VISIT_EVERY = 900, 120  # seconds of signal
WARM_UP = 0.05  # share of the run before memory is first read


class Unreliable(Driver):
    def __init__(self, samples: np.ndarray, hours: float) -> None:
        self._samples, self._blocks = samples, round(hours * 3600 * RATE / BLOCK)

    async def stream(self) -> AsyncGenerator[Item]:
        chance, starts = random.Random(0), cycle(range(0, len(self._samples) - BLOCK, BLOCK))
        yield Link("streaming")
        yield StreamFormat(RATE, 8)
        for _, start in zip(range(self._blocks), starts, strict=False):
            if (luck := chance.random()) < LONG_DROPS:
                for item in (Link("lost"), Gap(RATE), Link("streaming")):
                    yield item
            elif luck < SHORT_DROPS:
                yield Gap(4)
            yield EmgBlock(self._samples[start : start + BLOCK])
            await asyncio.sleep(0)


def serve(folder: Path, hours: float) -> None:
    driver = Unreliable(np.load(folder / "samples.npy"), hours)
    run_service(Service(load_settings({}), opener=lambda *_: driver), lambda: load_settings({}))


def configure(folder: Path, endpoint: str, turn: int) -> None:
    """Every turn switches the model, but each fifth is broken."""
    model = "absent.onnx" if turn % 5 == 4 else f"{turn % 2}.onnx"
    lines = ['device = "sim"', "wait = true", 'log_level = "error"', f'bind = "{endpoint}"']
    lines += [f'model = "{model}"', f"sensitivity = {0.3 + turn % 3 / 5}"]
    (folder / "gestured.toml").write_text("\n".join(lines))


def subscribe(endpoint: str, *kinds: bytes) -> "zmq.Socket[bytes]":
    subscriber: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
    subscriber.connect(endpoint)
    for kind in kinds:
        subscriber.subscribe(kind)
    return subscriber


def soak(folder: Path, hours: float) -> bool:
    endpoint, began = f"tcp://127.0.0.1:{free_port()}", time.monotonic()
    np.save(folder / "samples.npy", mixed(wearing()))
    for name in ("0.onnx", "1.onnx"):
        (folder / name).write_bytes(BUILT_IN.read_bytes())
    configure(folder, endpoint, 0)
    daemon = subprocess.Popen(
        [sys.executable, __file__, f"--hours={hours}", f"--serve={folder}"],
        env={**os.environ, "GESTURED_HOME": str(folder), "OPENBLAS_NUM_THREADS": "1"},
        stderr=subprocess.DEVNULL,
    )
    watcher, visitor = subscribe(endpoint, b"gesture"), None
    on, unpaired, reloads, visits, memory = None, 0, 0, 0, []
    counts: Counter[str] = Counter()
    while watcher.poll(2000) or daemon.poll() is None:
        if not watcher.poll(0):
            continue
        event = json.loads(watcher.recv_multipart()[1])
        starting = event["type"] == "start"
        unpaired += on != (None if starting else event["gesture"])
        on = event["gesture"] if starting else None
        counts[event.get("reason", "start")] += 1
        if event["t"] > 3600 * hours:
            continue  # The drops make the stream a little longer; the daemon is about to leave.
        if event["t"] > (reloads + 1) * RELOAD_EVERY:
            configure(folder, endpoint, reloads := reloads + 1)
            daemon.send_signal(signal.SIGHUP)
        if event["t"] > (visits + 1) * VISIT_EVERY:
            # A visitor subscribes to everything and never reads.
            visitor = visitor.close(0) if visitor else subscribe(endpoint, b"")
            visits += 1
        if event["t"] > WARM_UP * hours * 3600:
            memory.append(resident_mb(daemon.pid))
    unpaired += on is not None
    growth = max(memory) - memory[0]
    took = time.monotonic() - began
    print(f"{hours:g} h in {took:.0f} s: {reloads} reloads, {visits // 2} visitors")
    print(f"events {dict(counts)}; unpaired {unpaired}; exit status {daemon.returncode}")
    print(
        f"memory {memory[0]:.1f} MB after warm-up, {memory[-1]:.1f} at the end, peak +{growth:.1f}"
    )
    return not unpaired and growth < 5 and daemon.returncode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--serve", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        serve(args.serve, args.hours)
    else:
        with tempfile.TemporaryDirectory() as name:
            sys.exit(0 if soak(Path(name), args.hours) else 1)

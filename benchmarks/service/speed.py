"""The daemon's latency, processor share, memory and start time, beside LibEMG's. Linux only."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import latency
import numpy as np
import zmq
from rig import RATE, Usage, free_port, mixed, resident_mb, spliced, wearing

PARTS = ["latency", "load", "start", "bands", "dashboard"]
ROUNDS = 3  # The contenders take turns, so that a slow spell of the machine hits both.


@contextmanager
def daemon(device: str) -> Iterator[tuple[subprocess.Popen[bytes], "zmq.Socket[bytes]"]]:
    """The installed command, and a subscriber to what the Python client subscribes to."""
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    with zmq.Context.instance().socket(zmq.SUB) as subscriber:
        subscriber.set(zmq.RECONNECT_IVL, 5)
        subscriber.set(zmq.RCVTIMEO, 30_000)
        subscriber.connect(endpoint)
        for kind in (b"gesture", b"state", b"status"):
            subscriber.subscribe(kind)
        words = ["--device", device, "--rate", str(RATE), "--bind", endpoint, "--log-level=error"]
        process = subprocess.Popen([Path(sys.executable).with_name("gestured"), *words])
        try:
            yield process, subscriber
        finally:
            process.terminate()
            process.wait()


def load(samples: np.ndarray, folder: Path, seconds: int) -> str:
    file, header = folder / "take.csv", ",".join(f"emg{i}" for i in range(1, 9))
    np.savetxt(file, samples[: (seconds + 5) * RATE], "%d", ",", header=header, comments="")
    with daemon(f"replay:{file}") as (process, subscriber):
        usage, gates = None, []
        while (message := json.loads(subscriber.recv_multipart()[1]))["t"] < seconds + 2:
            if message["t"] > 2 and message.get("gate"):
                usage = usage or Usage(process.pid)
                gates.append(message["gate"]["open"])
        assert usage
        memory = resident_mb(process.pid)
        return f"{usage.percent():.1f}% of a core, {memory:.0f} MB, gate open {np.mean(gates):.0%}"


def start_and_stop() -> tuple[float, float]:
    began = time.monotonic()
    with daemon("sim") as (_, subscriber):
        subscriber.recv_multipart()
        started = time.monotonic()
    return started - began, time.monotonic() - started


def spread(times: list[float]) -> str:
    median, tail = np.percentile(times, [50, 99])
    return f"median {median:.2f} ms, 99th percentile {tail:.2f} ms, of {len(times)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--libemg", metavar="PYTHON", help="of an environment with libemg==2.0.3")
    parser.add_argument("--seconds", type=int, default=30, help="of each run")
    parser.add_argument("--only", action="append", choices=PARTS)
    args = parser.parse_args()
    parts, takes = args.only or PARTS, wearing()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.update(GESTURED_HOME=name, OPENBLAS_NUM_THREADS="1")
        samples, training = folder / "samples.npy", folder / "training.npz"
        np.save(samples, mixed(takes)[: args.seconds * RATE])
        labels = [
            np.full(p.stop - p.start, index * (p.gesture != "rest"))
            for index, take in enumerate(takes)
            for p in take.prompts
        ]
        np.savez(training, emg=np.vstack([t.emg for t in takes]), labels=np.concatenate(labels))

        alone, peer, watched, many = (latency.Run() for _ in range(4))
        for _ in range(ROUNDS if {"latency", "dashboard"} & set(parts) else 0):
            latency.ours(alone, samples)
            if args.libemg and "latency" in parts:
                latency.libemg(peer, samples, training, args.libemg)
            if "dashboard" in parts:
                latency.ours(watched, samples, dashboard=True)
        for title, times in {
            "gestured, every step": alone.total,
            "gestured, gate open": alone.classified,
            "  computing": alone.computing,
            "  transport": alone.transport,
            "gestured, dashboard open": watched.total,
            "LibEMG": peer.total,
        }.items():
            if times:
                print(f"{title:26}{spread(times)}", flush=True)
        if peer.total:
            print(f"{'LibEMG':26}{peer.share:.0f}% of a core, {peer.memory:.0f} MB")
        if "load" in parts:
            for title, resting in (("gestured in use", False), ("gestured at rest", True)):
                print(f"{title:26}{load(spliced(takes, resting), folder, args.seconds)}")
        if "start" in parts:
            start, stop = np.median([start_and_stop() for _ in range(5)], axis=0)
            print(f"{'start to first message':26}{start:.2f} s; SIGTERM to exit {stop:.2f} s")
        if "bands" in parts:
            latency.ours(many, samples, bands=16)
            print(f"{'16 bands on one core':26}{spread(many.total)}; {many.skipped} skipped")


if __name__ == "__main__":
    main()

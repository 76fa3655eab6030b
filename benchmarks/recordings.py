"""How long a CSV takes to load, and how replay grows with a recording's length.

python benchmarks/recordings.py [HOURS]     HOURS is the longer replay's length: 10
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

RATE = 200
LOAD_TARGET = 3.0  # seconds, for an hour
TIME_SLACK, MEMORY_SLACK = 1.1, 1.1
COMMAND = [sys.executable, "-m", "gestured.daemon"]
LOAD = (
    "import sys, pathlib; from gestured.drivers.recordings import ReadOptions, read_recordings; "
    "read_recordings(pathlib.Path(sys.argv[1]), ReadOptions(rate=200))"
)


def write_csv(path: Path, hours: int, timed: bool = False) -> Path:
    """Noise that is loud for three seconds in ten, with a label for each row."""
    active = np.arange(60 * RATE) % (10 * RATE) >= 7 * RATE
    noise = np.random.default_rng(0).normal(size=(len(active), 8))
    emg = (noise * np.where(active, 25, 2)[:, None]).round().astype(int).tolist()
    names = np.where(active, "fist", "rest")
    minute = [f"{','.join(map(str, row))},{name}\n" for row, name in zip(emg, names, strict=True)]
    with path.open("w") as file:
        file.write("time," * timed + "".join(f"emg{n + 1}," for n in range(8)) + "label\n")
        for count in range(60 * hours):
            if timed:
                start = 1.7e9 + 60 * count
                file.writelines(f"{start + n / RATE:.3f},{row}" for n, row in enumerate(minute))
            else:
                file.writelines(minute)
    return path


def measure(name: str, *words: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a process, its start included."""
    began = time.monotonic()
    process = subprocess.Popen([*map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed")
    cpu = usage.ru_utime + usage.ru_stime
    memory = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    wall = time.monotonic() - began
    print(f"{name:30}{cpu:8.2f} s CPU{wall:8.2f} s wall{memory:6.0f} MB", flush=True)
    return cpu, memory


def main() -> None:
    hours = int(sys.argv[1]) if sys.argv[1:] else 10
    with tempfile.TemporaryDirectory() as name:
        hour = write_csv(Path(name, "hour.csv"), 1)
        timed = write_csv(Path(name, "timed.csv"), 1, timed=True)
        loads = [
            measure("load 1 h", sys.executable, "-c", LOAD, hour),
            measure("load 1 h with timestamps", sys.executable, "-c", LOAD, timed),
            measure("inspect 1 h", *COMMAND, "inspect", hour, "--rate", RATE),
        ]
        one = measure("replay 1 h", *COMMAND, "replay", hour, "--rate", RATE)
        long = write_csv(Path(name, "long.csv"), hours)
        many = measure(f"replay {hours} h", *COMMAND, "replay", long, "--rate", RATE)
    times, memory = many[0] / one[0], many[1] / one[1]
    print(f"{hours} hours take {times:.1f} times the time of one, in {memory:.2f} times its memory")
    slow = max(cpu for cpu, _ in loads) >= LOAD_TARGET or times > TIME_SLACK * hours
    if slow or memory > MEMORY_SLACK:
        sys.exit("A target is missed.")


if __name__ == "__main__":
    main()

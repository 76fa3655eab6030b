"""How often the check for a band that is not worn trips on worn ones, and what a step costs.

python benchmarks/signal_quality.py "$GESTURED_DATA"/{myo-readings,gforce-aalto,...}
"""

import sys
import time
from collections import Counter
from pathlib import Path

from gestured.daemon.quality import QualityMonitor
from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from gestured.protocol.recording import Recording

STEP_SECONDS = 0.025
STEPS_PER_STATUS = 40


def measure(recordings: list[Recording]) -> str:
    steps = unusable = 0
    verdicts: Counter[str] = Counter()
    began = time.process_time()
    for recording in recordings:
        monitor = QualityMonitor(recording.format)
        size = max(1, round(STEP_SECONDS * recording.format.rate))
        for number, start in enumerate(range(0, len(recording.emg), size), 1):
            monitor.update(recording.emg[start : start + size])
            steps += 1
            unusable += not monitor.usable
            if number % STEPS_PER_STATUS == 0:
                verdicts.update(monitor.channels())
    cost = (time.process_time() - began) / steps
    faults = ", ".join(
        f"{verdicts[name] / verdicts.total():.2%} {name}" for name in ("flat", "clipped", "noisy")
    )
    hours = sum(recording.seconds for recording in recordings) / 3600
    return f"{hours:.2f} h, {unusable} of {steps} steps unusable; {faults}; {cost * 1e6:.0f} us"


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        print(f"{folder.name}: {measure(read_recordings(folder, ReadOptions()))}", flush=True)

"""LibEMG 2.0.3 on the same suites. It pins an old NumPy, so it runs in a Python of its own."""

import subprocess
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.recognition.playing import recording, stream_of
from benchmarks.recognition.sets import RATE, Piece
from benchmarks.recognition.suites import PROMPTED, Trial
from gestured.daemon.evaluation.playing import Span
from gestured.protocol.names import REST

WINDOW, STEP = 40, 5  # samples
REACTION = 0.6  # seconds after a prompt that are left out of training
# Decisions in the majority vote, and the least probability accepted.
SETTINGS = [(10, 0.9), (20, 0.9), (40, 0.9), (20, 0.99), (40, 0.99)]
DEAD_ZONES = (0.2, 0.35, 0.5)
HUDGINS = ["MAV", "ZC", "SSC", "WL"]


class LibEmg:
    def __init__(self, python: Path) -> None:
        side = Path(__file__).with_name("libemg_side.py")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        self._process = subprocess.Popen([python, "-P", side], **pipes)
        self._answers: dict[int, Any] = {}

    def events(self, trial: Trial, vote: int, least: float) -> Iterator[list[Span]]:
        """LDA on wavelet energies. It has no events, so each change of its decision is one."""
        labels = np.concatenate([names for _, names in trial.calibration])
        known, targets = np.unique(labels.astype(str), return_inverse=True)
        names, skip = [*known.tolist(), REST], REACTION * (trial.plan == PROMPTED)
        for blocks in trial.streams:
            test = stream_of(blocks).emg
            shares = self._ask(trial.calibration, targets, test, skip, features=["WENG"])
            decided = np.where(shares.max(1) >= least, shares.argmax(1), len(known))
            votes = np.eye(len(names))[decided].cumsum(0)
            votes[vote:] -= votes[:-vote].copy()
            winners = votes.argmax(1)
            edges = [0, *(np.flatnonzero(np.diff(winners)) + 1), len(winners)]
            times = (np.arange(len(winners) + 1) * STEP + WINDOW) / RATE
            spans = [(times[a], times[b], names[winners[a]]) for a, b in pairwise(edges)]
            yield [span for span in spans if span[2] != REST]

    def levels(
        self, calibration: list[Piece], test: list[Piece], dead_zone: float
    ) -> tuple[Any, list[dict[str, float]]]:
        """Linear regression on Hudgins's features, taught 1 for each gesture being made."""
        labels = np.concatenate([names for _, names in calibration])
        singles = sorted({part for name in set(labels) - {REST} for part in name.split("+")})
        targets = np.array(
            [[each in name.split("+") for each in singles] for name in labels], float
        )
        how = {"features": HUDGINS, "regressor": "LR"}
        outputs = self._ask(calibration, targets, recording(test).emg, 0, **how)
        found = [
            {name: level for name, level in zip(singles, row, strict=True) if level > dead_zone}
            for row in outputs.reshape(len(outputs), -1).tolist()
        ]
        return np.arange(len(found)) * STEP + WINDOW, found

    def _ask(self, calibration: list[Piece], targets: Any, test: Any, skip: float, **how) -> Any:
        take = recording(calibration)
        key = hash((take.emg.tobytes(), test.tobytes(), repr(how)))
        if key not in self._answers:
            settled = np.ones(len(take.emg), bool)
            for prompt in take.prompts[1:]:
                settled[prompt.start : prompt.start + WINDOW + round(skip * RATE)] = False
            job = {"calibration": take.emg.astype(float), "test": test.astype(float), "rate": RATE}
            job |= {"targets": targets, "settled": settled, "window": WINDOW, "step": STEP}
            with tempfile.TemporaryDirectory() as folder:
                np.savez(file := Path(folder, "job.npz"), **job, **how)
                print(file, file=self._process.stdin)
                if not self._process.stdout.readline():
                    raise SystemExit("LibEMG stopped. Does that Python have libemg==2.0.3?")
                self._answers[key] = np.load(file)["answer"]
        return self._answers[key]

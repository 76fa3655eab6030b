"""Synthetic EMG and IMU of someone making gestures. No I/O, and the same for the same seed."""

import zlib

import numpy as np

from gestured.protocol.names import REST
from gestured.protocol.samples import IMU_COLUMNS, EmgBlock, ImuBlock, StreamFormat

REST_SECONDS = HOLD_SECONDS = 1.5
REACTION_SECONDS = 0.25
MUSCLE_SECONDS = 0.06
REST_LEVEL = 2.0
IMU_RATE = 50.0
# RMS in counts at each of eight sensors.
PATTERNS: dict[str, list[float]] = {
    "flexion": [18, 5, 3, 15, 16, 8, 6, 13],
    "extension": [45, 31, 8, 5, 5, 14, 14, 22],
    "radial": [25, 30, 10, 12, 23, 6, 7, 12],
    "ulnar": [35, 25, 5, 4, 10, 16, 17, 18],
    "fist": [10, 23, 13, 6, 28, 23, 32, 25],
}


class Wearer:
    """Goes through `PATTERNS` in turn, with rest between, unless prompted."""

    def __init__(self, rate: float = 200.0, seed: int = 0) -> None:
        self.format = StreamFormat(rate, 8, "raw", "full", IMU_RATE, (-128, 127), simulated=True)
        self.asked = REST  # what the wearer is being asked for, by a prompt or by the routine
        self._random = np.random.default_rng(seed)
        self._count = self._imu_count = 0
        self._level = np.full(8, REST_LEVEL)
        self._prompt: str | None = None
        self._doing, self._asked_at = REST, 0.0

    def prompt(self, gesture: str | None) -> None:
        self._prompt = gesture

    def next(self, count: int) -> tuple[ImuBlock, EmgBlock]:
        now = self._count / self.format.rate
        turn, within = divmod(now, REST_SECONDS + HOLD_SECONDS)
        routine = list(PATTERNS)[int(turn) % len(PATTERNS)] if within >= REST_SECONDS else REST
        if (asked := self._prompt or routine) != self.asked:
            self.asked, self._asked_at = asked, now
        if now - self._asked_at >= REACTION_SECONDS:
            self._doing = self.asked
        target = _pattern(self._doing)
        decay = np.exp(-np.arange(1, count + 1) / (MUSCLE_SECONDS * self.format.rate))
        levels = target + (self._level - target) * decay[:, None]
        self._level = levels[-1]
        emg = np.clip(np.round(levels * self._random.standard_normal(levels.shape)), -128, 127)
        self._count += count
        due = int(np.ceil(self._count / self.format.rate * IMU_RATE - 1e-9))
        times, self._imu_count = np.arange(self._imu_count, due) / IMU_RATE, due
        imu = np.zeros((len(times), IMU_COLUMNS), np.float32)
        imu[:, :6] = self._random.standard_normal((len(times), 6)) * [0.01, 0.01, 0.01, 1, 1, 1]
        imu[:, [2, 6]] += 1
        return ImuBlock(times, imu), EmgBlock(emg.astype(np.float32))


def _pattern(gesture: str) -> np.ndarray:
    if gesture == REST:
        return np.full(8, REST_LEVEL)
    if gesture in PATTERNS:
        return np.array(PATTERNS[gesture])
    return np.exp(np.random.default_rng(zlib.crc32(gesture.encode())).uniform(1.3, 3.6, 8))

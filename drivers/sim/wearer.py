"""Synthetic EMG and IMU of someone making gestures. No I/O, and the same for the same seed."""

import math

import numpy as np
from numpy.typing import NDArray

from gestured.drivers.sim.patterns import BRIEF, ROUTINE, pattern
from gestured.protocol.names import REST
from gestured.protocol.samples import IMU_COLUMNS, EmgBlock, ImuBlock, StreamFormat

REST_SECONDS = HOLD_SECONDS = 1.5
REACTION_SECONDS = 0.25
MUSCLE_SECONDS = 0.05
FORMING_SECONDS, FORMING_EFFORT = 0.2, 1.25
# Letting go takes a short pull from the muscles on the far side of the arm.
LETTING_GO_SECONDS, LETTING_GO_EFFORT = 0.15, 0.3
CROSSTALK = [1, 0.19, 0.07, 0.04, 0.03, 0.04, 0.07, 0.19]  # from one muscle to each sensor
ECHO = -0.17  # of the sample before: a Myo's spectrum leans to the high end
MYO_RATE = 200.0
IMU_RATE = 50.0
_SENSORS = 8
_MIXING = np.array([np.roll(CROSSTALK, k) for k in range(_SENSORS)])
_UNMIXING = np.linalg.inv(_MIXING**2)


class Wearer:
    """Goes through `ROUTINE` in turn, with rest between, unless prompted."""

    def __init__(self, rate: float = MYO_RATE, seed: int = 0) -> None:
        self.format = StreamFormat(rate, 8, "raw", "full", IMU_RATE, (-128, 127), simulated=True)
        self.asked = REST  # what the wearer is being asked for, by a prompt or by the routine
        self._random, self._imu_random = np.random.default_rng(seed).spawn(2)
        self._count = self._imu_count = 0
        self._level = pattern(REST)
        self._noise = np.zeros((1, _SENSORS))
        self._prompt: str | None = None
        self._asked_at = 0.0
        self._doing, self._before, self._began = REST, REST, 0.0
        self._patterns = {REST: self._level}

    def prompt(self, gesture: str | None) -> None:
        self._prompt = gesture

    def next(self, count: int) -> tuple[ImuBlock, EmgBlock]:
        rate = self.format.rate
        follow = 1 - math.exp(-1 / (MUSCLE_SECONDS * rate))
        levels = np.empty((count, _SENSORS))
        for row in range(count):
            target = self._target((self._count + row) / rate)
            levels[row] = self._level = self._level + follow * (target - self._level)
        noise = np.concatenate([self._noise, self._random.standard_normal(levels.shape)])
        self._noise = noise[-1:]
        muscles = np.sqrt(np.maximum(levels**2 @ _UNMIXING, 0.3 * levels**2))
        emg = np.clip(np.round((muscles * (noise[1:] + ECHO * noise[:-1])) @ _MIXING), -128, 127)
        self._count += count
        due = math.ceil(self._count / rate * IMU_RATE - 1e-9)
        times, self._imu_count = np.arange(self._imu_count, due) / IMU_RATE, due
        imu = np.zeros((len(times), IMU_COLUMNS), np.float32)
        imu[:, :6] = self._imu_random.standard_normal((len(times), 6)) * np.repeat([0.01, 1], 3)
        imu[:, [2, 6]] += 1
        return ImuBlock(times, imu), EmgBlock(emg.astype(np.float32))

    def _target(self, now: float) -> NDArray[np.float64]:
        """What the muscles are told to do."""
        turn, within = divmod(now, REST_SECONDS + HOLD_SECONDS)
        routine = ROUTINE[int(turn) % len(ROUTINE)] if within >= REST_SECONDS else REST
        if (asked := self._prompt or routine) != self.asked:
            self.asked, self._asked_at = asked, now
        if self._doing != asked and now - self._asked_at >= REACTION_SECONDS:
            self._before, self._doing, self._began = self._doing, asked, now
            self._patterns = {name: pattern(name) for name in (REST, self._before, asked)}
        age, rest, own = now - self._began, self._patterns[REST], self._patterns[self._doing]
        if self._doing in BRIEF:
            return own if any(a <= age < b for a, b in BRIEF[self._doing]) else rest
        if self._doing != REST:
            return own * FORMING_EFFORT if age < FORMING_SECONDS else own
        if age < LETTING_GO_SECONDS and self._before != REST and self._before not in BRIEF:
            return rest + LETTING_GO_EFFORT * np.roll(self._patterns[self._before], _SENSORS // 2)
        return rest

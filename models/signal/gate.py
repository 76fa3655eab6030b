"""The onset gate: whether the muscles are doing anything worth classifying."""

import math

import numpy as np

from gestured.models.store.manifest import GateSettings
from gestured.protocol.samples import Samples

FLOOR_FALL_SECONDS = 1.0
FLOOR_RISE_SECONDS = 10.0
DEEPEST_FALL = 12.0  # decibels: a flat stretch must not leave the gate open for minutes
_TINY = 1e-30


def activity(window: Samples, detector: str) -> float:
    """Teager energy, short-term energy or their mean, over (n, channels), in counts squared."""
    energy = teager = 0.0
    if detector != "teager":
        energy = float(np.vdot(window, window)) / window.size
    if detector != "energy":
        middle = window[1:-1]
        teager = (
            abs(float(np.vdot(middle, middle) - np.vdot(window[:-2], window[2:]))) / middle.size
        )
    return (energy + teager) / (2 if detector == "both" else 1)


class Gate:
    def __init__(self, settings: GateSettings, rate: float, step: int) -> None:
        self.settings = settings
        self.samples = max(3, round(settings.window * rate))
        self.open = False
        self.level = 0.0  # decibels over the floor
        self.active_for = 0.0  # seconds since the level first passed the start threshold
        self._step = step / rate
        self._floor = 10 * math.log10(settings.floor)
        self._highest = 10 * math.log10(settings.highest_floor or math.inf)
        self._lowest = self._floor - DEEPEST_FALL
        self._quiet_for = 0.0

    def update(self, window: Samples, moving: bool = False) -> bool:
        """Takes the newest `samples` of filtered EMG, once a step."""
        settings = self.settings
        self.level = 10 * math.log10(activity(window, settings.detector) + _TINY) - self._floor
        active = moving or self.level > (settings.end if self.open else settings.start)
        self._quiet_for = 0.0 if active else self._quiet_for + self._step
        self.active_for = self.active_for + self._step if active or self.open else 0.0
        if self.open:
            self.open = active or self._quiet_for < settings.least_off
        else:
            self.open = active and self.active_for >= settings.least_on - 1e-9
        if not self.open:
            self.follow_rest()
        return self.open

    def follow_rest(self, rise_seconds: float = FLOOR_RISE_SECONDS) -> None:
        """Moves the floor towards the present level, which is known to be rest."""
        seconds = FLOOR_FALL_SECONDS if self.level < 0 else rise_seconds
        floor = self._floor + min(max(self.level, -6.0), 6.0) * self._step / seconds
        self._floor = min(max(floor, self._lowest), self._highest)

    def reset(self) -> None:
        self.open, self.active_for, self._quiet_for = False, 0.0, 0.0

"""How hard a gesture is made, for proportional control."""

import math

import numpy as np

from gestured.models.store.manifest import Manifest
from gestured.protocol.samples import History

SMOOTHING_SECONDS = 0.15
HEADROOM = 1.5  # full strength is this many times the effort of calibration


class Strength:
    def __init__(self, manifest: Manifest) -> None:
        self._samples = max(1, round(SMOOTHING_SECONDS * manifest.rate))
        self._usual = manifest.decision.full_strength

    def of(self, history: History, gesture: str) -> float:
        recent = history.emg(self._samples)
        return self.share(math.sqrt(float(np.vdot(recent, recent)) / recent.size), gesture)

    def share(self, amplitude: float, gesture: str) -> float:
        return min(1.0, amplitude / (HEADROOM * (self._usual.get(gesture) or 1.0)))

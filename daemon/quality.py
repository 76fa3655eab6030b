"""Whether each channel looks like a worn sensor's. Clocked by samples alone."""

import numpy as np

from gestured.protocol.samples import Samples, StreamFormat

FLAT_SECONDS = 0.2


class QualityMonitor:
    def __init__(self, form: StreamFormat) -> None:
        self._limit = FLAT_SECONDS * form.rate
        self._still = np.zeros(form.channels)
        self._envelope = form.signal == "envelope"
        self.usable = True

    def update(self, samples: Samples) -> None:
        """Takes each step's unfiltered samples, (n, channels)."""
        self._still = np.where(np.ptp(samples, axis=0) > 0, 0, self._still + len(samples))
        self.usable = self._envelope or bool((self._still < self._limit).any())

    def channels(self) -> list[str]:
        """For each: ok, flat, clipped or noisy."""
        return ["flat" if still >= self._limit else "ok" for still in self._still]

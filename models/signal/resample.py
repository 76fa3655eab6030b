"""Causal conversion from a band's rate to a model's."""

import numpy as np

from gestured.protocol.samples import Samples


class Resampler:
    """After n samples in, it has given out floor(n * target / source)."""

    def __init__(self, source: float, target: float, channels: int) -> None:
        self._ratio = source / target
        self._taken = self._given = 0

    def apply(self, samples: Samples) -> Samples:
        before, self._taken = self._taken, self._taken + len(samples)
        first, self._given = self._given, int(self._taken / self._ratio + 1e-9)
        newest = np.ceil(np.arange(first + 1, self._given + 1) * self._ratio - 1e-6).astype(int) - 1
        return samples[newest - before]

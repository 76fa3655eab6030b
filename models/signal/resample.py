"""Causal conversion from a band's rate to a model's.

It picks samples and does not filter first. Most of a gForce's EMG power lies above 100 Hz: a
filter would throw that away, while picking folds it down, as a band that is set to the lower rate
does. docs/gforce.md has what each method costs.
"""

import numpy as np

from gestured.protocol.samples import Samples

_SLACK = 1e-6  # samples; keeps rounding from moving a bound that is a whole number


class Resampler:
    """After n samples in, it has given out floor(n * target / source), however they were cut."""

    def __init__(self, source: float, target: float, channels: int) -> None:
        self._ratio = source / target
        self._taken = self._given = 0

    def apply(self, samples: Samples) -> Samples:
        """For each output period that (n, channels) completes, the newest sample in it."""
        before, self._taken = self._taken, self._taken + len(samples)
        last = int(self._taken / self._ratio) + 1
        ends = np.ceil(np.arange(self._given + 1, last + 1) * self._ratio - _SLACK).astype(np.intp)
        ends = ends[ends <= self._taken]
        self._given += len(ends)
        return samples[ends - 1 - before]

"""Causal high-pass and notch filters with state, in NumPy alone: scipy.signal costs 70 MB."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gestured.models.store.manifest import FilterSettings
from gestured.protocol.samples import Samples

NOTCH_QUALITY = 15.0
_LONGEST_BLOCK = 64

Biquad = tuple[float, float, float, float, float]  # b0, b1, b2, a1, a2


class Filter:
    def __init__(self, settings: FilterSettings, rate: float, channels: int) -> None:
        self._sections = _design(settings, rate)
        self._removes_offset = settings.highpass is not None
        self._state = np.zeros((2 * len(self._sections), channels))
        self._offset: Samples | None = None

    def apply(self, samples: Samples) -> Samples:
        """Filters the next (n, channels)."""
        if not self._sections or not len(samples):
            return samples
        if len(samples) > _LONGEST_BLOCK:
            starts = range(0, len(samples), _LONGEST_BLOCK)
            return np.concatenate([self.apply(samples[i : i + _LONGEST_BLOCK]) for i in starts])
        if self._offset is None:
            # An unsigned band's offset would otherwise ring like a gesture at the start.
            self._offset = samples[0] * np.float32(self._removes_offset)
        matrix = _block_matrix(self._sections, len(samples))
        result: NDArray[np.float64] = matrix @ np.concatenate([self._state, samples - self._offset])
        self._state = result[: len(self._state)]
        return result[len(self._state) :].astype(np.float32)


def _design(settings: FilterSettings, rate: float) -> tuple[Biquad, ...]:
    sections = []
    if settings.highpass is not None:
        for pair in range(settings.order // 2):
            butterworth = 0.5 / math.sin(math.pi * (2 * pair + 1) / (2 * settings.order))
            sections.append(_biquad(settings.highpass / rate, butterworth, notch=False))
    if settings.notch is not None:
        sections.append(_biquad(settings.notch / rate, NOTCH_QUALITY, notch=True))
    return tuple(sections)


def _biquad(cycles_per_sample: float, quality: float, notch: bool) -> Biquad:
    angle = 2 * math.pi * cycles_per_sample
    cosine, damping = math.cos(angle), math.sin(angle) / (2 * quality)
    outer, middle = (1.0, -2 * cosine) if notch else ((1 + cosine) / 2, -1 - cosine)
    scale = 1 / (1 + damping)
    return outer * scale, middle * scale, outer * scale, -2 * cosine * scale, (1 - damping) * scale


@lru_cache(maxsize=256)
def _block_matrix(sections: tuple[Biquad, ...], length: int) -> NDArray[np.float64]:
    """Takes [state; `length` inputs] to [next state; outputs], so that a block is one product."""
    matrix = np.eye(2 * len(sections) + length)
    for row in range(2 * len(sections), len(matrix)):
        for index, (b0, b1, b2, a1, a2) in enumerate(sections):
            taken = matrix[row].copy()
            matrix[row] = b0 * taken + matrix[2 * index]
            matrix[2 * index] = b1 * taken - a1 * matrix[row] + matrix[2 * index + 1]
            matrix[2 * index + 1] = b2 * taken - a2 * matrix[row]
    return matrix

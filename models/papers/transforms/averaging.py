"""Averaging an axis down to a fixed size."""

from functools import lru_cache

import numpy as np

from gestured.protocol.samples import Samples


@lru_cache(maxsize=16)
def averaging_matrix(length: int, parts: int) -> Samples:
    """(parts, length): each row is the mean over one of `parts` equal stretches."""
    edges, cells = np.linspace(0, length, parts + 1)[:, None], np.arange(length)
    overlap = np.clip(np.minimum(edges[1:], cells + 1) - np.maximum(edges[:-1], cells), 0, None)
    matrix: Samples = (overlap * parts / length).astype(np.float32)
    return matrix

"""The S-transform, its multiscale singular values, and their permutation entropy."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gestured.protocol.samples import Samples

STRIPS = 16
GLOBAL_VALUES = 20
MOST_VOICES = 48  # rows of the time-frequency matrix
ENTROPY_ORDER = 3
ENTROPY_DELAY = 1

Floats = NDArray[np.floating]


def s_transform(signals: Floats, voices: tuple[int, ...]) -> NDArray[np.complexfloating]:
    """(..., samples) to (..., voices, samples). Voice n is n cycles in the window."""
    shifted, gaussians = _voice_tables(signals.shape[-1], voices)
    spectra = np.fft.fft(signals)[..., shifted]
    return np.fft.ifft(spectra * gaussians.astype(signals.dtype))


@lru_cache(maxsize=8)
def _voice_tables(length: int, voices: tuple[int, ...]) -> tuple[NDArray[np.int64], Floats]:
    offsets = np.fft.fftfreq(length, 1 / length).round().astype(np.int64)
    cycles = np.array(voices)[:, None]
    gaussians = np.exp(-2 * (np.pi * offsets / np.maximum(cycles, 1)) ** 2)
    gaussians[cycles[:, 0] == 0] = offsets == 0  # voice 0 is the mean
    gaussians[gaussians < 1e-20] = 0  # in single precision these would be slow subnormals
    return (offsets + cycles) % length, gaussians


def singular_values(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    """Of (..., frequency, time): the largest of each time strip and of each frequency strip,
    (..., STRIPS) both, and the first `GLOBAL_VALUES` of the whole.
    """
    return (
        _largest_of_strips(matrices.swapaxes(-1, -2)),
        _largest_of_strips(matrices),
        _singular_values(matrices)[..., :GLOBAL_VALUES],
    )


def _largest_of_strips(matrices: Floats) -> Floats:
    """Strips are equal, so that their values compare. Up to 15 first rows are left out."""
    *batch, rows, columns = matrices.shape
    strips = matrices[..., rows % STRIPS :, :].reshape(*batch, STRIPS, rows // STRIPS, columns)
    return _singular_values(strips)[..., 0]


def _singular_values(matrices: Floats) -> Floats:
    """Largest first, from the smaller Gram matrix: several times faster than an SVD."""
    wide = matrices if matrices.shape[-2] <= matrices.shape[-1] else matrices.swapaxes(-1, -2)
    wide = np.ascontiguousarray(wide, float)
    squares = np.linalg.eigvalsh(wide @ wide.swapaxes(-1, -2))[..., ::-1]
    values: Floats = np.sqrt(np.maximum(squares, 0))
    return values


def permutation_entropy(
    series: Floats, order: int = ENTROPY_ORDER, delay: int = ENTROPY_DELAY
) -> Floats:
    """In nats, along the last axis. Of two equal values the earlier counts as larger."""
    starts = np.arange(series.shape[-1] - (order - 1) * delay)
    runs = series[..., starts[:, None] + delay * np.arange(order)]
    patterns = np.argsort(-runs, kind="stable") @ order ** np.arange(order)
    shares = (patterns[..., :, None] == patterns[..., None, :]).mean(-1)
    entropy: Floats = -np.log(shares).mean(-1)
    return entropy


def entropy_rows(windows: Samples, noise: float | None) -> Samples:
    """Three entropies for each channel of (batch, samples, channels).

    With `noise`, the RMS at rest, the logarithms of the singular values follow them.
    """
    highest = windows.shape[1] // 2
    count = min(MOST_VOICES, highest - highest % STRIPS)
    voices = tuple(np.linspace(1, highest, count).round().astype(int).tolist())
    rows = []
    for window in windows:  # one at a time stays in the cache
        scales = singular_values(np.abs(s_transform(window.T, voices)))
        row = [permutation_entropy(values) for values in scales]
        if noise is not None:
            row += [np.log(values + noise / 10).ravel() for values in scales]
        rows.append(np.concatenate(row))
    return np.array(rows, np.float32)

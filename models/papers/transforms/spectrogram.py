"""The short-time Fourier features of IMC-CNN, stated in seconds and Hz so that any rate fits."""

import numpy as np

from gestured.models.papers.transforms.averaging import averaging_matrix
from gestured.protocol.samples import Samples

FRAMES = 4  # each overlaps the last by half
BANDS = 16
LOWEST, HIGHEST = 20.0, 500.0  # Hz


def spectrogram(windows: Samples, rate: float, lowest: float = LOWEST) -> Samples:
    """Hamming STFT power of (batch, samples, channels), as (batch, BANDS, FRAMES, channels).

    The bands share out `lowest` to `HIGHEST` or half the rate. White noise gives its variance.
    """
    length = windows.shape[1]
    size = 2 * length // (FRAMES + 1)
    starts = np.linspace(0, length - size, FRAMES).round().astype(int)
    taper = np.hamming(size).astype(np.float32)
    frames = windows[:, starts[:, None] + np.arange(size)] * taper[:, None]
    hertz = np.fft.rfftfreq(size, 1 / rate)
    spectra = np.fft.rfft(frames, axis=2)[:, :, (hertz >= lowest) & (hertz <= HIGHEST)]
    power = np.abs(spectra) ** 2 / (taper @ taper)
    bands: Samples = averaging_matrix(power.shape[2], BANDS) @ power
    return bands.swapaxes(1, 2)

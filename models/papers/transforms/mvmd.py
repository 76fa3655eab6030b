"""Multivariate variational mode decomposition (ur Rehman and Aftab, 2019)."""

import numpy as np
from numpy.typing import NDArray

from gestured.models.papers.transforms.averaging import averaging_matrix
from gestured.protocol.samples import Samples

MODES = 4
BANDWIDTH_PENALTY = 1000.0  # alpha, for frequencies in cycles a sample
TOLERANCE = 1e-5
MOST_ITERATIONS = 50
ENVELOPE_RATE = 100.0  # Hz, as in NinaPro DB1
IMAGE_ROWS = 30
_TINY = 1e-30

Floats = NDArray[np.float64]


def mvmd(
    windows: NDArray[np.floating],
    modes: int = MODES,
    dual_step: float = 0.0,
    iterations: int = MOST_ITERATIONS,
) -> tuple[Floats, Floats]:
    """Splits (batch, samples, channels) into modes whose centre frequencies all channels share.

    Returns the modes (batch, modes, samples, channels) and their centres (batch, modes) in cycles
    a sample, lowest first. A `dual_step` (tau) above 0 forces the modes to add up to the signal.

    Every ADMM update is linear in the signal and the same for each channel. So a mode is the
    spectrum times a real gain, and iterating on the gains alone gives the same modes far sooner.
    """
    length = windows.shape[1]
    spectra = np.fft.rfft(np.concatenate([windows, windows[:, ::-1]], axis=1), axis=1)
    power = (np.abs(spectra).astype(float) ** 2).sum(2)
    frequencies = np.fft.rfftfreq(2 * length)
    gains = np.zeros((modes, *power.shape))
    centres = np.tile(np.arange(modes)[:, None] / (2 * modes), len(windows))
    dual, left = np.zeros_like(power), np.ones_like(power)
    # A window stops on its own criterion, so that it gives the same alone as in a batch.
    going = np.ones((len(windows), 1))
    for _ in range(iterations):
        change = np.zeros(len(windows))
        for gain, centre in zip(gains, centres, strict=True):
            width = 1 + 2 * BANDWIDTH_PENALTY * (frequencies - centre[:, None]) ** 2
            step = going * ((left + gain + dual / 2) / width - gain)
            gain += step
            left -= step
            energy = gain**2 * power
            total = energy.sum(1) + _TINY
            centre[:] = energy @ frequencies / total
            change += (step**2 * power).sum(1) / total
        dual += dual_step * left
        going[change < TOLERANCE] = 0
        if not going.any():
            break
    order = centres.T.argsort(1)
    ordered = np.take_along_axis(gains.swapaxes(0, 1), order[:, :, None], 1)
    parts = np.fft.irfft(ordered[..., None] * spectra[:, None], axis=2)[:, :, :length]
    return parts, np.take_along_axis(centres.T, order, 1)


def envelope(windows: Samples, rate: float, knee: float | None = None) -> Samples:
    """Rectified, and averaged down to `ENVELOPE_RATE`. Above a `knee`, in counts, logarithmic."""
    length = windows.shape[1]
    rows = min(length, round(length * ENVELOPE_RATE / rate))
    levels = averaging_matrix(length, rows) @ np.abs(windows)
    return np.log1p(levels / knee) if knee else levels


def lowest_mode(windows: Samples) -> Samples:
    """(batch, IMAGE_ROWS, channels). The mode is slow, so fewer rows lose nothing."""
    mode = mvmd(windows)[0][:, 0].astype(np.float32)
    return averaging_matrix(mode.shape[1], IMAGE_ROWS) @ mode

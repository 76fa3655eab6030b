"""The classical time and frequency features of a window."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gestured.protocol.samples import Samples

BASELINE = ("mav", "rms", "std", "wl", "wa", "zc", "ssc", "iemg", "mpf", "mf")
FORCE = ("rms", "mav", "dasdv")
AMPLITUDES = frozenset({"mav", "rms", "std", "wl", "iemg", "dasdv"})
_TINY = 1e-20


def features(windows: Samples, rate: float, threshold: float) -> dict[str, NDArray[np.floating]]:
    """Each feature of (batch, samples, channels), as (batch, channels).

    Steps no larger than `threshold`, in counts, are noise to WA, ZC and SSC. MPF and MF are in Hz.
    """
    steps = np.diff(windows, axis=1)
    large = np.abs(steps) > threshold
    turns = steps[:, :-1] * steps[:, 1:] < 0
    power = np.abs(np.fft.rfft(windows, axis=1)[:, 1:]) ** 2
    hertz = np.fft.rfftfreq(windows.shape[1], 1 / rate)[1:]
    below = power.cumsum(1)
    return {
        "mav": np.abs(windows).mean(1),
        "rms": np.sqrt((windows**2).mean(1)),
        "std": windows.std(1),
        "wl": np.abs(steps).sum(1),
        "wa": large.sum(1),
        "zc": ((windows[:, :-1] * windows[:, 1:] < 0) & large).sum(1),
        "ssc": (turns & (large[:, :-1] | large[:, 1:])).sum(1),
        "iemg": np.abs(windows).sum(1),
        "dasdv": np.sqrt((steps**2).mean(1)),
        "mpf": (power * hertz[:, None]).sum(1) / (below[:, -1] + _TINY),
        "mf": hertz[(below >= below[:, -1:] / 2).argmax(1)],
    }


def feature_rows(windows: Samples, names: Sequence[str], rate: float, noise: float) -> Samples:
    """(batch, names x channels). Amplitudes are logarithms; `noise` is the RMS at rest."""
    found = features(windows, rate, noise)
    columns = [np.log(found[n] + noise / 10) if n in AMPLITUDES else found[n] for n in names]
    return np.concatenate(columns, axis=1).astype(np.float32)

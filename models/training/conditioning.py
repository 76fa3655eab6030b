"""Choosing a model's filters, and putting recordings through them as the daemon will."""

from collections.abc import Sequence

import numpy as np

from gestured.models.signal.filters import Filter
from gestured.models.signal.resample import Resampler
from gestured.models.store.manifest import FilterSettings
from gestured.protocol.names import REST
from gestured.protocol.recording import Recording
from gestured.protocol.samples import Samples

MAINS = (50.0, 60.0)
HUM_OVER_NEIGHBOURS = 6.0  # in power, on the worst channel
HUM_SECONDS = 0.5  # the pieces whose spectra are averaged
FEWEST_PIECES = 4


def choose_filters(recordings: Sequence[Recording], notch: float | None) -> FilterSettings:
    """Unless a notch is asked for, there is one only where the rest shows hum."""
    if recordings[0].format.signal != "raw":
        return FilterSettings(highpass=None, notch=notch)
    slowest = min(recordings, key=lambda recording: recording.format.rate).format.rate
    return FilterSettings(notch=notch or _hum([r for r in recordings if r.format.rate == slowest]))


def conditioned(recording: Recording, filters: FilterSettings, rate: float) -> Samples:
    emg, channels = recording.emg, recording.format.channels
    if recording.format.rate != rate:
        emg = Resampler(recording.format.rate, rate, channels).apply(emg)
    return Filter(filters, rate, channels).apply(emg)


def _hum(recordings: Sequence[Recording]) -> float | None:
    rate = recordings[0].format.rate
    size = round(HUM_SECONDS * rate)
    pieces = [
        recording.emg[start : start + size]
        for recording in recordings
        for prompt in recording.prompts
        if prompt.gesture == REST
        for start in range(prompt.start, prompt.stop - size + 1, size)
    ]
    if len(pieces) < FEWEST_PIECES or rate / 2 < max(MAINS) + 10:
        return None
    centred = np.array(pieces) - np.mean(pieces, axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(centred * np.hanning(size)[:, None], axis=1)) ** 2).mean(0)
    hertz = np.fft.rfftfreq(size, 1 / rate)

    def prominence(mains: float) -> float:
        away = np.abs(hertz - mains)
        around = np.median(power[away <= 15], axis=0) + 1e-3 * power.mean() + 1e-30
        return float((power[away <= 2].max(0) / around).max())

    likelier = max(MAINS, key=prominence)
    return likelier if prominence(likelier) > HUM_OVER_NEIGHBOURS else None

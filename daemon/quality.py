"""Whether each channel looks like a worn sensor's. Clocked by samples alone.

Off the skin, electrodes give a flat line, sit at the converter's limits, or pick up the mains.
Muscles do none of these, however hard they work. docs/link.md has the measurement.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gestured.daemon.stream.ring import Ring
from gestured.protocol.samples import Samples, StreamFormat

MAINS = (50.0, 60.0)  # Hz

# The verdict on the whole band has to come before a gesture could, so its window is short.
QUICK_SECONDS, QUICK_SAMPLES = 0.05, 10  # whichever is longer
FEW_CHANNELS, FEW_CHANNELS_SECONDS = 6, 0.25  # fewer than that agree by chance, and need longer
OFF_SHARE = 0.75  # of the channels
PURE_HUM = 0.98  # share of a channel's power
LOUD_HUM, LOUD = 0.9, 0.08  # share of its power, at an RMS of so much of half the range
RAILED = 0.75  # mean square, where 1 is a channel that never leaves its limits
FLAT_SECONDS = 0.3  # on all channels at once
RECOVERY_SECONDS = 0.4  # until the bad samples have left a model's window

# The verdict on each channel is for people, and can take its time.
CHANNEL_SECONDS, FEWEST_SECONDS, REFRESH_SECONDS = 2.0, 1.0, 0.5
HUM_BLOCK_SECONDS = 0.2
CLIPPED_SHARE = 0.02  # of the samples
NOISY_HUM, AUDIBLE = 0.5, 0.03  # share of its power, at an RMS of so much of half the range

_ROUNDING = 1e-10


class QualityMonitor:
    def __init__(self, form: StreamFormat) -> None:
        self.usable = True
        self._form = form
        seconds = QUICK_SECONDS if form.channels >= FEW_CHANNELS else FEW_CHANNELS_SECONDS
        self._window = max(QUICK_SAMPLES, round(seconds * form.rate))
        self._basis = _mains_basis(self._window, form.rate)
        self._ring = Ring(max(self._window, math.ceil(CHANNEL_SECONDS * form.rate)), form.channels)
        low, high = form.limits or (-math.inf, math.inf)
        self._centre = np.float64((low + high) / 2 if form.limits else 0)
        self._half_range = (high - low) / 2
        # As sums of squares over the window.
        self._railed = RAILED * self._half_range**2 * self._window
        self._loud = (LOUD * self._half_range) ** 2 * self._window
        self._most_sound = form.channels - math.ceil(OFF_SHARE * form.channels)
        self._count = self._still = self._usable_from = 0
        self._last_row = b""
        self._ever_varied = np.zeros(form.channels, bool)
        self._verdicts = ["ok"] * form.channels
        self._judged_at = 0

    def update(self, samples: Samples) -> None:
        """Takes each step's unfiltered samples, (n, channels)."""
        if not len(samples):
            return
        self._ring.push(samples)
        self._count += len(samples)
        if self._form.signal == "envelope":
            return  # one can rest at its floor for many seconds, and holds no hum
        same = samples.tobytes() == self._last_row * len(samples)
        self._still = self._still + len(samples) if same else 0
        self._last_row = samples[-1].tobytes()
        if self._count >= self._window and self._is_off():
            self._usable_from = self._count + round(RECOVERY_SECONDS * self._form.rate)
        self.usable = self._count >= self._usable_from and not self._is_flat()

    def channels(self) -> list[str]:
        """For each: ok, flat, clipped or noisy."""
        rate = self._form.rate
        if self._is_flat() and not self._at_limits(self._ring.newest(1)).all():
            return ["flat"] * self._form.channels
        due = self._count - self._judged_at >= REFRESH_SECONDS * rate
        if due and self._count >= max(FEWEST_SECONDS * rate, 2):
            self._judged_at = self._count
            self._verdicts = self._judge(self._ring.newest(self._ring.filled))
        return list(self._verdicts)

    def _is_flat(self) -> bool:
        return self._still >= FLAT_SECONDS * self._form.rate

    def _is_off(self) -> bool:
        window = self._ring.newest(self._window) - self._centre
        sound = 0
        # Plain floats: for a few channels they are quicker than arrays, and can stop early.
        parts, totals = (window.T @ self._basis).tolist(), np.vecdot(window.T, window.T).tolist()
        for (mean, a, b, c, d), total in zip(parts, totals, strict=True):
            power, hum = total - mean * mean, max(a * a + b * b, c * c + d * d)
            share = LOUD_HUM if power >= self._loud else PURE_HUM
            if total < self._railed and (hum < share * power or power <= _ROUNDING * total):
                sound += 1
                if sound > self._most_sound:
                    return False
        return True

    def _judge(self, samples: Samples) -> list[str]:
        varies = np.ptp(samples, axis=0) > 0
        self._ever_varied |= varies
        if self._form.signal == "envelope":
            return ["ok" if varied else "flat" for varied in self._ever_varied]
        clipped = self._at_limits(samples).mean(axis=0) >= CLIPPED_SHARE
        hum, power = mains_power(samples, self._form.rate)
        audible = (AUDIBLE * self._half_range) ** 2 if self._form.limits else 0.0
        noisy = (hum > NOISY_HUM * power) & (hum > audible)
        verdicts = np.select([clipped, ~varies, noisy], ["clipped", "flat", "noisy"], "ok")
        return [str(verdict) for verdict in verdicts]

    def _at_limits(self, samples: Samples) -> NDArray[np.bool_]:
        # A hundredth short of them, since a 12-bit converter ends between two counts.
        near: NDArray[np.bool_] = np.abs(samples - self._centre) >= 0.99 * self._half_range
        return near


def mains_power(samples: Samples, rate: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each channel's mean square at the mains frequency, and in all, without its offset."""
    length = min(len(samples), max(QUICK_SAMPLES, round(HUM_BLOCK_SECONDS * rate)))
    blocks = samples[len(samples) % length :].reshape(-1, length, samples.shape[1]).astype(float)
    squares = ((_mains_basis(length, rate).T @ blocks) ** 2).mean(axis=0) / length
    return np.maximum(squares[1] + squares[2], squares[3] + squares[4]), blocks.var(axis=1).mean(0)


def _mains_basis(length: int, rate: float) -> NDArray[np.float64]:
    """(length, 5) of unit columns: a constant, then two for each mains frequency, or zeros."""
    basis = np.zeros((length, 1 + 2 * len(MAINS)))
    basis[:, 0] = length**-0.5
    for index, hertz in enumerate(MAINS):
        if hertz < 0.45 * rate and length >= QUICK_SAMPLES:
            phase = 2 * np.pi * hertz / rate * np.arange(length)
            waves = np.stack([basis[:, 0], np.sin(phase), np.cos(phase)], axis=1)
            basis[:, 1 + 2 * index : 3 + 2 * index] = np.linalg.qr(waves)[0][:, 1:]
    return basis

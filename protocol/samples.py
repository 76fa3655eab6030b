"""What a source of samples yields.

The clock is the EMG sample count: sample i, lost ones counted, lies at i / rate seconds.
"""

from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Samples: TypeAlias = NDArray[np.float32]
Times: TypeAlias = NDArray[np.float64]

# "raw" is a waveform, signed or around an offset. "envelope" is rectified and smoothed.
SignalKind: TypeAlias = Literal["raw", "envelope"]
# "motion" is accelerometer and gyroscope; "full" adds the quaternion.
ImuKind: TypeAlias = Literal["full", "motion", "quaternion", "none"]
LinkState: TypeAlias = Literal["searching", "connecting", "streaming", "lost", "closed"]

# The columns of an IMU row. Those that a device does not deliver hold zero.
IMU_COLUMNS = 10
ACCELERATION = slice(0, 3)  # x, y, z in g
ROTATION = slice(3, 6)  # x, y, z in deg/s
QUATERNION = slice(6, 10)  # w, x, y, z

_TIME_SLACK = 1e-6


@dataclass(frozen=True, slots=True)
class StreamFormat:
    """Comes before the first samples, and again if they change form. The clock runs on."""

    rate: float
    channels: int
    signal: SignalKind = "raw"
    imu: ImuKind = "none"
    imu_rate: float | None = None
    limits: tuple[float, float] | None = None  # the values at which the converter clips
    simulated: bool = False


@dataclass(frozen=True, slots=True)
class EmgBlock:
    """The next samples, (n, channels), in the device's counts.

    A live source sets `arrived` to the `time.monotonic()` at which it got them, and the daemon
    then skips what has grown stale. Without it every window is classified, however late.
    """

    samples: Samples
    arrived: float | None = None


@dataclass(frozen=True, slots=True)
class ImuBlock:
    """IMU rows (n, IMU_COLUMNS) and their rising times (n,), in seconds on the EMG clock.

    A row is yielded before any EMG sample that lies later than it.
    """

    times: Times
    samples: Samples


@dataclass(frozen=True, slots=True)
class Gap:
    """So many EMG samples are missing here. A short gap is bridged; a long one loses the signal."""

    missing: int


@dataclass(frozen=True, slots=True)
class SignalLost:
    """Samples have stopped, or what follows does not continue what came before."""


@dataclass(frozen=True, slots=True)
class Link:
    """The link's new state. `detail` is one plain line for the user, with a remedy if any."""

    state: LinkState
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Battery:
    percent: int


Item: TypeAlias = StreamFormat | EmgBlock | ImuBlock | Gap | SignalLost | Link | Battery


class History(Protocol):
    """The recent past at the model's rate, as a recogniser sees it. Views: copy to keep."""

    @property
    def available(self) -> int:
        """How many of the newest EMG samples are unbroken signal."""

    def emg(self, count: int) -> Samples:
        """The newest filtered samples, (count, channels), oldest first; zero past `available`."""

    def imu(self, count: int, rate: float) -> Samples:
        """(count, IMU_COLUMNS) at `rate`, ending where `emg` ends. See `imu_window`."""


def imu_window(times: Times, rows: Samples, end: float, count: int, rate: float) -> Samples:
    """`count` evenly spaced IMU rows before `end` seconds, each the newest at its moment."""
    if not len(times):
        return np.zeros((count, IMU_COLUMNS), np.float32)
    moments = end - np.arange(count, 0, -1) / rate
    newest = np.searchsorted(times, moments + _TIME_SLACK, side="right") - 1
    window = rows[np.maximum(newest, 0)]
    # Moments before the first row take that row, unless it too lies in the future.
    return window if newest[-1] >= 0 else np.zeros_like(window)

"""From a device's samples to the history that one model reads."""

from gestured.daemon.stream.ring import ImuRing, Ring
from gestured.models.signal.filters import Filter
from gestured.models.signal.resample import Resampler
from gestured.models.store.manifest import Manifest
from gestured.models.store.model import Model
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import Samples, StreamFormat

LEAST_HISTORY_SECONDS = 3.0
# A slower device lacks the frequencies that the model was trained on.
SLOWEST_SHARE = 0.9
_SIGNALS = {"raw": "raw EMG", "envelope": "a rectified envelope"}


def check_fit(model: Model, form: StreamFormat) -> None:
    manifest, name = model.manifest, f"The model '{model.name}'"
    remedy = "Train one on this source with `gestured train`."
    if manifest.channels != form.channels:
        raise GesturedError(
            f"{name} takes {manifest.channels} channels, but the signal has {form.channels}. "
            f"{remedy}"
        )
    if manifest.signal != form.signal:
        raise GesturedError(
            f"{name} takes {_SIGNALS[manifest.signal]}, but this is {_SIGNALS[form.signal]}. "
            f"{remedy}"
        )
    if form.rate < SLOWEST_SHARE * manifest.rate:
        raise GesturedError(
            f"{name} needs a rate of {manifest.rate:g} Hz, but the signal has {form.rate:g} Hz. "
            f"{remedy}"
        )
    if manifest.imu and form.imu not in ("full", manifest.imu.needs):
        needs = "accelerometer and gyroscope" if manifest.imu.needs == "motion" else "quaternion"
        raise GesturedError(
            f"{name} needs the IMU's {needs}, which this source lacks. Use a model for EMG alone."
        )


class Conditioner:
    """Converts the rate, filters, and keeps the result. It is the recogniser's `History`."""

    def __init__(self, manifest: Manifest, form: StreamFormat, imu: ImuRing) -> None:
        self._manifest = manifest
        self._form = form
        self._imu = imu
        capacity = max(manifest.window, round(LEAST_HISTORY_SECONDS * manifest.rate))
        self._ring = Ring(capacity + manifest.step, form.channels)
        self.restart()

    def restart(self) -> None:
        manifest, form = self._manifest, self._form
        self._resampler = None
        if form.rate != manifest.rate:
            self._resampler = Resampler(form.rate, manifest.rate, form.channels)
        self._filter = Filter(manifest.filters, manifest.rate, form.channels)
        self._ring.clear()

    def push(self, samples: Samples) -> None:
        if self._resampler:
            samples = self._resampler.apply(samples)
        self._ring.push(self._filter.apply(samples))

    @property
    def available(self) -> int:
        return self._ring.filled

    def emg(self, count: int) -> Samples:
        return self._ring.newest(count)

    def imu(self, count: int, rate: float) -> Samples:
        return self._imu.window(count, rate)

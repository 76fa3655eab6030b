"""One device's way from samples to messages, for live use, replay and evaluation alike.

Input is regrouped into steps whose bounds depend on the sample count alone. All arithmetic runs
on those, so the result is the same to the bit however the input was cut into packets.
"""

import math
from collections.abc import Container, Iterable, Iterator

import numpy as np

from gestured.daemon.quality import QualityMonitor
from gestured.daemon.stream.announcer import Announcer
from gestured.daemon.stream.conditioning import Conditioner, check_fit
from gestured.daemon.stream.ring import ImuRing, Ring
from gestured.models.online.recogniser import make_recogniser
from gestured.models.online.sensitivity import DEFAULT_SENSITIVITY
from gestured.models.store.manifest import LONGEST_WINDOW_SECONDS
from gestured.models.store.model import Model
from gestured.protocol.messages import Emg, Imu, Message
from gestured.protocol.samples import (
    EmgBlock,
    Gap,
    ImuBlock,
    Item,
    Samples,
    SignalLost,
    StreamFormat,
)

LONGEST_BRIDGE = 0.1  # seconds of missing samples that are filled in
LONGEST_SKIP = 0.25  # seconds that a gesture may stay on unchecked
OLDEST_IMU = 0.25  # seconds, for a model that reads it
RAW_HISTORY = 3.0  # seconds kept to warm the next model


class Pipeline:
    """`wanted` holds the kinds of message to make besides `gesture`. It may change at any time."""

    def __init__(self, model: Model, device: str, wanted: Container[str] = ()) -> None:
        self.model = model
        self.recogniser = make_recogniser(model)
        self.announcer = Announcer(device)
        self.wanted = wanted
        self.format: StreamFormat | None = None
        self.quality: QualityMonitor | None = None
        self.sensitivity = DEFAULT_SENSITIVITY
        self.paused = False
        self.halted = False  # for good, as the daemon leaves
        self.skipped = 0
        self._frozen = False
        self._imu = ImuRing(LONGEST_WINDOW_SECONDS)
        self._rate = 1.0
        self._origin = 0.0  # the time at which the present format began
        self._count = 0  # samples since then, lost ones included
        self._pending = 0  # samples of the step in progress
        self._steps = 0  # since the last restart
        self._bridged = 0  # filled-in samples not yet outweighed by real ones
        self._skipped_for = 0.0
        self._classifying = False
        self._unjudged: Samples | None = None  # the last step, until its quality is looked at
        self._undigested = False

    @property
    def t(self) -> float:
        return round(self._origin + self._count / self._rate, 6)

    def feed(self, item: Item, stale: bool = False) -> list[Message]:
        """`stale` samples are kept, but the windows that they end are not classified."""
        if isinstance(item, EmgBlock):
            return self._take_emg(item.samples, stale)
        if isinstance(item, ImuBlock):
            return self._take_imu(item)
        if isinstance(item, Gap):
            return self._take_gap(item.missing, stale)
        if isinstance(item, SignalLost):
            return self._lose_signal()
        if isinstance(item, StreamFormat) and item != self.format:
            return self._take_format(item)
        return []

    def digest(self) -> None:
        """Does the last step's work that its messages did not have to wait for.

        Call it once they are out. Otherwise the next step does, with the same result.
        """
        self._judge_quality()
        if self._undigested:
            self._undigested = False
            self.recogniser.digest()

    def stop(self, reason: str = "shutdown") -> list[Message]:
        """Ends the gesture that is on, and says so in `state` too."""
        self.digest()
        if self._classifying:
            self.recogniser.interrupt()
            self._classifying = False
        messages = self.announcer.end(reason, self.t)
        if messages and "state" in self.wanted:
            messages.append(self.announcer.state(None, self.t))
        return messages

    def use_model(self, model: Model) -> list[Message]:
        """The new model starts with the recent samples in its history."""
        if self.format:
            check_fit(model, self.format)
        recogniser = make_recogniser(model)
        messages = self.stop("model_changed")
        self.model, self.recogniser = model, recogniser
        self.set_sensitivity(self.sensitivity)
        self.freeze_adaptation(self._frozen)
        if self.format:
            self._history = Conditioner(model.manifest, self.format, self._imu)
            self._history.push(self._raw.newest(self._raw.filled))
            self._pending = self._steps = 0
        return messages

    def set_sensitivity(self, sensitivity: float) -> None:
        self.sensitivity = sensitivity
        self.recogniser.set_sensitivity(sensitivity)

    def freeze_adaptation(self, frozen: bool) -> None:
        self._frozen = frozen
        self.recogniser.freeze_adaptation(frozen)

    def _take_format(self, form: StreamFormat) -> list[Message]:
        check_fit(self.model, form)
        messages = self._lose_signal()
        self._origin, self._count = self.t, 0
        self.format, self._rate = form, form.rate
        self.quality = QualityMonitor(form)
        self._raw = Ring(math.ceil(RAW_HISTORY * form.rate), form.channels)
        self._history = Conditioner(self.model.manifest, form, self._imu)
        return messages

    def _take_emg(self, samples: Samples, stale: bool) -> list[Message]:
        self._bridged = max(0, self._bridged - len(samples))
        messages = self._advance(samples, stale)
        if "emg" in self.wanted:
            fields = self.announcer.envelope("emg", self.t)
            messages.append(Emg(**fields, rate=self._rate, samples=samples.tolist()))
        return messages

    def _take_imu(self, block: ImuBlock) -> list[Message]:
        if self.model.manifest.imu:
            self._imu.push(block)
        if "imu" not in self.wanted or not len(block.times):
            return []
        times = block.times.round(6).tolist()
        rows = block.samples.astype(float).round(5).tolist()
        return [Imu(**self.announcer.envelope("imu", times[-1]), times=times, samples=rows)]

    def _take_gap(self, missing: int, stale: bool) -> list[Message]:
        if self.format is None:
            return []
        self._bridged += missing
        if self._bridged <= LONGEST_BRIDGE * self._rate and missing <= self._raw.filled:
            # The recent past, mirrored, keeps each channel's power and offset. Zeros would not.
            return self._advance(self._raw.newest(missing)[::-1].copy(), stale)
        messages = self._lose_signal()
        self._count += missing
        return messages

    def _lose_signal(self, reason: str = "signal_lost") -> list[Message]:
        messages = self.stop(reason)
        self._pending = self._steps = self._bridged = 0
        if self.format:
            self._raw.clear()
            self._imu.clear()
            self._history.restart()
        return messages

    def _advance(self, samples: Samples, stale: bool) -> list[Message]:
        manifest = self.model.manifest
        per_step = manifest.step * self._rate / manifest.rate
        messages: list[Message] = []
        while len(samples):
            size = max(1, _ceil((self._steps + 1) * per_step) - _ceil(self._steps * per_step))
            taken, samples = samples[: size - self._pending], samples[size - self._pending :]
            self._raw.push(taken)
            self._pending += len(taken)
            self._count += len(taken)
            if self._pending == size:
                self._pending, self._steps = 0, self._steps + 1
                messages += self._step(self._raw.newest(size), stale)
        return messages

    def _step(self, samples: Samples, stale: bool) -> list[Message]:
        self.digest()
        if not np.isfinite(samples).all():
            return self._lose_signal()
        t = self.t
        self._unjudged = samples
        self._history.push(samples)
        self._imu.advance(t)
        if stale:
            return self._skip(len(samples) / self._rate)
        self._skipped_for = 0.0
        outcome = None
        if not (reason := self._reason_to_hold_back()):
            self._classifying = self._undigested = True
            outcome = self.recogniser.step(self._history)
            if outcome.gesture != self.announcer.gesture:  # An event waits for the check.
                self._judge_quality()
                reason = self._reason_to_hold_back()
        if outcome and not reason:
            messages = self.announcer.events(outcome, t)
        else:
            messages, outcome = self.stop(reason or "signal_lost"), None
        if "state" in self.wanted:
            messages.append(self.announcer.state(outcome, t))
        return messages

    def _judge_quality(self) -> None:
        if self.quality and self._unjudged is not None:
            self.quality.update(self._unjudged)
        self._unjudged = None

    def _skip(self, seconds: float) -> list[Message]:
        self.skipped += 1
        self._skipped_for += seconds
        # After a stall the old samples go too: a model warmed on them could fire for them.
        return self._lose_signal("overload") if self._skipped_for > LONGEST_SKIP else []

    def _reason_to_hold_back(self) -> str | None:
        if self.halted:
            return "shutdown"
        if self.paused:
            return "paused"
        if self.quality and not self.quality.usable:
            return "signal_lost"
        if self.model.manifest.imu and self._imu.age() > OLDEST_IMU:
            return "signal_lost"
        return None


def _ceil(value: float) -> int:
    return math.ceil(value - 1e-6)


def play(pipeline: Pipeline, items: Iterable[Item]) -> Iterator[Message]:
    """All the messages for a finished stream, as fast as they can be made."""
    try:
        for item in items:
            yield from pipeline.feed(item)
    except Exception:
        yield from pipeline.stop("signal_lost")
        raise
    yield from pipeline.stop()

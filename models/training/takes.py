"""Recordings made ready for training: checked, filtered, and labelled by what the muscles did."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.models.signal.filters import Filter
from gestured.models.signal.gate import activity
from gestured.models.signal.resample import Resampler
from gestured.models.store.manifest import FilterSettings, GateSettings
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import REST
from gestured.protocol.recording import Recording
from gestured.protocol.samples import Samples

UNSURE = -1
FRAME_SECONDS = 0.05
LONGEST_REACTION = 1.2  # seconds
RELEASE_SECONDS = 0.9
SILENT_BELOW = 1.15  # times the level at rest


@dataclass(frozen=True)
class Take:
    recording: Recording
    emg: Samples  # filtered, at the training rate
    labels: NDArray[np.int64]  # for each sample: 0 rest, 1 + a gesture's index, or UNSURE
    prompts: NDArray[np.int64]  # for each sample: the index of its prompt, or UNSURE


@dataclass(frozen=True)
class TrainingSet:
    takes: list[Take]
    gestures: list[str]
    rate: float
    channels: int
    gate: GateSettings
    full_strength: dict[str, float]

    def description(self) -> dict[str, Any]:
        """For the manifest's `trained_on`."""
        return {
            "takes": len(self.takes),
            "seconds": round(sum(take.recording.seconds for take in self.takes), 1),
            "simulated": any(take.recording.format.simulated for take in self.takes),
        }


def prepare(
    recordings: Sequence[Recording], filters: FilterSettings, detector: str = "both"
) -> TrainingSet:
    """Takes of several rates are brought to the lowest."""
    gestures = sorted({p.gesture for r in recordings for p in r.prompts} - {REST})
    if not gestures:
        raise GesturedError("The recording has no labelled gesture. Add a `label` column.")
    if not any(p.gesture == REST for r in recordings for p in r.prompts):
        raise GesturedError("The recording has no part labelled rest. Record some rest too.")
    rate, channels = min(r.format.rate for r in recordings), recordings[0].format.channels
    if any(r.format.channels != channels for r in recordings):
        raise GesturedError("The recordings differ in their channels. Train on one band's.")
    frame = max(3, round(FRAME_SECONDS * rate))
    takes, levels = [], []
    for recording in recordings:
        emg = recording.emg
        if recording.format.rate != rate:
            emg = Resampler(recording.format.rate, rate, channels).apply(emg)
        emg = Filter(filters, rate, channels).apply(emg)
        labels, prompts = np.full((2, len(emg)), UNSURE)
        for index, prompt in enumerate(recording.prompts):
            scale = rate / recording.format.rate
            part = slice(int(prompt.start * scale), int(prompt.stop * scale))
            labels[part], prompts[part] = [REST, *gestures].index(prompt.gesture), index
        starts = range(0, len(emg), frame)
        framed = [
            activity(emg[max(0, min(i, len(emg) - frame)) :][:frame], detector) for i in starts
        ]
        levels.append(np.repeat(framed, frame)[: len(emg)])
        takes.append(Take(recording, emg, labels, prompts))
    level, label = np.concatenate(levels), np.concatenate([take.labels for take in takes])
    floor = max(float(np.median(level[label == 0])), 1e-12)
    held = {name: float(np.median(level[label == i])) for i, name in enumerate(gestures, 1)}
    for name in gestures:
        if held[name] < SILENT_BELOW * floor:
            raise GesturedError(
                f"The gesture '{name}' is no stronger than rest. Record it again, more firmly."
            )
    for take, take_levels in zip(takes, levels, strict=True):
        _correct(take, take_levels, floor, rate)
    start = float(np.clip(5 * np.log10(min(held.values()) / floor), 1.5, 5.0))
    gate = GateSettings.model_validate(
        {"detector": detector, "floor": floor, "start": start, "end": 0.6 * start}
    )
    strengths = {name: value**0.5 for name, value in held.items()}
    return TrainingSet(takes, gestures, rate, channels, gate, strengths)


def _correct(take: Take, level: NDArray[np.float64], floor: float, rate: float) -> None:
    """People react late and let go late: neither stretch teaches anything."""
    edges = [0, *(np.flatnonzero(np.diff(take.prompts)) + 1), len(level)]
    prompted = take.labels.copy()
    for start, stop in itertools.pairwise(edges):
        if prompted[start] > 0:
            threshold = (floor * np.median(level[start:stop])) ** 0.5
            onset = int(np.argmax(level[start:stop] > threshold))
            take.labels[start : start + min(onset, round(LONGEST_REACTION * rate))] = UNSURE
        elif start and prompted[start - 1] > 0 and level[start] > 2 * floor:
            late = min(round(RELEASE_SECONDS * rate), (stop - start) // 2)
            take.labels[start : start + late] = UNSURE

"""The public recordings that the shipped weights learn from, cut into repetitions.

The weights must not change when a reader of users' files does, so the three layouts are read here.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from gestured.models.adaptive.features import Features, Floats
from gestured.models.signal.filters import Filter
from gestured.models.store.manifest import FilterSettings
from gestured.models.training.holds import Span, correct_spans
from gestured.protocol.errors import GesturedError

RATE, CHANNELS = 200.0, 8
FEATURES = Features(RATE, CHANNELS)
GESTURES = ["flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist"]
# Kept out of all training, so that figures can be measured on them.
CHECK_PEOPLE = {"10101", "19999", "26082", "44444", "46666", "51425", "78945", "95462"}
CHECK_SIGNERS = {"person1", "person5", "person9", "person13", "person17"}
SHORTEST_HOLD = 100  # samples
_ROW = re.compile(r"(-?\d{1,3},){8}\d")


@dataclass(frozen=True)
class Repetition:
    """Filtered EMG, (n, channels). The gesture lasts from row `onset` to row `offset`."""

    label: int
    emg: Floats
    onset: int
    offset: int


@dataclass(frozen=True)
class Wearing:
    """Its repetitions in two halves, so that one can calibrate and the other be recognised."""

    person: str
    halves: tuple[list[Repetition], list[Repetition]]
    has_transitions: bool = True

    @property
    def classes(self) -> int:
        return 1 + max(each.label for each in self.halves[0])


def read_myo_readings(data: Path, left_out: set[str]) -> list[Wearing]:
    wearings = []
    for folder in _found(data, "myo-readings/_readings_*/*-*"):
        person = folder.name.partition("-")[0]
        if person not in CHECK_PEOPLE | left_out:
            files = [_repetitions(folder / f"{label}.txt", label) for label in range(8)]
            first, second = ([r for file in files for r in file[i::2]] for i in (0, 1))
            wearings.append(Wearing(person, (first, second)))
    return wearings


def read_uci(data: Path) -> list[Wearing]:
    """Only steady holds are marked. Rows that repeat the one before are dropped."""
    wearings = []
    for folder in _found(data, "uci-emg/[0-9]*"):
        halves = [_marked_holds(file) for file in sorted(folder.glob("*.txt"))[:2]]
        if len(halves) == 2 and all(len({r.label for r in half}) == 6 for half in halves):
            wearings.append(Wearing(f"uci-{folder.name}", (halves[0], halves[1]), False))
    return wearings


def read_signs(data: Path) -> list[Floats]:
    """Clips of sign language: movement that is none of the gestures."""
    clips = []
    for file in _found(data, "polish-sign/person*/*.csv"):
        if file.parent.name not in CHECK_SIGNERS:
            rows = [line.replace('"', "").split(",") for line in file.read_text().splitlines()]
            emg = [row[2:10] for row in rows if row[1:2] == ["emg"]]
            if len(emg) >= RATE:
                clips.append(_filtered(np.array(emg, np.float32)))
    return clips


def _found(data: Path, pattern: str) -> list[Path]:
    if paths := sorted(data.glob(pattern)):
        return paths
    raise GesturedError(f"{data} holds no {pattern}. docs/model-card.md says where to get it.")


def _filtered(emg: Floats) -> Floats:
    return Filter(FilterSettings(), RATE, CHANNELS).apply(emg.astype(np.float32))


def _repetitions(file: Path, label: int) -> list[Repetition]:
    lines = filter(_ROW.fullmatch, file.read_text().replace(" ", "").splitlines())
    rows = np.loadtxt(list(lines), np.float32, delimiter=",")
    emg, step = _filtered(rows[:, :CHANNELS]), FEATURES.step
    if not label:
        return [Repetition(0, part, 0, len(part)) for part in np.array_split(emg, 6)]
    active = rows[: len(rows) // step * step : step, CHANNELS] > 0
    bounds = [0, *(np.flatnonzero(np.diff(active)) + 1), len(active)]
    prompts = [Span(a, b, int(active[a])) for a, b in pairwise(bounds)]
    spans = correct_spans(FEATURES.step_levels(emg), prompts)
    found = []
    for before, held, after in zip(spans, spans[1:], spans[2:], strict=False):
        if held.label and min(s.stop - s.start for s in (before, held, after)) * step > RATE:
            start = (before.start + 2 * before.stop) // 3 - (before.stop - before.start) // 4
            stop = (after.start + 2 * after.stop) // 3
            onset, offset = (held.start - start) * step, (held.stop - start) * step
            found.append(Repetition(label, emg[start * step : stop * step], onset, offset))
    return found


def _marked_holds(file: Path) -> list[Repetition]:
    words = file.read_text().split()[10:]
    rows = np.array(words[: len(words) // 10 * 10], np.float32).reshape(-1, 10)
    rows = rows[np.append(True, np.diff(rows[:, 1:9], axis=0).any(1))]
    bounds = np.flatnonzero(np.diff(rows[:, 9])) + 1
    parts = zip(
        np.split(_filtered(rows[:, 1:9] * 1e5), bounds), np.split(rows[:, 9], bounds), strict=True
    )
    return [
        Repetition(int(marks[0]) - 1, emg, 0, len(emg))
        for emg, marks in parts
        if 1 <= marks[0] <= 6 and len(emg) >= SHORTEST_HOLD
    ]

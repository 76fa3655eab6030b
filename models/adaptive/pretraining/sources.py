"""The public recordings that the shipped weights learn from, cut into repetitions.

The weights must not change when a reader of users' files does, so the four layouts are read here.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from gestured.models.adaptive.features import INSTANT, POWER, Features, Floats
from gestured.models.adaptive.fitting.spans import AFTER, BEFORE, Span, correct_spans
from gestured.models.signal.filters import Filter
from gestured.models.store.manifest import FilterSettings
from gestured.protocol.errors import GesturedError

RATE, CHANNELS = 200.0, 8
FEATURES = Features(RATE, CHANNELS)
GESTURES = ["flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist"]
# Kept out of all training, so that figures can be measured on them.
HELD_OUT = {
    *("10101", "19999", "26082", "44444", "46666", "51425", "78945", "95462"),
    *("sub1", "sub7", "sub13", "sub19", "sub25"),
}
HELD_OUT_SIGNERS = {"person1", "person5", "person9", "person13", "person17"}
SHORTEST_HOLD = 100  # samples
KANOGA_MOTIONS = 22  # rest, the seven gestures, and fourteen pairs of them
# In steps: the parts of a kanoga trial that are rest and motion whatever the person's timing.
SURELY_RESTING, SURELY_MOVING = slice(2, 25), slice(55, 75)
LEAST_CONTRAST = 0.6  # across an onset, in log power. With less, its moment is a guess.
FIRST_RISE, LONGEST_RISE = 0.25, 5  # a share of the whole rise, and steps before half of it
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
    def repetitions(self) -> list[Repetition]:
        return [*self.halves[0], *self.halves[1]]

    @cached_property
    def gestures(self) -> list[int]:
        """The labels that both halves have, without rest."""
        first, second = ({each.label for each in half} for half in self.halves)
        return sorted(first & second - {0})


def read_myo_readings(data: Path, left_out: set[str]) -> list[Wearing]:
    wearings = []
    for folder in _found(data, "myo-readings/_readings_*/*-*"):
        person = folder.name.partition("-")[0]
        if person not in HELD_OUT | left_out:
            files = [_repetitions(folder / f"{label}.txt", label) for label in range(8)]
            wearings.append(_halved(person, files))
    return wearings


def read_kanoga(data: Path, left_out: set[str]) -> list[Wearing]:
    """Labels past the seven gestures are pairs, which serve as near misses."""
    wearings = []
    for folder in _found(data, "kanoga/sub*"):
        if folder.name not in HELD_OUT | left_out:
            motions = [
                [r for file in sorted(folder.glob(f"M{m + 1}T*.csv")) if (r := _trial(file, m))]
                for m in range(KANOGA_MOTIONS)
            ]
            wearings.append(_halved(folder.name, motions))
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
        if file.parent.name not in HELD_OUT_SIGNERS:
            rows = [line.replace('"', "").split(",") for line in file.read_text().splitlines()]
            emg = [row[2:10] for row in rows if row[1:2] == ["emg"]]
            if len(emg) >= RATE:
                clips.append(_filtered(np.array(emg, np.float32)))
    return clips


def _halved(person: str, by_label: list[list[Repetition]]) -> Wearing:
    first, second = ([r for each in by_label if each[1:] for r in each[i::2]] for i in (0, 1))
    return Wearing(person, (first, second))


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
    frames = FEATURES.along(emg)
    spans, levels = correct_spans(frames, prompts), frames[:, INSTANT, POWER]
    found = []
    ending = Span(len(frames), len(frames), 0)  # A file ends in the middle of its last hold.
    for before, held, after in zip(spans, spans[1:], [*spans[2:], ending], strict=False):
        lasting = all(
            (s.stop - s.start) * step > RATE or s is ending for s in (before, held, after)
        )
        if held.label and lasting and _begins_clearly(levels, held):
            start = (before.start + 2 * before.stop) // 3 - (before.stop - before.start) // 4
            stop = (after.start + 2 * after.stop) // 3
            onset, offset = (
                (_first_rise(levels, held.start) - start) * step,
                (held.stop - start) * step,
            )
            found.append(Repetition(label, emg[start * step : stop * step], onset, offset))
    return found


def _begins_clearly(levels: Floats, held: Span) -> bool:
    resting = levels[held.start - BEFORE : held.start].mean(0)
    at_first, later = (
        np.sqrt(((levels[held.start : stop].mean(0) - resting) ** 2).mean())
        for stop in (held.start + AFTER, held.stop)
    )
    return bool(at_first > max(LEAST_CONTRAST, later / 2))


def _first_rise(levels: Floats, halfway: int) -> int:
    """A gesture that forms slowly is known well before the step at which it is half formed."""
    resting = levels[max(0, halfway - BEFORE - LONGEST_RISE) : halfway - LONGEST_RISE].mean(0)
    rise = levels[halfway : halfway + BEFORE].mean(0) - resting
    shares = (levels[halfway - LONGEST_RISE : halfway][::-1] - resting) @ rise / (rise @ rise)
    return halfway - int(np.cumsum(np.append(0, shares - FIRST_RISE)).argmax())


def _trial(file: Path, label: int) -> Repetition | None:
    """Its motion is the longest stretch that is nearer to the motion's pattern than to rest's."""
    emg = _filtered(np.rint(np.loadtxt(file, np.float32, delimiter=",") * 128))
    if not label:
        return Repetition(0, emg, 0, len(emg))
    levels = FEATURES.along(emg)[:, INSTANT, POWER]
    resting = levels[SURELY_RESTING].mean(0)
    rise = levels[SURELY_MOVING].mean(0) - resting
    gained = np.cumsum(np.append(0, (levels - resting) @ rise / (rise @ rise) - 0.5))
    onset = int(gained[: SURELY_MOVING.stop].argmin())
    offset = onset + int(gained[onset:].argmax())
    clear = np.sqrt((rise**2).mean()) > LEAST_CONTRAST and onset >= SURELY_RESTING.stop
    if not clear or (offset - onset) * FEATURES.step < RATE:
        return None
    return Repetition(
        label, emg, _first_rise(levels, onset) * FEATURES.step, offset * FEATURES.step
    )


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

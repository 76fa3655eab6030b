"""New streams spliced from a wearing's repetitions, so that order and timing teach nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gestured.models.adaptive.features import Floats
from gestured.models.pretraining.sources import CHANNELS, FEATURES, RATE, Repetition
from gestured.models.training.holds import Span

OTHER = -1  # the label of movement that is no gesture
GAIN_SPREAD, SENSOR_SPREAD, EFFORT_SPREAD = 0.15, 0.07, 0.12  # of log amplitude
SIGN_SHARE = 0.07
INTERFERENCE_SHARE = 0.015
DIRECT_SHARE = 0.08  # of whole gestures, those that lead straight into the next
BLEND_SHARE, LONGEST_BLEND = 0.3, 0.25  # seconds

Piece = tuple[Floats, int]  # samples and their label


@dataclass(frozen=True)
class Stream:
    frames: Floats  # (steps, 7, channels)
    spans: list[Span]


class Splicer:
    def __init__(self, random: np.random.Generator, signs: Sequence[Floats]) -> None:
        self._random = random
        self._signs = signs

    def use(self, repetitions: Sequence[Repetition], seconds: float, whole_share: float) -> Stream:
        """`whole_share` of the gestures form and let go. The others are steady holds, cut in."""
        random = self._random
        gain = np.exp(random.normal(0, GAIN_SPREAD) + random.normal(0, SENSOR_SPREAD, CHANNELS))
        pieces: list[Piece] = []
        direct = False
        while sum(len(emg) for emg, _ in pieces) < seconds * RATE:
            chosen = repetitions[int(random.integers(len(repetitions)))]
            if random.random() < INTERFERENCE_SHARE:
                new, direct = [(self._interference(), OTHER)], False
            elif random.random() < SIGN_SHARE * whole_share:
                sign = self._signs[int(random.integers(len(self._signs)))]
                new, direct = [(np.roll(sign, random.integers(CHANNELS), 1), OTHER)], False
            elif chosen.label and random.random() < whole_share:
                new = self._whole(chosen)[direct:]
                direct = random.random() < DIRECT_SHARE
                new = new[:-1] if direct else new
            else:
                new, direct = [self._steady(chosen, random.uniform(1, 3))], False
            effort = np.exp(random.normal(0, EFFORT_SPREAD))
            new = [((emg * gain * effort).astype(np.float32), label) for emg, label in new]
            if pieces and random.random() < BLEND_SHARE:
                new[0] = (self._blend(pieces[-1][0], new[0][0]), new[0][1])
            pieces += new
        return _joined(pieces)

    def whole_calibration(self, repetitions: Sequence[Repetition], each: int) -> Stream:
        pieces: list[Piece] = []
        for r in self._some(repetitions, each):
            parts = np.split(r.emg, [r.onset, r.offset])
            pieces += zip(parts, (0, r.label, 0), strict=True)
        return _joined(pieces)

    def steady_calibration(self, repetitions: Sequence[Repetition], seconds: float) -> Stream:
        return _joined([self._steady(r, seconds) for r in self._some(repetitions, 1)])

    def _some(self, repetitions: Sequence[Repetition], each: int) -> list[Repetition]:
        shuffled = [repetitions[i] for i in self._random.permutation(len(repetitions))]
        return [
            r
            for i, r in enumerate(shuffled)
            if sum(s.label == r.label for s in shuffled[:i]) < each
        ]

    def _whole(self, r: Repetition) -> list[Piece]:
        before, head, tail, after = (
            int(self._random.uniform(low, high) * RATE)
            for low, high in ((0.2, 1.5), (0.5, 2.0), (0.2, 1.2), (0.8, 2.2))
        )
        held = r.emg[r.onset : r.offset]
        if head + tail < len(held):
            held = np.concatenate([held[:head], held[-tail:]])
        rest = r.emg[max(0, r.onset - before) : r.onset]
        return [(rest, 0), (held, r.label), (r.emg[r.offset :][:after], 0)]

    def _steady(self, r: Repetition, seconds: float) -> Piece:
        held = r.emg[r.onset + (r.onset > 0) * int(0.4 * RATE) : r.offset]
        length = int(seconds * RATE)
        if len(held) < length:
            held = np.concatenate([held, held[::-1]])
        start = self._random.integers(max(1, len(held) - length))
        return held[start : start + length], r.label

    def _interference(self) -> Floats:
        """Hiss or hum on all sensors or a few, as a loose or lifted band gives."""
        random = self._random
        shape = (int(random.uniform(1, 3) * RATE), CHANNELS)
        noise = random.standard_normal(shape)
        if random.random() < 0.4:
            noise = 0.1 * noise + np.sin(np.arange(shape[0]) * random.uniform(1.4, 2))[:, None]
        struck = random.random(CHANNELS) < random.choice([0.2, 1])
        loud = noise * struck * np.exp(random.uniform(1.5, 4.5)) + random.normal(0, 1.5, shape)
        result: Floats = loud.astype(np.float32)
        return result

    def _blend(self, before: Floats, after: Floats) -> Floats:
        """The old activity fades into the new, as when a hand moves between two gestures."""
        length = min(int(self._random.uniform(0, LONGEST_BLEND) * RATE), len(before), len(after))
        share = np.linspace(0, 1, length, dtype=np.float32)[:, None]
        blended = after.copy()
        blended[:length] = after[:length] * share**0.5 + before[::-1][:length] * (1 - share) ** 0.5
        return blended


def _joined(pieces: Sequence[Piece]) -> Stream:
    labels = np.concatenate([np.full(len(emg), label) for emg, label in pieces])
    frames = FEATURES.along(np.concatenate([emg for emg, _ in pieces]))
    labels = labels[FEATURES.step // 2 :: FEATURES.step][: len(frames)]
    bounds = [0, *(np.flatnonzero(np.diff(labels)) + 1), len(labels)]
    spans = [Span(a, b, int(labels[a])) for a, b in pairwise(bounds)]
    return Stream(frames, spans)

"""What people have in common: the mean of each gesture, and how far a wearing strays from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from gestured.models.adaptive.calibration import HOLDING, Calibration, Spread
from gestured.models.adaptive.features import Floats
from gestured.models.adaptive.ring import harmonics, placements, ring_covariance
from gestured.models.adaptive.tracker import whitener_of
from gestured.models.pretraining.sources import CHANNELS
from gestured.models.pretraining.streams import Stream
from gestured.models.training.holds import phase_windows, rest_kinds, steady_part

ROUNDS = 4
STRANGER_SHARE = 0.3  # of the variance between people, added to a window's
MIRROR_COST = 1.05  # a wearing is taken as mirrored only if that fits this much better


@dataclass(frozen=True)
class Population:
    built_in: Calibration
    between_wearings: Spread


def describe(streams: Sequence[Stream], people: Sequence[str], classes: int) -> Population:
    """Each stream holds one whole wearing of the person beside it."""
    means, windows, repetitions, rests = [], [], [], []
    for stream in streams:
        phases = [phase_windows([(stream.frames, stream.spans)], k) for k in range(classes)]
        means.append(np.array([[phase.mean(0) for phase in each] for each in phases]))
        windows.append(harmonics(np.concatenate([p[HOLDING] - p[HOLDING].mean(0) for p in phases])))
        rests.append(phases[0][HOLDING])
        repetitions += [
            steady_part(stream.frames, span).mean(0) - means[-1][span.label, HOLDING]
            for span in stream.spans
            if span.label
        ]
    window, repetition = np.mean(windows, axis=0), 1.2 * harmonics(np.array(repetitions))
    held = [each[1:, HOLDING] for each in means]
    maps = placements(CHANNELS).maps
    unmirrored = maps[: len(maps) // 2]
    moves = [
        held[b] - held[a] @ unmirrored[_best(held[a], held[b], unmirrored, window)]
        for a, b in permutations(range(len(held)), 2)
        if people[a] == people[b]
    ]
    personal = Spread(window, repetition, *_split(np.array(moves)))
    metric = window + 2 * (personal.shared + personal.own)
    # Most people wear the band alike, so their plain mean is a fair start.
    centre = np.mean(means, axis=0)
    for _ in range(ROUNDS):
        placed = [maps[_best(centre[1:, HOLDING], each, maps, metric)] for each in held]
        centre = np.mean([each @ way.T for each, way in zip(means, placed, strict=True)], axis=0)
    strays = [each - centre[1:, HOLDING] @ way for each, way in zip(held, placed, strict=True)]
    stranger = Spread(window, repetition, *_split(np.array(strays)))
    whitener = whitener_of(ring_covariance(window + STRANGER_SHARE * stranger.own, CHANNELS))
    kinds = rest_kinds(np.concatenate([r @ way.T for r, way in zip(rests, placed, strict=True)]))
    return Population(Calibration(centre, kinds, whitener, stranger, personal=False), personal)


def _best(source: Floats, target: Floats, maps: Floats, metric: Floats) -> int:
    """The placement that brings (gestures, bands, channels) nearest to the target."""
    misses = (target - source @ maps[:, None]).reshape(len(maps), len(source), -1)
    misses -= 0.7 * misses.mean(1, keepdims=True)
    costs = ((misses @ whitener_of(ring_covariance(metric, CHANNELS))) ** 2).sum((1, 2))
    return int(np.argmin(costs * MIRROR_COST ** placements(CHANNELS).mirrored[: len(maps)]))


def _split(moves: Floats) -> tuple[Floats, Floats]:
    """(n, gestures, bands, channels) into what the gestures share and what is each one's own."""
    shared = moves.mean(1, keepdims=True)
    return harmonics(shared[:, 0]), harmonics(np.concatenate(moves - shared))

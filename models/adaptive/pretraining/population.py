"""What people have in common: the mean of each gesture, and how far a wearing strays from it."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from gestured.models.adaptive.calibration import HOLDING, Calibration, Drift, Population
from gestured.models.adaptive.features import LONG, MEDIUM, SHORT, Floats
from gestured.models.adaptive.fitting.holds import postures, prototype, steady_part, steady_windows
from gestured.models.adaptive.fitting.spans import Take
from gestured.models.adaptive.placement import harmonics, placements, ring_covariance, whitener_of
from gestured.models.adaptive.pretraining.sources import CHANNELS, GESTURES

ROUNDS = 5
MIRROR_COST = 1.05  # a wearing is taken as mirrored only if that fits this much better
OBSERVED_STEPS = 40  # of a hold, as the tracker sees it
# Of a gesture's covariance between people: measured on itself, and on all gestures. The remainder
# is the same all round the arm.
OWN_SHARE, POOLED_SHARE = 0.3, 0.42
_LABELS = range(1, 1 + len(GESTURES))


def describe(takes: Sequence[Take], people: Sequence[str]) -> tuple[Calibration, Population]:
    """The built-in calibration, and the population. Each take is a wearing with every gesture."""
    prototypes = np.array([[prototype([take], k) for k in (0, *_LABELS)] for take in takes])
    held = prototypes[:, 1:, HOLDING]
    windows = np.stack([_within_holds(takes, window) for window in (SHORT, MEDIUM, LONG)])
    repetition = np.mean([_between_repetitions(take) for take in takes], axis=0)
    gestures = harmonics(np.concatenate(held - held.mean((1, 3), keepdims=True)))
    maps = placements(CHANNELS).maps
    unmirrored = maps[: len(maps) // 2]
    moves = [
        held[b] - held[a] @ unmirrored[_best(held[a], held[b], unmirrored, windows[MEDIUM])]
        for a, b in permutations(range(len(held)), 2)
        if people[a] == people[b]
    ]
    personal = Drift(repetition, *_split(np.array(moves)), gestures)
    metric = repetition + personal.shared + personal.own
    # Each person counts alike. Most wear the band alike, so their plain mean is a fair start.
    weights = [1 / people.count(person) for person in people]
    centre = np.average(prototypes, 0, weights)
    for _ in range(ROUNDS):
        placed = np.array([maps[_best(centre[1:, HOLDING], each, maps, metric)] for each in held])
        turned_back = prototypes @ placed.transpose(0, 2, 1)[:, None, None]
        centre = np.average(turned_back, 0, weights).astype(np.float32)
    stranger = Drift(repetition, *_split(held - centre[1:, HOLDING] @ placed[:, None]), gestures)
    strays = (turned_back - centre)[:, 1:, HOLDING]
    strays = (strays - strays.mean(1, keepdims=True)).reshape(*held.shape[:2], -1)
    each = np.stack([np.cov(gesture.T, dtype=np.float32) for gesture in strays.swapaxes(0, 1)])
    between = OWN_SHARE * each + POOLED_SHARE * each.mean(0)
    between += (1 - OWN_SHARE - POOLED_SHARE) * ring_covariance(stranger.own, CHANNELS)
    rests = [
        steady_windows([take], 0)[::8] @ way.T for take, way in zip(takes, placed, strict=True)
    ]
    resting = postures(np.concatenate(rests))
    covariances = np.stack([ring_covariance(each, CHANNELS) for each in windows])
    built_in = Calibration(centre, resting, resting[:0], covariances, stranger, len(takes), between)
    return built_in, Population(windows, personal)


def _within_holds(takes: Sequence[Take], window: int) -> Floats:
    held = [steady_windows([take], label, window) for take in takes for label in _LABELS]
    mean: Floats = np.stack([harmonics(each - each.mean(0)) for each in held]).mean(0)
    return mean


def _between_repetitions(take: Take) -> Floats:
    residuals = []
    for label in _LABELS:
        spans = [span for span in take.spans if span.label == label]
        means = np.array([steady_part(take.frames, s)[:OBSERVED_STEPS].mean(0) for s in spans])
        residuals.append((means - means.mean(0)) * (len(means) / max(len(means) - 1, 1)) ** 0.5)
    return harmonics(np.concatenate(residuals))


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

"""Fits a calibration to held gestures, in closed form. Times here are in steps."""

from collections.abc import Sequence

import numpy as np

from gestured.models.adaptive.calibration import HOLDING, Calibration, Population
from gestured.models.adaptive.features import (
    LONG,
    MEDIUM,
    MEDIUM_STEPS,
    POWER,
    SHORT,
    WINDOWS,
    Floats,
)
from gestured.models.adaptive.fitting.spans import Span, Take
from gestured.models.adaptive.placement import placements, ring_covariance, whitener_of

SETTLING = 6  # after a gesture begins
CALMING = 20  # after it ends
STRETCH = 100  # of rest, that is judged quiet or busy as one
FORMING_STEPS = slice(1, 6)
LETTING_GO_STEPS = slice(4, 10)
POPULATION_WEIGHT = 500  # the population's covariance counts as this many windows
POSTURES, CLUSTER_ROUNDS = 6, 8
MOST_DECOYS, FEWEST_IN_DECOY = 24, 4
DECOY_REACH, LEAST_APART = 1.5, 0.7  # misfits


def steady_part(frames: Floats, span: Span, window: int = MEDIUM) -> Floats:
    """The windows inside a span, less its unsettled start as far as it can spare that."""
    inside = frames[min(span.start + WINDOWS[window][0] - 1, span.stop - 1) : span.stop, window]
    return inside[min(SETTLING if span.label else CALMING, len(inside) // 5) :]


def steady_windows(takes: Sequence[Take], label: int, window: int = MEDIUM) -> Floats:
    return np.concatenate(
        [steady_part(t.frames, s, window) for t in takes for s in t.spans if s.label == label]
    )


def prototype(takes: Sequence[Take], label: int) -> Floats:
    """(3 phases, bands, channels). A phase that was never shown is taken to be like the hold."""
    holding = steady_windows(takes, label) if label else _resting(takes)
    if not label:
        by_level = holding[np.argsort(holding[:, POWER].mean(1))]
        halves = by_level[: (len(holding) + 1) // 2], by_level[len(holding) // 2 :]
        return np.stack([each.mean(0) for each in (halves[0], holding, halves[1])])
    forming, letting_go = [holding[:0]], [holding[:0]]
    for take in takes:
        rest_stops = {span.stop for span in take.spans if not span.label}
        rest_starts = {span.start: span for span in take.spans if not span.label}
        for span in (span for span in take.spans if span.label == label):
            if span.start in rest_stops:
                forming.append(take.frames[span.start : span.stop, SHORT][FORMING_STEPS])
            if rest := rest_starts.get(span.stop):
                letting_go.append(take.frames[rest.start : rest.stop, MEDIUM][LETTING_GO_STEPS])
    phases = np.concatenate(forming), holding, np.concatenate(letting_go)
    return np.stack([(each if len(each) else holding).mean(0) for each in phases])


def fit_holds(takes: Sequence[Take], classes: int, population: Population) -> Calibration:
    prototypes = np.stack([prototype(takes, label) for label in range(classes)])
    covariances = np.stack(
        [_covariance(takes, classes, window, population) for window in (SHORT, MEDIUM, LONG)]
    )
    resting = postures(_resting(takes))
    decoys = _decoys(takes, resting, prototypes[1:, HOLDING], whitener_of(covariances[MEDIUM]))
    labels = [span.label for take in takes for span in take.spans]
    fewest = min(labels.count(label) for label in range(1, classes))
    return Calibration(
        prototypes, resting, decoys, covariances, population.between_wearings, fewest
    )


def fit_unmeant(takes: Sequence[Take], held: Calibration) -> Floats | None:
    """Leaves out what is so like a gesture that ignoring it would ignore the gesture too."""
    alone = [t for t in takes if t.spans and not any(span.label for span in t.spans)]
    if not alone or not (beside := stretches_of_rest(takes)[0]):
        return None
    gestures, whitener = held.prototypes[1:, HOLDING], whitener_of(held.covariances[MEDIUM])
    # A start may have come from the tracker's turning the band to fit the pattern.
    turned = np.concatenate(
        gestures @ np.unique(placements(gestures.shape[-1]).nearest.round(), axis=0)[:, None]
    )
    found = _decoys(alone, postures(np.concatenate(beside)), turned, whitener)
    apart = (found[:, None] - gestures).reshape(len(found), len(gestures), len(whitener))
    found = found[((apart @ whitener) ** 2).mean(2).min(1) > LEAST_APART]
    return found if len(found) else None


def postures(windows: Floats) -> Floats:
    """The centres of k-means on the sensors' power, begun from quiet to loud."""
    power = windows[:, POWER]
    ranks = np.linspace(0, len(power) - 1, 2 * POSTURES + 1).astype(int)[1::2]
    centres: Floats = windows[np.argsort(power.mean(1))[ranks]]
    for _ in range(CLUSTER_ROUNDS):
        nearest = ((power[:, None] - centres[:, POWER]) ** 2).sum(2).argmin(1)
        for kind in np.unique(nearest):
            centres[kind] = windows[nearest == kind].mean(0)
    return centres


def stretches_of_rest(takes: Sequence[Take]) -> tuple[list[Floats], list[Floats]]:
    """The windows of those beside a gesture, and of those apart from any."""
    beside, apart = [], []
    for take in takes:
        bounds = {bound for span in take.spans if span.label for bound in (span.start, span.stop)}
        for span in (span for span in take.spans if not span.label):
            windows = steady_part(take.frames, span)
            parts = np.array_split(windows, 1 + len(windows) // STRETCH)
            near = {0} if span.start in bounds else set()
            near |= {len(parts) - 1} if span.stop in bounds else set()
            beside += [part for index, part in enumerate(parts) if index in near]
            apart += [part for index, part in enumerate(parts) if index not in near]
    return beside, apart


def _resting(takes: Sequence[Take]) -> Floats:
    """Rest beside the gestures, and other rest that is as quiet: the remainder is a busy day."""
    beside, apart = stretches_of_rest(takes)

    def level(part: Floats) -> float:
        return float(np.median(part[:, POWER].mean(1)))

    quiet = np.quantile([*map(level, beside)], 0.75) if beside else min(map(level, apart)) + 1
    return np.concatenate(beside + [part for part in apart if level(part) <= quiet])


def _covariance(takes: Sequence[Take], classes: int, window: int, population: Population) -> Floats:
    """Each gesture counts alike, however long it was held."""
    held = [steady_windows(takes, label, window) for label in range(1, classes)]
    flat = [each.reshape(len(each), -1).astype(float) for each in held]
    own = np.mean([np.cov(each.T, bias=True) for each in flat], axis=0)
    count = len(flat) * float(np.median([len(each) for each in flat]))
    count *= min(1, MEDIUM_STEPS / WINDOWS[window][0])  # long windows overlap more
    usual = ring_covariance(population.windows[window], held[0].shape[-1])
    shrunk = (count * own + POPULATION_WEIGHT * usual) / (count + POPULATION_WEIGHT)
    return np.asarray(shrunk, np.float32)


def _decoys(takes: Sequence[Take], resting: Floats, gestures: Floats, whitener: Floats) -> Floats:
    """Covers the windows of rest that lie nearer to a gesture, those most like one first."""
    windows = steady_windows(takes, 0)
    points = windows.reshape(len(windows), -1) @ whitener

    def nearest(centres: Floats) -> Floats:
        white = centres.reshape(len(centres), -1) @ whitener
        squares = (points**2).sum(1)[:, None] - 2 * points @ white.T + (white**2).sum(1)
        misfits: Floats = squares.min(1) / points.shape[1]
        return misfits

    to_gesture, to_rest, decoys = nearest(gestures), nearest(resting), [resting[:0]]
    for _ in range(4 * MOST_DECOYS):
        mistaken = to_gesture < to_rest
        if not mistaken.any() or len(decoys) > MOST_DECOYS:
            break
        worst = int((to_rest / to_gesture).argmax())
        around = mistaken & (nearest(windows[worst, None]) < 2 * DECOY_REACH)
        if around.sum() >= FEWEST_IN_DECOY:
            decoys.append(windows[around].mean(0, keepdims=True))
            to_rest = np.minimum(to_rest, nearest(decoys[-1]))
        to_rest[around] = 0
    return np.concatenate(decoys)

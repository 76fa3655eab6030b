"""Fits a calibration to held gestures, in closed form. Times here are in steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from gestured.models.adaptive.calibration import (
    FORMING,
    HOLDING,
    LETTING_GO,
    REST_KINDS,
    Calibration,
    Spread,
)
from gestured.models.adaptive.features import BANDS, POWER, WINDOW_STEPS, Floats
from gestured.models.adaptive.ring import ring_covariance
from gestured.models.adaptive.tracker import whitener_of

EARLIEST, LATEST = 22, 30  # how far before and after its prompt a change is looked for
STEADY_BEFORE = 20  # steps that show what the signal was like before the change
SETTLING = 6  # after a gesture begins
CALMING = 20  # after it ends
FORMING_STEPS = slice(3, 7)
LETTING_GO_STEPS = slice(5, 12)
CLUSTER_ROUNDS = 8
POPULATION_WEIGHT = 500  # the population's covariance counts as this many windows


@dataclass(frozen=True)
class Span:
    start: int
    stop: int
    label: int  # 0 is rest


Frames: TypeAlias = tuple[Floats, Sequence[Span]]  # one take


def correct_spans(levels: Floats, prompts: Sequence[Span]) -> list[Span]:
    """Moves each bound between two prompts to where the muscles changed.

    `levels` is (steps, channels) of log power. A gesture can be quieter than the rest before it,
    and letting go is louder than holding, so the change is the first departure in any direction.
    """
    spans = list(prompts)
    for index in range(1, len(spans)):
        before, after = spans[index - 1], spans[index]
        first = after.start - min(EARLIEST, (before.stop - before.start) // 4)
        last = after.start + min(LATEST, (after.stop - after.start) // 2)
        steady = levels[max(before.start, first - STEADY_BEFORE) : first]
        if before.stop != after.start or before.label == after.label or len(steady) < 2:
            continue
        looked_at = levels[first - len(steady) : min(last + WINDOW_STEPS, after.stop)]
        distance = np.sqrt(((looked_at - steady.mean(0)) ** 2).mean(1))
        distance = np.minimum(distance, 2.5 * distance[: len(steady)].mean())
        cuts = np.arange(len(steady), min(len(steady) + last - first + 1, len(distance)))
        if len(cuts):
            shortfall = np.cumsum(distance.mean() - distance)[cuts - 1]
            contrast = shortfall / np.sqrt(cuts * (len(distance) - cuts))
            change = first + int(contrast.argmax())
            spans[index - 1] = Span(before.start, change, before.label)
            spans[index] = Span(change, after.stop, after.label)
    return spans


def steady_part(frames: Floats, span: Span) -> Floats:
    """The windows inside a span, less its unsettled start as far as it can spare that."""
    inside = frames[min(span.start + WINDOW_STEPS - 1, span.stop - 1) : span.stop, :BANDS]
    return inside[min(SETTLING if span.label else CALMING, len(inside) // 5) :]


def phase_windows(takes: Sequence[Frames], label: int) -> list[Floats]:
    """For each phase, the (n, bands, channels) windows that show it."""
    found: list[list[Floats]] = [[], [], []]
    for frames, spans in takes:
        rest_stops = {span.stop for span in spans if not span.label}
        rest_starts = {span.start: span for span in spans if not span.label}
        for span in spans:
            if span.label != label:
                continue
            found[HOLDING].append(steady_part(frames, span))
            if span.start in rest_stops:
                found[FORMING].append(frames[span.start : span.stop, :BANDS][FORMING_STEPS])
            if rest := rest_starts.get(span.stop):
                found[LETTING_GO].append(frames[rest.start : rest.stop, :BANDS][LETTING_GO_STEPS])
    holding = np.concatenate(found[HOLDING])
    if not label:
        by_level = holding[np.argsort(holding[:, POWER].mean(1))]
        return [by_level[: (len(holding) + 1) // 2], holding, by_level[len(holding) // 2 :]]
    return [np.concatenate(each) if sum(map(len, each)) else holding for each in found]


def fit_holds(takes: Sequence[Frames], classes: int, spread: Spread) -> Calibration:
    windows = [phase_windows(takes, label) for label in range(classes)]
    means = np.array([[phase.mean(0) for phase in phases] for phases in windows])
    # Each class counts alike, however long the wearer rested.
    flat = [each[HOLDING].reshape(len(each[HOLDING]), -1).astype(float) for each in windows]
    own = np.mean([np.cov(each.T, bias=True) for each in flat], axis=0)
    count = classes * float(np.median([len(each) for each in flat]))
    population = ring_covariance(spread.window, means.shape[-1])
    covariance = (count * own + POPULATION_WEIGHT * population) / (count + POPULATION_WEIGHT)
    whitener = whitener_of(covariance).astype(np.float32)
    return Calibration(means, rest_kinds(windows[0][HOLDING]), whitener, spread)


def rest_kinds(windows: Floats) -> Floats:
    """The centres of k-means on the sensors' power, begun from quiet to loud."""
    power = windows[:, POWER]
    ranks = np.linspace(0, len(power) - 1, 2 * REST_KINDS + 1).astype(int)[1::2]
    centres: Floats = windows[np.argsort(power.mean(1))[ranks]]
    for _ in range(CLUSTER_ROUNDS):
        nearest = ((power[:, None] - centres[:, POWER]) ** 2).sum(2).argmin(1)
        for kind in np.unique(nearest):
            centres[kind] = windows[nearest == kind].mean(0)
    return centres

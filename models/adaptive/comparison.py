"""Compares each frame with the calibration as the band now shows it: the network's inputs.

A misfit is a squared Mahalanobis distance for each feature, so about 1 for a window of the class.
Whatever depends on the calibration alone is worked out here once, when the tracker has news.
"""

from functools import lru_cache

import numpy as np

from gestured.models.adaptive.calibration import FORMING, HOLDING, LETTING_GO, Calibration
from gestured.models.adaptive.features import (
    BANDS,
    EARLIER,
    LAGGED,
    LONG,
    MEDIUM,
    NEIGHBOURS,
    POWER,
    SHORT,
    WINDOWS,
    Floats,
    bands_without,
)
from gestured.models.adaptive.placement import placements, ring_covariance, whitener_of
from gestured.models.adaptive.tracker import Estimate

# A metric allows for: another repetition; another wearing; any gesture at all.
TIGHT, LOOSE, ANY = range(3)
AS_CALIBRATED = 3  # the hold without the tracker's placement and drift, in case those are wrong
FLOOR = len(WINDOWS)  # is read like one more window
# Each view gives each class one misfit.
VIEWS = [
    (MEDIUM, TIGHT, HOLDING),
    (LONG, TIGHT, HOLDING),
    (SHORT, TIGHT, HOLDING),
    (SHORT, TIGHT, FORMING),
    (MEDIUM, TIGHT, FORMING),
    (MEDIUM, TIGHT, LETTING_GO),
    (MEDIUM, LOOSE, HOLDING),
    (MEDIUM, LOOSE, FORMING),
    (LONG, LOOSE, HOLDING),
    (MEDIUM, TIGHT, AS_CALIBRATED),
    (FLOOR, LOOSE, HOLDING),
]
# Misfits between two windows, which tell a steady hold from a wavering one, and from no window.
CHANGES = [(SHORT, MEDIUM), (MEDIUM, EARLIER), (MEDIUM, LONG), (MEDIUM, FLOOR), (MEDIUM, None)]
EFFORT_VARIANCE = {TIGHT: 0.3, LOOSE: 1.5, ANY: 1.5}  # of log power, on all sensors at once
TIGHT_REPETITION, TIGHT_STRANGER = 0.3, 0.15  # shares of those variances in the tight metric
LEVELS = 3 * (FLOOR + 1)  # the scene begins with these, and the rest of it is misfits
SCENE = LEVELS + len(CHANGES) + 3 * 2
TRAITS = 16
_FAR = 30.0  # the misfit to the nearest of nothing


class Metrics:
    """The whitener of each view and change, for one set of sensors."""

    def __init__(self, calibration: Calibration, left_out: frozenset[int] = frozenset()) -> None:
        channels, drift = calibration.prototypes.shape[-1], calibration.drift
        self.sound = bands_without(left_out, channels)
        self._calibration = calibration
        self._usual = calibration.prototypes[1:, HOLDING].mean((0, 2)).repeat(channels)
        repetition, shared, own, gestures = (
            ring_covariance(each, channels)
            for each in (drift.repetition, drift.shared, drift.own, drift.gestures)
        )
        own = own if calibration.strangers is None else calibration.strangers.mean(0)
        effort = np.repeat(np.arange(BANDS) == POWER, channels)
        added = {
            TIGHT: TIGHT_REPETITION * repetition
            + TIGHT_STRANGER * own * (not calibration.personal),
            LOOSE: own + shared / 2,
            ANY: gestures + shared,
        }
        self._added = {
            k: v + EFFORT_VARIANCE[k] * np.outer(effort, effort) for k, v in added.items()
        }
        self.whitener = lru_cache(maxsize=32)(self._whitener)
        self.stacked = lru_cache(maxsize=4)(self._stacked)

    def filled(self, features: Floats) -> Floats:
        """(n, bands, channels), with the likeliest values in place of those left out."""
        kept = self.sound.ravel()
        if kept.all():
            return features
        usual, anything = self._usual, self._added[ANY] + self._calibration.covariances[LONG]
        flat = features.reshape(len(features), -1) - usual
        guess = np.linalg.solve(anything[kept][:, kept], anything[kept][:, ~kept])
        flat[:, ~kept] = flat[:, kept] @ guess
        result: Floats = (flat + usual).reshape(features.shape)
        return result

    def _whitener(self, window: int, metric: int, placement: int) -> Floats:
        kept = self.sound.ravel()
        turn = np.kron(np.eye(BANDS), placements(self.sound.shape[1]).nearest[placement].round())
        covariance = turn.T @ (self._calibration.covariances[window] + self._added[metric]) @ turn
        whitener = np.zeros(covariance.shape, np.float32)
        whitener[np.ix_(kept, kept)] = whitener_of(covariance[kept][:, kept]) / kept.sum() ** 0.5
        return whitener

    def _stacked(self, placement: int) -> Floats:
        views = [
            (LONG if window == FLOOR else window, metric, placement * (phase != AS_CALIBRATED))
            for window, metric, phase in VIEWS
        ]
        changes = [(MEDIUM, ANY if other is None else TIGHT, placement) for _, other in CHANGES]
        return np.stack([self.whitener(*each) for each in views + changes])


class Comparison:
    def __init__(self, calibration: Calibration, metrics: Metrics, estimate: Estimate) -> None:
        self.estimate = estimate
        classes, sound = len(calibration.prototypes), metrics.sound
        way = placements(sound.shape[1]).maps[estimate.placement]
        self.prototypes = placed = calibration.prototypes @ way
        placed[1:] += estimate.drift[:, None]
        means = sound / np.maximum(sound.sum(1, keepdims=True), 1)
        # Measured from the gestures' own mean, gain and the kind of band drop out.
        origin = (placed[1:, HOLDING].mean(0) * means).sum(1, keepdims=True) * np.ones_like(sound)
        self._origin = origin.ravel().astype(np.float32)
        by_band = np.eye(BANDS)[:, None, [POWER, NEIGHBOURS, LAGGED]] * means[..., None]
        self._means = (by_band * [0.5, 3.0, 5.0]).reshape(-1, 3).astype(np.float32)
        self._whiteners = metrics.stacked(estimate.placement)
        self._unmeant = 0 if calibration.unmeant is None else len(calibration.unmeant)
        if calibration.unmeant is not None:
            patterns = [calibration.unmeant @ way, placed[1:, FORMING], placed[1:, HOLDING]]
            self._patterns = np.concatenate(patterns).reshape(-1, sound.size) @ self._whiteners[0]

        phases = np.concatenate([placed, calibration.prototypes[:, HOLDING, None]], 1)
        own = phases[:, [phase for _, _, phase in VIEWS]].swapaxes(0, 1)
        others = [calibration.postures @ way, calibration.decoys @ way, estimate.unknown]
        # Each kind begins with a stand-in that lies far away, so that none is empty.
        padded = np.concatenate([part for each in others for part in (placed[:1, 0], each)])
        self._kinds = classes + np.cumsum([0, *(1 + len(each) for each in others[:-1])])
        centres = np.concatenate([own, np.broadcast_to(padded, (len(VIEWS), *padded.shape))], 1)
        centres = centres.reshape(*centres.shape[:2], -1) - self._origin
        white = centres @ self._whiteners[: len(VIEWS)]
        self._centres = np.ascontiguousarray(-2 * white.swapaxes(1, 2))
        self._lengths = (white * white).sum(2)[:, None]
        self._lengths[..., self._kinds] += _FAR

        levels = (phases.reshape(classes, 4, -1) - self._origin) @ self._means[:, 0]
        apart = ((white[0, :classes, None] - white[0, :classes]) ** 2).sum(2)
        rivals = (apart + _FAR * np.eye(classes))[:, 1:].min(1)
        forming = ((white[4, :classes] - white[0, :classes]) ** 2).sum(1)
        decoyed = ((white[0, :classes, None] - white[0, self._kinds[1] : self._kinds[2]]) ** 2).sum(
            2
        )
        decoyed[:, 0] = _FAR
        traits = [
            np.arange(classes) == 0,
            np.append(0, estimate.familiarity),
            levels[:, HOLDING],
            levels[:, FORMING],
            levels[0, HOLDING],
            *np.log(np.stack([apart[0], rivals, forming, decoyed.min(1)]) + 0.1) / 2,
            calibration.personal,
            estimate.untouched,
            estimate.certainty,
            estimate.familiarity.mean(),
            3 * estimate.unknown_share,
            4 * (1 - sound[POWER].mean()),
            1 / calibration.repetitions,
        ]
        self.traits = np.empty((classes, TRAITS), np.float32)
        for column, trait in enumerate(traits):
            self.traits[:, column] = trait

    def is_unmeant(self, features: Floats) -> bool:
        """Whether it is nearer to what the wearer gave to be ignored than to any gesture."""
        if not self._unmeant:
            return False
        apart = self._patterns - features.ravel() @ self._whiteners[0]
        return bool(np.vecdot(apart, apart).argmin() < self._unmeant)

    def of(self, frames: Floats, floor: Floats) -> tuple[Floats, Floats]:
        """(steps, windows, bands, channels) to misfits, (steps, classes, views), and the scene,
        (steps, SCENE): levels, changes, and how near the postures, decoys and unknown gestures are.

        `floor` is (bands, channels), or one of those for each step.
        Every product is one step's own, so that no result depends on the number of steps.
        """
        steps, views = len(frames), len(VIEWS)
        both = np.empty((steps, FLOOR + 1, *frames.shape[2:]), np.float32)
        both[:, :FLOOR], both[:, FLOOR] = frames, floor
        centred = both.reshape(steps, FLOOR + 1, -1) - self._origin
        white = (_MIXING @ centred)[:, :, None] @ self._whiteners
        lengths = white @ white.swapaxes(2, 3)
        misfits = (white[:, :views] @ self._centres + self._lengths + lengths[:, :views])[:, :, 0]
        nearest = np.minimum.reduceat(misfits[:, :2], self._kinds, 2)
        levels = centred @ self._means
        scene = [each.reshape(steps, -1) for each in (levels, lengths[:, views:], nearest)]
        by_class = np.ascontiguousarray(misfits[..., : len(self.traits)].swapaxes(1, 2))
        return by_class, np.concatenate(scene, 1)


def _mixing() -> Floats:
    """(views + changes, windows): what each reads."""
    one = np.eye(FLOOR + 1, dtype=np.float32)
    changes = [one[window] - (0 if other is None else one[other]) for window, other in CHANGES]
    return np.stack([*(one[window] for window, _, _ in VIEWS), *changes])


_MIXING = _mixing()

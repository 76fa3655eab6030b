"""Several gestures at once, and levels against measured force."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.recognition import sets
from benchmarks.recognition.playing import recording, stream_of, trained
from benchmarks.recognition.sets import KANOGA, RATE, READINGS, Piece
from benchmarks.recognition.suites import SUITES
from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.protocol.names import REST

SETTLE, LETTING_GO = 0.5, 0.4  # seconds left out at the two ends of a motion
GRIPPING = 0.15  # of a recording's greatest force
JITTER_STEP = 8  # samples
LAGS = range(-60, 101)  # samples

# From calibration and test to each step's sample, and its levels above 0.
Controller = Callable[[list[Piece], list[Piece]], tuple[Any, list[dict[str, float]]]]


def our_levels(calibration: list[Piece], test: list[Piece]) -> tuple[Any, list[dict[str, float]]]:
    messages = play(Pipeline(trained(calibration), "band", {"state"}), recording(test).items())
    states = [m for m in messages if m.type == "state"]
    levels = [{name: level for name, level in m.levels.items() if level} for m in states]
    return np.array([round(m.t * RATE) for m in states]), levels


def motions(taught: bool, controller: Controller = our_levels) -> Any:
    """Shares of steady time exactly right at rest, in singles and in pairs; and the parts' f1."""
    return np.mean([_motions(person, taught, controller) for person in sets.KANOGA_PEOPLE], 0)


def force(controller: Controller = our_levels) -> Any:
    """Medians over the recordings: squared correlation, jitter, and lag in seconds."""
    return np.median([_grip(name, controller) for name in sets.people("grip-force/*.mat")], 0)


def second_levels(sensitivity: float) -> float:
    """The share of same-wearing's time in a gesture, all of them single, with two levels raised."""
    doubled = []
    for trial in SUITES["same-wearing"]():
        pipeline = Pipeline(trained(trial.calibration), "band", {"state"})
        pipeline.set_sensitivity(sensitivity)
        states = (
            m for m in play(pipeline, stream_of(trial.streams[0]).items()) if m.type == "state"
        )
        doubled += [sum(map(bool, m.levels.values())) > 1 for m in states if m.gesture != REST]
    return float(np.mean(doubled))


def _motions(person: str, taught: bool, controller: Controller) -> list[float]:
    calibration = sets.kanoga(person, (1, 2), len(KANOGA if taught else READINGS))
    test = sets.kanoga(person, (3, 4, 5), len(KANOGA))
    random.Random(person).shuffle(test)
    at, found = controller(calibration, test)
    exact: list[list[float]] = [[], [], []]
    shared = total = origin = 0
    for _, names in test:
        moving = np.flatnonzero(names != REST)
        wanted = set(names[moving[0]].split("+")) if len(moving) else set()
        first, last = (moving[0], moving[-1]) if len(moving) else (RATE, len(names))
        steady = (at - origin >= first + SETTLE * RATE) & (at - origin < last - LETTING_GO * RATE)
        if active := [set(found[i]) for i in np.flatnonzero(steady)]:
            exact[len(wanted)].append(float(np.mean([each == wanted for each in active])))
        shared += sum(2 * len(each & wanted) for each in active)
        total += sum(len(each) + len(wanted) for each in active)
        origin += len(names)
    return [*map(np.mean, exact), shared / total]


def _grip(name: str, controller: Controller) -> list[float]:
    """The first half calibrates, as `fist` wherever there is force."""
    emg, measured = sets.grip(name)
    gripping = measured > GRIPPING * measured.max()
    around = np.convolve(gripping, np.ones(RATE), "same")
    loose = np.flatnonzero(around == 0)
    cut = loose[np.abs(loose - len(measured) // 2).argmin()]
    names = np.where(gripping, "fist", REST).astype(object)
    at, found = controller([(emg[:cut], names[:cut])], [(emg[cut:], names[cut:])])
    level, at = np.array([each.get("fist", 0.0) for each in found]), cut + at - 1
    every = max(1, round(JITTER_STEP / np.median(np.diff(at))))
    inside, held = around[at[::every]] == RATE, level[::every]
    jitter = np.sqrt(np.mean(np.diff(held)[inside[1:]] ** 2)) / held[inside].mean()
    fits = {lag: np.corrcoef(level, measured.take(at - lag, mode="clip"))[0, 1] for lag in LAGS}
    return [fits[0] ** 2, jitter, max(fits, key=fits.__getitem__) / RATE]

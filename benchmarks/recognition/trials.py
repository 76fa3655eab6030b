"""What the scorecard does not ask: rejection, another band, long monotony, and speed."""

import time
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.recognition.harness import MYO, Harness, Pieces, figures, hear, samples_of
from gestured.daemon.stream.pipeline import Pipeline
from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from gestured.models.architectures.registry import train_model
from gestured.models.online.sensitivity import PRESETS
from gestured.models.pretraining.sources import CHECK_SIGNERS
from gestured.models.store.model import Model, load_model
from gestured.protocol.names import REST
from gestured.protocol.recording import Recording
from gestured.protocol.samples import EmgBlock

Rows = Iterator[dict[str, Any]]
HOUR = 3600 * int(MYO.rate)
LEAD = 0.5  # seconds by which a start may come before its prompt


def _gesture_of(piece: tuple[Any, Any]) -> str:
    return next((name for name in piece[1] if name != REST), REST)


def _starts(pipeline: Pipeline, emg: Any) -> int:
    return sum(message["type"] == "start" for message in hear(pipeline, emg))


def _pipeline(model: Model, sensitivity: float) -> Pipeline:
    pipeline = Pipeline(model, "band")
    pipeline.set_sensitivity(sensitivity)
    return pipeline


def rejection(harness: Harness) -> Rows:
    """Two of each person's seven gestures are left out of calibration, a different two each."""
    signs = [
        np.concatenate([take.emg for take in read_recordings(folder, ReadOptions())])
        for folder in sorted(harness.data / "polish-sign" / name for name in CHECK_SIGNERS)
    ]
    gestures, people = harness.card.READINGS[1:], []
    for index, (calibration, (test,)) in enumerate(harness.cases("same-wearing")):
        left_out = {gestures[index % 7], gestures[(index + 3) % 7]}
        people.append(
            (harness.train([p for p in calibration if _gesture_of(p) not in left_out]), test)
        )
    rests = [samples_of([p for p in test if _gesture_of(p) == REST]) for _, test in people]
    models, built_in = [model for model, _ in people], [load_model()] * len(people)
    for preset, sensitivity in PRESETS.items():
        yield {"preset": preset, **_among_gestures(harness, people, sensitivity)}
        for what, pairs in {
            "signs, calibrated": list(zip(models, signs, strict=False)),
            "signs, built-in": list(zip(built_in, signs, strict=False)),
            "rest, calibrated": list(zip(models, rests, strict=True)),
            "rest, built-in": list(zip(built_in, rests, strict=True)),
        }.items():
            starts = sum(_starts(_pipeline(model, sensitivity), emg) for model, emg in pairs)
            minutes = sum(len(emg) for _, emg in pairs) / MYO.rate / 60
            row = {"preset": preset, "played": what, "minutes": round(minutes, 1)}
            yield row | {"starts": starts, "a minute": round(starts / minutes, 2)}


def _among_gestures(
    harness: Harness, people: list[tuple[Model, Pieces]], sensitivity: float
) -> dict[str, Any]:
    """Starts within the pieces that hold a left-out gesture, and what the other pieces lose."""
    false: list[int] = []
    found: list[bool] = []
    minutes = 0.0
    for model, test in people:
        messages = hear(_pipeline(model, sensitivity), samples_of(test))
        bounds = np.cumsum([0, *(len(samples) for samples, _ in test)]) / MYO.rate
        for piece, (begins, ends) in zip(test, pairwise(bounds), strict=True):
            inside = [
                m["gesture"] for m in messages if m["type"] == "start" and begins <= m["t"] < ends
            ]
            if (gesture := _gesture_of(piece)) in model.manifest.gestures:
                found.append(gesture in inside)
            elif gesture != REST:
                false.append(len(inside))
                minutes += (ends - begins) / 60
    return {
        "played": "left-out gestures",
        "tries": len(false),
        "share that fired": round(float(np.mean(np.array(false) > 0)), 2),
        "a minute": round(sum(false) / minutes, 2),
        "known gestures found": round(float(np.mean(found)), 2),
    }


def gforce(harness: Harness) -> Rows:
    """Repetitions 1 to 3 of each position calibrate. Files are played as one shuffled stream."""
    takes = read_recordings(harness.data / "gforce-aalto", ReadOptions())
    positions = sorted({str(take.wearing) for take in takes})

    def part(position: str, late: bool) -> list[Recording]:
        return [
            take
            for take in takes
            if take.wearing == position and ((take.prompts[0].repetition or 0) > 3) == late
        ]

    for trained in positions:
        model = Model(train_model(part(trained, late=False)))
        for tested in positions:
            chosen = part(tested, late=True)
            chosen = [chosen[i] for i in np.random.default_rng(0).permutation(len(chosen))]
            pipeline, form = Pipeline(model, "band"), chosen[0].format
            messages = hear(pipeline, np.concatenate([take.emg for take in chosen]), form)
            starts = [m for m in messages if m["type"] == "start"]
            scores = _by_take(chosen, starts)
            yield {"trained": trained, "tested": tested, **scores, **pipeline.recogniser.fit()}


def _by_take(takes: list[Recording], starts: list[dict[str, Any]]) -> dict[str, float]:
    """Only a file's motion is labelled, so f1 is given by file and by the reader's bounds."""
    by_file = by_bounds = prompts = 0
    origin = 0.0
    for take in takes:
        own = [
            (m["t"] - origin, m["gesture"]) for m in starts if 0 <= m["t"] - origin < take.seconds
        ]
        for prompt in (p for p in take.prompts if p.gesture != REST):
            begins, ends = prompt.start / take.format.rate - LEAD, prompt.stop / take.format.rate
            by_file += [name for _, name in own][:1] == [prompt.gesture]
            by_bounds += [name for t, name in own if begins <= t < ends][:1] == [prompt.gesture]
            prompts += 1
        origin += take.seconds
    return {
        "prompts": prompts,
        "starts": len(starts),
        "f1 by file": round(2 * by_file / (prompts + len(starts)), 3),
        "f1 by bounds": round(2 * by_bounds / (prompts + len(starts)), 3),
    }


def endurance(harness: Harness) -> Rows:
    """An hour of one thing, looped from the test's own wearing, and then the other gestures."""
    tallies: dict[str, list[Any]] = {"nothing": [], "rest": [], "one gesture": []}
    for index, (calibration, (test,)) in enumerate(harness.cases("same-wearing")):
        model, repeated = harness.train(calibration), harness.card.READINGS[1 + index % 7]
        others = [piece for piece in test if _gesture_of(piece) != repeated]
        for before, name in (("nothing", None), ("rest", REST), ("one gesture", repeated)):
            pipeline = Pipeline(model, "band")
            loop: Pieces = [piece for piece in calibration + test if _gesture_of(piece) == name]
            if loop:
                hear(pipeline, np.resize(samples_of(loop), (HOUR, MYO.channels)))
            tallies[before].append(harness.tally("same-wearing", pipeline, others))
    for before, each in tallies.items():
        yield {"after an hour of": before, **figures(each)}


def speed(harness: Harness) -> Rows:
    """In CPU time, with `state` messages made, on four minutes of calibration and four of use."""
    calibration, (test,) = harness.cases("same-wearing")[0]
    began = time.process_time()
    model = harness.train(calibration)
    training = time.process_time() - began
    pipeline, step = Pipeline(model, "band", {"state"}), model.manifest.step
    pipeline.feed(MYO)
    emg, spent = samples_of(test), []
    for row in range(0, len(emg), step):
        began = time.process_time()
        pipeline.feed(EmgBlock(emg[row : row + step]))
        spent.append(time.process_time() - began)
    median, slow = np.percentile(spent, [50, 99]) * 1000
    yield {
        "training seconds": round(training, 2),
        "step ms": round(median, 3),
        "99th percentile ms": round(slow, 3),
        "times real time": round(len(emg) / MYO.rate / sum(spent)),
    }

"""Lessons for the network: a stream, and a calibration that was made from other repetitions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.models.adaptive.calibration import HOLDING, Calibration
from gestured.models.adaptive.features import LEVELS, Floats
from gestured.models.adaptive.reference import reference
from gestured.models.adaptive.ring import placements
from gestured.models.adaptive.tracker import Tracker
from gestured.models.pretraining.population import Population
from gestured.models.pretraining.sources import CHANNELS, Repetition, Wearing
from gestured.models.pretraining.streams import OTHER, Splicer, Stream
from gestured.models.training.holds import fit_holds, steady_part

STREAM_SECONDS = 80.0
WHOLE_SHARES = (1.0, 1.0, 1.0, 1.0, 0.6, 0.0, 0.0)  # a stream of each, from each half of a wearing
LOOKS = (1, 4, 10, 20, 40)  # after how many stretches the tracker's state is kept
STEPS = 125  # in a lesson
SOURCE_SHARES = (0.36, 0.42, 0.22)  # calibrated in this wearing, in another, or not at all
STEADY_ONLY_SHARE = 0.12
STRANGE_WEIGHT = 0.4  # of a gesture left out of the calibration, against one in it
ONSET_GRACE, END_GRACE = 3, 5  # steps in which the class before still counts as right
SENSOR_SPREAD = 0.35  # of log power, in stream and calibration alike

Reference = dict[str, Floats]


@dataclass(frozen=True)
class Course:
    """One half of a wearing."""

    frames: list[NDArray[np.float16]]  # streams of (steps, 7, channels)
    labels: list[NDArray[np.int8]]  # (steps, 2): the class, and another that may stand for it
    references: list[list[Reference]]  # as in SOURCE_SHARES


def make_courses(
    wearings: Sequence[Wearing],
    population: Population,
    splicer: Splicer,
    random: np.random.Generator,
    progress: Callable[[int], None],
) -> list[Course]:
    def calibrate(wearing: Wearing, half: int) -> list[Calibration]:
        repetitions = wearing.halves[half]
        streams = [splicer.steady_calibration(repetitions, seconds) for seconds in (1, 4)]
        if wearing.has_transitions:
            streams += [splicer.whole_calibration(repetitions, each) for each in (1, 3, 3)]
        spread = population.between_wearings
        return [fit_holds([(s.frames, s.spans)], wearing.classes, spread) for s in streams]

    calibrations = [[calibrate(wearing, half) for half in (0, 1)] for wearing in wearings]
    courses = []
    for index, wearing in enumerate(wearings):
        others = [
            calibration
            for i, other in enumerate(wearings)
            if other.person == wearing.person and i != index
            for calibration in calibrations[i][random.integers(2)][1:4]
        ]
        strangers = [population.built_in] * 2 * wearing.has_transitions
        for half in (0, 1):
            shares = WHOLE_SHARES if wearing.has_transitions else (0.0,)
            streams = [splicer.use(wearing.halves[half], STREAM_SECONDS, s) for s in shares]
            stretches = _stretches(wearing.halves[1 - half], splicer)
            references = [
                [each for source in sources for each in _adapted(source, stretches, random)]
                for sources in (calibrations[index][1 - half], others, strangers)
            ]
            frames = [stream.frames.astype(np.float16) for stream in streams]
            courses.append(Course(frames, [_labels(stream) for stream in streams], references))
        progress(index + 1)
    return courses


def _stretches(repetitions: Sequence[Repetition], splicer: Splicer) -> list[tuple[Floats, int]]:
    stream = splicer.use(repetitions, STREAM_SECONDS, 0.0)
    return [(steady_part(stream.frames, span).mean(0), span.label) for span in stream.spans]


def _adapted(
    calibration: Calibration, stretches: Sequence[tuple[Floats, int]], random: np.random.Generator
) -> list[Reference]:
    """The calibration at several moments of use, with the tracker's real mistakes."""
    tracker = Tracker(calibration.means[:, HOLDING], calibration.spread, placements(CHANNELS))
    classes, references = len(calibration.means), []
    for count, index in enumerate(np.resize(random.permutation(len(stretches)), LOOKS[-1]), 1):
        stretch, label = stretches[int(index)]
        resting = 0.1 if label else 0.9
        tracker.observe(
            stretch, np.append(resting, [(1 - resting) / (classes - 1)] * (classes - 1))
        )
        if count in LOOKS:
            references.append(reference(calibration, tracker))
    placement = tracker.placement
    tracker.reset()
    tracker.placement = placement
    return [*references, reference(calibration, tracker)]


def _labels(stream: Stream) -> NDArray[np.int8]:
    labels = np.zeros((len(stream.frames), 2), np.int8)
    before = 0
    for span in stream.spans:
        labels[span.start : span.stop] = span.label
        labels[span.start : span.stop][: ONSET_GRACE if span.label else END_GRACE, 1] = before
        before = span.label
    return labels


def draw_batch(
    courses: Sequence[Course], size: int, gestures: int, random: np.random.Generator
) -> dict[str, NDArray[Any]]:
    """Lessons that each know `gestures` gestures. `right` marks the outputs that count as right."""
    full = [course for course in courses if course.references[2]]
    steady = [course for course in courses if not course.references[2] and gestures <= 5]
    lessons = []
    for _ in range(size):
        pool = steady if steady and random.random() < 2 * STEADY_ONLY_SHARE else full
        lessons.append(_lesson(pool[random.integers(len(pool))], gestures, random))
    return {name: np.stack([lesson[name] for lesson in lessons]) for name in lessons[0]}


def _lesson(course: Course, gestures: int, random: np.random.Generator) -> dict[str, NDArray[Any]]:
    source = course.references[random.choice(3, p=SOURCE_SHARES)] or course.references[0]
    known = source[random.integers(len(source))]
    stream = random.integers(len(course.frames))
    start = random.integers(len(course.frames[stream]) - STEPS)
    frames = course.frames[stream][start : start + STEPS].astype(np.float32)
    labels = course.labels[stream][start : start + STEPS]
    classes = len(known["means"])
    # Keep mostly the gestures that this stretch of the stream holds: the rest teach little.
    wanted = np.isin(np.arange(1, classes), labels) * 0.4 + random.random(classes - 1)
    kept = np.append(0, 1 + np.argsort(-wanted)[:gestures])
    output = np.full(classes + 1, gestures + 1)
    output[kept] = np.arange(gestures + 1)
    right = np.zeros((STEPS, gestures + 2), np.float32)
    np.put_along_axis(right, output[labels], 1, axis=1)
    # Sign language has still moments, and a strange gesture may pass for rest.
    right[labels[:, 0] == OTHER, 0] = 1
    strange = (output[labels[:, 0]] > gestures) & (labels[:, 0] != OTHER)
    means = known["means"][kept]
    gains = random.normal(0, SENSOR_SPREAD * known["trust"][0, 1], CHANNELS).astype(np.float32)
    frames[:, LEVELS] += gains
    means[:, :, LEVELS] += gains
    rests = known["rests"].copy()
    rests[:, LEVELS] += gains
    return {
        "frames": frames,
        "means": means,
        "rests": rests,
        "whitener": known["whitener"],
        "trust": known["trust"][kept],
        "right": right,
        "weight": np.where(strange, STRANGE_WEIGHT, 1).astype(np.float32),
    }

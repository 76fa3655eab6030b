"""Arm movements as gestures, on the simulated wearer."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import onnx
import pytest

from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.drivers.sim.wearer import Wearer
from gestured.models.architectures.registry import train_model
from gestured.models.movements.course import FRAMES, distances
from gestured.models.movements.stored import Repertoire
from gestured.models.store.model import Model
from gestured.models.training.held_out import stored_check
from gestured.models.training.options import TrainOptions
from gestured.protocol.errors import GesturedError
from gestured.protocol.recording import Prompt, Recording
from gestured.protocol.samples import QUATERNION, ImuBlock, SignalLost

MOVEMENTS = ("circle", "swipe left")


@cache
def perform(*names, seed=0):
    """A fist is held, and anything else is a movement. Each takes 3 s, with the rest before it."""
    wearer, blocks, prompts = Wearer(seed=seed, resting=True), [], []
    for name in [*(each for made in names for each in ("rest", made)), "rest"]:
        wearer.prompt(name if name in ("rest", "fist") else f"{name} @ movement")
        prompts.append(Prompt(300 * len(blocks), 300 * len(blocks) + 300, name))
        blocks.append(wearer.next(300))
    imu = ImuBlock(
        *(np.concatenate([getattr(b, k) for b, _ in blocks]) for k in ("times", "samples"))
    )
    return Recording(wearer.format, np.concatenate([b.samples for _, b in blocks]), prompts, imu)


def train(take, architecture=None, moving=MOVEMENTS, **settings):
    options = TrainOptions(settings=settings | {"moving": ",".join(moving)})
    return train_model([take], architecture, options)


@cache
def alone():
    return train(perform(*MOVEMENTS * 3, seed=9))


def events(content, take):
    return [m for m in play(Pipeline(Model(content), "band"), take.items()) if m.kind == "gesture"]


def starts(content, take):
    return [event.gesture for event in events(content, take) if event.type == "start"]


def test_each_movement_gives_one_short_event_and_an_untaught_one_none():
    heard = events(alone(), perform("swipe left", "wave", "circle", "throw"))
    assert [(e.type, e.gesture) for e in heard] == [
        (kind, name) for name in MOVEMENTS[::-1] for kind in ("start", "end")
    ]
    assert heard[0].onset == pytest.approx(1.8, abs=0.2) and heard[0].t < 3.8
    assert heard[1].duration < 0.2
    check = stored_check(Model(alone()).manifest)
    assert (check.prompts, check.f1) == (6, 1)


def test_the_way_that_the_wearer_faces_does_not_matter():
    take = perform(*MOVEMENTS)
    rows = take.imu.samples.copy()
    w, x, y, z = rows[:, QUATERNION].T
    rows[:, QUATERNION] = np.stack([-z, -y, x, w], 1)  # half a turn about the vertical
    assert starts(alone(), replace(take, imu=ImuBlock(take.imu.times, rows))) == list(MOVEMENTS)


def test_a_movement_that_the_link_broke_gives_no_event():
    assert starts(alone(), replace(perform(*MOVEMENTS), breaks=[(380, SignalLost())])) == [
        "swipe left"
    ]


@pytest.mark.parametrize("architecture", ["adaptive", "lda"])
def test_held_gestures_work_beside_movements_and_alone_have_levels(architecture):
    content = train(perform(*("fist", *MOVEMENTS) * 2, seed=9), architecture)
    assert starts(content, perform("circle", "fist", "swipe left")) == [
        "circle",
        "fist",
        "swipe left",
    ]
    assert list(Pipeline(Model(content), "band").announcer.levels.shaping) == ["fist"]


def test_warping_forgives_a_change_of_pace_but_not_of_order():
    times = np.linspace(0, 1, FRAMES, dtype=np.float32)[:, None]
    course, slow = np.sin(6 * times), np.sin(6 * times**1.3)
    same, paced, backwards = distances(course, np.stack([course, slow, course[::-1]]))
    assert same < 1e-3 and paced < np.abs(course - slow).mean() / 3 and backwards > 5 * paced


@pytest.mark.parametrize(
    ("others", "found"), [((), True), ((5.0,), True), ((2.0,), False), ((2.0, 6.0), True)]
)
def test_a_loose_fit_counts_only_if_it_stands_out_from_the_other_movements(others, found):
    def examples(place):
        return np.full((3, FRAMES, 1), place, np.float32)

    taught = [examples(place) for place in (0.0, *others)]
    names, ones = list("abc"[: len(taught)]), np.ones(len(taught), np.float32)
    known = Repertoire(names, taught, ones, ones, examples(0)[:0], 0.3, 1.0)
    assert known.nearest(examples(0.5)[0]) == (0, pytest.approx(0.5))
    assert bool(known.nearest(examples(0.9)[0])) == found


def test_bad_input_is_named():
    take = perform(*MOVEMENTS)
    bare = replace(take, imu=None, format=replace(take.format, imu="none", imu_rate=None))
    for phrase, attempt in {
        "'wave' is no label": lambda: train(take, moving=["wave"]),
        "accelerometer and gyroscope": lambda: train(bare),
        "no clear movement in 'fist'": lambda: train(perform("fist"), moving=["fist"]),
        "no setting 'depth'": lambda: train(take, depth="3"),
        "needs the IMU": lambda: starts(alone(), bare),
    }.items():
        with pytest.raises(GesturedError, match=phrase):
            attempt()


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest.update(imu=None),
        lambda manifest: manifest.update(window=10),
        lambda manifest: manifest.update(gestures=["a", "b"]),
        lambda manifest: manifest["front_end"]["parameters"]["arrays"].update(examples_0=""),
    ],
)
def test_a_damaged_file_is_refused(change):
    graph = onnx.load_from_string(alone())
    manifest = json.loads(graph.metadata_props[0].value)
    change(manifest)
    graph.metadata_props[0].value = json.dumps(manifest)
    with pytest.raises(GesturedError, match="damaged"):
        Pipeline(Model(graph.SerializeToString()), "band")

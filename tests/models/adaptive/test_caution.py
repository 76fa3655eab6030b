"""What makes one wearer's gesture wait longer than another's."""

from dataclasses import replace

import numpy as np

from gestured.models.adaptive.calibration import HOLDING
from gestured.models.adaptive.caution import decision_for
from gestured.models.adaptive.floor import NOTES, Floor
from gestured.models.adaptive.stored import from_manifest
from gestured.models.architectures.registry import train_model
from gestured.models.store.model import Model
from gestured.protocol.recording import Prompt
from tests.models.wearing import GESTURES, calibrated, in_turn, perform


def calibration_of(model):
    return from_manifest(model.manifest, "model").held


def steps_to_start(calibration, index):
    decision, belief = decision_for(calibration), 0.9 * np.eye(len(GESTURES))[index]
    return next(step for step in range(99) if decision.update(belief.tolist()))


def test_a_gesture_that_the_calibrations_rest_imitated_waits_longer():
    stray = perform([("rest", 2), ("fist", 0.5), ("rest", 2)], seed=3)
    stray = replace(stray, prompts=[Prompt(0, len(stray.emg), "rest")])
    model = Model(train_model([perform(in_turn(GESTURES * 2)), stray]))
    lured, fist = calibration_of(model), model.manifest.gestures.index("fist")
    assert lured.lures.argmax() == fist
    assert steps_to_start(lured, fist) > steps_to_start(replace(lured, lures=None), fist)


def test_the_floor_follows_a_tense_rest_and_not_the_gestures_between():
    rest, fist = calibration_of(calibrated()).prototypes[:2, HOLDING]
    floor, tense = Floor(rest, np.ones(8, bool)), rest + 0.5
    for _ in range(8):
        floor.note(fist)
    assert np.allclose(floor.features, rest, atol=1e-4)
    for index in range(NOTES):
        floor.note(fist if index % 3 else tense)
    assert np.allclose(floor.features, tense, atol=1e-4)

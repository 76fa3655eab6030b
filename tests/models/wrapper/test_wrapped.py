"""A window classifier inside its wrapper, on the simulated wearer."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import onnx
import pytest

from gestured.daemon.stream.pipeline import Pipeline
from gestured.models.architectures.registry import train_model
from gestured.models.papers.learning import wrapping
from gestured.models.store.model import Model
from gestured.models.training.held_out import stored_check
from gestured.models.training.options import TrainOptions
from gestured.models.wrapper.judge import Judge
from gestured.protocol.errors import GesturedError
from tests.models.wearing import GESTURES, in_turn, perform, starts

TAUGHT = GESTURES[:4]


@cache
def calibration():
    return perform(in_turn(TAUGHT * 2), seed=99, scale=128.0)


@cache
def content(architecture="lda", wrapper="on"):
    return train_model([calibration()], architecture, TrainOptions(settings={"wrapper": wrapper}))


@cache
def session():
    return perform(in_turn(TAUGHT))


def turned():
    return replace(session(), emg=np.roll(session().emg, 3, 1) * np.float32(0.7))


@pytest.mark.parametrize("architecture", ["lda", "covariance-lda"])
def test_each_gesture_starts_once_as_the_check_foretold(architecture):
    model = Model(content(architecture))
    assert starts(model, session()) == list(TAUGHT)
    check = stored_check(model.manifest)
    assert (check.prompts, check.hits, check.starts) == (4, 4, 4)


def test_the_check_is_judged_by_prototypes_that_know_no_held_out_repetition(monkeypatch):
    known = []

    def judge(thresholds, seconds, prototypes):
        known.append(prototypes.holds)
        return Judge(thresholds, seconds, prototypes)

    monkeypatch.setattr(wrapping, "Judge", judge)
    take = calibration()
    last = [prompt for prompt in take.prompts if prompt.gesture != "rest"][-1]
    altered = take.emg.copy()
    altered[last.start : last.stop] = np.roll(altered[last.start : last.stop], 1, axis=1)
    for emg in (take.emg, altered):
        train_model([replace(take, emg=emg)], "lda")
    np.testing.assert_allclose(known[0], known[-1], rtol=1e-5)  # they are float32


def test_a_turned_and_fainter_band_is_undone_until_adaptation_is_reset():
    pipeline = Pipeline(Model(content()), "band")
    starts(pipeline, turned())
    assert starts(pipeline, turned()) == list(TAUGHT)
    fit = pipeline.recogniser.fit()
    assert fit["rotation"] == pytest.approx(3, abs=0.3) and fit["gain"] < 0.9
    pipeline.recogniser.reset_adaptation()
    pipeline.recogniser.freeze_adaptation(True)
    assert starts(pipeline, turned()) != list(TAUGHT)
    assert pipeline.recogniser.fit()["rotation"] == 0


def test_without_the_wrapper_a_classifier_is_as_its_paper_has_it():
    pipeline = Pipeline(Model(content(wrapper="off")), "band")
    assert starts(pipeline, session()) == list(TAUGHT)
    assert starts(pipeline, turned()) != list(TAUGHT)
    assert pipeline.recogniser.fit() == {} and stored_check(pipeline.model.manifest) is None


def test_an_untaught_gesture_is_rejected():
    take = perform(in_turn([*TAUGHT, "supination", "radial"]))
    assert starts(Model(content()), take) == list(TAUGHT)
    assert len(starts(Model(content(wrapper="off")), take)) > len(TAUGHT)


def test_it_is_silent_until_the_wake_phrase():
    pipeline = Pipeline(Model(content()), "band")
    pipeline.set_wake([TAUGHT[1]])
    assert starts(pipeline, session()) == list(TAUGHT[2:])


def test_takes_from_a_turned_wearing_are_brought_into_line():
    takes = [replace(calibration(), wearing="first"), replace(turned(), wearing="second")]
    check = stored_check(Model(train_model(takes, "lda")).manifest)
    assert (check.prompts, check.f1) == (4, 1)


@pytest.mark.parametrize("wrapper", ["on", "off"])
def test_the_recordings_scale_is_kept(wrapper):
    assert Model(content(wrapper=wrapper)).manifest.trained_on["scale"] == 128


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda stored: stored.clear(), "damaged"),
        (lambda stored: stored["thresholds"].update(temperature=0), "damaged"),
        (lambda stored: stored["arrays"].update(idle=""), "damaged"),
        (lambda stored: stored["arrays"].update(holds=stored["arrays"]["rest"]), "damaged"),
        (lambda stored: stored.update(version=2), "newer gestured"),
    ],
)
def test_a_damaged_wrapper_is_refused(change, phrase):
    graph = onnx.load_from_string(content())
    manifest = json.loads(graph.metadata_props[0].value)
    change(manifest["front_end"]["parameters"]["wrapper"])
    graph.metadata_props[0].value = json.dumps(manifest)
    with pytest.raises(GesturedError, match=phrase):
        Pipeline(Model(graph.SerializeToString()), "band")

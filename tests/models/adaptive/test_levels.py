"""Levels, on a simulated wearer. These say nothing of accuracy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.models.adaptive.levels import level_of
from tests.models.wearing import GESTURES, calibrated, in_turn, perform

HOLDING = slice(65, 85)  # steps, in the first gesture of `in_turn`


def levels(model, take):
    messages = play(Pipeline(model, "band", {"state"}), take.items())
    return [m.levels for m in messages if m.type == "state"]


def active(steps):
    return {frozenset(name for name, level in each.items() if level) for each in steps}


def test_only_the_gesture_that_is_made_has_a_level():
    steps = levels(calibrated(), perform(in_turn(["open"])))
    assert all(set(each) == set(GESTURES) for each in steps)
    assert active(steps[HOLDING]) == {frozenset({"open"})}
    assert active(steps[:35] + steps[-15:]) == {frozenset()}


@pytest.mark.parametrize("taught", [(), ("flexion+pronation",)], ids=["imitated", "calibrated"])
def test_a_pair_raises_both_levels(taught):
    steps = levels(
        calibrated((*GESTURES, "pronation", *taught)), perform(in_turn(["flexion+pronation"]))
    )
    assert set(steps[0]) == {*GESTURES, "pronation"}
    assert active(steps[HOLDING]) == {frozenset({"flexion", "pronation"})}


def test_opposite_presets_are_never_imitated_as_a_pair():
    steps = levels(calibrated(), perform(in_turn(["flexion+extension"])))
    assert not any(each["flexion"] and each["extension"] for each in steps)
    assert any(any(each.values()) for each in steps)


def test_a_level_rises_in_line_with_effort():
    def level(effort):
        take = perform(in_turn(["open"]), change=lambda emg: emg * effort)
        return np.mean([each["open"] for each in levels(calibrated(), take)[HOLDING]])

    assert [level(0.6), level(0.8), level(1.0)] == pytest.approx([1 / 3, 1 / 2, 2 / 3], abs=0.07)


@given(st.floats(0, 50), st.floats(0.01, 50))
def test_more_effort_always_shows_and_never_reaches_one(effort, more):
    assert 0 <= level_of(effort) < level_of(effort + more) < 1

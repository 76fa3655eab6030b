"""A check person of myo-readings, whom the network never met."""

import pytest

from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from gestured.models.architectures.registry import train_model
from gestured.models.store.model import Model
from tests.models.wearing import starts


@pytest.fixture(scope="module")
def person(data):
    return data / "myo-readings" / "_readings_right_hand"


@pytest.fixture(scope="module")
def model(person):
    return Model(train_model(read_recordings(person / "78945-1", ReadOptions())))


@pytest.mark.parametrize(("file", "gesture"), [("1.txt", "flexion"), ("7.txt", "fist")])
def test_another_wearing_gives_one_event_a_gesture(person, model, file, gesture):
    (take,) = read_recordings(person / "78945-2" / file, ReadOptions())
    assert starts(model, take) == [gesture] * 6


def test_a_minute_of_rest_gives_none(person, model):
    (take,) = read_recordings(person / "78945-2" / "0.txt", ReadOptions())
    assert starts(model, take) == []

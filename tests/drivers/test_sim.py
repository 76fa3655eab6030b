import numpy as np
import pytest

from gestured.drivers.sim.patterns import ROUTINE
from gestured.drivers.sim.wearer import Wearer
from gestured.models.store.model import load_model
from gestured.protocol.recording import Recording
from tests.models.wearing import calibrated, in_turn, perform, starts


@pytest.mark.parametrize(("rate", "seed"), [(200, 0), (200, 1), (200, 2), (500, 0)])
def test_the_built_in_model_hears_its_routine(rate, seed):
    wearer = Wearer(rate, seed)
    take = Recording(wearer.format, wearer.next(31 * rate)[1].samples)
    assert starts(load_model(), take) == ROUTINE * 2


def test_any_names_can_be_learnt():
    names = ("point", "pronation", "supination", "thumbs up", "wave", "ok", "グー")
    assert starts(calibrated(names), perform(in_turn(names))) == list(names)


def test_its_signal_does_not_depend_on_the_packet_size():
    whole, pieces = Wearer().next(700), Wearer()
    blocks = [pieces.next(7) for _ in range(100)]
    for kind in (0, 1):
        joined = np.concatenate([block[kind].samples for block in blocks])
        assert np.array_equal(joined, whole[kind].samples)

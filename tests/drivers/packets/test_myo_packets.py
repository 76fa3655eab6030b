import ast
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.drivers.link.frames import EmgFrame, ImuFrame
from gestured.drivers.myo import codec
from gestured.drivers.myo.decoder import MyoDecoder
from gestured.protocol.samples import Battery


def captured(path):
    rows = [line.split(";") for line in path.read_text().splitlines()[1:]]
    assert rows
    return [(bytes.fromhex(blob), ast.literal_eval(values)) for blob, values in rows]


def packet(number):
    return codec.EMG[number % 4], number.to_bytes(16, "little")


def test_real_emg_packets(data):
    for blob, values in captured(data / "packets/myo-emg.csv"):
        assert codec.decode_emg(blob).tolist() == [list(values[:8]), list(values[8:])]


def test_real_imu_packets(data):
    for blob, (*quaternion, acceleration, rotation) in captured(data / "packets/myo-imu.csv"):
        assert codec.decode_imu(blob).tolist() == [[*acceleration, *rotation, *quaternion]]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 3)), min_size=1, max_size=80))
def test_losses_and_doubles_are_found(plan):
    tally, number = Counter(), 0
    decoder = MyoDecoder(tally)
    decoder.feed(*packet(0), 0.0)
    for lost, copies in plan:
        number += lost + 1
        first, *doubles = (decoder.feed(*packet(number), number / 100) for _ in range(copies))
        assert first.missing == 2 * lost
        assert not any(doubles)
    assert tally["lost_packets"] == sum(lost for lost, _ in plan)
    assert tally["doubled_packets"] == sum(copies - 1 for _, copies in plan)


def test_a_double_that_comes_late_is_dropped():
    decoder = MyoDecoder(Counter())
    frames = [decoder.feed(*packet(number), 0.0) for number in (0, 1, 2, 1, 2, 3)]
    assert [frame and frame.missing for frame in frames] == [0, 0, 0, None, None, 0]


def test_a_flat_signal_is_no_double():
    decoder = MyoDecoder(Counter())
    assert all(decoder.feed(codec.EMG[i % 4], bytes(16), i / 100) for i in range(20))


def test_a_host_that_shuffles_the_characteristics_invents_no_loss():
    decoder = MyoDecoder(Counter())
    order = [4 * turn + place for turn in range(100) for place in (0, 2, 1, 3)]
    frames = [decoder.feed(*packet(number), i / 100) for i, number in enumerate(order)]
    assert [frame.missing for frame in frames[110:]] == [0] * 290


def test_heavy_loss_is_not_taken_for_shuffling():
    decoder = MyoDecoder(Counter())
    frames = [decoder.feed(*packet(number), number / 100) for number in range(0, 600, 2)]
    assert {frame.missing for frame in frames[1:]} == {2}


@given(
    st.sampled_from([*codec.EMG, codec.IMU, codec.BATTERY, "handle-0023"]), st.binary(max_size=24)
)
def test_any_packet_is_decoded_or_counted(uuid, data):
    tally = Counter()
    frame = MyoDecoder(tally).feed(uuid, data, 0.0)
    assert (frame is None) == (tally["bad_packets"] == 1)
    assert frame is None or isinstance(frame, EmgFrame | ImuFrame | Battery)
    if isinstance(frame, EmgFrame):
        assert (frame.samples.shape, frame.samples.dtype) == ((2, 8), np.float32)


@pytest.mark.parametrize(("seconds", "length"), [(0.01, 1), (0.5, 2), (60, 3)])
def test_vibration_takes_the_nearest_length(seconds, length):
    assert codec.vibration(seconds) == bytes([3, 1, length])

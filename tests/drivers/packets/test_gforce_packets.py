import struct
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.drivers.gforce import codec
from gestured.drivers.gforce.choices import Trial, ladder
from gestured.drivers.gforce.codec import EmgConfig
from gestured.drivers.gforce.decoder import GForceDecoder
from gestured.drivers.link.frames import EmgFrame, ImuFrame

FACTORY, SMALL = EmgConfig(500, 8, 128), EmgConfig(200, 8, 32)


def decode(packets, config=SMALL, imu="none"):
    tally = Counter()
    decoder = GForceDecoder(config, imu, tally)
    frames = [decoder.feed(codec.DATA, data, 0.0) for data in packets]
    return [frame for frame in frames if frame], +tally


def packet(number):
    return bytes([0x88, number % 256]) + number.to_bytes(32, "little")


def real(data, name):
    return [bytes.fromhex(line) for line in (data / f"packets/{name}.hex").read_text().split()]


@pytest.mark.parametrize(
    ("name", "emg_packets", "imu_rows"),
    [("gforce-emg", 88, 0), ("gforce-emg-euler", 403, 0), ("gforce-emg-quaternion", 402, 493)],
)
def test_real_packets(data, name, emg_packets, imu_rows):
    frames, tally = decode(real(data, name), FACTORY, "quaternion")
    emg = np.concatenate([frame.samples for frame in frames if isinstance(frame, EmgFrame)])
    rows = [frame.rows[0] for frame in frames if isinstance(frame, ImuFrame)]
    assert (emg.shape, len(rows), tally) == ((16 * emg_packets, 8), imu_rows, {})
    assert emg.mean(axis=0) == pytest.approx([118] * 8, abs=2)
    assert [np.linalg.norm(row[6:]) for row in rows] == pytest.approx([1] * imu_rows, abs=0.01)


def test_a_real_stream_passes_the_trial_only_as_what_it_is(data):
    def tried(config, imu):
        trial = Trial(config, imu, 0.0)
        for data_packet in real(data, "gforce-emg-quaternion")[:60]:
            trial.feed(data_packet, 0.4)
        return trial

    assert tried(FACTORY, "quaternion").sound
    assert tried(FACTORY, "quaternion").lifelike
    assert tried(EmgConfig(500, 8, 32), "none").config == FACTORY
    assert not tried(FACTORY, "motion").sound
    assert tried(EmgConfig(500, 12, 128), "none").hopeless


def test_both_depths_have_one_scale():
    values = np.arange(16).reshape(2, 8) * 17
    narrow = codec.decode_emg(values.astype("u1").tobytes(), EmgConfig(200, 8, 16))
    wide = codec.decode_emg((values * 16 + 8).astype("<u2").tobytes(), EmgConfig(200, 12, 32))
    assert np.array_equal(narrow, values)
    assert np.array_equal(wide, values + 0.5)


@given(st.integers(0, 255), st.lists(st.tuples(st.integers(0, 16), st.integers(1, 3)), max_size=60))
def test_the_counter_shows_losses_and_doubles(number, plan):
    packets = [packet(number)]
    for lost, copies in plan:
        number += lost + 1
        packets += [packet(number)] * copies
    frames, tally = decode(packets)
    assert [frame.missing for frame in frames[1:]] == [4 * lost for lost, _ in plan]
    assert tally["doubled_packets"] == sum(copies - 1 for _, copies in plan)


@pytest.mark.parametrize(
    ("numbers", "missing"),
    [
        ([1, 2, 150, 3, 4], [0, 0, 0, 0]),  # garbage with a sound header
        ([1, 2, 3, 1, 2, 4], [0, 0, 0, 0]),  # doubles that come late
        ([1, 2, 100, 101, 102], [0, 0, 4 * 98, 0]),  # a long loss
    ],
)
def test_a_far_jump_must_be_borne_out(numbers, missing):
    assert [frame.missing for frame in decode(map(packet, numbers))[0]] == missing


def test_without_a_counter_a_flat_signal_is_no_double():
    flat, varied = b"\x08" + b"\x77" * 32, b"\x08" + bytes(range(32))
    frames, tally = decode([flat, flat, varied, varied])
    assert (len(frames), tally) == (3, {"doubled_packets": 1})


@given(st.integers(0, 7), st.booleans())
def test_a_lost_or_doubled_fragment_costs_at_most_its_packet(which, lose):
    def fragments(number):
        whole = bytes([0x88, number]) + bytes(range(number, number + 128))
        return [bytes([0xFF, 7 - i]) + whole[18 * i : 18 * i + 18] for i in range(8)]

    middle = fragments(1)
    middle[which : which + 1] = [] if lose else [middle[which]] * 2
    frames, _ = decode([*fragments(0), *middle, *fragments(2)], FACTORY)
    expected = [(0, 0), (2, 16)] if lose else [(0, 0), (1, 0), (2, 0)]
    assert [(frame.samples[0, 0], frame.missing) for frame in frames] == expected


def test_several_imu_samples_in_a_packet_are_paired():
    def vectors(kind, *values):
        return bytes([kind]) + struct.pack("<6i", *(round(65536 * value) for value in values))

    packets = [vectors(1, 0, 0, 1, 0, -0.5, 1), vectors(2, 1, 2, 3, -4, 5, 6)]
    (frame,), _ = decode(packets, imu="motion")
    assert frame.rows[:, :6].tolist() == [[0, 0, 1, 1, 2, 3], [0, -0.5, 1, -4, 5, 6]]


@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 2, 5, 8, 0x81, 0x82, 0x85, 0x88, 0xFF, 0x70]),
            st.sampled_from([0, 1, 12, 13, 16, 17, 32, 33]).flatmap(
                lambda size: st.binary(min_size=size, max_size=size)
            ),
        )
    ),
    st.sampled_from(["motion", "quaternion"]),
    st.sampled_from([8, 12]),
)
def test_no_packet_raises_or_gives_a_wild_value(packets, imu, bits):
    frames, _ = decode([bytes([k]) + rest for k, rest in packets], EmgConfig(200, bits, 32), imu)
    for frame in frames:
        values = frame.samples if isinstance(frame, EmgFrame) else frame.rows
        assert values.dtype == np.float32
        assert np.abs(values).max() <= 32768


@pytest.mark.parametrize("rate", codec.RATES)
@pytest.mark.parametrize("largest", [20, 62, 182, 244])
def test_the_first_choice_is_short_and_fits(rate, largest):
    choices = ladder(rate, largest)
    assert choices[0].rate == rate
    assert choices[0].packet_seconds <= 0.02
    assert choices[0].payload + 2 <= largest
    assert FACTORY in choices
    assert all(choice.valid and (choice.bits == 8 or choice.rate <= 500) for choice in choices)

"""Packets with made-up arrival times, so that nothing here depends on the machine's speed."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.daemon.service.feeder import STALE_AFTER
from gestured.drivers.link.frames import EmgFrame, ImuFrame
from gestured.drivers.link.timeline import Timeline
from gestured.protocol.samples import EmgBlock, Gap, ImuBlock, SignalLost, StreamFormat

FORM = StreamFormat(200.0, 8)
PAIR, ROW = EmgFrame(np.zeros((2, 8), np.float32)), ImuFrame(np.zeros((1, 10), np.float32))
MADE = 1000 + np.arange(1, 601) / 100  # when each of six seconds' packets is made


def run(arrivals, frame=PAIR):
    """The items, and how old each block shows on its arrival."""
    timeline = Timeline()
    items, ages = timeline.begin(FORM, 1000.0), []
    for arrived in arrivals:
        items += timeline.take(frame, arrived)
        ages.append(arrived - items[-1].arrived)
    return items, np.array(ages)


def missing(items):
    return sum(item.missing for item in items if isinstance(item, Gap))


@given(st.floats(0.0075, 0.06), st.floats(0.98, 1.02), st.sampled_from([2, 4, 7]))
def test_a_sound_link_is_never_old_and_has_no_gap(interval, drift, samples):
    made = 1000 + np.arange(1, 1500) * samples / 200 * drift
    items, ages = run(np.ceil(made / interval) * interval, EmgFrame(np.zeros((samples, 8))))
    assert {type(item) for item in items} == {StreamFormat, EmgBlock}
    assert ages.min() >= -1e-9
    assert ages.max() < 0.1


@pytest.mark.parametrize("share", [0.95, 0.85, 0.75])
def test_a_slow_link_is_not_old(share):
    items, ages = run(1000 + (MADE - 1000) / share)
    assert ages.max() < STALE_AFTER
    assert not missing(items)


@given(st.floats(0.16, 2), st.sampled_from([1.5, 3, 1000]), st.sampled_from([1000, 1001]))
def test_a_backlog_is_as_old_as_it_is(stall, catching_up, stalled_at):
    drained = stalled_at + stall + (MADE - stalled_at) / catching_up
    arrivals = np.where(stalled_at < MADE, np.maximum(MADE, drained), MADE)
    items, ages = run(arrivals)
    # Before the first packet, the band's own start-up cannot be told from a stall.
    assert ages == pytest.approx(arrivals - MADE, abs=0.011 if stalled_at > 1000 else 0.26)
    assert not missing(items)


def test_a_second_stall_in_a_backlog_does_not_make_it_new():
    arrivals = np.select([MADE < 1001, MADE < 1002, MADE < 1005], [MADE, 1003, 1005], MADE)
    assert run(arrivals)[1] == pytest.approx(arrivals - MADE, abs=0.011)


@given(st.integers(1, 75))
def test_a_loss_that_the_numbering_hides_is_found_by_the_clock(rounds):
    arrivals = np.delete(MADE, np.s_[100 : 100 + 4 * rounds])
    items, ages = run(arrivals)
    assert missing(items) == 8 * rounds
    assert (SignalLost() in items) == (rounds >= 5)
    assert ages[135:].max() < 0.01


def test_a_counter_that_claims_more_than_time_allows_is_cut():
    timeline = Timeline()
    timeline.begin(FORM, 1000.0)
    timeline.take(PAIR, 1000.01)
    assert timeline.take(EmgFrame(PAIR.samples, 900), 1000.02)[0] == Gap(50)


def test_the_clock_runs_on_through_a_reconnect_at_another_rate():
    timeline, faster = Timeline(), StreamFormat(500.0, 8)
    timeline.begin(FORM, 1000.0)
    timeline.take(PAIR, 1000.01)
    assert timeline.begin(faster, 1003.0) == [SignalLost()]
    assert timeline.take(ROW, 1003.001) == []
    assert timeline.take(PAIR, 1003.014)[:2] == [Gap(600), faster]
    assert timeline.take(ROW, 1003.015)[0].times == pytest.approx([3.014])


@pytest.mark.parametrize("imu_rate", [40, 50, 100])
@pytest.mark.parametrize("seed", range(3))
def test_imu_rows_are_even_and_come_before_later_emg(imu_rate, seed):
    rng, quad = np.random.default_rng(seed), EmgFrame(np.zeros((4, 8), np.float32))
    queue = [(k / 50, quad) for k in range(500)]
    queue += [(k / imu_rate + rng.uniform(0, 0.02), ROW) for k in range(10 * imu_rate)]
    timeline, count, times = Timeline(), 0, [-math.inf]
    timeline.begin(FORM, 1000.0)
    for moment, frame in sorted(queue, key=lambda entry: entry[0]):
        for item in timeline.take(frame, 1000 + moment):
            if isinstance(item, ImuBlock):
                assert max(times[-1], (count - 1) / 200) < item.times[0] < count / 200 + 0.08
                times.append(item.times[0])
            count += 4 * isinstance(item, EmgBlock)
    steps = np.diff(times[len(times) // 2 :])
    assert steps.mean() == pytest.approx(1 / imu_rate, rel=0.02)
    assert steps.std() < 0.003

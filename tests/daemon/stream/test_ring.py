import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.daemon.stream.ring import ImuRing, Ring
from gestured.protocol.samples import IMU_COLUMNS, ImuBlock


@given(st.integers(1, 20), st.integers(1, 17), st.lists(st.integers(0, 45), max_size=12))
def test_a_ring_holds_the_newest_rows(capacity, columns, sizes):
    ring, pushed = Ring(capacity, columns), np.zeros((capacity, columns))
    random = np.random.default_rng(0)
    for size in sizes:
        rows = random.integers(1, 99, (size, columns))
        ring.push(rows)
        pushed = np.concatenate([pushed, rows])
        for count in (0, capacity // 2, capacity):
            assert np.array_equal(ring.newest(count), pushed[len(pushed) - count :])
        assert ring.filled == min(capacity, len(pushed) - capacity)


def test_a_window_longer_than_the_ring_is_refused():
    with pytest.raises(ValueError, match="5 rows"):
        Ring(4, 1).newest(5)


@given(st.integers(1, 100))
def test_imu_windows_end_at_the_emg_clock_however_rows_are_handed_over(size):
    ring, times = ImuRing(2.0), np.arange(100) / 50
    rows = np.repeat(np.arange(100, dtype=np.float32)[:, None], IMU_COLUMNS, axis=1)
    for first in range(0, 100, size):
        ring.push(ImuBlock(times[first : first + size], rows[first : first + size]))
    ring.advance(1.0)
    assert ring.window(4, 50)[:, 0].tolist() == [46, 47, 48, 49]
    assert ring.window(3, 25)[:, 0].tolist() == [44, 46, 48]
    assert ring.window(4, 100)[:, 0].tolist() == [48, 48, 49, 49]

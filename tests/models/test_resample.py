import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.models.signal.resample import Resampler

RATES = st.sampled_from([50, 100, 181, 200, 250, 400, 500, 650, 1000, 2048])


@given(RATES, RATES, st.lists(st.integers(0, 40), min_size=1, max_size=40))
def test_pieces_give_what_the_whole_gives_and_nothing_comes_early_or_late(source, target, sizes):
    samples = np.arange(2 * sum(sizes), dtype=np.float32).reshape(-1, 2)
    resampler, parts, taken = Resampler(source, target, 2), [], 0
    for size in sizes:
        parts.append(resampler.apply(samples[taken : taken + size]))
        taken += size
        assert sum(map(len, parts)) == math.floor(Fraction(taken * target, source))
    assert np.array_equal(np.concatenate(parts), Resampler(source, target, 2).apply(samples))


def test_each_sample_is_the_newest_of_its_period():
    samples = np.arange(10, dtype=np.float32)[:, None]
    assert Resampler(500, 200, 1).apply(samples).ravel().tolist() == [2, 4, 7, 9]


@pytest.mark.parametrize("source", [500, 650, 1000])
def test_power_above_the_new_nyquist_rate_is_kept(source):
    tone = np.sin(2 * np.pi * 163 * np.arange(5 * source) / source)[:, None].astype(np.float32)
    assert Resampler(source, 200, 1).apply(tone).var() == pytest.approx(tone.var(), rel=0.02)

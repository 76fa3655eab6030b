import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from gestured.models.signal.filters import Filter
from gestured.models.signal.gate import Gate, activity
from gestured.models.store.manifest import FilterSettings, GateSettings

NOISE = np.random.default_rng(0).normal(size=(600, 4)).astype(np.float32)


@pytest.mark.parametrize("order", [2, 4])
def test_the_high_pass_is_a_butterworth(order):
    ours = Filter(FilterSettings(highpass=20, order=order), 500, 4).apply(NOISE)
    design = signal.butter(order, 20, "highpass", fs=500, output="sos")
    assert np.allclose(ours, signal.sosfilt(design, NOISE - NOISE[0], axis=0), atol=1e-4)


@pytest.mark.parametrize(("tone", "passed"), [(50, 0), (80, 1)])
def test_the_notch_takes_out_mains_alone(tone, passed):
    wave = np.sin(2 * np.pi * tone * np.arange(2000) / 500, dtype=np.float32)[:, None]
    left = Filter(FilterSettings(notch=50), 500, 1).apply(wave)[1000:]
    assert left.std() / wave.std() == pytest.approx(passed, abs=0.02)


def test_an_offset_does_not_ring():
    assert not Filter(FilterSettings(), 200, 4).apply(NOISE * 0 + 119).any()


@given(st.lists(st.integers(0, 600), max_size=8))
def test_filtering_in_pieces_is_filtering_the_whole(cuts):
    settings = FilterSettings(notch=60)
    pieces = Filter(settings, 200, 4)
    joined = np.concatenate([pieces.apply(part) for part in np.split(NOISE, sorted(cuts))])
    assert np.allclose(joined, Filter(settings, 200, 4).apply(NOISE), atol=1e-4)


def test_teager_energy_weighs_a_tone_by_its_frequency():
    wave = 3 * np.sin(0.5 * np.arange(2000))[:, None]
    assert activity(wave, "teager") == pytest.approx(9 * np.sin(0.5) ** 2)
    assert activity(wave, "energy") == pytest.approx(4.5, rel=0.01)


def opened(decibels, **settings):
    """Whether the gate is open after each step of 25 ms at these levels over its first floor."""
    gate = Gate(GateSettings(detector="energy", floor=1, **settings), 200, 5)
    return [gate.update(np.full((10, 8), 10 ** (level / 20))) for level in decibels]


def test_the_gate_opens_at_one_level_and_shuts_at_a_lower():
    states = opened([4] * 4 + [9] * 4 + [4] * 40 + [0] * 10)
    assert (states[3], states[4], states[47], states[-1]) == (False, True, True, False)


def test_a_click_does_not_open_it_and_a_dip_does_not_shut_it():
    assert not any(opened([0, 20, 0, 20, 0], least_on=0.05))
    assert all(opened([20] * 4 + [0] * 3 + [20] * 4))


def test_its_floor_follows_a_slow_rise_but_not_past_the_highest():
    rising = np.linspace(0, 12, 8000)
    assert not any(opened(rising))
    assert opened(rising, highest_floor=2)[-1]


def test_it_stays_open_through_a_long_hold():
    assert all(opened([10] * 8000))

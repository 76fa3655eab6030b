import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.models.papers.transforms.averaging import averaging_matrix
from gestured.models.papers.transforms.features import features
from gestured.models.papers.transforms.mvmd import BANDWIDTH_PENALTY, envelope, lowest_mode, mvmd
from gestured.models.papers.transforms.spectrogram import spectrogram
from gestured.models.papers.transforms.stockwell import (
    entropy_rows,
    permutation_entropy,
    s_transform,
    singular_values,
)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def test_mvmd_recovers_planted_tones_in_every_channel():
    frequencies, time = np.array([0.02, 0.11, 0.23, 0.38]), np.arange(600)
    amplitudes = np.array([[1, 2, 0], [0.5, 1, 1], [1, 0, 2], [0.7, 0.3, 1]])
    tones = np.cos(2 * np.pi * frequencies[:, None] * time)[:, :, None] * amplitudes[:, None]
    modes, centres = mvmd(tones.sum(0)[None] + 0.02 * noise(1, 600, 3))
    assert centres[0] == pytest.approx(frequencies, abs=1e-3)
    assert np.abs(modes[0] - tones)[:, 60:-60].max() < 0.06


def test_mvmd_equals_the_papers_iteration_on_whole_spectra():
    signal, step = noise(40, 3), 0.1
    spectra, omega = np.fft.rfft(np.vstack([signal, signal[::-1]]), axis=0), np.fft.rfftfreq(80)
    u, dual, centres = np.zeros((4, 41, 3), complex), 0, np.arange(4) / 8
    for _ in range(6):
        for k in range(4):
            width = 1 + 2 * BANDWIDTH_PENALTY * (omega - centres[k]) ** 2
            u[k] = (spectra - u.sum(0) + u[k] + dual / 2) / width[:, None]
            centres[k] = np.average(omega, weights=(abs(u[k]) ** 2).sum(1))
        dual = dual + step * (spectra - u.sum(0))
    modes, found = mvmd(signal[None], dual_step=step, iterations=6)
    assert found[0] == pytest.approx(centres)
    assert modes[0] == pytest.approx(np.fft.irfft(u, axis=1)[:, :40])


def test_mvmd_of_a_window_does_not_depend_on_its_batch():
    windows = noise(5, 40, 3).cumsum(1)
    windows[1] = 0
    assert mvmd(windows)[0] == pytest.approx(np.concatenate([mvmd(w[None])[0] for w in windows]))


def test_the_lowest_mode_of_rectified_emg_is_its_level():
    emg = (noise(1, 200, 2) * [1, 10]).astype(np.float32)
    mode = lowest_mode(envelope(emg, 500))
    assert mode.shape == (1, 30, 2)
    assert mode.mean(1) == pytest.approx(np.abs(emg).mean(1), rel=0.01)


@given(st.integers(8, 70))
def test_the_s_transform_summed_over_time_is_the_fourier_spectrum(length):
    signal = noise(length) + 1
    matrix = s_transform(signal, tuple(range(length // 2 + 1)))
    assert matrix.sum(1) == pytest.approx(np.fft.rfft(signal))


def test_the_s_transform_places_a_burst_in_time_and_frequency():
    time = np.arange(256)
    burst = np.cos(2 * np.pi * 40 * time / 256) * np.exp(-(((time - 180) / 30) ** 2))
    matrix = np.abs(s_transform(burst, tuple(range(129))))
    assert np.unravel_index(matrix.argmax(), matrix.shape) == (40, 180)
    assert matrix.max() == pytest.approx(0.5, abs=0.03)


def test_singular_values_are_those_of_each_strip_and_of_the_whole():
    matrix = np.abs(noise(48, 96))
    along_time, along_frequency, whole = singular_values(matrix)
    assert along_time == pytest.approx([np.linalg.norm(s, 2) for s in np.hsplit(matrix, 16)])
    assert along_frequency == pytest.approx([np.linalg.norm(s, 2) for s in np.vsplit(matrix, 16)])
    assert whole == pytest.approx(np.linalg.svd(matrix, compute_uv=False)[:20])


@pytest.mark.parametrize(
    ("series", "order", "delay", "counts"),
    [
        ([4, 7, 9, 10, 6, 11, 3], 2, 1, [4, 2]),  # Bandt and Pompe's example
        ([4, 7, 9, 10, 6, 11, 3], 3, 1, [2, 2, 1]),
        ([1, 9, 2, 8, 3, 7], 2, 2, [2, 2]),
        ([9, 7, 7, 4, 1], 3, 1, [3]),
    ],
)
def test_permutation_entropy_of_cases_worked_by_hand(series, order, delay, counts):
    expected = -sum(n / sum(counts) * math.log(n / sum(counts)) for n in counts)
    assert permutation_entropy(np.array(series, float), order, delay) == pytest.approx(expected)


def test_the_entropy_features_ignore_amplitude_and_a_third_of_them_are_zero():
    windows = noise(2, 100, 4).astype(np.float32)
    rows = entropy_rows(windows, None)
    assert rows == pytest.approx(entropy_rows(8 * windows, None))
    assert rows[:, :8].all() and not rows[:, 8:].any()


@pytest.mark.parametrize(("rate", "hertz", "band"), [(200, 70, 9), (500, 100, 5), (2000, 400, 12)])
def test_the_spectrogram_has_64_values_a_channel_at_any_rate(rate, hertz, band):
    time = np.arange(rate // 2) / rate
    tone = np.sin(2 * np.pi * hertz * time) * (time >= 0.3)
    power = spectrogram(tone[None, :, None].astype(np.float32), rate)[0, :, :, 0]
    assert power.shape == (16, 4)
    assert np.unravel_index(power.argmax(), power.shape) == (band, 3)
    assert not power[:, :2].any()


def test_features_of_a_window_worked_by_hand():
    found = features(np.array([1, -2, 3, 3.5, -1], np.float32)[None, :, None], 200, threshold=1)
    expected = {
        "mav": 2.1, "iemg": 10.5, "rms": 5.45**0.5, "std": (5.45 - 0.81) ** 0.5, "wl": 13,
        "dasdv": (54.5 / 4) ** 0.5, "wa": 3, "zc": 3, "ssc": 2,
    }  # fmt: skip
    assert {name: found[name].item() for name in expected} == pytest.approx(expected)


def test_mean_and_median_frequency_of_two_tones():
    time = np.arange(200) / 200
    signal = 2 * np.sin(2 * np.pi * 20 * time) + np.sin(2 * np.pi * 70 * time)
    found = features(signal[None, :, None], 200, 0)
    assert (found["mpf"].item(), found["mf"].item()) == pytest.approx((30, 20))


@given(st.integers(1, 60), st.integers(1, 40))
def test_averaging_keeps_the_mean(length, parts):
    values = noise(length)
    assert (averaging_matrix(length, parts) @ values).mean() == pytest.approx(
        values.mean(), abs=1e-5
    )

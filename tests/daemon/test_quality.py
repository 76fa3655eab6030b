import numpy as np
import pytest

from gestured.daemon.quality import QualityMonitor
from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from gestured.models.store.model import load_model
from gestured.protocol.samples import EmgBlock, StreamFormat

MYO = StreamFormat(200.0, 8, limits=(-128.0, 127.0))


def watch(emg, form=MYO):
    """The monitor, and its verdict after each step."""
    monitor, usable, step = QualityMonitor(form), [], max(1, round(form.rate / 40))
    for start in range(0, len(emg), step):
        monitor.update(emg[start : start + step].astype(np.float32))
        usable.append(monitor.usable)
    return monitor, usable


def noise(level, count=600, seed=0):
    return np.random.default_rng(seed).normal(0, level, (count, 8)).round().clip(-128, 127)


def hum(hertz, peak, rate=200, count=600):
    rng, time = np.random.default_rng(1), np.arange(count)[:, None] / rate
    wave = peak * rng.uniform(0.5, 1.5, 8) * np.sin(2 * np.pi * hertz * time + rng.uniform(0, 6, 8))
    return (wave + noise(1.5, count)).round().clip(-128, 127)


OFF_THE_ARM = {
    "flat": np.zeros((600, 8)),
    "stuck at a limit": np.full((600, 8), 127) - np.abs(noise(0.5)),
    "swinging between the limits": np.where(noise(9) > 0, 127, -128),
    "50 Hz": hum(50, 40),
    "60 Hz": hum(60, 40),
    "mains that runs slow": hum(49.8, 80),
    "clipped 60 Hz": hum(60, 300),
    "hum and stuck channels": np.where(np.arange(8) < 4, hum(50, 60), -128),
}


@pytest.mark.parametrize("kind", OFF_THE_ARM)
def test_a_band_that_is_taken_off_fires_nothing(kind):
    emg = np.concatenate([noise(2), OFF_THE_ARM[kind], noise(2)]).astype(np.float32)
    usable = watch(emg)[1]
    assert all(usable[:120])
    assert not any(usable[134:240])
    assert all(usable[260:])
    assert list(play(Pipeline(load_model(None), "myo"), [MYO, EmgBlock(emg)])) == []


@pytest.mark.parametrize("rate", [200.0, 500.0, 1000.0])
def test_hum_on_an_unsigned_band_is_found_within_three_steps(rate):
    emg = np.concatenate([noise(1, 3 * round(rate)), hum(50, 50, rate, round(rate))]) + 119
    usable = watch(emg, StreamFormat(rate, 8, limits=(0.0, 255.0)))[1]
    assert usable.index(False) - 3 * rate / round(rate / 40) <= 2


@pytest.mark.parametrize(
    ("emg", "form"),
    [
        (noise(110, 20_000), MYO),  # a quarter of the samples clipped
        (noise(30, 20_000) + hum(50, 30, count=20_000), MYO),
        (noise(30, 20_000) * 1e-6 + 1.65, StreamFormat(200.0, 8)),  # volts around an offset
        (noise(30, 20_000)[:, :1], StreamFormat(200.0, 1, limits=MYO.limits)),
        (np.full((2000, 8), 0.0024), StreamFormat(100.0, 8, "envelope")),
        (noise(30), StreamFormat(1.0, 8)),
    ],
)
def test_muscles_are_usable(emg, form):
    assert all(watch(emg, form)[1])


@pytest.mark.parametrize(
    "pattern",
    [
        "myo-readings/*/10101-1/[07].txt",
        "gforce-aalto/*/Shift_1/Motion_[89]_Rep_1.txt",
        "uci-emg/01/1_*",
        "formats/gforce-bin/*",
        "formats/pyomyo-vals/*",
    ],
)
def test_real_worn_bands_are_usable(data, pattern):
    takes = [take for path in data.glob(pattern) for take in read_recordings(path, ReadOptions())]
    assert takes
    assert all(all(watch(take.emg, take.format)[1]) for take in takes)


def test_each_channel_gets_its_own_verdict():
    emg = noise(3)
    emg[:, 1], emg[:, 3], emg[:, 5] = 0, noise(90)[:, 0], hum(50, 30)[:, 0]
    monitor, usable = watch(emg)
    assert monitor.channels() == ["ok", "flat", "ok", "clipped", "ok", "noisy", "ok", "ok"]
    assert all(usable)


def test_the_hum_in_a_real_capture_is_found_on_its_channel(data):
    path = data / "packets/gforce-emg-euler.hex"
    # Its hum repeats every 13 samples, and 50 Hz mains do so at 650 Hz.
    (take,) = read_recordings(path, ReadOptions(rate=650))
    monitor, usable = watch(take.emg, take.format)
    assert monitor.channels()[:3] == ["ok", "ok", "noisy"]
    assert all(usable)

"""A small recording whose right reading is known, and ways to write it."""

import numpy as np

from gestured.drivers.recordings import ReadOptions, read_recordings

ROWS = 900
EMG = np.random.default_rng(5).normal(0, 25, (ROWS, 8)).round().clip(-128, 127).astype(int)
NAMES = [f"emg{number}" for number in range(1, 9)]
GESTURES = ("rest", "fist", "wave in")
CLASSES = np.arange(ROWS) // 300
LABELS = [GESTURES[number] for number in CLASSES]
PROMPTS = [(0, 300, "rest"), (300, 600, "fist"), (600, 900, "wave in")]


def table(*columns, header=None, delimiter=","):
    """Each of `columns` is one column, or a matrix of several."""
    parts = [np.asarray(column, object).reshape(len(column), -1) for column in columns]
    rows = ([header] if header else []) + np.hstack(parts).tolist()
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


CLEAN = table(EMG, LABELS, header=[*NAMES, "label"])


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, **options):
    (take,) = read_recordings(path, ReadOptions(**options))
    return take


def spans(take):
    return [(prompt.start, prompt.stop, prompt.gesture) for prompt in take.prompts]


def assert_same(one, other):
    np.testing.assert_array_equal(one.emg, other.emg)
    for name in ("format", "prompts", "breaks", "person", "wearing"):
        assert getattr(one, name) == getattr(other, name), name
    assert (one.imu is None) == (other.imu is None)
    if one.imu is not None:
        np.testing.assert_array_equal(one.imu.times, other.imu.times)
        np.testing.assert_array_equal(one.imu.samples, other.imu.samples)

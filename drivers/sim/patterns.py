"""How strongly each simulated gesture shows at each of eight sensors, as RMS in a Myo's counts."""

import zlib

import numpy as np
from numpy.typing import NDArray

from gestured.protocol.names import REST

SENSORS = 8
ROUTINE = ["flexion", "extension", "radial", "ulnar", "fist"]
# When each of a brief gesture's bursts begins and ends, in seconds.
BRIEF = {
    "snap": [(0.0, 0.2)],
    "flick": [(0.0, 0.3)],
    "double tap": [(0.0, 0.14), (0.24, 0.38)],
    "double_tap": [(0.0, 0.14), (0.24, 0.38)],
}
ROLL = {"pronation": -40.0, "supination": 40.0}  # degrees that the band turns with the forearm
_PATTERNS = {
    REST: [1.6, 1.8, 2.2, 2, 1.6, 1.6, 1.6, 1.5],
    # Roughly the mean of the people whom the built-in model learnt from, with clearer contrasts.
    "flexion": [16, 10, 11, 4, 4, 14, 28, 24],
    "extension": [9, 26, 72, 40, 11, 5, 3, 5],
    "radial": [4, 8, 33, 37, 16, 14, 16, 4],
    "ulnar": [20, 34, 36, 9, 5, 5, 6, 19],
    "pronation": [9, 25, 26, 12, 6, 13, 10, 4],
    "supination": [6, 12, 12, 6, 3, 3, 3, 5],
    "fist": [38, 30, 20, 26, 10, 9, 20, 24],
    # Made up.
    "open": [12, 18, 45, 20, 30, 38, 10, 8],
    "pinch": [5, 4, 6, 18, 24, 7, 5, 14],
    "point": [26, 6, 30, 8, 5, 22, 6, 5],
}
_QUIET, _LOUD = 4.0, 42.0


def pattern(gesture: str, channels: int = SENSORS) -> NDArray[np.float64]:
    """(channels,), for sensors spread evenly around the arm."""
    places = np.arange(channels) * SENSORS / channels
    return np.interp(places, np.arange(SENSORS), _around_the_arm(gesture), period=SENSORS)


def _around_the_arm(gesture: str) -> NDArray[np.float64]:
    """Any other name has a pattern of its own, which is the same every time."""
    if gesture in _PATTERNS:
        return np.array(_PATTERNS[gesture], float)
    random = np.random.default_rng(zlib.crc32(gesture.encode(errors="replace")))
    return random.permutation(np.geomspace(_QUIET, _LOUD, SENSORS))

"""How the arm has lately been at its quietest. Rest differs from one wearing to the next, and a
tense one would otherwise pass for activity or for a gentle gesture.
"""

import numpy as np
from numpy.typing import NDArray

from gestured.models.adaptive.features import POWER, Floats

BLOCK = 8  # steps from one note to the next
NOTES, QUIET_SHARE = 64, 0.25
FIRST_NOTES = 4  # of the calibration's rest, since a stream may begin in a hold


class Floor:
    """Features are those of the long window, (bands, channels)."""

    def __init__(self, rest: Floats, sound: NDArray[np.bool_]) -> None:
        """`sound` marks the sensors to go by."""
        self._weights = (sound / sound.sum()).astype(np.float32)
        self._notes = np.tile(rest.ravel(), (NOTES, 1))
        self._levels = np.full(NOTES, rest[POWER] @ self._weights)
        self._count = FIRST_NOTES
        self.features = rest

    def note(self, features: Floats) -> None:
        """Call it once a block, whatever the arm does."""
        place = self._count % NOTES
        self._notes[place], self._levels[place] = features.ravel(), features[POWER] @ self._weights
        self._count += 1
        known = min(self._count, NOTES)
        quiet = self._levels[:known].argsort(kind="stable")[: int(QUIET_SHARE * known)]
        self.features = (self._notes[quiet].sum(0) / len(quiet)).reshape(features.shape)

"""The papers' split: single windows held out at random. It leaks; see docs/evaluation.md."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gestured.models.training.options import TrainOptions


@dataclass(frozen=True)
class ShuffledOptions(TrainOptions):
    """Asks a trainer to leave out the windows of one fold."""

    fold: int = 0
    folds: int = 5

    def held_out(self, track: int, numbers: NDArray[np.int64]) -> NDArray[np.bool_]:
        """For the windows of a track that end `numbers` strides into it."""
        draws = np.random.default_rng([self.seed, track]).random(numbers.max(initial=0) + 1)
        chosen: NDArray[np.bool_] = (draws[numbers] * self.folds).astype(int) == self.fold
        return chosen

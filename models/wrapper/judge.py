"""From a classifier's probabilities to the gesture that is on, through the one decision stage."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gestured.models.adaptive.caution import gentle_slowness
from gestured.models.adaptive.decision import Decision
from gestured.models.adaptive.features import STEP_SECONDS
from gestured.models.wrapper.stored import Prototypes, Thresholds
from gestured.models.wrapper.watcher import Sighting

LEAST_PROBABILITY = 1e-12
# Log-odds against a window, for each unit by which the logarithm of its misfit passes a limit.
STEEPNESS = 10
IDLE_MARGIN = 1.1  # the limit, over the misfit to the nearest thing that is no gesture
RIVAL_MARGIN = 1.4  # over the least misfit: within it, the signal still shows the gesture
# Times the decision stage's usual evidence. Windows overlap, so a mistake lasts several steps.
SLOWNESS = 1.5
_SLACK = 1e-6


def tempered(probabilities: ArrayLike, temperature: float) -> NDArray[np.float64]:
    """Along the last axis."""
    logs = np.log(np.maximum(probabilities, LEAST_PROBABILITY), dtype=float) / temperature
    powers: NDArray[np.float64] = np.exp(logs - logs.max(-1, keepdims=True))
    powers /= powers.sum(-1, keepdims=True)
    return powers


class Judge:
    """`seconds` is the classifier's step. The decision stage keeps its own, whatever that is."""

    def __init__(
        self, thresholds: Thresholds, seconds: float, prototypes: Prototypes | None = None
    ) -> None:
        self._thresholds, self._seconds = thresholds, seconds
        slowness = (SLOWNESS + gentle_slowness(prototypes.holds)).tolist() if prototypes else []
        self._decision = Decision(slowness)
        self.set_sensitivity(0.5)
        self.reset()

    def set_sensitivity(self, sensitivity: float) -> None:
        """At 0.5 the thresholds are those chosen in training."""
        chosen, change = self._thresholds, 1 - 2 * sensitivity
        limit = 1.0 if change > 0 else -1.0
        self._decision.set_caution(chosen.caution + abs(change) * (limit - chosen.caution))
        self._settling = chosen.settling * (1 + change)

    def reset(self) -> None:
        self._decision.reset()
        self._owed = self.leading_for = 0.0
        self._leader = 0

    def update(self, probabilities: list[float] | None, sighting: Sighting | None) -> int:
        """Takes tempered probabilities, rest first, or None while the gate is shut."""
        if probabilities is None:
            self.reset()
            return 0
        leader = probabilities.index(max(probabilities))
        self.leading_for = self._seconds + self.leading_for * (leader == self._leader)
        self._leader = leader
        gestures = self._vetted(probabilities[1:], sighting)
        self._owed += self._seconds
        while self._owed > STEP_SECONDS / 2:
            self._owed -= STEP_SECONDS
            self._decision.update(gestures)
        return self._decision.on

    def _vetted(self, gestures: list[float], sighting: Sighting | None) -> list[float]:
        """A start must have settled, and look like its gesture. One that is on may waver."""
        on, farthest = self._decision.on - 1, self._thresholds.farthest
        steady_for = sighting.steady_for if sighting else math.inf
        lasted = min(self.leading_for - self._seconds, steady_for)
        vetted = gestures.copy() if lasted > self._settling - _SLACK else [0.0] * len(gestures)
        kept = gestures[on]
        if sighting and farthest:
            misfits, idle = sighting.misfits.tolist(), sighting.idle_misfit
            limit = min(farthest, IDLE_MARGIN * idle)
            vetted = [p * _acceptance(m, limit) for p, m in zip(vetted, misfits, strict=True)]
            if on >= 0 and misfits[on] < min(farthest, idle, RIVAL_MARGIN * min(misfits)):
                vetted, kept = [p / 2 for p in vetted], (1 + kept) / 2
        if on >= 0:
            vetted[on] = kept
        return vetted


def _acceptance(misfit: float, limit: float) -> float:
    return 1 / (1 + min(misfit / (limit + _SLACK), 100) ** STEEPNESS)

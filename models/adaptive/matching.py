"""Which prototype each group of holds is, if any, under each way that the band may sit.

Hypothesis 0 is that the band has not been touched since calibration. Each of the others is that it
was put on again in one placement, which lets the gestures drift: all alike, and each by itself.
Points are in a basis in which the noise between repetitions is white.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gestured.models.adaptive.calibration import Drift
from gestured.models.adaptive.features import Floats
from gestured.models.adaptive.placement import placements, ring_covariance, whitener_of

Array: TypeAlias = NDArray[Any]

# Shares of the population's variance between wearings.
UNTOUCHED_DRIFT, OWN_DRIFT = 0.1, 0.6
GROUP_NOISE = 0.5  # the variance of a usual group's mean
TAILS = 8.0  # degrees of freedom of the Student's t that scores a match
# The features are far from independent. Less so for a stranger, whose covariances are whole.
TEMPER, STRANGER_TEMPER = 0.25, 0.45
# Log-odds before any hold: for a match, and against each way of putting the band on again.
MATCH_ODDS, REWORN_COST, FAR_TURN_COST, MIRROR_COST = 5.5, 1.0, 1.8, 1.5
SECOND_MATCH = 0.01  # the odds that a prototype has a second group
SHORTLIST, ROUNDS = 6, 5
_LEAST_VARIANCE = 1e-3


@dataclass(frozen=True)
class Groups:
    members: tuple[Array, ...]  # the latest holds of each, (n, features)
    means: Array  # (groups, features)
    counts: Array
    weights: Array  # from 1, fresh, towards 0


class Matcher:
    """`prototypes` is (gestures, bands, channels). For `strangers`, see `Calibration`."""

    def __init__(self, prototypes: Floats, drift: Drift, strangers: Floats | None) -> None:
        self._strangers = strangers
        self._temper = TEMPER if strangers is None else STRANGER_TEMPER
        self._shape = lru_cache(maxsize=32)(self._shape_under)
        channels = prototypes.shape[-1]
        noise, shared, own, anything = (
            ring_covariance(each, channels).astype(float)
            for each in (drift.repetition, drift.shared, drift.own, drift.gestures)
        )
        white = whitener_of(noise)
        # In this basis the drifts are nearly uncorrelated too.
        self.basis = basis = white @ np.linalg.eigh(white.T @ (own + shared / 2) @ white)[1]
        self._ways = ways = placements(channels)
        self.placement = np.append(0, np.arange(len(ways.maps)))  # of each hypothesis
        placed = prototypes @ ways.maps[self.placement, None]
        self.prototypes = placed.reshape(len(placed), len(prototypes), -1) @ basis
        costs = np.minimum((ways.turns * 8 / channels) ** 2 / 2, FAR_TURN_COST)
        costs += REWORN_COST + MIRROR_COST * ways.mirrored
        self.prior = np.append(0 if strangers is None else -np.inf, -costs)
        scale = np.where(np.arange(len(placed)), 1, UNTOUCHED_DRIFT)[:, None, None]
        self._shared = scale * (np.diag(basis.T @ shared @ basis) + _LEAST_VARIANCE)
        self._own = scale * (OWN_DRIFT * np.diag(basis.T @ own @ basis) + _LEAST_VARIANCE)
        self._middle = prototypes.mean((0, 2)).repeat(channels) @ basis
        self._anything = whitener_of(basis.T @ (anything + shared) @ basis + np.eye(len(basis)))

    def weigh(self, groups: Groups) -> tuple[Array, dict[int, Array]]:
        """Each hypothesis's log-odds, and for the likely ones (groups, gestures) probabilities."""
        variance = self._shared[1] + self._own[1] + 1 / groups.counts[:, None]
        placed = self.prototypes[1:]
        misfits = (
            (groups.means**2 / variance).sum(1)
            - 2 * placed @ (groups.means / variance).T
            + placed**2 @ (1 / variance).T
        ).transpose(0, 2, 1)
        volume = np.log(variance).sum(1, keepdims=True)
        ratios = self._ratios(groups.means, misfits, volume, groups.weights[:, None])
        rough = self.prior[1:] + np.log1p(ratios.sum(2)).sum(1)
        shortlist = np.append(0, 1 + np.argsort(-rough, kind="stable")[:SHORTLIST])
        evidence, matches = self.match(groups, shortlist)
        odds = np.full(len(self.prior), -np.inf)
        odds[shortlist] = self.prior[shortlist] + evidence
        return odds, dict(zip(shortlist.tolist(), matches, strict=True))

    def match(self, groups: Groups, hypotheses: Array) -> tuple[Array, Array]:
        """Matches twice: the second time, each group expects the drift that the others show."""
        residuals = groups.means[:, None] - self.prototypes[hypotheses, None]
        shared, weights = self._shared[hypotheses], groups.weights[:, None]
        alone = self._own[hypotheses] + 1 / groups.counts[:, None]

        def matched(left: Array, variance: Array, wider: Array | int = 0) -> tuple[Array, Array]:
            misfits = (left**2 @ (1 / variance)[..., None])[..., 0]
            volume = np.log(variance).sum(2, keepdims=True) + wider
            return _one_to_one(self._ratios(groups.means, misfits, volume, weights))

        trusted = matched(residuals, alone + shared)[1] * weights
        precision = trusted.sum(2, keepdims=True) / alone
        pull = (trusted[:, :, None] @ residuals)[:, :, 0] / alone
        doubt = 1 / (1 / shared + precision.sum(1, keepdims=True) - precision)
        left = residuals - (doubt * (pull.sum(1, keepdims=True) - pull))[:, :, None]
        if self._strangers is None:
            return matched(left, alone + doubt)
        shapes, wider = map(np.array, zip(*map(self._shape, hypotheses.tolist()), strict=True))
        return matched((left.swapaxes(1, 2) @ shapes).swapaxes(1, 2), alone + doubt, wider[:, None])

    def drift(self, hypothesis: int, holds: Array, shares: Array) -> Array:
        """(gestures, features): its posterior mean, with the holds shared among the gestures."""
        shared, own, counts = (
            self._shared[hypothesis],
            self._own[hypothesis],
            shares.sum(0)[:, None],
        )
        sums = shares.T @ holds - counts * self.prototypes[hypothesis]
        free = 1 / (1 + counts * own)
        alike = (sums * free).sum(0) / (1 / shared + (counts * free).sum(0))
        drift: Array = (alike + sums * own) * free
        return drift

    def reassign(self, hypothesis: int, holds: Array, shares: Array) -> Array:
        """Each hold's shares again, by where the other holds put the gestures."""
        own, counts = self._own[hypothesis], shares.sum(0)
        doubt = own / (1 + counts[:, None] * own)
        others = 1 - shares[..., None] * doubt
        centres = self.prototypes[hypothesis] + self.drift(hypothesis, holds, shares)
        variance = 1 + doubt / others
        misfits = (((holds[:, None] - centres) / others) ** 2 / variance).sum(2)
        # A gesture that has many holds already must not swallow its neighbours' too.
        ratios = self._ratios(holds, misfits, np.log(variance).sum(2), 1) / (1 + counts - shares)
        result: Array = ratios / (1 + ratios.sum(1, keepdims=True))
        return result

    def _shape_under(self, hypothesis: int) -> tuple[Array, Array]:
        """People differ in each gesture in a way of its own. For each, the map that makes that
        like the usual drift, and the logarithm of how much more room it takes up.
        """
        assert self._strangers is not None
        way = self._ways.maps[self.placement[hypothesis]]
        placed = np.kron(np.eye(len(self.basis) // len(way)), way) @ self.basis
        own = OWN_DRIFT * placed.T @ self._strangers @ placed + GROUP_NOISE * np.eye(len(placed))
        usual = np.sqrt(self._own[1, 0] + GROUP_NOISE)
        lower = np.linalg.cholesky(own / np.outer(usual, usual))
        shapes = np.linalg.inv(lower).swapaxes(1, 2) * usual / usual[:, None]
        return shapes, 2 * np.log(lower.diagonal(0, 1, 2)).sum(1)

    def _ratios(self, points: Array, misfits: Array, volume: Array, weights: Array | int) -> Array:
        """(..., points, gestures): the odds of each match against an unknown gesture."""
        strays = (((points - self._middle) @ self._anything) ** 2).sum(1, keepdims=True)
        tails = (TAILS + len(self.basis)) * np.log((TAILS + strays) / (TAILS + misfits))
        logs = (tails - volume) / 2 - np.log(np.diag(self._anything)).sum()
        prior = MATCH_ODDS - np.log(misfits.shape[-1])
        ratios: Array = np.exp(np.clip(self._temper * logs * weights + prior, -30, 20))
        return ratios


def _one_to_one(ratios: Array) -> tuple[Array, Array]:
    """The log-evidence of each hypothesis and each match's probability, by belief propagation."""
    wanted = ratios
    for _ in range(ROUNDS):
        claims = ratios / (1 + wanted.sum(2, keepdims=True) - wanted)
        free = 1 / (1 + claims.sum(1, keepdims=True) - claims)
        wanted = ratios * (SECOND_MATCH + (1 - SECOND_MATCH) * free)
    total = 1 + wanted.sum(2, keepdims=True)
    # Each group gives up half of what its rivals take from it, so a conflict is counted once.
    evidence = (np.log(total) + np.log1p(ratios.sum(2, keepdims=True))).sum((1, 2)) / 2
    return evidence, wanted / total

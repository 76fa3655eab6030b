"""Follows how the band sits and how the gestures have drifted, without labels.

Deliberate holds are first grouped by their likeness to each other, which needs no calibration.
The groups are then matched to the prototypes, at most one to each. A group that is left over is an
unknown gesture. The matching is made anew after each hold, so no mistake outlives its evidence,
and a thousand holds of one gesture are still one group.
"""

from dataclasses import dataclass, replace

import numpy as np

from gestured.models.adaptive.calibration import Drift
from gestured.models.adaptive.features import POWER, Floats
from gestured.models.adaptive.matching import Array, Groups, Matcher
from gestured.models.adaptive.placement import placements

# Misfits, of which 1 is usual between repetitions.
JOIN = 1.35  # within which a hold joins a group
UNKNOWN = 1.2  # beyond which a group is none of the prototypes
MEMORY = 6  # holds in a group
# What the other groups' weights keep when a hold matches no prototype, unless it repeats the last.
# Unmatched holds that come again and again suggest that the band has moved, so they fade more.
FADE, FADE_AGAIN = 0.93, 0.75
SPARE_GROUPS = 10  # besides one for each prototype
# Gestures that lie close together need finer groups, and each hold sorted by itself afterwards.
CLOSE_JOIN, CLOSE_ROUNDS = 0.8, 3


@dataclass(frozen=True)
class Estimate:
    hypothesis: int  # see `Matcher`
    placement: int  # an index into `placements`
    untouched: float  # the probability that the band sits as in calibration
    certainty: float  # the probability of this placement, give or take half a sensor
    drift: Floats  # (gestures, bands, channels): add it to the placed prototypes
    familiarity: Floats  # (gestures,) from 0, not met in this wearing, towards 1
    unknown: Floats  # (n, bands, channels): the groups that match no prototype
    unknown_share: float  # of the holds

    @property
    def gain(self) -> float:
        """The gestures' amplitude, over that in calibration."""
        return float(np.exp(self.drift[:, POWER].mean() / 2))


class Tracker:
    """`prototypes` is (gestures, bands, channels), and a hold is (bands, channels)."""

    def __init__(
        self, prototypes: Floats, drift: Drift, strangers: Floats | None = None, close: bool = False
    ) -> None:
        self.placements = placements(prototypes.shape[-1])
        self._shape = prototypes.shape
        self._matcher = Matcher(prototypes, drift, strangers)
        self._inverse = np.linalg.inv(self._matcher.basis)
        self._join, self._rounds = (CLOSE_JOIN, CLOSE_ROUNDS) if close else (JOIN, 0)
        self.reset()

    def reset(self) -> None:
        self._groups = Groups((), np.zeros((0, len(self._inverse))), np.zeros(0), np.zeros(0))
        self._matched, self._latest = np.zeros(0), 0
        self.estimate = self._estimate(self._matcher.prior, np.zeros((0, self._shape[0])))
        self.learnt = self.estimate  # without any preview

    def observe(self, hold: Floats) -> None:
        """Learns from the mean features of a finished hold."""
        self._groups, own, is_new = self._with(hold)
        odds, matches = self._matcher.weigh(self._groups)
        best = matches[int(odds.argmax())]
        self._matched = best.sum(1)
        if self._matched[own] < 0.5 and (is_new or own != self._latest):
            weights = self._groups.weights * (FADE if is_new else FADE_AGAIN)
            weights[own] = 1
            self._groups = replace(self._groups, weights=weights)
        self._latest = own
        self.estimate = self.learnt = self._estimate(odds, best)

    def preview(self, hold: Floats) -> None:
        """Lets a hold under way choose the hypothesis, but teach nothing."""
        groups, _, is_new = self._with(hold)
        self.withdraw()
        if is_new:
            odds = self._matcher.weigh(groups)[0]
            if odds.argmax() != self.estimate.hypothesis:
                matches = self._matcher.match(self._groups, np.array([odds.argmax()]))[1][0]
                self.estimate = self._estimate(odds, matches)

    def withdraw(self) -> None:
        """Forgets the preview."""
        self.estimate = self.learnt

    def _with(self, hold: Floats) -> tuple[Groups, int, bool]:
        """The groups with this hold among them, the index of its own, and whether that is new."""
        point, old = hold.ravel() @ self._matcher.basis, self._groups
        members, weights = list(old.members), old.weights.copy()
        misfits = ((old.means - point) ** 2).mean(1) / (1 + 1 / old.counts)
        if is_new := not (misfits < self._join).any():
            worth = weights * (old.counts + MEMORY * self._matched)
            kept = np.argsort(worth, kind="stable")[1 - self._shape[0] - SPARE_GROUPS :]
            members, own = [*(members[i] for i in kept), point[None]], len(kept)
            means, weights = np.vstack([old.means[kept], point]), np.append(weights[kept], 1)
        else:
            own, means = int(misfits.argmin()), old.means.copy()
            members[own] = np.vstack([members[own], point])[-MEMORY:]
            means[own], weights[own] = members[own].mean(0), 1
        counts = np.array(list(map(len, members)))
        return Groups(tuple(members), means, counts, weights), own, is_new

    def _estimate(self, odds: Array, matches: Array) -> Estimate:
        groups, matcher, ways, best = (
            self._groups,
            self._matcher,
            self.placements,
            int(odds.argmax()),
        )
        sizes = groups.counts.astype(int)
        holds = np.vstack([groups.means[:0], *groups.members])
        weights = groups.weights.repeat(sizes)[:, None]
        shares = matches.repeat(sizes, 0) * weights
        for _ in range(self._rounds):
            shares = matcher.reassign(best, holds, shares) * weights
        drift, counts = matcher.drift(best, holds, shares), shares.sum(0)
        misfits = ((groups.means[:, None] - matcher.prototypes[best] - drift) ** 2).mean(2)
        unknown = misfits.min(1) > UNKNOWN
        placement, channels = int(matcher.placement[best]), self._shape[-1]
        apart = abs((ways.turns - ways.turns[placement] + channels / 2) % channels - channels / 2)
        alike = (apart <= channels / 16) & (ways.mirrored == ways.mirrored[placement])
        likely = np.exp(odds - odds[best])
        return Estimate(
            best,
            placement,
            float(likely[0] / likely.sum()),
            float(likely[alike[matcher.placement]].sum() / likely.sum()),
            (drift @ self._inverse).reshape(self._shape).astype(np.float32),
            (counts / (counts + 1)).astype(np.float32),
            (groups.means[unknown] @ self._inverse)
            .reshape(-1, *self._shape[1:])
            .astype(np.float32),
            float(sizes[unknown].sum() / (sizes.sum() + 1)),
        )

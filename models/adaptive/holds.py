"""Held gestures: runs the network along the frames, and shows the tracker each deliberate hold.

Steps are counted in blocks. The tracker's news takes effect, and the network changes its manner,
only between blocks. So a block can go through the network at once, with the same result as live.

    after a block of           the network
    activity                   runs at the block's end, since no gesture can start
    rest                       runs from when the gate opens, or else at the block's end
    rest, the gate long shut   runs from when the gate opens, or else not at all
    anything else              runs at every step
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import filterfalse

import numpy as np

from gestured.models.adaptive.calibration import HOLDING, Calibration
from gestured.models.adaptive.comparison import Comparison, Metrics
from gestured.models.adaptive.features import LONG, POWER, Floats
from gestured.models.adaptive.floor import BLOCK, Floor
from gestured.models.adaptive.graph import BUSY, SETTLED, Graph, Run
from gestured.models.adaptive.tracker import Tracker
from gestured.models.adaptive.watcher import HoldWatcher

DROWSY = 48  # steps with the gate shut, before the network sleeps
SURE_REST = 0.9
# The next block is put off if activity is this likely, and a hold of any kind this unlikely.
PUT_OFF_BUSY, PUT_OFF_HOLD = 0.5, 0.15

Belief = list[float]


class _Manner(Enum):
    PUTTING_OFF = auto()
    DOZING = auto()
    ASLEEP = auto()
    AWAKE = auto()


class HoldFollower:
    def __init__(self, run: Run, calibration: Calibration, listens: bool = True) -> None:
        """Unless it `listens`, it sleeps from the start."""
        self.frozen = False
        self._listens = listens
        self._has_ended_block = False  # and not yet learnt from it
        self.calibration = calibration
        held = calibration.prototypes[:, HOLDING]
        self.tracker = Tracker(held[1:], calibration.drift, calibration.strangers)
        self._watcher = HoldWatcher(
            float(held[0, POWER].mean()), held.shape[-1], calibration.personal
        )
        self._graph = Graph(run, len(held))
        self.at_rest, self.busy = np.eye(len(held) + 3)[[0, BUSY]].tolist()
        self.leave_out(frozenset())
        self.interrupt()

    def interrupt(self) -> None:
        self.learn()
        self._graph.forget()
        self._watcher.forget()
        self.resting = self._is_busy = False
        self._count = self._shut_for = 0
        self._manner = _Manner.AWAKE if self._listens else _Manner.ASLEEP

    @property
    def room(self) -> int:
        """Steps until the block ends."""
        return BLOCK - self._count % BLOCK

    def follow(self, recent: Callable[[int], Floats], gate_open: Sequence[bool]) -> list[Belief]:
        """The beliefs of at most `room` steps.

        `recent(n)` gives the frames of the last n steps, which may be more than these.
        """
        self.learn()
        steps = len(gate_open)
        so_far = self._count % BLOCK + steps  # in this block
        self._count += steps
        for is_open in gate_open:
            self._shut_for = 0 if is_open else self._shut_for + 1
        if self._manner is _Manner.AWAKE:
            beliefs = self._run(recent(steps))
        elif self._manner is not _Manner.PUTTING_OFF and True in gate_open:
            self._manner, shut = _Manner.AWAKE, gate_open.index(True)
            beliefs = [self.at_rest] * shut + self._run(recent(so_far))[shut - steps :]
        else:
            beliefs = [self.busy if self._manner is _Manner.PUTTING_OFF else self.at_rest] * steps
            if so_far == BLOCK and self._manner is not _Manner.ASLEEP:
                self._run(recent(BLOCK))
        if so_far == BLOCK:
            self._latest, self._has_ended_block = recent(1)[0, LONG], True
        return beliefs

    def learn(self) -> None:
        """What follows the end of a block. No answer waits for it, but the next step does."""
        if not self._has_ended_block:
            return
        self._has_ended_block, self._manner = False, self._next_manner()
        self._floor.note(self._latest)
        self._watcher.note_level(self._latest)
        finished = self._watcher.finished()
        if self.frozen:
            return
        is_unmeant = self.comparison.is_unmeant
        for hold in filterfalse(is_unmeant, finished):
            self.tracker.observe(self.metrics.filled(hold[None])[0])
        if self._watcher.is_idle:
            self.tracker.withdraw()
        elif (so_far := self._watcher.under_way()) is not None and not is_unmeant(so_far):
            self.tracker.preview(self.metrics.filled(so_far[None])[0])
        if self.tracker.estimate is not self.comparison.estimate:
            self._compare()

    def leave_out(self, sensors: frozenset[int]) -> None:
        self.learn()
        self.metrics = Metrics(self.calibration, sensors)
        self._watcher.sound = self.metrics.sound[POWER]
        self._forget_floor()
        self._compare()

    def reset(self) -> None:
        self.learn()
        self._watcher.forget()
        self.tracker.reset()
        self._forget_floor()
        self._compare()

    def _next_manner(self) -> _Manner:
        if self._manner is _Manner.ASLEEP or (self.resting and self._shut_for >= DROWSY):
            return _Manner.ASLEEP
        if self._is_busy and not self._shut_for:
            return _Manner.PUTTING_OFF
        return _Manner.DOZING if self.resting else _Manner.AWAKE

    def _run(self, frames: Floats) -> list[Belief]:
        comparison = self.comparison
        found = self._graph.beliefs(*comparison.of(frames, self._floor.features), comparison.traits)
        beliefs: list[Belief] = found.tolist()
        for features, belief in zip(frames[:, LONG], beliefs, strict=True):
            self._watcher.step(features, belief[SETTLED], belief[BUSY])
        rest, busy = beliefs[-1][0], beliefs[-1][BUSY]
        self.resting = rest + busy > SURE_REST and rest > 0.5
        self._is_busy = busy > PUT_OFF_BUSY and 1 - rest - busy < PUT_OFF_HOLD
        return beliefs

    def _forget_floor(self) -> None:
        self._floor = Floor(self.calibration.prototypes[0, HOLDING], self.metrics.sound[POWER])

    def _compare(self) -> None:
        self.comparison = Comparison(self.calibration, self.metrics, self.tracker.estimate)

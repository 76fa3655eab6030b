"""A subscriber's view of one device: every start gets its end, whatever the daemon does.

    what is seen                          what the tracker adds
    nothing for `patience` seconds        end, reason daemon_lost
    a new run id, or `seq` going back     end, reason daemon_restarted
    `state` or `start` contradicts it     end, reason missed
    `state` names a gesture not begun     start
    `end` of a gesture not begun          (dropped)

Added messages have `seq` -1. There is no I/O here, and the caller brings the clock.
"""

import time

from gestured.protocol.messages import End, Message, Start, State, Status
from gestured.protocol.names import REST

ADDED = -1


class Tracker:
    def __init__(self, device: str, patience: float) -> None:
        self._device = device
        self._patience = patience
        self._on: Start | None = None
        self._run: str | None = None
        self._seq: dict[str, int] = {}
        self._t = 0.0
        self._heard = 0.0
        self.missed = 0

    @property
    def deadline(self) -> float | None:
        """When the gesture that is on must be given up, unless the daemon is heard again."""
        return self._heard + self._patience if self._on else None

    def see(self, message: Message, now: float) -> list[Message]:
        """What the subscriber should be handed in place of `message`."""
        told = self._follow_run(message)
        self._heard, self._t = now, message.t
        on = self._on.gesture if self._on else REST
        if isinstance(message, Start):
            told += self.end("missed")
            self._on = message
        elif isinstance(message, End):
            if message.gesture != on:
                return told + self.end("missed")
            self._on = None
        elif isinstance(message, State) and message.gesture != on:
            told += self.end("missed")
            if message.gesture != REST:
                self._on = _start_from(message)
                told.append(self._on)
        return [*told, message]

    def end(self, reason: str) -> list[Message]:
        start, self._on = self._on, None
        if start is None:
            return []
        return [
            End(
                device=self._device,
                seq=ADDED,
                t=self._t,
                time=time.time(),
                gesture=start.gesture,
                duration=round(self._t - start.t, 6),
                reason=reason,
            )
        ]

    def _follow_run(self, message: Message) -> list[Message]:
        last = self._seq.get(message.kind)
        run = message.run if isinstance(message, Status) else self._run
        told: list[Message] = []
        if (last is not None and message.seq <= last) or self._run not in (None, run):
            told = self.end("daemon_restarted")
            self._seq.clear()
            run = message.run if isinstance(message, Status) else None
        elif last is not None:
            self.missed += message.seq - last - 1
        self._run, self._seq[message.kind] = run, message.seq
        return told


def _start_from(state: State) -> Start:
    return Start(
        device=state.device,
        seq=ADDED,
        t=state.t,
        time=state.time,
        gesture=state.gesture,
        confidence=min(max(state.probabilities.get(state.gesture, 0.0), 0.0), 1.0),
        strength=state.strength,
        onset=state.t,
    )

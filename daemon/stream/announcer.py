"""Turns each step's outcome into messages. All starts and ends are made here, so they pair."""

import time
from collections import Counter
from typing import Any

from gestured.models.online.recogniser import Outcome
from gestured.protocol.messages import End, GateLevel, Message, Start, State
from gestured.protocol.names import REST


class Announcer:
    def __init__(self, device: str) -> None:
        self.device = device
        self.on: Start | None = None
        self._counts: Counter[str] = Counter()
        self._last_start = 0.0

    @property
    def gesture(self) -> str | None:
        return self.on.gesture if self.on else None

    def envelope(self, kind: str, t: float) -> dict[str, Any]:
        """The common fields of the next message of that kind."""
        seq = self._counts[kind]
        self._counts[kind] = seq + 1
        return {"device": self.device, "seq": seq, "t": t, "time": time.time()}

    def events(self, outcome: Outcome, t: float) -> list[Message]:
        if outcome.gesture == self.gesture:
            return []
        if outcome.gesture is None:
            return self.end("released", t)
        earliest = self.on.t if self.on else self._last_start
        messages = self.end("switched", t)
        self.on = Start(
            **self.envelope("gesture", t),
            gesture=outcome.gesture,
            confidence=_share(outcome.confidence),
            strength=_share(outcome.strength),
            onset=round(min(t, max(earliest, t - outcome.active_for)), 6),
        )
        return [*messages, self.on]

    def end(self, reason: str, t: float) -> list[Message]:
        start, self.on = self.on, None
        if start is None:
            return []
        self._last_start = start.t
        duration = round(t - start.t, 6)
        fields = self.envelope("gesture", t)
        return [End(**fields, gesture=start.gesture, duration=duration, reason=reason)]

    def state(self, outcome: Outcome | None, t: float) -> State:
        """With no outcome, the state of a step that was not classified."""
        fields = self.envelope("state", t)
        if outcome is None:
            return State(**fields, gesture=REST, strength=0.0, probabilities={REST: 1.0})
        return State(
            **fields,
            gesture=outcome.gesture or REST,
            strength=_share(outcome.strength),
            probabilities=outcome.probabilities,
            gate=GateLevel(
                energy=round(outcome.gate_level, 2),
                start=round(outcome.gate_start, 2),
                end=round(outcome.gate_end, 2),
                open=outcome.gate_open,
            ),
        )


def _share(value: float) -> float:
    return round(min(value, 1.0), 4) if value > 0 else 0.0

"""Rates and loss, measured against the wall clock."""

from collections import deque

from gestured.protocol.samples import EmgBlock, Gap, ImuBlock, Item

SPAN_SECONDS = 4.0
_SHORTEST_SPAN = 0.4
_MARK_EVERY = 0.2


class Meter:
    def __init__(self) -> None:
        self.gaps = 0
        self._emg = self._imu = self._missing = 0
        self._marks: deque[tuple[float, int, int, int]] = deque()

    def count(self, item: Item, now: float) -> None:
        if isinstance(item, EmgBlock):
            self._emg += len(item.samples)
            if not self._marks or now - self._marks[-1][0] >= _MARK_EVERY:
                self._marks.append((now, self._emg, self._imu, self._missing))
                self._forget(now)
        elif isinstance(item, ImuBlock):
            self._imu += len(item.samples)
        elif isinstance(item, Gap):
            self._missing += item.missing
            self.gaps += 1

    def reading(self, now: float) -> dict[str, float]:
        """`emg_rate`, `imu_rate` and `loss` over the last few seconds."""
        self._forget(now)
        if not self._marks or self._marks[-1][0] - self._marks[0][0] < _SHORTEST_SPAN:
            return {}
        first, last = self._marks[0], self._marks[-1]
        # Marks fall on packets, so the rate is exact; only a silence stretches the span.
        seconds = max(last[0], now - 2 * _MARK_EVERY) - first[0]
        emg, imu, missing = (last[i] - first[i] for i in (1, 2, 3))
        return {
            "emg_rate": round(emg / seconds, 1),
            "imu_rate": round(imu / seconds, 1),
            "loss": round(missing / max(1, emg + missing), 4),
        }

    def _forget(self, now: float) -> None:
        while self._marks and now - self._marks[0][0] > SPAN_SECONDS:
            self._marks.popleft()

"""A Myo's notifications to frames, with lost and doubled packets found. No I/O."""

from typing import Any

from gestured.drivers.link.frames import BadPacket, EmgFrame, Frame, ImuFrame, Tally
from gestured.drivers.myo import codec
from gestured.protocol.samples import Battery

ORDER_SECONDS = 1.0  # over which the order of the characteristics is judged
# If this share of the packets arrives while the order claims that this other share is lost,
# then the host shuffles them, and their order means nothing.
COMPLETE_ABOVE, CLAIMED_ABOVE = 0.95, 0.2

_TURNS = {uuid: turn for turn, uuid in enumerate(codec.EMG)}


class MyoDecoder:
    """EMG has no counter, but comes on four characteristics in turn: a counter of two bits."""

    format = codec.FORMAT

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._next: int | None = None
        self._latest: dict[int, bytes] = {}  # by turn
        self._latest_imu: bytes | None = None  # until EMG comes between
        self._ordered = True
        self._since: float | None = None
        self._packets = self._claimed = 0  # since then

    def settings(self) -> dict[str, Any]:
        return {"band": "myo"}

    def feed(self, uuid: str, data: bytes, arrived: float) -> Frame | None:
        try:
            if uuid in _TURNS:
                return self._emg(_TURNS[uuid], data, arrived)
            if uuid == codec.IMU:
                return self._imu(data)
            if uuid == codec.BATTERY:
                return Battery(codec.decode_battery(data))
        except BadPacket:
            pass
        self._tally["bad_packets"] += 1
        return None

    def _emg(self, turn: int, data: bytes, arrived: float) -> EmgFrame | None:
        samples = codec.decode_emg(data)
        lost = 0 if self._next is None else (turn - self._next) % len(_TURNS)
        # In its turn, a packet like the last is a flat signal. Out of turn it is a double.
        if lost and data == self._latest.get(turn):
            self._tally["doubled_packets"] += 1
            return None
        self._next, self._latest[turn], self._latest_imu = turn + 1, data, None
        self._judge_order(lost, arrived)
        lost *= self._ordered
        self._tally["lost_packets"] += lost
        return EmgFrame(samples, lost * codec.SAMPLES_PER_PACKET)

    def _imu(self, data: bytes) -> ImuFrame | None:
        rows = codec.decode_imu(data)
        if data == self._latest_imu:
            self._tally["doubled_packets"] += 1
            return None
        self._latest_imu = data
        return ImuFrame(rows)

    def _judge_order(self, lost: int, arrived: float) -> None:
        self._packets += 1
        self._claimed += lost
        if self._since is None:
            self._since = arrived
        elif arrived - self._since >= ORDER_SECONDS:
            due = (arrived - self._since) * self.format.rate / codec.SAMPLES_PER_PACKET
            complete = self._packets >= COMPLETE_ABOVE * due
            self._ordered = not (complete and self._claimed > CLAIMED_ABOVE * self._packets)
            self._since, self._packets, self._claimed = arrived, 0, 0

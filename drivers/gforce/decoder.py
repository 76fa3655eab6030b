"""A gForce's notifications to frames, with lost and doubled packets found. No I/O."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gestured.drivers.gforce import codec
from gestured.drivers.gforce.codec import EmgConfig, Kind, Packet
from gestured.drivers.link.frames import BadPacket, EmgFrame, Frame, ImuFrame, Tally
from gestured.drivers.link.timeline import IMU_RATE
from gestured.protocol.samples import (
    ACCELERATION,
    IMU_COLUMNS,
    QUATERNION,
    ROTATION,
    Battery,
    ImuKind,
    Samples,
    StreamFormat,
)

# A counter further ahead than this, or behind, may be garbage: the next packet must bear it out.
LONGEST_SURE_JUMP = 16
_WRAP = 256


class GForceDecoder:
    def __init__(self, config: EmgConfig, imu: ImuKind, tally: Tally) -> None:
        top = 255.0 if config.bits == 8 else 4095 / 16
        imu_rate = None if imu == "none" else IMU_RATE
        self.format = StreamFormat(
            float(config.rate), codec.CHANNELS, imu=imu, imu_rate=imu_rate, limits=(0.0, top)
        )
        self._config = config
        self._tally = tally
        self._joiner = codec.Joiner()
        self._latest: dict[int, Packet] = {}  # by kind
        self._recent: dict[int, bytes] = {}  # EMG payloads, by counter
        self._previous: Packet | None = None  # of any kind
        self._doubted: int | None = None
        self._acceleration: Samples | None = None

    def settings(self) -> dict[str, Any]:
        return {"band": "gforce", **asdict(self._config), "imu": self.format.imu}

    def feed(self, uuid: str, data: bytes, arrived: float) -> Frame | None:
        if uuid == codec.COMMAND:
            is_battery = len(data) == 3 and data[:2] == bytes([0, codec.Op.BATTERY])
            return Battery(data[2]) if is_battery and data[2] <= 100 else None
        try:
            whole = self._joiner.join(data)
            return None if whole is None else self._decode(codec.decode_packet(whole))
        except BadPacket:
            self._tally["bad_packets"] += 1
            return None

    def _decode(self, packet: Packet) -> Frame | None:
        if self._is_double(packet):
            self._tally["doubled_packets"] += 1
            return None
        if packet.kind == Kind.EMG:
            return self._emg(packet)
        if packet.kind not in codec.KNOWN_KINDS:
            raise BadPacket(f"a packet of type {packet.kind}")
        self._latest[packet.kind] = packet
        return self._imu(packet)

    def _is_double(self, packet: Packet) -> bool:
        previous, self._previous = self._previous, packet
        if packet.counter is None:
            # Without a counter a flat signal repeats too, so only varied bytes prove a double.
            return packet == previous and packet.payload[16:] != packet.payload[:-16]
        return packet == self._latest.get(packet.kind)

    def _emg(self, packet: Packet) -> EmgFrame | None:
        samples, lost = codec.decode_emg(packet.payload, self._config), 0
        latest = self._latest.get(Kind.EMG)
        if packet.counter is not None and latest and latest.counter is not None:
            lost = (packet.counter - latest.counter - 1) % _WRAP
            if lost > LONGEST_SURE_JUMP:
                behind = lost >= _WRAP - LONGEST_SURE_JUMP
                if behind and self._recent.get(packet.counter) == packet.payload:
                    self._tally["doubled_packets"] += 1
                    return None
                doubted, self._doubted = self._doubted, packet.counter
                if doubted is None or (packet.counter - doubted - 1) % _WRAP > LONGEST_SURE_JUMP:
                    return None
        if packet.counter is not None:
            self._recent[packet.counter] = packet.payload
        self._latest[Kind.EMG], self._doubted = packet, None
        self._tally["lost_packets"] += lost
        return EmgFrame(samples, lost * len(samples))

    def _imu(self, packet: Packet) -> ImuFrame | None:
        if self.format.imu == "quaternion" and packet.kind == Kind.QUATERNION:
            return _rows(QUATERNION, codec.decode_quaternions(packet.payload))
        if self.format.imu == "motion" and packet.kind == Kind.ACCELERATION:
            self._acceleration = codec.decode_vectors(packet.payload)
        elif self.format.imu == "motion" and packet.kind == Kind.ROTATION:
            frame = _rows(ROTATION, codec.decode_vectors(packet.payload))
            if (acceleration := self._acceleration) is not None:
                paired = len(acceleration) == len(frame.rows)
                frame.rows[:, ACCELERATION] = acceleration if paired else acceleration[-1]
                return frame
        return None


def _rows(columns: slice, values: Samples) -> ImuFrame:
    rows = np.zeros((len(values), IMU_COLUMNS), np.float32)
    rows[:, columns] = values
    return ImuFrame(rows)

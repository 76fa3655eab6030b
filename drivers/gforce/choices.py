"""Which EMG configurations to ask a gForce for, and whether one has worked. No I/O."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gestured.drivers.gforce import codec
from gestured.drivers.gforce.codec import EmgConfig, Kind
from gestured.drivers.gforce.decoder import GForceDecoder
from gestured.drivers.link.frames import BadPacket, EmgFrame, ImuFrame, Tally
from gestured.protocol.samples import ImuKind, Samples

LONGEST_PACKET = 0.02  # seconds
PAYLOADS = (128, 64, 32, 16)  # bytes; the last fits the smallest MTU
FACTORY_RATE = 500  # Hz; with 128 bytes, what all of the maker's programs ask for

TRIAL_SECONDS = 0.3  # of signal
MOST_BAD = 0.25  # the share of packets that may be malformed
KEEPING_UP = 0.75  # of the rate
TOO_FAST = 1.6  # times the rate
ZERO_LEVEL = (90, 165)  # counts; makers' programs put it at 119 to 128
NOISE_LEVEL = 55  # counts rms; random bytes give 74


def ladder(rate: int, largest_packet: int) -> list[EmgConfig]:
    """Best first: short packets at `rate`, then at the factory's rate, then whatever may work."""
    room, best, last = largest_packet - codec.HEADER_BYTES, [], []
    for hertz in dict.fromkeys([rate, FACTORY_RATE]):
        narrow, wide = (_short_packets(hertz, bits, room) for bits in (8, 12))
        # Finer samples are worth more bytes, but not more packets.
        if hertz <= codec.FASTEST_12_BIT and wide.packet_seconds >= 0.016:
            best.append(wide)
        best.append(narrow)
        last.append(EmgConfig(hertz, 8, PAYLOADS[-1]))
    factory = [
        EmgConfig(hertz, 8, PAYLOADS[0]) for hertz in (max(rate, FACTORY_RATE), FACTORY_RATE)
    ]
    return list(dict.fromkeys([*best, *factory, *last]))


def _short_packets(rate: int, bits: int, room: int) -> EmgConfig:
    configs = [EmgConfig(rate, bits, payload) for payload in PAYLOADS]
    fitting = (c for c in configs if c.payload <= room and c.packet_seconds <= LONGEST_PACKET)
    return next(fitting, configs[-1])


class Trial:
    """The first packets after a set-up. A band's yes is no proof that it does as it was told."""

    def __init__(self, config: EmgConfig, imu: ImuKind, asked: float) -> None:
        self.config = config  # with the packet length that really comes
        self._imu = imu
        self._packets: list[bytes] = []
        self._joiner = codec.Joiner()
        self._lengths: Counter[int] = Counter()
        self._asked = self._latest = asked  # times: of the start command, of the newest packet
        self._first: float | None = None  # and of the first with EMG
        self._restart()

    def feed(self, data: bytes, now: float) -> None:
        self._packets.append(data)
        self._latest = now
        try:
            packet = codec.decode_packet(self._joiner.join(data) or b"")
        except BadPacket:
            packet = None
        if packet and packet.kind == Kind.EMG:
            self._first = self._first or now
            self._lengths[len(packet.payload)] += 1
            usual = replace(self.config, payload=self._lengths.most_common(1)[0][0])
            if usual != self.config and usual.valid:
                self.config = usual
                self._restart()
                return
        self._decode(data)

    @property
    def seconds(self) -> float:
        """Of sound EMG so far."""
        return len(self._emg) * self.config.packet_seconds

    @property
    def hopeless(self) -> bool:
        """Enough has come, and it is not what was asked for."""
        packets = self._lengths.total()
        malformed = packets - len(self._emg) - self._tally["doubled_packets"]
        enough = packets * self.config.packet_seconds >= TRIAL_SECONDS
        return enough and (malformed > MOST_BAD * packets or self._misread())

    @property
    def sound(self) -> bool:
        whole = self._imu == "none" or self._imu_rows > 0
        return self.seconds >= TRIAL_SECONDS and whole and not self.hopeless

    @property
    def keeps_up(self) -> bool:
        return self._first is not None and self.seconds >= KEEPING_UP * (self._latest - self._first)

    @property
    def too_fast(self) -> bool:
        return self.seconds > TOO_FAST * (self._latest - self._asked)

    @property
    def lifelike(self) -> bool:
        """Whether the values could come from electrodes."""
        samples = np.concatenate(self._emg)
        spread = samples.std(axis=0)
        centred = ZERO_LEVEL[0] < np.median(samples.mean(axis=0)) < ZERO_LEVEL[1]
        return bool(centred and spread.max() > 0 and np.median(spread) < NOISE_LEVEL)

    def _misread(self) -> bool:
        """12-bit samples read as bytes leave every other channel under 16."""
        if self.config.bits != 8 or not self._emg:
            return False
        samples = np.concatenate(self._emg)
        return bool(samples[:, 1::2].max() < 16 <= samples[:, ::2].max())

    def _restart(self) -> None:
        self._tally: Tally = Counter()
        self._decoder = GForceDecoder(self.config, self._imu, self._tally)
        self._emg: list[Samples] = []
        self._imu_rows = 0
        for data in self._packets:
            self._decode(data)

    def _decode(self, data: bytes) -> None:
        frame = self._decoder.feed(codec.DATA, data, 0.0)
        if isinstance(frame, EmgFrame):
            self._emg.append(frame.samples)
        elif isinstance(frame, ImuFrame):
            self._imu_rows += len(frame.rows)

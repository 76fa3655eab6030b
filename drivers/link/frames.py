"""What a band's packets hold, before they have a place in time."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from gestured.protocol.samples import Battery, Samples, StreamFormat


class BadPacket(ValueError):
    """Bytes that are not what their place in the protocol calls for."""


@dataclass(frozen=True, slots=True)
class EmgFrame:
    samples: Samples  # (n, channels), in counts
    missing: int = 0  # samples that the packet numbering shows lost just before these


@dataclass(frozen=True, slots=True)
class ImuFrame:
    rows: Samples  # (n, IMU_COLUMNS)


Frame: TypeAlias = EmgFrame | ImuFrame | Battery
# Counts of lost_packets, doubled_packets and bad_packets.
Tally: TypeAlias = Counter[str]


class Decoder(Protocol):
    """One connection's notifications to frames. It does no I/O, and no packet makes it raise."""

    format: StreamFormat

    def feed(self, uuid: str, data: bytes, arrived: float) -> Frame | None: ...

    def settings(self) -> dict[str, Any]:
        """What a capture needs to build the same decoder again."""

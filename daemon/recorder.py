"""Writes one device's stream to a new MCAP file, off the hot path."""

from pathlib import Path

from gestured.protocol.messages import End, Start
from gestured.protocol.samples import Item


class Recorder:
    """Only `__init__` (which raises GesturedError, and never overwrites) and `close` block."""

    def __init__(self, path: Path, device: str, t: float = 0.0) -> None:
        """`t` is the stream's clock now; IMU rows and events come on that clock."""
        self.path = path
        self.failure: str | None = None  # set, from any thread, when it stops by itself

    def write(self, item: Item | Start | End) -> None:
        """The first item is a StreamFormat."""

    def prompt(self, gesture: str | None) -> None:
        """Labels the samples from here on; None leaves them unlabelled."""

    def close(self) -> None:
        """Within half a second."""

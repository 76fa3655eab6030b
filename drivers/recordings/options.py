"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    rate: float | None = None  # Hz

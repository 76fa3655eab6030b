"""One line of the registry. It names its trainer without loading it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Architecture:
    name: str
    trainer: str  # "module:function" under gestured.models: (recordings, options) -> model bytes
    window: float  # seconds
    inputs: str  # "emg" or "emg+imu"
    source: str
    needs_torch: bool = False

"""The user's stored calibrations."""

from pathlib import Path

from gestured.protocol.errors import GesturedError
from gestured.protocol.places import profiles_folder


def active_profile(device: str) -> str | None:
    """The profile that the device of that name starts with, if there is one."""
    marker = profiles_folder() / "active"
    return marker.read_text().strip() if marker.is_file() else None


def profile_model(name: str) -> Path:
    """The model file of a stored profile. No name leads outside the profiles folder."""
    path = profiles_folder() / name / "model.onnx"
    if not name.isalnum() or not path.is_file():
        raise GesturedError(f"There is no profile '{name}'. `gestured calibrate` makes one.")
    return path

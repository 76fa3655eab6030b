"""Which model a device gets: the one named, else the user's profile, else the built-in."""

from dataclasses import dataclass
from pathlib import Path

from gestured.daemon.profiles import active_profile, profile_model
from gestured.daemon.service.settings import EVERY_DEVICE, Settings
from gestured.drivers.registry import DeviceSpec
from gestured.models.store.model import Model, load_model

BUILT_IN = "built-in"  # as a profile's name, it asks for no profile


@dataclass(frozen=True)
class Choice:
    """Two are equal when they are the same file, unchanged."""

    path: Path | None = None
    profile: str | None = None
    version: tuple[int, int] | None = None

    def load(self) -> Model:
        return load_model(self.path)


def choose_profile(name: str | None) -> Choice:
    return Choice() if name in (None, BUILT_IN) else _of_file(profile_model(str(name)), name)


def choose(settings: Settings, device: DeviceSpec) -> Choice:
    for key in (device.name, EVERY_DEVICE):
        if key in settings.model:
            return _of_file(settings.model[key], None)
        if key in settings.profile:
            return choose_profile(settings.profile[key])
    return choose_profile(active_profile(device.name, device.kind))


def _of_file(path: Path, profile: str | None) -> Choice:
    try:
        facts = path.stat()
    except OSError:
        return Choice(path, profile)  # Loading it will say what is wrong.
    return Choice(path, profile, (facts.st_ino, facts.st_mtime_ns))

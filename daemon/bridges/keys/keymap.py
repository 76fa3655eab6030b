"""Which gesture presses what, from a TOML file and from flags."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gestured.daemon.bridges.keys.names import parse_chord
from gestured.daemon.toml_file import read_toml
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import DEVICE_NAME, REST, gesture_name

VERSION = 1
ACTIONS = ("hold", "tap")
_EXAMPLE = 'A map has [hold] or [tap], and under it lines such as fist = "space".'


@dataclass(frozen=True)
class Binding:
    device: str | None  # None is any device
    gesture: str
    action: str
    keys: tuple[str, ...]


class KeyMap:
    """A later binding replaces an earlier one, and a device's own comes before a general one."""

    def __init__(self, bindings: list[Binding]) -> None:
        self.bindings = {(b.device, b.gesture): b for b in bindings}

    def find(self, device: str, gesture: str) -> Binding | None:
        return self.bindings.get((device, gesture)) or self.bindings.get((None, gesture))


def from_flag(action: str, text: str) -> Binding:
    gesture, equals, keys = text.partition("=")
    if not equals:
        raise GesturedError(f"--{action} takes GESTURE=KEYS, as in --{action} fist=space.")
    return _binding(None, gesture, action, keys)


def read_map(path: Path) -> list[Binding]:
    tables = read_toml(path)
    try:
        return list(_file_bindings(tables))
    except GesturedError as error:
        raise GesturedError(f"{path}: {error}") from error


def _file_bindings(tables: dict[str, Any]) -> Iterator[Binding]:
    if tables.pop("version", VERSION) != VERSION:
        raise GesturedError(f"This gestured reads maps of version {VERSION}. Upgrade it.")
    devices = tables.pop("device", {})
    yield from _bindings(None, tables)
    if not isinstance(devices, dict):
        raise GesturedError("A device's keys go under [device.NAME.hold] or [device.NAME.tap].")
    for device, own in devices.items():
        if not DEVICE_NAME.fullmatch(device) or not isinstance(own, dict):
            raise GesturedError(f"'{device}' is no device's table. Write [device.NAME.hold].")
        yield from _bindings(device, own)


def _bindings(device: str | None, tables: dict[str, Any]) -> Iterator[Binding]:
    seen: set[str] = set()
    for action, table in tables.items():
        if action.lower() not in ACTIONS or not isinstance(table, dict):
            raise GesturedError(f"'{action}' is neither [hold] nor [tap].\n{_EXAMPLE}")
        for gesture, keys in table.items():
            if not isinstance(keys, str):
                raise GesturedError(f"The keys for '{gesture}' need quotes.\n{_EXAMPLE}")
            binding = _binding(device, gesture, action.lower(), keys)
            if binding.gesture in seen:
                raise GesturedError(f"'{binding.gesture}' is mapped twice. Keep one line.")
            seen.add(binding.gesture)
            yield binding


def _binding(device: str | None, gesture: str, action: str, keys: str) -> Binding:
    name = gesture_name(gesture)
    if name == REST:
        raise GesturedError("Rest is no gesture, and cannot press a key. Remove it from the map.")
    return Binding(device, name, action, parse_chord(keys))

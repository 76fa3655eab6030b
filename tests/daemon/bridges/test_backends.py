"""uinput against a plain file, since no test may type on the machine that runs it."""

import fcntl
import struct

import pytest

from gestured.daemon.bridges.keys import backends
from gestured.daemon.bridges.keys.names import BUTTONS, KEYS
from gestured.protocol import GesturedError


@pytest.mark.parametrize(
    ("desktop", "chosen"),
    [
        ({"DISPLAY": ":7"}, "x11"),
        ({"DISPLAY": ":7", "WAYLAND_DISPLAY": "w"}, "uinput"),
        ({}, "uinput"),
    ],
)
def test_the_desktop_decides(monkeypatch, desktop, chosen):
    monkeypatch.setattr(backends.os, "environ", desktop)
    assert backends.choose_backend(None) == chosen


def test_key_codes_are_the_kernels():
    codes = pytest.importorskip("evdev.ecodes", reason="needs evdev, for the kernel's table").ecodes
    kernel = {
        **{name: f"left{name}" for name in ("ctrl", "shift", "alt")},
        **{f"{side}_bracket": f"{side}brace" for side in ("left", "right")},
        **{f"{which}_track": f"{which}song" for which in ("next", "previous")},
        **{"escape": "esc", "period": "dot", "super": "leftmeta"},
    }
    for name, key in KEYS.items():
        assert key.linux == codes["KEY_" + kernel.get(name, name).replace("_", "").upper()], name
    for name, button in BUTTONS.items():
        assert button.linux == codes[name.replace("mouse", "btn").upper()]


def test_what_is_written_to_uinput(monkeypatch, tmp_path):
    device, calls = tmp_path / "uinput", []
    device.touch()
    monkeypatch.setattr(backends, "UINPUT", str(device))
    monkeypatch.setattr(fcntl, "ioctl", lambda _, *call: calls.append(call))
    keyboard = backends.Uinput(["space"])
    keyboard.set("space", True)
    keyboard.set("mouse_left", False)
    assert (0x40045565, 57) in calls and calls[-1] == (0x5501,)
    setup, events = device.read_bytes()[:1116], device.read_bytes()[1116:]
    assert setup.startswith(b"gestured\0")
    written = [event[2:] for event in struct.iter_unpack("llHHi", events)]
    assert written == [(1, 57, 1), (0, 0, 0), (1, 0x110, 0), (0, 0, 0)]


def test_a_missing_uinput_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setattr(backends, "UINPUT", str(tmp_path / "missing"))
    with pytest.raises(GesturedError, match="modprobe uinput"):
        backends.Uinput(["space"])

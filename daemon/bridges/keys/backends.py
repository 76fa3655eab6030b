"""The ways to press a key: X11's test extension, the Linux kernel's uinput, and pynput."""

import os
import struct
import sys
import time
from typing import Protocol

from gestured.daemon.bridges.keys.names import BUTTONS, KEYS
from gestured.protocol.errors import GesturedError, cause_of

UINPUT = "/dev/uinput"
# From linux/uinput.h and linux/input-event-codes.h.
UI_DEV_CREATE, UI_SET_EVBIT, UI_SET_KEYBIT, UI_SET_RELBIT = (
    0x5501,
    0x40045564,
    0x40045565,
    0x40045566,
)
EV_SYN, EV_KEY, EV_REL, REL_X, REL_Y, BUS_VIRTUAL = 0, 1, 2, 0, 1, 6
_USER_DEVICE = struct.Struct("80sHHHHI1024x")  # struct uinput_user_dev
_EVENT = struct.Struct("llHHi")  # struct input_event
_DISCOVERY_SECONDS = 0.5  # A desktop ignores a new device until it has opened it.


class Backend(Protocol):
    def set(self, name: str, down: bool) -> None: ...


class X11:
    def __init__(self, names: list[str]) -> None:
        from Xlib import XK, display, error

        XK.load_keysym_group("xf86")
        try:
            self._display = display.Display()
        except (error.DisplayError, error.ConnectionClosedError, OSError) as failure:
            raise GesturedError(
                "Cannot open the X display. Run the bridge in your desktop, or set DISPLAY."
            ) from failure
        if not self._display.has_extension("XTEST"):
            raise GesturedError("This X server lacks the XTEST extension. Use --backend uinput.")
        self._codes = {
            name: self._display.keysym_to_keycode(XK.string_to_keysym(KEYS[name].x11))
            for name in names
            if name in KEYS
        }
        for name, code in self._codes.items():
            if not code:
                raise GesturedError(f"Your keyboard layout has no key '{name}'. Map another.")

    def set(self, name: str, down: bool) -> None:
        from Xlib import X

        if name in BUTTONS:
            event, detail = X.ButtonPress if down else X.ButtonRelease, BUTTONS[name].x11
        else:
            event, detail = X.KeyPress if down else X.KeyRelease, self._codes[name]
        self._display.xtest_fake_input(event, detail)
        self._display.sync()


class Uinput:
    """A virtual keyboard and mouse. The kernel lets go of its keys when this process ends."""

    def __init__(self, names: list[str]) -> None:
        if sys.platform != "linux":
            raise GesturedError("Only Linux has uinput. Use --backend pynput.")
        import fcntl

        # A desktop takes a device for a keyboard, or a mouse, by all that it says it can do.
        abilities = [(UI_SET_EVBIT, EV_KEY), (UI_SET_EVBIT, EV_REL)]
        abilities += [(UI_SET_RELBIT, REL_X), (UI_SET_RELBIT, REL_Y)]
        abilities += [(UI_SET_KEYBIT, key.linux) for key in (KEYS | BUTTONS).values()]
        try:
            self._device = os.open(UINPUT, os.O_WRONLY)
            for request, value in abilities:
                fcntl.ioctl(self._device, request, value)
            os.write(self._device, _USER_DEVICE.pack(b"gestured", BUS_VIRTUAL, 0, 0, 1, 0))
            fcntl.ioctl(self._device, UI_DEV_CREATE)
        except OSError as error:
            raise GesturedError(
                f"Without X11, keys go through {UINPUT}, which gave: {cause_of(error)}.\n"
                "Run `sudo modprobe uinput && sudo setfacl -m u:$USER:w /dev/uinput`, or use "
                "--backend x11 for programs under XWayland."
            ) from error
        time.sleep(_DISCOVERY_SECONDS)

    def set(self, name: str, down: bool) -> None:
        code = BUTTONS[name].linux if name in BUTTONS else KEYS[name].linux
        events = _EVENT.pack(0, 0, EV_KEY, code, down) + _EVENT.pack(0, 0, EV_SYN, 0, 0)
        os.write(self._device, events)


class Pynput:
    def __init__(self, names: list[str]) -> None:
        try:
            from pynput import keyboard, mouse
        except ImportError as error:
            raise GesturedError(
                "pynput is missing, or finds no desktop. Install it, or choose another --backend."
            ) from error
        keys, buttons = keyboard.Controller(), mouse.Controller()
        self._targets = {}
        for name in names:
            if name in BUTTONS:
                self._targets[name] = buttons, mouse.Button[BUTTONS[name].pynput]
            elif len(word := KEYS[name].pynput) == 1:
                self._targets[name] = keys, word
            elif hasattr(keyboard.Key, word):
                self._targets[name] = keys, keyboard.Key[word]
            else:
                raise GesturedError(f"This system has no key '{name}'. Map another.")

    def set(self, name: str, down: bool) -> None:
        controller, target = self._targets[name]
        (controller.press if down else controller.release)(target)


BACKENDS: dict[str, type[X11 | Uinput | Pynput]] = {"x11": X11, "uinput": Uinput, "pynput": Pynput}


def choose_backend(name: str | None) -> str:
    if name is not None:
        if name not in BACKENDS:
            raise GesturedError(f"There is no back end '{name}'. Choose {', '.join(BACKENDS)}.")
        return name
    if sys.platform != "linux":
        return "pynput"
    # Under Wayland DISPLAY is set too, but XTEST would reach only the programs under XWayland.
    wayland = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "wayland"
    return "x11" if os.environ.get("DISPLAY") and not wayland else "uinput"

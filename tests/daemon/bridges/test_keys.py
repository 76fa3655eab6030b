"""The key bridge between a real daemon and a window on an X server of the test's own."""

import contextlib
import os
import shutil
import signal
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest
from Xlib import XK, X, display

from gestured.daemon.bridges.keys.names import KEYS
from tests.support import assert_refused, free_port, gestured, wait_until
from tests.wearing import Puppet, command

pytestmark = pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb: apt install xvfb")


class Window:
    def __init__(self, name):
        self.display = display.Display(name)
        self.display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
        mask = X.KeyPressMask | X.KeyReleaseMask | X.ButtonPressMask | X.ButtonReleaseMask
        root = self.display.screen().root
        window = root.create_window(0, 0, 320, 240, 0, X.CopyFromParent, event_mask=mask)
        window.map()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self.display.sync()
        self._seen = []

    @property
    def seen(self):
        """Such as "+space" and "-button1"."""
        self.display.sync()
        names = {value: name[3:] for name, value in vars(XK).items() if name.startswith("XK_")}
        for _ in range(self.display.pending_events()):
            event = self.display.next_event()
            if event.type in (X.KeyPress, X.KeyRelease):
                name = names[self.display.keycode_to_keysym(event.detail, 0)]
                self._seen.append("+-"[event.type == X.KeyRelease] + name)
            elif event.type in (X.ButtonPress, X.ButtonRelease):
                self._seen.append("+-"[event.type == X.ButtonRelease] + f"button{event.detail}")
        return self._seen

    def wait_for(self, last):
        wait_until(lambda: self.seen[-1:] == [last])


@pytest.fixture
def window(monkeypatch):
    words = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "320x240x24"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            name = f":{int(server.stdout.readline())}"
            monkeypatch.setenv("DISPLAY", name)
            for variable in ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
                monkeypatch.delenv(variable, raising=False)
            yield Window(name)
        finally:
            server.terminate()


@contextlib.contextmanager
def bridge(folder, wearer, *words):
    with command(folder / "log", "bridge", "keys", "--connect", wearer.endpoint, *words) as started:
        started.wait_for("Following sim")
        yield started


@pytest.mark.parametrize("backend", ["x11", "pynput"])
def test_a_window_gets_holds_taps_and_clicks(window, daemon, tmp_path, backend):
    if backend == "pynput" and not find_spec("pynput"):
        pytest.skip("needs pynput")
    wearer, keymap = Puppet(daemon, tmp_path), tmp_path / "map.toml"
    keymap.write_text('[hold]\nfist = "space"\n"../x" = "mouse_left"\n[tap]\nflexion = "ctrl+z"')
    with bridge(tmp_path, wearer, keymap, "--patience", 60, "--backend", backend):
        for gesture, while_on in [
            ("fist", "+space"),
            ("flexion", "-Control_L"),
            ("../x", "+button1"),
        ]:
            wearer.make(gesture)
            window.wait_for(while_on)
            wearer.make("rest")
        window.wait_for("-button1")
    assert window.seen == [
        "+space",
        "-space",
        "+Control_L",
        "+z",
        "-z",
        "-Control_L",
        "+button1",
        "-button1",
    ]


def test_a_held_key_is_let_go_whatever_stops(window, daemon, tmp_path):
    wearer = Puppet(daemon, tmp_path)
    wearer.make("fist")

    def presser_of(process):
        return int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text())

    for stop in (
        lambda process: process.terminate(),
        lambda process: process.kill(),
        lambda process: process.send_signal(signal.SIGSTOP),
        lambda process: os.kill(presser_of(process), signal.SIGKILL),
        lambda process: wearer.control.pause(),
        lambda process: wearer.daemon.stop(signal.SIGKILL),
    ):
        wearer.control.resume()
        wearer.make("rest")
        with bridge(tmp_path, wearer, "--hold", "fist=space") as running:
            wearer.make("fist")
            window.wait_for("+space")
            stop(running.process)
            window.wait_for("-space")
            assert not any(window.display.query_keymap())


def test_a_bridge_that_was_suspended_does_not_catch_up_on_old_taps(window, daemon, tmp_path):
    wearer = Puppet(daemon, tmp_path)
    with bridge(tmp_path, wearer, "--tap", "flexion=a", "--hold", "fist=b") as running:
        running.process.send_signal(signal.SIGSTOP)
        for gesture in ("flexion", "rest", "flexion", "rest", "fist"):
            wearer.make(gesture)
        running.process.send_signal(signal.SIGCONT)
        window.wait_for("+b")
    assert "+a" not in window.seen


def test_x11_knows_every_key(window):
    from gestured.daemon.bridges.keys.backends import X11

    keyboard = X11(list(KEYS))
    for name in KEYS:
        keyboard.set(name, True)
        assert sum(map(int.bit_count, window.display.query_keymap())) == 1, name
        keyboard.set(name, False)


def test_short_errors(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    words = ("bridge", "keys", "--connect", f"tcp://127.0.0.1:{free_port()}", "--backend", "x11")
    assert_refused(gestured(*words), "--hold fist=space")
    assert_refused(gestured(*words, "--hold", "fist=a"), "X display")

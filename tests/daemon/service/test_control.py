import asyncio
import contextlib
import grp
import json
import os
import random
import socket
import stat
from itertools import pairwise

import pytest

from gestured.daemon.sockets.control_server import ControlServer
from gestured.protocol import Control, GesturedError
from gestured.protocol.places import control_socket
from tests.support import assert_refused, gestured, hold_a_gesture, json_lines, receive_until


def say(path, request):
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(60)
        link.connect(str(path))
        replies = b""
        with contextlib.suppress(ConnectionError):
            link.sendall(request)
            link.shutdown(socket.SHUT_WR)
        with contextlib.suppress(ConnectionError):
            while part := link.recv(65536):
                replies += part
        return [json.loads(line) for line in replies.split(b"\n")[:-1]]


def test_pause_ends_the_gesture_and_fires_nothing_until_resume(daemon):
    running = daemon("--device", "sim", "--speed", 4)
    client = running.client(["gesture", "state"])
    hold_a_gesture(running, client)
    paused = running.control().pause()[0]
    running.control().prompt("flexion")
    during = receive_until(client, lambda m: m.t > paused.t + 3)
    assert [m.reason for m in during if m.kind == "gesture"] == ["paused"]
    running.control().prompt("rest")
    running.control().resume()
    running.control().prompt(None)
    assert receive_until(client, lambda m: m.type == "start")


def test_ctl_commands_one_device(daemon, home):
    running = daemon("--device", "left=sim", "--device", "right=sim:2")
    running.control()

    def ctl(*words):
        return json_lines("ctl", "--connect", running.endpoint, "--device", "left", *words)[0][0]

    assert ctl("sensitivity", "prosthesis")["sensitivity"] == 0.2
    assert ctl("adaptation", "freeze")["fit"]["frozen"] is True
    assert ctl("adaptation", "reset")["fit"]["frozen"] is True
    assert ctl("vibrate", "0.1")["driver"]["vibrations"] == 1
    assert ctl("record", "start", "lunch")["recording"] == "lunch.mcap"
    assert ctl("record", "stop")["recording"] is None
    file = home / "recordings/lunch.mcap"
    assert json_lines("inspect", file)[0]["samples"] > 0
    assert [stat.S_IMODE(p.stat().st_mode) for p in (file, file.parent)] == [0o600, 0o700]
    right = running.control(device="right").status()[0]
    assert (right.sensitivity, right.fit["frozen"]) == (0.5, False)
    assert_refused(gestured("ctl", "--connect", running.endpoint, "sensitivity", "7"), "0 to 1")


def test_switching_models_loses_no_samples(daemon):
    running = daemon("--device", "sim", "--speed", 2)
    client = running.client(["emg"])
    blocks = [client.receive(60)]
    for _ in range(3):
        switched = running.control().use_profile("built-in")[0]
    blocks += receive_until(client, lambda m: m.t > switched.t + 0.5)
    for before, after in pairwise(blocks):
        assert after.t == pytest.approx(before.t + len(after.samples) / after.rate)


def test_commands_cannot_leave_the_daemon_s_folders(daemon, tmp_path, home):
    control = daemon("--device", "sim").control()
    for name in ("../../out", str(tmp_path / "out"), "..", ".hidden", "a/b", "a\\b", "a\0", ""):
        with pytest.raises(GesturedError):
            control.start_recording(name)
        with pytest.raises(GesturedError):
            control.use_profile(name)
    assert not [*home.parent.glob("out*"), *tmp_path.glob("out*"), *home.rglob("*.mcap")]


def test_garbage_harms_nothing(daemon):
    running = daemon("--device", "sim", "--speed", 2)
    running.control()
    path, noise = control_socket(running.endpoint), random.Random(0)
    for request in [
        *(noise.randbytes(size) for size in (1, 50, 3000)),
        b"[" * 4000 + b"\n",
        b'{"command": "format-disk"}\n',
        b'{"command": "pause", "device": 7}\n',
        b'{"command": "pause", "path": "/etc"}\n',
        b'{"command": "sensitivity", "value": NaN}\n',
        b'{"command": "vibrate", "seconds": 1e9}\n',
    ]:
        replies = say(path, request)
        assert replies
        assert not any(reply["ok"] for reply in replies)
    assert "4096 bytes" in say(path, b"x" * 50_000 + b"\n")[0]["error"]
    with contextlib.ExitStack() as idlers:
        for _ in range(60):
            idlers.enter_context(socket.socket(socket.AF_UNIX)).connect(str(path))
        status = running.control().status()[0]
    assert (status.paused, status.sensitivity) == (False, 0.5)
    assert "Too many" in say(path, b"{}\n" * 2000)[-1]["error"]
    assert receive_until(running.client(), lambda m: m.type == "start")


def test_the_socket_is_its_owner_s_or_the_group_s(daemon, home):
    private = daemon("--device", "sim")
    group = grp.getgrgid(os.getgid()).gr_name
    shared = daemon("--device", "sim", "--control", home / "c.sock", "--control-group", group)
    private.control()
    assert shared.control(path=home / "c.sock").status()
    own = control_socket(private.endpoint)
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (own, own.parent, home / "c.sock")]
    assert modes == [0o600, 0o700, 0o660]


def test_without_unix_sockets_a_password_guards_a_loopback_port(tmp_path):
    path, heard = tmp_path / "control", []

    async def handle(line):
        heard.append(json.loads(line)["command"])
        return []

    async def scenario():
        async with ControlServer(handle).listening(path, unix=False):
            await asyncio.to_thread(Control(path=path).pause)
            path.write_text(path.read_text().split()[0] + " guess")
            with pytest.raises(GesturedError):
                await asyncio.to_thread(Control(path=path).resume)

    asyncio.run(scenario())
    assert heard == ["pause"]

"""Each example, run against a real daemon."""

import re
import shutil
import signal
import sys
from pathlib import Path

import pytest

from tests.browser import chromium, needs_chromium, site
from tests.support import wait_until
from tests.wearing import Puppet, command, program

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_node = pytest.mark.skipif(
    not shutil.which("node") or not (EXAMPLES / "node/node_modules").is_dir(),
    reason="needs Node.js, and `npm install --prefix examples/node`",
)


@pytest.mark.parametrize(
    ("runner", "script"),
    [
        (sys.executable, "subscriber.py"),
        pytest.param("node", "node/subscriber.mjs", marks=needs_node),
    ],
    ids=["pyzmq", "node"],
)
def test_a_subscriber_prints_starts_and_ends(daemon, tmp_path, runner, script):
    wearer = Puppet(daemon, tmp_path)
    with program(tmp_path / "log", runner, EXAMPLES / script, wearer.endpoint) as example:
        # It says nothing when it has joined, so the wearer goes on until it is heard.
        while "start fist" not in example.output:
            assert example.process.poll() is None, example.output
            wearer.make("fist")
            wearer.make("rest")
        wearer.make("flexion")
        wearer.make("rest")
        example.wait_for("end flexion")
    lines = [line.partition(" (confidence")[0] for line in example.output.splitlines()]
    assert lines[-4:] == [
        "start fist",
        "end fist (released)",
        "start flexion",
        "end flexion (released)",
    ]


def test_the_gripper_moves_in_proportion_and_stops_when_the_daemon_freezes(daemon, tmp_path):
    wearer = Puppet(daemon, tmp_path)
    with program(
        tmp_path / "log", sys.executable, EXAMPLES / "gripper.py", wearer.endpoint
    ) as example:

        def last():
            return example.output.splitlines()[-1]

        example.wait_for("stop")
        wearer.make("fist")
        wait_until(lambda: len(set(re.findall(r"-\d+ mm/s", example.output))) > 2)
        wearer.make("rest")
        wait_until(lambda: last() == "stop")
        wearer.make("extension")
        wait_until(lambda: last().startswith("+"))
        wearer.daemon.process.send_signal(signal.SIGSTOP)
        try:
            wait_until(lambda: last() == "stop")
        finally:
            wearer.daemon.process.kill()


@needs_chromium
def test_the_game_is_steered_and_stops_when_the_daemon_dies(daemon, tmp_path):
    wearer = Puppet(daemon, tmp_path)
    words = ("bridge", "websocket", "--connect", wearer.endpoint, "--port", 0, "--allow-origin")
    with (
        site(EXAMPLES / "game") as origin,
        command(tmp_path / "log", *words, origin) as bridge,
        chromium(tmp_path / "chromium") as browser,
    ):
        bridge.wait_for("/events")
        browser.open(f"{origin}/?port={re.search(r':([0-9]+)/events', bridge.output)[1]}")
        browser.wait_for_text("#status", "rest")
        wearer.make("flexion")
        browser.wait("game.x < 300")
        wearer.make("rest")
        wearer.make("extension")
        browser.wait("game.x > 400")
        wearer.daemon.process.kill()
        browser.wait_for_text("#status", "rest")
        assert browser.problems == []

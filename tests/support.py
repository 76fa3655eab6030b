"""Running the real command, and waiting for what it does."""

import json
import signal
import socket
import subprocess
import sys
import time

from gestured.protocol import Client, Control

COMMAND = [sys.executable, "-m", "gestured.daemon"]
PATIENCE = 60  # seconds; generous, since the machine may be busy


def gestured(*words, timeout=180, **options):
    return subprocess.run(
        [*COMMAND, *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        **options,
    )


def json_lines(*words):
    done = gestured(*words, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def assert_refused(done, *phrases):
    """The design's short error: a non-zero exit, and a line or two that hold `phrases`."""
    assert done.returncode > 0
    assert "Traceback" not in done.stderr
    assert 1 <= len(done.stderr.strip().splitlines()) <= 2, done.stderr
    for phrase in phrases:
        assert phrase in done.stderr


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout=PATIENCE, explain=lambda: "waited in vain"):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.02)
    return value


def receive_until(client, condition, timeout=PATIENCE):
    """Every message up to and including the first that meets `condition`."""
    deadline, messages = time.monotonic() + timeout, []
    while not messages or not condition(messages[-1]):
        message = client.receive(max(0, deadline - time.monotonic()))
        assert message and time.monotonic() < deadline, f"waited in vain after {messages[-3:]}"
        messages.append(message)
    return messages


def hold_a_gesture(daemon, client, gesture="fist"):
    """Has the simulated wearer hold `gesture`, and reads `client` up to its start."""
    daemon.control().prompt(gesture)
    return receive_until(client, lambda m: m.type == "start" and m.gesture == gesture)[-1]


class Daemon:
    """A real `gestured` process on a port of its own. The `daemon` fixture makes and stops them."""

    def __init__(self, log, words, endpoint=None, env=None):
        self.endpoint = endpoint or f"tcp://127.0.0.1:{free_port()}"
        self._log = log
        self._clients = []
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [*COMMAND, "--bind", self.endpoint, *map(str, words)],
                stdout=output,
                stderr=output,
                env=env,
            )

    @property
    def log(self):
        return self._log.read_text()

    def client(self, kinds=("gesture",), **options):
        self._clients.append(Client(self.endpoint, kinds, **{"patience": PATIENCE, **options}))
        return self._clients[-1]

    def control(self, **options):
        """Waits until the daemon is up."""
        wait_until(lambda: "Publishing on" in self.log or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        return Control(self.endpoint, timeout=PATIENCE, **options)

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def close(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        finally:
            self.process.kill()
            for client in self._clients:
                client.close()
        assert "Traceback" not in self.log, self.log

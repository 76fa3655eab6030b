"""A daemon for the length of one calibration, which nobody else can hear."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from gestured.daemon.commands.options import Connection
from gestured.daemon.profiles import BUILT_IN
from gestured.protocol.control import NoDaemonError
from gestured.protocol.errors import GesturedError

PARTING_SECONDS = 3.0
# The daemon, with a thread that stops it when its input closes: a killed `calibrate` must not
# leave the band taken.
_TETHERED = """
import os, signal, threading
from gestured.daemon.main import main
def watch():
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)
threading.Thread(target=watch, daemon=True).start()
main()
"""


@contextlib.contextmanager
def private_daemon(device: str, rate: float | None, speed: float | None) -> Iterator[Connection]:
    with tempfile.TemporaryDirectory(prefix="gestured-") as name:
        folder = Path(name)
        daemon = Connection(_endpoint(folder), folder / "control")
        words = ["--device", device, "--bind", daemon.endpoint, "--control", f"{folder}/control"]
        words += ["--config", os.devnull, "--profile", BUILT_IN, "--log-level", "error"]
        words += [f"--{k}={v}" for k, v in {"rate": rate, "speed": speed}.items() if v is not None]
        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _TETHERED, *words],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={k: v for k, v in os.environ.items() if not _is_setting(k)},
                start_new_session=True,
            )
        try:
            _await_start(daemon, process)
            yield daemon
        except GesturedError as error:
            # If the daemon has failed, it knows the cause better than its clients do.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            said = (folder / "log").read_text(errors="replace").strip()
            if process.poll() and said:
                raise GesturedError(said.rpartition("gestured: ")[2]) from error
            raise
        finally:
            try:
                process.communicate(timeout=PARTING_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _endpoint(folder: Path) -> str:
    if sys.platform != "win32":
        return f"ipc://{folder / 'messages'}"
    import socket

    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def _is_setting(variable: str) -> bool:
    return variable.startswith("GESTURED_") and variable != "GESTURED_HOME"


def _await_start(daemon: Connection, process: "subprocess.Popen[bytes]") -> None:
    while process.poll() is None:
        with contextlib.suppress(NoDaemonError):
            daemon.control().status()
            return
        time.sleep(0.05)
    raise GesturedError("The device stopped before calibration began.")

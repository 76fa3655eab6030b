"""Keys are pressed by a second process, so that either one lets go of them if the other is killed.

The bridge writes a line whenever the keys change, and as a heartbeat: the monotonic time, then
every key that should be down. The presser lets go when lines stop, are old, or the pipe closes.
"""

import contextlib
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Sequence

from gestured.daemon.bridges.keys.backends import BACKENDS, Backend
from gestured.daemon.interrupts import interruptible
from gestured.protocol.errors import GesturedError

_READY = "ready"
_PARTING_SECONDS = 2.0


class Presser:
    """The bridge's end. `names` are all the keys that may be asked for."""

    def __init__(self, backend: str, names: list[str], patience: float) -> None:
        self._backend, self._names = backend, names
        self._maybe_down: list[str] = []
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, backend, str(patience), *names],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,  # out of the reach of Ctrl-C and Ctrl-Z
        )
        assert self._process.stdin and self._process.stdout
        self._pipe = self._process.stdin
        with self._process.stdout as output:
            answer = output.read().decode().strip()
        # Xlib may print a warning first.
        if not answer.endswith(_READY):
            self.close()
            raise GesturedError(answer.rpartition("\0")[2] or f"Cannot start {backend}.")

    def hold(self, names: Sequence[str]) -> None:
        """Exactly these keys are down from now on. Call it again within `patience` seconds."""
        self._maybe_down += [name for name in names if name not in self._maybe_down]
        try:
            self._pipe.write(" ".join([repr(time.monotonic()), *names]).encode() + b"\n")
        except OSError as error:
            raise GesturedError(
                "The process that presses keys has ended. Start the bridge again."
            ) from error

    def close(self) -> None:
        self._pipe.close()
        try:
            self._process.wait(_PARTING_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
        if self._process.wait() != 0 and self._maybe_down:
            with contextlib.suppress(GesturedError):  # The desktop itself may be gone.
                backend = BACKENDS[self._backend](self._names)
                for name in reversed(self._maybe_down):
                    backend.set(name, False)


def _serve(backend: Backend, patience: float) -> None:
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    down: list[str] = []

    def read() -> None:
        with open(0, "rb", buffering=0) as pipe:
            for line in pipe:
                lines.put(line)
        lines.put(b"")

    def hold(wanted: list[str]) -> None:
        for name in [name for name in reversed(down) if name not in wanted]:
            backend.set(name, False)
            down.remove(name)
        for name in [name for name in wanted if name not in down]:
            down.append(name)
            backend.set(name, True)

    threading.Thread(target=read, daemon=True).start()
    try:
        while True:
            try:
                line = lines.get(timeout=patience)
            except queue.Empty:
                hold([])
                continue
            if not line:
                return
            written, *names = line.decode().split()
            hold(names if time.monotonic() - float(written) < patience else [])
    finally:
        hold([])


def _main(backend_name: str, patience: str, *names: str) -> None:
    try:
        backend = BACKENDS[backend_name](list(names))
    except GesturedError as error:
        sys.stdout.buffer.write(f"\0{error}".encode())
        return
    with contextlib.suppress(KeyboardInterrupt), interruptible():
        print(_READY, flush=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # The bridge reads to the end.
        _serve(backend, float(patience))


if __name__ == "__main__":
    _main(*sys.argv[1:])

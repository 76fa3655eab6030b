"""systemd's notification protocol. Outside systemd it does nothing."""

import contextlib
import os
import socket
import time


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = os.environ.get("WATCHDOG_USEC", "")
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        # A third of the limit leaves room for one late tick.
        self._interval = int(microseconds) / 3e6 if ours and microseconds.isdecimal() else None
        self._fed = -float("inf")

    def say(self, *lines: str) -> None:
        if self._address:
            with (
                contextlib.suppress(OSError),
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link,
            ):
                link.setblocking(False)
                link.sendto("\n".join(lines).encode(), self._address)

    def reloading(self) -> None:
        self.say("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def feed_watchdog(self) -> None:
        if self._interval is not None and time.monotonic() - self._fed >= self._interval:
            self._fed = time.monotonic()
            self.say("WATCHDOG=1")

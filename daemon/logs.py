"""Logging to standard error: plain in a terminal, with priorities in the journal, never a flood."""

import contextlib
import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator

from gestured.protocol.names import printable

BURST = 10  # lines of one kind in each period
PERIOD = 30.0  # seconds
EVENTS = "gestured.events"  # the logger of gestures as they happen, which is not limited
_MOST_WAITING = 1000
_MOST_KINDS = 500
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class RateLimit(logging.Filter):
    """Lines are of one kind when they come from one place and concern one device."""

    def __init__(self) -> None:
        super().__init__()
        self._kinds: dict[tuple[str, int, str], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name == EVENTS:
            return True
        if len(self._kinds) > _MOST_KINDS:
            self._kinds.clear()
        kind = (record.pathname, record.lineno, getattr(record, "device", ""))
        since, count = self._kinds.get(kind, (record.created, 0))
        if not 0 <= record.created - since < PERIOD:
            if count > BURST:
                record.msg = f"{record.getMessage()} ({count - BURST} lines like it left out)"
                record.args = ()
            since, count = record.created, 0
        self._kinds[kind] = (since, count + 1)
        return count < BURST


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = f"<{_PRIORITIES.get(record.levelno, 3)}>" if _is_journal() else ""
        lines = [record.getMessage()]
        if record.exc_info:
            lines += self.formatException(record.exc_info).splitlines()
        return "\n".join(prefix + printable(line) for line in lines)


def _is_journal() -> bool:
    with contextlib.suppress(OSError, ValueError):
        stream = os.fstat(sys.stderr.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False


def _install(handler: logging.Handler) -> None:
    handler.setFormatter(_Formatter())
    handler.addFilter(RateLimit())
    logging.getLogger().handlers[:] = [handler]


def log_plainly() -> None:
    _install(logging.StreamHandler())


class _Background(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.Queue[str] = queue.Queue(_MOST_WAITING)
        threading.Thread(target=self._write, daemon=True, name="log").start()

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(queue.Full):
            self.lines.put_nowait(self.format(record))

    def _write(self) -> None:
        while True:
            line = self.lines.get() + "\n"
            # Unbuffered, so that a blocked write holds no lock that the exit needs.
            with contextlib.suppress(OSError):
                os.write(2, line.encode(sys.stderr.encoding, "backslashreplace"))
            self.lines.task_done()


@contextlib.contextmanager
def log_in_background() -> Iterator[None]:
    """A paused terminal or a full pipe then costs lines, and never holds up a gesture's end."""
    handler = _Background()
    _install(handler)
    try:
        yield
    finally:
        deadline = time.monotonic() + 0.1
        while handler.lines.unfinished_tasks and time.monotonic() < deadline:
            time.sleep(0.002)
        log_plainly()

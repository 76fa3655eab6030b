"""Letting a command tidy up, however it is asked to stop."""

import contextlib
import signal
from collections.abc import Callable, Iterator

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


def _interrupt() -> None:
    raise KeyboardInterrupt


@contextlib.contextmanager
def interruptible(stop: Callable[[], object] = _interrupt) -> Iterator[None]:
    """The first signal to stop calls `stop`. Later ones cannot cut the tidying short."""
    stopping = False

    def handle(*_: object) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            stop()

    # What `nohup` has set to be ignored stays ignored.
    heeded = [n for n in _STOPS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

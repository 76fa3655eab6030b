"""The loop of a bridge: nothing stale is passed on, and every start gets its end."""

import time
from collections.abc import Callable

from gestured.protocol.client import Client
from gestured.protocol.messages import End, Message, Start
from gestured.protocol.tracking import ADDED

TICK = 0.1  # seconds


def follow(
    subscribe: Callable[[], Client], handle: Callable[[Message | None], None], patience: float
) -> None:
    """Calls `handle` with each message, or with None after a quiet `TICK`, until interrupted.

    If this process stands still for `patience` seconds, what has queued up meanwhile is dropped.
    """
    on: dict[str, Start] = {}

    def end_all(reason: str) -> None:
        while on:
            handle(end_of(on.popitem()[1], reason))

    try:
        while True:
            with subscribe() as client:
                awake = time.monotonic()
                while True:
                    message = client.receive(TICK)
                    before, awake = awake, time.monotonic()
                    if awake - before > TICK + patience:
                        break
                    if isinstance(message, Start):
                        on[message.device] = message
                    handle(message)
                    if isinstance(message, End):
                        on.pop(message.device, None)
            end_all("overload")
    finally:
        end_all("shutdown")


def end_of(start: Start, reason: str) -> End:
    """For a bridge that has to end a gesture itself."""
    now = time.time()
    duration = max(0.0, now - start.time)
    return End(
        device=start.device,
        seq=ADDED,
        t=start.t + duration,
        time=now,
        gesture=start.gesture,
        duration=duration,
        reason=reason,
    )

"""Time limits that hold even for code that goes on waiting after it was cancelled."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

# Seconds that cancelled work gets to tidy up, before it is cancelled again.
_GRACE = 0.1


async def within(seconds: float, work: Coroutine[Any, Any, T]) -> T:
    """Unlike `asyncio.timeout`, it also ends a clean-up that waits on a frozen bluetoothd."""
    task = asyncio.create_task(work)
    try:
        await asyncio.wait([task], timeout=seconds)
        if not task.done():
            raise TimeoutError
        return task.result()
    finally:
        await abandon(task)


async def abandon(task: asyncio.Task[Any], grace: float = _GRACE) -> None:
    """Cancels `task` until it has ended. A cancellation of the caller is put off until then."""
    cancelled = None
    while not task.done():
        task.cancel()
        try:
            await asyncio.wait([task], timeout=grace)
        except asyncio.CancelledError as error:
            cancelled = error
        grace = _GRACE
    if not task.cancelled():
        task.exception()  # or asyncio would log it as never retrieved
    if cancelled:
        raise cancelled


async def is_set_within(seconds: float, event: asyncio.Event) -> bool:
    try:
        async with asyncio.timeout(seconds):
            await event.wait()
    except TimeoutError:
        pass
    return event.is_set()

"""The dashboard's /events on its own, for browser games."""

import asyncio
from collections.abc import Callable

from gestured.daemon.web.guard import Guard
from gestured.daemon.web.server import Route, serving


async def serve_events(port: int, guard: Guard, events: Route, say: Callable[[str], None]) -> None:
    """Runs until it is cancelled."""
    async with serving(port, guard, {"/events": events}, {}) as bound:
        say(f"Serving ws://127.0.0.1:{bound}/events")
        await asyncio.Future()

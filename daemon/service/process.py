"""A service as the process's main job: event loop, signals and logs."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Callable

from gestured.daemon.logs import EVENTS, log_in_background
from gestured.daemon.service.service import Service
from gestured.daemon.service.settings import Settings


def run_service(service: Service, read_settings: Callable[[], Settings] | None = None) -> None:
    """Blocks until the service ends. SIGHUP reloads it from `read_settings`."""
    in_terminal = os.isatty(2)
    # Gestures are personal, so they go to a person's terminal but not to the journal.
    logging.getLogger(EVENTS).disabled = not in_terminal
    reloads: set[asyncio.Task[None]] = set()

    def hang_up() -> None:
        if read_settings is None or (in_terminal and not os.isatty(2)):  # the window was closed
            service.stop()
        else:
            task = asyncio.create_task(service.reload(read_settings))
            reloads.add(task)
            task.add_done_callback(reloads.discard)

    async def serve() -> None:
        loop = asyncio.get_running_loop()
        if sys.platform == "win32":
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: loop.call_soon_threadsafe(service.stop))
        else:
            loop.add_signal_handler(signal.SIGINT, service.stop)
            loop.add_signal_handler(signal.SIGTERM, service.stop)
            loop.add_signal_handler(signal.SIGHUP, hang_up)
        await service.run()

    with log_in_background():
        if sys.platform == "win32":
            asyncio.run(serve())
        else:
            import uvloop

            uvloop.run(serve())

"""An open dongle, for asyncio. One thread reads the port and another writes it."""

import asyncio
import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from gestured.drivers.dongle import bgapi, ports
from gestured.drivers.dongle.bgapi import Message
from gestured.drivers.dongle.wire import Wire
from gestured.drivers.link.transport import LinkError

ANSWER_SECONDS = 2.0


class Port:
    def __init__(self, path: str) -> None:
        self.path = path
        self.on_message: Callable[[Message], None] = lambda _: None
        self.on_failure: Callable[[str], None] = lambda _: None
        self._real_path: str | None = None
        self._loop = asyncio.get_running_loop()
        self._writer = ThreadPoolExecutor(1, "dongle-writer")
        self._reader = threading.Thread(target=self._read, name="dongle-reader", daemon=True)
        self._wire: Wire | None = None
        self._closing = False
        self._failure: LinkError | None = None
        self._turn = asyncio.Lock()
        self._expected: dict[asyncio.Future[Message], Callable[[Message], bool]] = {}

    async def open(self) -> None:
        """`close` must follow, even if this fails."""
        real_path = os.path.realpath(self.path)
        if real_path in ports.taken:
            raise ports.busy(self.path)
        ports.taken.add(real_path)
        self._real_path = real_path
        try:
            await self._loop.run_in_executor(self._writer, self._open)
        except (OSError, ValueError) as error:
            raise ports.explain(self.path, error) from error

    async def close(self) -> None:
        self._closing = True
        self.fail(LinkError("The dongle was closed."))
        closed = self._loop.run_in_executor(self._writer, self._close)
        self._writer.shutdown(wait=False)
        await asyncio.shield(closed)

    async def command(self, response: bgapi.Key, send: Callable[[Wire], None]) -> Message:
        """The dongle takes one command at a time."""
        async with self._turn:
            with self.expecting(lambda message: message.key == response) as answer:
                assert self._wire is not None
                try:
                    async with asyncio.timeout(ANSWER_SECONDS):
                        await self._loop.run_in_executor(self._writer, send, self._wire)
                        return await answer
                except OSError:  # TimeoutError is one
                    raise self._failure or ports.mute(self.path) from None

    def send_last(self, send: Callable[[Wire], None]) -> None:
        """A command just before `close`, with no wait for its answer."""
        if self._wire:
            self._writer.submit(send, self._wire)

    @contextlib.contextmanager
    def expecting(self, matches: Callable[[Message], bool]) -> Iterator[asyncio.Future[Message]]:
        """The first such message from now on. Enter it before the command that brings it."""
        if self._failure:
            raise self._failure
        future: asyncio.Future[Message] = self._loop.create_future()
        self._expected[future] = matches
        try:
            yield future
        finally:
            del self._expected[future]
            if not future.cancel() and not future.cancelled():
                future.exception()  # or asyncio would log it as never retrieved

    def fail(self, failure: LinkError) -> None:
        """Ends every wait, now and to come."""
        if self._failure is None:
            self._failure = failure
            for future in self._expected:
                if not future.done():
                    future.set_exception(failure)
            self.on_failure(str(failure))

    def _dispatch(self, messages: list[Message]) -> None:
        for message in messages:
            for future, matches in self._expected.items():
                if not future.done() and matches(message):
                    future.set_result(message)
            self.on_message(message)

    def _open(self) -> None:
        self._wire = Wire(self.path)
        self._reader.start()

    def _close(self) -> None:
        try:
            if self._wire:
                self._wire.ser.cancel_read()
                self._reader.join()
                with contextlib.suppress(OSError):
                    self._wire.ser.close()
        finally:
            ports.taken.discard(self._real_path or "")

    def _read(self) -> None:
        assert self._wire is not None
        with contextlib.suppress(RuntimeError):  # the loop has closed
            try:
                while not self._closing:
                    if messages := self._wire.receive():
                        self._loop.call_soon_threadsafe(self._dispatch, messages)
            except OSError:
                gone = ports.DongleFault(f"The dongle at {self.path} is gone.", "Plug it in again.")
                self._loop.call_soon_threadsafe(self.fail, gone)

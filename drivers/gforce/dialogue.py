"""Requests to a gForce, and their replies."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from gestured.drivers.gforce import codec
from gestured.drivers.gforce.codec import Op, Reply
from gestured.drivers.link.frames import BadPacket
from gestured.drivers.link.session import Session

REPLY_SECONDS = 2.0


class Dialogue:
    def __init__(self, session: Session) -> None:
        self.on_data: Callable[[bytes, float], None] | None = None
        self._session = session
        self._joiner = codec.Joiner()
        self._turn = asyncio.Lock()
        self._waiting: tuple[Op, asyncio.Future[Reply]] | None = None
        session.observer = self._observe

    async def request(self, op: Op, arguments: bytes = b"") -> Reply | None:
        """None if no reply comes. Replies carry no number, so one request runs at a time."""
        async with self._turn:
            reply: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
            self._waiting = op, reply
            try:
                await self.tell(op, arguments)
                await asyncio.wait([reply], timeout=REPLY_SECONDS)
            finally:
                self._waiting = None
            self._session.check()
            return reply.result() if reply.done() else None

    async def ask(self, op: Op, arguments: bytes = b"") -> bytes | None:
        """The reply's payload, or None unless the band reports success."""
        reply = await self.request(op, arguments)
        return reply.payload if reply and reply.status == 0 else None

    async def tell(self, op: Op, arguments: bytes = b"") -> None:
        await self._session.write(codec.COMMAND, bytes([op]) + arguments)

    def _observe(self, uuid: str, data: bytes) -> None:
        if uuid == codec.DATA:
            if self.on_data:
                self.on_data(data, time.monotonic())
            return
        with contextlib.suppress(BadPacket):
            reply = codec.decode_reply(self._joiner.join(data) or b"")
            if self._waiting and self._waiting[0] == reply.opcode and not self._waiting[1].done():
                self._waiting[1].set_result(reply)

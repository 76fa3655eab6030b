"""The control socket: who may connect, and how much they may say."""

import asyncio
import contextlib
import json
import logging
import os
import secrets
import shutil
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Any

from gestured.daemon.sockets.exposure import claim_socket_path
from gestured.protocol.errors import GesturedError, cause_of
from gestured.protocol.files import private_folder, write_whole
from gestured.protocol.messages import Status

LONGEST_REQUEST = 4096  # bytes
REQUESTS_A_SECOND = 50
REQUEST_BURST = 100
MOST_CONNECTIONS = 32
IDLE_SECONDS = 10.0

Handler = Callable[[bytes], Awaitable[list[Status]]]

log = logging.getLogger(__name__)


class ControlServer:
    def __init__(self, handle: Handler) -> None:
        self._handle = handle
        self._password: bytes | None = None
        self._allowance, self._counted_at = float(REQUEST_BURST), time.monotonic()
        self._writers: list[asyncio.StreamWriter] = []

    @contextlib.asynccontextmanager
    async def listening(
        self, path: Path, group: str | None = None, unix: bool = os.name != "nt"
    ) -> AsyncIterator[None]:
        private_folder(path.parent)
        listener = _unix_listener(path, group) if unix else self._loopback_listener(path)
        start = asyncio.start_unix_server if unix else asyncio.start_server
        server = await start(self._serve, sock=listener, limit=LONGEST_REQUEST)
        try:
            yield
        finally:
            server.close()
            path.unlink(missing_ok=True)
            for writer in self._writers:
                writer.close()

    def _loopback_listener(self, path: Path) -> socket.socket:
        listener = socket.create_server(("127.0.0.1", 0))
        self._password = secrets.token_hex(16).encode()
        write_whole(path, b"%d %s" % (listener.getsockname()[1], self._password))
        return listener

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writers.append(writer)
        if len(self._writers) > MOST_CONNECTIONS:
            # The oldest goes, so that idle connections cannot keep a `pause` out.
            self._writers[-MOST_CONNECTIONS - 1].close()
        try:
            with contextlib.suppress(OSError, RuntimeError, asyncio.CancelledError):
                await self._converse(reader, writer)
        finally:
            self._writers.remove(writer)
            writer.close()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            if self._password and not secrets.compare_digest(
                (await _read_line(reader)).strip(), self._password
            ):
                raise GesturedError("Wrong password.")
            while line := await _read_line(reader):
                self._count_request()
                await _reply(writer, await self._answer(line))
        except GesturedError as error:
            await _reply(writer, {"ok": False, "error": str(error)})

    async def _answer(self, line: bytes) -> dict[str, Any]:
        try:
            return {"ok": True, "status": [s.model_dump() for s in await self._handle(line)]}
        except GesturedError as error:
            return {"ok": False, "error": str(error)}
        except Exception:
            log.exception("A control command failed.")
            return {"ok": False, "error": "The command failed. The daemon's log says why."}

    def _count_request(self) -> None:
        now = time.monotonic()
        earned = (now - self._counted_at) * REQUESTS_A_SECOND
        self._allowance, self._counted_at = min(REQUEST_BURST, self._allowance + earned), now
        if self._allowance < 1:
            raise GesturedError(f"Too many commands. Send at most {REQUESTS_A_SECOND} a second.")
        self._allowance -= 1


async def _read_line(reader: asyncio.StreamReader) -> bytes:
    try:
        return await asyncio.wait_for(reader.readline(), IDLE_SECONDS)
    except ValueError as error:
        raise GesturedError(f"A command may hold at most {LONGEST_REQUEST} bytes.") from error


async def _reply(writer: asyncio.StreamWriter, reply: dict[str, Any]) -> None:
    writer.write(json.dumps(reply).encode() + b"\n")
    await asyncio.wait_for(writer.drain(), IDLE_SECONDS)


def _unix_listener(path: Path, group: str | None) -> socket.socket:
    if path.parent.stat().st_uid not in (os.geteuid(), 0):
        raise GesturedError(f"{path.parent} belongs to another user. Choose a path with --control.")
    claim_socket_path(path)
    listener = socket.socket(socket.AF_UNIX)
    try:
        # Nobody can connect before `listen`, so the mode is in place in time.
        listener.bind(str(path))
        path.chmod(0o660 if group else 0o600)
        if group:
            shutil.chown(path, group=group)
    except (OSError, LookupError) as error:
        listener.close()
        with contextlib.suppress(OSError):
            path.unlink()
        cause = cause_of(error) if isinstance(error, OSError) else error
        raise GesturedError(
            f"Cannot open the control socket {path}: {cause}. Check --control and --control-group."
        ) from error
    return listener

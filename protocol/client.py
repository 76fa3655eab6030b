"""Subscribing to a daemon, blocking or with asyncio."""

import math
import time
from collections import deque
from collections.abc import Iterable
from typing import Self

import zmq

from gestured.protocol.curve import ClientKeys, read_key
from gestured.protocol.errors import GesturedError
from gestured.protocol.messages import Message, decode
from gestured.protocol.topics import DEFAULT_ENDPOINT, KINDS, topic
from gestured.protocol.tracking import Tracker

# Seconds of silence after which a gesture that is on is given up.
PATIENCE = 0.4
_RECONNECT_MS = 50
_ALWAYS_FOLLOWED = {"gesture", "state", "status"}


class _Subscription:
    def __init__(
        self,
        endpoint: str = DEFAULT_ENDPOINT,
        kinds: Iterable[str] = ("gesture",),
        *,
        device: str | None = None,
        keys: ClientKeys | None = None,
        patience: float = PATIENCE,
    ) -> None:
        """Follows `kinds` of message, from one `device` or all. The daemon may start later."""
        self._kinds = {kinds} if isinstance(kinds, str) else set(kinds)
        if unknown := self._kinds.difference(KINDS):
            raise GesturedError(
                f"There are no '{min(unknown)}' messages. Choose from {', '.join(KINDS)}."
            )
        self._device = device
        self._patience = patience
        self._trackers: dict[str, Tracker] = {}
        self._ready: deque[Message] = deque()
        self._socket = _connect(endpoint, keys)
        for kind in self._kinds | _ALWAYS_FOLLOWED:
            self._socket.subscribe(topic(kind, device or ""))

    @property
    def missed(self) -> int:
        """How many messages were published but never arrived, going by `seq`."""
        return sum(tracker.missed for tracker in self._trackers.values())

    def close(self) -> None:
        self._socket.close(linger=0)

    def _take(self) -> Message | None:
        """The next message if one is at hand. Only an empty socket counts as a silent daemon."""
        while not self._ready:
            try:
                self._hear(self._socket.recv_multipart(zmq.NOBLOCK)[-1])
            except zmq.Again:
                self._give_up_overdue()
                break
        return self._ready.popleft() if self._ready else None

    def _hear(self, body: bytes) -> None:
        try:
            message = decode(body)
        except ValueError:
            return  # A later release may add types.
        if self._device in (None, message.device):
            if message.device not in self._trackers:
                self._trackers[message.device] = Tracker(message.device, self._patience)
            self._queue(self._trackers[message.device].see(message, time.monotonic()))

    def _give_up_overdue(self) -> None:
        for tracker in self._trackers.values():
            if tracker.deadline is not None and tracker.deadline <= time.monotonic():
                self._queue(tracker.end("daemon_lost"))

    def _queue(self, messages: list[Message]) -> None:
        self._ready.extend(m for m in messages if m.kind in self._kinds)

    def _wait_ms(self, until: float) -> int | None:
        deadlines = [t.deadline for t in self._trackers.values() if t.deadline is not None]
        soonest = min([until, *deadlines])
        if soonest == math.inf:
            return None
        return max(0, math.ceil((soonest - time.monotonic()) * 1000))


class Client(_Subscription):
    """`for event in Client(): ...` Each `start` gets its `end`, even if the daemon dies."""

    def receive(self, timeout: float | None = None) -> Message | None:
        """The next message, or None after `timeout` seconds."""
        until = _moment_after(timeout)
        while (message := self._take()) is None and time.monotonic() < until:
            self._socket.poll(self._wait_ms(until))
        return message

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Message:
        if self._socket.closed or (message := self.receive()) is None:
            raise StopIteration
        return message

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_Subscription):
    """`async for event in AsyncClient(): ...` It makes the same promise as `Client`."""

    async def receive(self, timeout: float | None = None) -> Message | None:
        """The next message, or None after `timeout` seconds. Cancelling it loses nothing."""
        import zmq.asyncio

        until = _moment_after(timeout)
        while (message := self._take()) is None and time.monotonic() < until:
            poller = zmq.asyncio.Poller()
            poller.register(self._socket, zmq.POLLIN)
            wait = self._wait_ms(until)
            await poller.poll(-1 if wait is None else wait)
        return message

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Message:
        if self._socket.closed or (message := await self.receive()) is None:
            raise StopAsyncIteration
        return message

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()


def _moment_after(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


def _connect(endpoint: str, keys: ClientKeys | None) -> "zmq.Socket[bytes]":
    options: dict[int, int | bytes] = {zmq.LINGER: 0, zmq.RECONNECT_IVL: _RECONNECT_MS}
    if keys:
        options[zmq.CURVE_PUBLICKEY] = read_key(keys.secret, "public")
        options[zmq.CURVE_SECRETKEY] = read_key(keys.secret, "secret")
        options[zmq.CURVE_SERVERKEY] = read_key(keys.server, "public")
    if "[" in endpoint:
        options[zmq.IPV6] = 1
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
    try:
        for option, value in options.items():
            socket.set(option, value)
        socket.connect(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        raise GesturedError(
            f"Cannot connect to '{endpoint}': {zmq.strerror(error.errno or 0).lower()}. "
            f"An endpoint looks like {DEFAULT_ENDPOINT}."
        ) from error
    return socket

import asyncio
import time

import pytest

from gestured.protocol import AsyncClient, Client, Control, GesturedError
from gestured.protocol.client import PATIENCE
from tests.support import free_port, hold_a_gesture, receive_until


def test_a_killed_daemon_s_gesture_ends_within_half_a_second(daemon):
    running = daemon("--device", "sim")
    client = running.client(patience=PATIENCE)
    hold_a_gesture(running, client)
    running.process.kill()
    killed = time.monotonic()
    last = client.receive(0.5)
    # The client's own deadline decides this, not the machine's speed: it looks before it times out.
    assert last is not None, f"nothing after {time.monotonic() - killed:.2f} s"
    assert (last.type, last.reason) == ("end", "daemon_lost")


def test_a_restarted_daemon_ends_the_gesture_and_is_followed(daemon):
    first = daemon("--device", "sim")
    client = first.client()
    hold_a_gesture(first, client)
    first.process.kill()
    first.process.wait()
    daemon("--device", "sim", "--speed", 3, endpoint=first.endpoint)
    assert client.receive(60).reason == "daemon_restarted"
    assert client.receive(60).type == "start"


def test_a_slow_reader_is_not_mistaken_for_a_dead_daemon(daemon):
    running = daemon("--device", "sim")
    client = running.client(patience=1.0)
    hold_a_gesture(running, client)
    time.sleep(1.2)
    running.control().prompt("rest")
    assert client.receive(60).reason != "daemon_lost"


def test_the_asyncio_client_iterates_and_lets_go(daemon):
    running = daemon("--device", "sim")
    running.control().prompt("fist")

    async def follow():
        async with AsyncClient(running.endpoint) as client:
            async for event in client:
                if event.type == "start":
                    running.process.kill()
                elif event.reason == "daemon_lost":
                    return event

    assert asyncio.run(asyncio.wait_for(follow(), 60)).seq == -1


def test_a_device_is_not_confused_with_one_whose_name_is_longer(daemon):
    running = daemon("--device", "arm=sim", "--device", "arm2=sim")
    client = running.client(["state"], device="arm")
    assert {m.device for m in receive_until(client, lambda m: m.seq > 20)} == {"arm"}


def test_mistakes_are_named():
    with pytest.raises(GesturedError, match="looks like tcp://"):
        Client("5870")
    with pytest.raises(GesturedError, match="no 'gestures' messages"):
        Client(f"tcp://127.0.0.1:{free_port()}", ["gestures"])
    with pytest.raises(GesturedError, match="No daemon listens"):
        Control(f"tcp://127.0.0.1:{free_port()}").status()

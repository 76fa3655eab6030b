import re
import signal
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

from gestured.daemon.bridges.osc import OscSender, address_part, is_loopback
from gestured.protocol import GesturedError
from tests.support import wait_until
from tests.wearing import Puppet, command


@pytest.fixture
def receiver():
    heard, dispatcher = [], Dispatcher()
    dispatcher.set_default_handler(lambda *message: heard.append(message))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield (
            server.server_address[1],
            lambda path: [m[1:] for m in heard if m[0] == f"/gestured/sim/{path}"],
        )
        server.shutdown()


def test_an_osc_client_gets_the_events_and_an_end_when_the_bridge_stops(receiver, daemon, tmp_path):
    port, heard = receiver
    wearer = Puppet(daemon, tmp_path)
    words = ("bridge", "osc", "--connect", wearer.endpoint, "--to", port, "--imu", "--patience", 60)
    with command(tmp_path / "log", *words) as bridge:
        wait_until(lambda: heard("status"))
        for gesture in ("fist", "rest", "../x"):
            wearer.make(gesture)
        wait_until(lambda: heard("state")[-1][0] == "../x")
        assert heard("gesture/___x")[-1] == (1.0,) and heard("state")[-1][1] > 0
        assert bridge.stop(signal.SIGTERM) == 0
    wait_until(lambda: heard("state")[-1] == ("rest", 0.0))
    assert [name for name, _, _ in heard("start")] == ["fist", "../x"]
    assert [(name, why) for name, _, why in heard("end")] == [
        ("fist", "released"),
        ("../x", "shutdown"),
    ]
    assert (1.0,) in heard("gesture/fist")
    assert heard("gesture/fist")[-1] == heard("gesture/___x")[-1] == (0.0,)
    assert heard("status")[0] == ("streaming", 100)
    assert len(heard("imu")[0]) == 10 and not heard("emg")


@given(st.text(min_size=1))
def test_any_name_is_one_plain_part_of_an_address(name):
    assert re.fullmatch(r"[A-Za-z0-9_-]+", address_part(name))


def test_what_counts_as_loopback():
    assert is_loopback("127.0.0.1") and is_loopback("::1")
    assert not is_loopback("192.0.2.1")


@pytest.mark.parametrize("target", ["", "127.0.0.1", "0", "70000", "127.0.0.1:port"])
def test_a_bad_target_is_refused(target):
    with pytest.raises(GesturedError, match="HOST:PORT"):
        OscSender(target)

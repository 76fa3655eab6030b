import json
import re
import signal

from websockets.sync.client import connect

from gestured.protocol.messages import decode
from tests.support import PATIENCE, assert_refused, gestured
from tests.wearing import HOSTILE, Puppet, command


def test_a_websocket_client_gets_the_wire_messages_and_an_end_when_the_daemon_dies(
    daemon, tmp_path
):
    wearer = Puppet(daemon, tmp_path)
    words = ("bridge", "websocket", "--connect", wearer.endpoint, "--port")
    with command(tmp_path / "log", *words, 0, "--patience", 3) as bridge:
        bridge.wait_for("/events")
        address, port = re.search(r"(ws://.*:(\d+)/events)", bridge.output).groups()
        assert_refused(gestured(*words, port), f"port {port}", "in use")
        direct = wearer.daemon.client()
        with connect(f"{address}?kinds=gesture,status", proxy=None, max_queue=None) as link:
            assert json.loads(link.recv(PATIENCE))["type"] == "status"
            for gesture in ("fist", "rest", HOSTILE[0]):
                wearer.make(gesture)
            events = []
            while len(events) < 4:
                if (message := decode(link.recv(PATIENCE))).kind == "gesture":
                    events.append(message)
                if len(events) == 3:
                    wearer.daemon.process.kill()
        assert bridge.stop(signal.SIGTERM) == 0
    assert events[:3] == [direct.receive(PATIENCE) for _ in range(3)]
    assert [event.gesture for event in events] == ["fist", "fist", HOSTILE[0], HOSTILE[0]]
    assert (events[3].type, events[3].reason) == ("end", "daemon_lost")


def test_a_late_joiner_gets_the_start_and_a_stopping_bridge_sends_the_end(daemon, tmp_path):
    wearer = Puppet(daemon, tmp_path)
    wearer.make("fist")
    words = ("bridge", "websocket", "--connect", wearer.endpoint, "--port", 0, "--patience", 60)
    with command(tmp_path / "log", *words) as bridge:
        bridge.wait_for("/events")
        with connect(re.search(r"ws://\S+", bridge.output)[0], proxy=None) as link:
            start = decode(link.recv(PATIENCE))
            assert bridge.stop(signal.SIGINT) == 0
            [end] = map(decode, link)
    assert (start.type, start.gesture, end.reason) == ("start", "fist", "shutdown")

"""`make demo`: the daemon on a simulated wearer, and a subscriber in another process."""

import socket
import subprocess
import sys

from gestured.protocol import Client, End, Start

GESTURES = 4

with socket.socket() as probe:  # a free port, in case a daemon is running already
    probe.bind(("127.0.0.1", 0))
    endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1]}"

words = ["--device", "sim", "--profile", "built-in", "--bind", endpoint, "--log-level", "error"]
daemon = subprocess.Popen([sys.executable, "-m", "gestured.daemon", *words, "--wait"])
print(f"A simulated wearer makes gestures. Subscribed to {endpoint}:", flush=True)
try:
    with Client(endpoint) as client:
        for _ in range(2 * GESTURES):
            match client.receive(timeout=60):
                case Start() as event:
                    print(f"{event.t:6.2f} s  start {event.gesture}", flush=True)
                case End() as event:
                    print(f"{event.t:6.2f} s  end   {event.gesture} ({event.reason})", flush=True)
                case _:
                    sys.exit("No event came.")
finally:
    daemon.terminate()
    daemon.wait()
print("With a band: gestured --device myo")

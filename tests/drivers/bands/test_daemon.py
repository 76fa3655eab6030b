"""The real process, with a subscriber, over emulated hardware."""

import signal
import time

import numpy as np
import pytest

from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from tests.drivers.bands.harness import make_gesture, movement, relax
from tests.emulators.gforce import ZERO
from tests.support import gestured, json_lines, receive_until, wait_until

SPEED = 5
TRIES = 6
WEARING = "myo-readings/_readings_right_hand/10101-1"


class Subscriber:
    def __init__(self, process):
        self.client, self._messages = process.client(("gesture", "status")), []

    def of(self, kind):
        while message := self.client.receive(0):
            self._messages.append(message)
        return [message for message in self._messages if message.kind == kind]

    def events(self):
        return self.of("gesture")

    def status(self, condition):
        return wait_until(lambda: [s for s in self.of("status")[-1:] if condition(s)])[0]


def takes(*paths):
    return [read_recordings(path, ReadOptions())[0].emg for path in paths]


def play_undisturbed(bench, band, daemon, rows, options):
    """The messages of a run in which the machine never held anything up, if there is one."""
    for _ in range(TRIES):
        process = daemon("--device", band.device, *options)
        client = process.client(("gesture", "status", "emg"))
        assert receive_until(client, lambda m: m.type == "status")[-1].link == "searching"
        band.signal.play(rows)
        band.on = True
        messages = receive_until(client, lambda m: not band.signal.remaining)
        over = time.time()
        messages += receive_until(client, lambda m, t=over: m.type == "status" and m.time > t)
        process.stop()
        bench.do(band.switch_off)
        troubled = any(
            m.gaps or m.skipped or m.link == "lost" for m in messages if m.type == "status"
        )
        if not (troubled or client.missed):
            return messages
        last = messages[-1]
        print(f"disturbed: {last.gaps} gaps, {last.skipped} skipped, {client.missed} missed")
        print(process.log)
    pytest.fail(f"each of {TRIES} runs had gaps or skipped windows")


@pytest.mark.parametrize("transport", ["myo-ble", "myo-dongle", "gforce"])
def test_a_real_recording_gives_the_gestures_of_replay(bench, daemon, data, tmp_path, transport):
    if transport == "gforce":
        files = data.glob("gforce-aalto/*/Shift_0/Motion_[128]_Rep_[123].txt")
        tested, trained = [], []
        for path in sorted(files):
            (tested if path.stem.endswith("3") else trained).append(path)
        assert gestured("train", *trained, "--out", tmp_path / "own.onnx").returncode == 0
        rate, zero, options = 500, ZERO, ("--model", tmp_path / "own.onnx")
        parts = [part for emg in takes(*tested) for part in (emg[:2700], emg[-700:])]
        recording = np.concatenate([parts[1], *parts])
    else:
        rate, zero, options = 200, 0, ()
        parts = takes(*(data / WEARING / f"{gesture}.txt" for gesture in (1, 2, 7)))
        recording = np.concatenate([emg[600:2300] for emg in parts])
    band = bench.add(transport, on=False, speed=SPEED)
    messages = play_undisturbed(bench, band, daemon, recording - zero, options)

    # The subscriber got the recording itself, less what a gForce's trials took from its start.
    emg = np.concatenate([m.samples for m in messages if m.type == "emg"])
    windows = np.lib.stride_tricks.sliding_window_view(recording[: 4 * rate], (40, 8))[:, 0]
    recording = recording[np.flatnonzero((windows == emg[:40]).all(axis=(1, 2)))[0] :]
    length = min(len(emg), len(recording))
    assert length > 15 * rate
    assert np.array_equal(emg[:length], recording[:length])

    heading = ",".join(f"emg{channel}" for channel in range(1, 9))
    np.savetxt(tmp_path / "take.csv", recording, "%d", ",", header=heading, comments="")
    replayed = json_lines("replay", tmp_path / "take.csv", "--rate", rate, *options)
    live = [m.model_dump() for m in messages if m.kind == "gesture"]
    live, replayed = (
        [(e["type"], e["gesture"], e["t"]) for e in events if e["t"] < length / rate - 0.1]
        for events in (live, replayed)
    )
    assert live == replayed
    assert len(live) >= 4


def survives(bench, band, daemon, harm, mend):
    process = daemon("--device", band.device)
    subscriber = Subscriber(process)
    make_gesture(bench, band, subscriber.events)
    bench.do(harm)
    wait_until(lambda: subscriber.events()[-1].type == "end")
    assert subscriber.events()[-1].reason in ("signal_lost", "overload")
    subscriber.status(lambda status: status.link != "streaming")
    bench.do(mend)
    make_gesture(bench, band, subscriber.events)
    status = subscriber.status(lambda status: status.emg_rate and status.imu_rate)
    relax(bench, band, subscriber.events)
    assert (status.battery, status.channels, status.driver["reconnects"]) == (77, ["ok"] * 8, 1)
    assert process.stop() == 0
    wait_until(lambda: band.advertising)


def test_bluetoothd_killed(bench, daemon):
    band = bench.add("gforce")
    survives(bench, band, daemon, bench.bluez.kill, bench.bluez.start)


def test_dongle_unplugged(bench, daemon):
    band = bench.add("myo-dongle")
    survives(bench, band, daemon, bench.dongle.unplug, bench.dongle.plug_in)


def test_a_stopped_process_fires_nothing_for_what_it_missed_and_a_killed_one_blocks_nobody(
    bench, daemon
):
    band, (rest, hold) = bench.add("myo-ble"), movement()
    band.signal.idle = rest
    process = daemon("--device", band.device)
    subscriber = Subscriber(process)
    subscriber.status(lambda status: status.emg_rate)
    process.process.send_signal(signal.SIGSTOP)
    bench.do(band.signal.play, np.concatenate([rest[:20], hold[:120], rest[:80]]))
    wait_until(lambda: not band.signal.remaining)
    process.process.send_signal(signal.SIGCONT)
    subscriber.status(lambda status: status.skipped > 20)
    assert (subscriber.events(), band.connections) == ([], 1)

    # BlueZ keeps the link of a killed program, so the band will not advertise.
    process.stop(signal.SIGKILL)
    Subscriber(daemon("--device", band.device)).status(lambda status: status.link == "streaming")
    assert band.connections == 1


def test_without_bluetooth_it_says_so_once_and_waits(bench, daemon):
    bench.start_bus()
    process = daemon("--device", "myo-ble")
    subscriber = Subscriber(process)
    subscriber.status(lambda status: "no Bluetooth" in status.detail)
    time.sleep(0.8)  # three more tries
    bench.add("myo-ble")
    subscriber.status(lambda status: status.link == "streaming")
    assert process.log.count("no Bluetooth here") == 1

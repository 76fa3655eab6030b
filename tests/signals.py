"""Simulated streams, and models made from them, for tests of the plumbing."""

import functools

import numpy as np

from gestured.drivers.sim.wearer import Wearer
from gestured.models.architectures.registry import train_model
from gestured.protocol.recording import Prompt, Recording


def performance(script, rate=200.0, seed=0):
    """A recording of the simulated wearer following `script`, a list of (gesture, seconds)."""
    wearer, blocks, prompts, rows = Wearer(rate, seed), [], [], 0
    packet = round(rate / 40)
    for gesture, seconds in script:
        wearer.prompt(gesture)
        count = round(seconds * 40)
        blocks += [wearer.next(packet)[1].samples for _ in range(count)]
        prompts.append(Prompt(rows, rows + count * packet, gesture))
        rows += count * packet
    return Recording(wearer.format, np.concatenate(blocks), prompts)


def routine(gestures, rounds=1, hold=2.0):
    return [*[(g, hold) for name in gestures * rounds for g in ("rest", name)], ("rest", hold)]


@functools.cache
def model_bytes(*gestures, architecture=None):
    return train_model([performance(routine(list(gestures), 3, 3.0), seed=7)], architecture)


def write_csv(path, recording, labels=False):
    names = [p.gesture for p in recording.prompts for _ in range(p.start, p.stop)]
    header = [f"emg{i + 1}" for i in range(recording.emg.shape[1])] + ["label"] * labels
    rows = [
        [f"{value:g}" for value in row] + ([names[i]] if labels else [])
        for i, row in enumerate(recording.emg.tolist())
    ]
    path.write_text("".join(",".join(row) + "\n" for row in [header, *rows]), encoding="utf-8")
    return path


def timeless(message):
    """A message, or its JSON, without the wall clock."""
    fields = message if isinstance(message, dict) else message.model_dump()
    return {key: value for key, value in fields.items() if key != "time"}


def assert_paired(events):
    assert [e.type for e in events] == ["start", "end"] * (len(events) // 2)
    assert [e.gesture for e in events[::2]] == [e.gesture for e in events[1::2]]

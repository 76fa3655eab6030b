"""Reading recordings."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from gestured.drivers.recordings.options import ReadOptions
from gestured.protocol.errors import GesturedError
from gestured.protocol.recording import Prompt, Recording
from gestured.protocol.samples import Item, StreamFormat

_READINGS = ["rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist"]


def read_recordings(path: Path, options: ReadOptions) -> list[Recording]:
    """Every take in a file or folder."""
    if path.is_dir():
        return [r for f in sorted(path.glob("*.txt")) for r in read_recordings(f, options)]
    if not path.is_file():
        raise GesturedError(f"{path} does not exist. Check the path.")
    rows = [line.replace(" ", "").split(",") for line in path.read_text().splitlines()]
    headed = rows[0][0] == "emg1"
    channels = sum(cell.startswith("emg") for cell in rows[0]) if headed else 8
    rows = [row for row in rows[headed:] if len(row) == len(rows[0])]
    prompts, start = [], 0
    for label, run in groupby(row[channels] for row in rows if len(row) > channels):
        stop = start + len(list(run))
        prompts.append(Prompt(start, stop, label if headed else _READINGS[int(label)]))
        start = stop
    emg = np.array([row[:channels] for row in rows], np.float32)
    form = StreamFormat(options.rate or 200.0, channels)
    return [Recording(form, emg, prompts, source=str(path))]


def stream_recording(path: Path, options: ReadOptions) -> Iterator[Item]:
    """A file or folder as one stream, which begins with its `StreamFormat`."""
    for recording in read_recordings(path, options):
        yield from recording.items()

"""Bare samples of eight channels: Laval's and pyomyo's .dat, and gForce's .bin.

They have no header. The values show the sample type; only the name shows the layout and its rate.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gestured.drivers.recordings.labels import Namer
from gestured.drivers.recordings.limits import Unreadable
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.pieces import BLOCK_ROWS, Label, Origin, Piece
from gestured.drivers.recordings.signal_kind import (
    BYTE_LIMITS,
    JUDGED_ROWS,
    MYO_LIMITS,
    MYO_RATE,
    assumed_rate,
    describe,
)
from gestured.drivers.recordings.tables.general import Layout
from gestured.drivers.recordings.text.lines import is_text
from gestured.protocol.samples import EmgBlock, Samples

CHANNELS = 8
BYTES, WORDS = "u1", "<i2"
LARGEST_WORD = 4096  # twelve bits
RESTING_BYTES = (108, 136)
WIDEST_BYTE_SPREAD = 60  # between the quartiles; noise has 128
TEXT_SHARE = 0.03  # of spaces, commas and line ends, which a gForce's bytes seldom reach
DIGIT_SHARE = 0.6
LAVAL = ("rest", "radial", "flexion", "ulnar", "extension", "fist", "open")
_PYOMYO = "pyomyo's vals file"


def sample_type(path: Path, head: bytes) -> str | None:
    if len(head) < 2 * CHANNELS:
        return None
    if b"\0" in head or b"\xff" in head:
        words = np.frombuffer(head, WORDS, len(head) // 2).astype(int)
        named = path.suffix.lower() == ".dat"
        if np.abs(words).max() <= LARGEST_WORD and (named or words.any()):
            # Text in UTF-16 is small words too.
            digits = np.isin(words, list(b"\t\n\r ,.-;0123456789")).mean()
            table = digits > DIGIT_SHARE and np.isin(words, list(b"\n\r")).any()
            if not (is_text(head) and (table or not named)):
                return WORDS
    if sum(map(head.count, (b" ", b",", b"\n", b"\t", b";"))) > TEXT_SHARE * len(head):
        return None
    low, middle, high = np.percentile(np.frombuffer(head, BYTES), (25, 50, 75))
    resting = RESTING_BYTES[0] < middle < RESTING_BYTES[1] and high - low < WIDEST_BYTE_SPREAD
    return BYTES if resting and (path.suffix.lower() == ".bin" or high > low) else None


def read_binary(path: Path, dtype: str, options: ReadOptions) -> Iterator[Piece]:
    channels = options.channels or CHANNELS
    width = channels * np.dtype(dtype).itemsize
    notes: list[str] = []
    layout = _layout(path, dtype, options)
    rate = assumed_rate(layout.rate, layout.name, options, notes)
    if layout.rate is None and not options.channels:
        notes.append(f"Read as {layout.name} of {channels} channels; --channels says otherwise.")
    size = path.stat().st_size
    if size % width:
        if size % width > size / 100:
            raise Unreadable(f"is no whole number of {width}-byte samples. Check --channels.")
        notes.append("The file ends within a sample, which is left out.")
    with path.open("rb") as file:

        def read(rows: int) -> Samples:
            content = file.read(rows * width)
            values = np.frombuffer(content, dtype, len(content) // width * channels)
            return values.reshape(-1, channels).astype(np.float32)

        samples = read(JUDGED_ROWS)
        rectified = layout.name == _PYOMYO and samples.min(initial=0) >= 0
        form = describe(
            samples, rate, options, notes, "envelope" if rectified else None, layout.limits
        )
        yield Origin(str(path), layout.name, layout.person, layout.wearing, notes)
        yield form
        if layout.label:
            yield layout.label
        while len(samples):
            yield EmgBlock(samples)
            samples = read(BLOCK_ROWS)


def _layout(path: Path, dtype: str, options: ReadOptions) -> Layout:
    name = path.name.lower()
    if dtype == BYTES:
        known = name.endswith(".bin")
        return Layout(
            "gForce .bin" if known else "bytes", 650.0 if known else None, None, BYTE_LIMITS
        )
    if found := re.fullmatch(r"vals(\d{1,3})\.dat", name):
        return Layout(_PYOMYO, 50.0, label=Label(str(int(found[1]))))
    if found := re.fullmatch(r"classe_(\d{1,6})\.dat", name):
        cycle, number = divmod(int(found[1]), len(LAVAL))
        label = Label(Namer(options, [], LAVAL)(number), cycle + 1)
        *_, group, person, session = ("", "", "", *path.absolute().parts[:-1])
        if not re.fullmatch(r"(fe)?male\d+", person, re.IGNORECASE):
            return Layout("Laval .dat", MYO_RATE, limits=MYO_LIMITS, label=label)
        # The set's two groups of people reuse the same names.
        person = f"{group}/{person}" if group.lower().startswith("pretraining") else person
        return Layout("Laval .dat", MYO_RATE, None, MYO_LIMITS, None, label, person, session)
    return Layout("16-bit samples")

"""gForce packets as text: a line is 16 samples of 8 unsigned bytes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gestured.drivers.recordings.labels import Namer
from gestured.drivers.recordings.limits import check_whole
from gestured.drivers.recordings.pieces import Piece, collect, pieces_of
from gestured.drivers.recordings.signal_kind import BYTE_LIMITS
from gestured.drivers.recordings.tables.general import Layout, table_pieces
from gestured.drivers.recordings.tables.table import Table
from gestured.protocol.names import REST
from gestured.protocol.recording import Prompt, Recording

PACKET_VALUES = 128
RESTING_LEVELS = (100, 140)
FRAME_SECONDS = 0.1
MOTIONS = (
    *(None, "flexion", "extension", "ulnar", "radial"),
    *("supination", "pronation", "open", "fist", REST),
)
_LAYOUT = Layout("gForce packet text", 500.0, 8, BYTE_LIMITS)
_NAME = re.compile(r"Motion_(\d{1,3})_Rep_(\d{1,6})", re.IGNORECASE)


def matches(table: Table) -> bool:
    if table.columns.named or len(table.columns.emg) != PACKET_VALUES or not len(table.first):
        return False
    values = table.emg(table.first)
    within = values.min() >= BYTE_LIMITS[0] and values.max() <= BYTE_LIMITS[1]
    return bool(within and RESTING_LEVELS[0] < values.mean() < RESTING_LEVELS[1])


def read_packets(table: Table) -> Iterator[Piece]:
    named = _NAME.search(table.path.name)
    if not named or "label" in table.roles:
        return table_pieces(table, _LAYOUT)
    check_whole(table.text.size)
    above = "/".join(table.path.absolute().parts[-3:-1])
    person, wearing = (re.search(rf"{word}_\d+", above) for word in ("Subject", "Shift"))
    layout = replace(_LAYOUT, person=person and person[0], wearing=wearing and wearing[0])
    take = collect(table_pieces(table, layout))[0]
    gesture = Namer(table.options, take.notes, MOTIONS)(named[1]) or named[1]
    start, stop = (0, len(take.emg)) if gesture == REST else _active_span(take)
    if gesture != REST:
        take.notes.append(
            "The file names its motion; where that begins and ends is found from the signal."
        )
    spans = ((0, start, REST), (start, stop, gesture), (stop, len(take.emg), REST))
    prompts = [Prompt(a, b, name, int(named[2])) for a, b, name in spans if b > a]
    return pieces_of(replace(take, prompts=prompts), layout.name)


def _active_span(take: Recording) -> tuple[int, int]:
    """The one stretch of rows that most stands out above the level between rest and motion."""
    frame = max(2, round(FRAME_SECONDS * take.format.rate))
    count = len(take.emg) // frame
    if count < 3:
        return 0, len(take.emg)
    frames = take.emg[: count * frame].reshape(count, frame, -1)
    level = frames.std(axis=1).mean(axis=1)
    quiet, active = np.percentile(level, (10, 70))
    lead = np.r_[0, np.cumsum(np.where(level >= (quiet + active) / 2, 1, -1))]
    stop = int(np.argmax(lead - np.minimum.accumulate(lead)))
    start = int(np.argmin(lead[: stop + 1]))
    return start * frame, len(take.emg) if stop == count else stop * frame

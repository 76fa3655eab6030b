"""Cutting a recording into shorter ones."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gestured.protocol.recording import Recording
from gestured.protocol.samples import Gap, ImuBlock, Times

LONGEST_GAP = 0.1  # seconds; a window may span a shorter one


def row_times(recording: Recording, rows: ArrayLike) -> Times:
    """Where rows lie on the recording's clock, which counts lost samples too."""
    gaps = [(row, item.missing) for row, item in recording.breaks if isinstance(item, Gap)]
    lost = np.cumsum([0, *(missing for _, missing in gaps)])
    before = np.searchsorted([row for row, _ in gaps], rows, side="right")
    times: Times = (np.asarray(rows) + lost[before]) / recording.format.rate
    return times


def cut(recording: Recording, start: int, stop: int) -> Recording:
    """Rows `start` up to `stop`, with their prompts, IMU rows and breaks, on a clock from 0."""
    if (start, stop) == (0, len(recording.emg)):
        return recording
    imu = recording.imu
    if imu is not None:
        first, last = row_times(recording, [start, stop])
        inside = (imu.times >= first) & (imu.times < last)
        imu = ImuBlock(imu.times[inside] - first, imu.samples[inside])
    return replace(
        recording,
        emg=recording.emg[start:stop],
        imu=imu,
        prompts=[
            replace(p, start=max(p.start, start) - start, stop=min(p.stop, stop) - start)
            for p in recording.prompts
            if p.start < stop and p.stop > start
        ],
        breaks=[(row - start, item) for row, item in recording.breaks if start < row < stop],
    )


def unbroken(recording: Recording) -> list[Recording]:
    """The stretches between losses of signal."""
    longest = LONGEST_GAP * recording.format.rate
    losses = [
        r for r, item in recording.breaks if not isinstance(item, Gap) or item.missing > longest
    ]
    edges = sorted({0, *losses, len(recording.emg)})
    return [cut(recording, start, stop) for start, stop in itertools.pairwise(edges)]

"""Logs in which EMG and IMU rows alternate, as in the Polish sign language set.

time,emg,8 values[,time]
time,acc,x,y,z,gyro,x,y,z,quat,w,x,y,z[,time]
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gestured.drivers.recordings.layouts.myo_capture import IMU_RATE, on_sample_clock
from gestured.drivers.recordings.limits import Unreadable, check_bad_lines, check_whole
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.pieces import Piece, pieces_of
from gestured.drivers.recordings.signal_kind import MYO_LIMITS, MYO_RATE, describe
from gestured.drivers.recordings.tables.cells import stamps
from gestured.drivers.recordings.tables.clock import Clock
from gestured.drivers.recordings.tables.dialect import is_empty
from gestured.drivers.recordings.tables.motion import MYO_COUNTS
from gestured.drivers.recordings.tables.text import Text
from gestured.protocol.recording import Prompt, Recording
from gestured.protocol.samples import ImuBlock

SNIFFED_LINES = 60
_TIME = r"(\d[\d:./T -]{5,30}(?:,\d+(?=[;\t]))?)"
_NEXT = r" *[,;\t|] *"
_VALUE = _NEXT + r"([-+]?\d{1,6})(?:\.0*)?"
_END = rf"(?:{_NEXT}\d[\d:./T -]{{5,30}}(?:,\d+)?)?[,;\t ]*"
_EMG = re.compile(rf" *{_TIME}{_NEXT}emg{_VALUE * 8}{_END}", re.IGNORECASE)
_IMU = re.compile(
    rf" *{_TIME}{_NEXT}acc{_VALUE * 3}{_NEXT}gyro{_VALUE * 3}"
    rf"{_NEXT}(?:quat|orientation){_VALUE * 4}{_END}",
    re.IGNORECASE,
)
_NAME = re.compile(r"\[(\d+)\].*_(\d{1,3})")


def matches(text: Text) -> bool:
    lines = [line.replace('"', "") for line in text.first[:SNIFFED_LINES]]
    return any(map(_IMU.fullmatch, lines)) or sum(map(bool, map(_EMG.fullmatch, lines))) > 2


def read_clip(text: Text, options: ReadOptions) -> Iterator[Piece]:
    check_whole(8 * text.size)  # the cells are held as text at first
    emg: list[tuple[str, ...]] = []
    imu: list[tuple[str, ...]] = []
    bad = []
    for first, lines in text.blocks():
        for number, quoted in enumerate(lines, first):
            line = quoted.replace('"', "")
            if found := _EMG.fullmatch(line):
                emg.append(found.groups())
            elif found := _IMU.fullmatch(line):
                imu.append(found.groups())
            elif not is_empty(line) and (emg or imu or line.count(",") > 3):
                bad.append(number)
    check_bad_lines(bad, len(emg) + len(imu) + len(bad), "a time and an emg or an acc reading")
    if not emg:
        raise Unreadable("holds IMU readings but no EMG. Record it again.")
    notes = list(text.notes)
    times, imu_times = (stamps(row[0] for row in rows) for rows in (emg, imu))
    if not (np.isfinite(times).all() and np.isfinite(imu_times).all()):
        raise Unreadable("has times that are no dates or times of day. Export it again.")
    clock = Clock("s", replace(options, rate=options.rate or MYO_RATE, time_unit=None), notes)
    clock.feed(times)
    clock.finish()
    samples = np.array([row[1:] for row in emg], np.float32)
    form = describe(samples, clock.rate, options, notes, limits=MYO_LIMITS)
    take = Recording(form, samples, [], None, clock.breaks, str(text.path), None, None, bad, notes)
    if imu:
        readings = (np.array([row[1:] for row in imu], float) / MYO_COUNTS).astype(np.float32)
        block = ImuBlock(on_sample_clock(imu_times, times, take), readings)
        take = replace(take, format=replace(form, imu="full", imu_rate=IMU_RATE), imu=block)
    if named := _NAME.fullmatch(text.path.stem):
        prompt = Prompt(0, len(samples), str(int(named[2])), _repetition(text.path, named))
        take = replace(take, prompts=[prompt], person=text.path.absolute().parent.name)
    return pieces_of(take, "polish-sign")


def _repetition(path: Path, named: re.Match[str]) -> int:
    """The clip's place among the same person's clips of the same sign."""
    others = (_NAME.fullmatch(other.stem) for other in path.parent.glob(f"*_{named[2]}.*"))
    return 1 + sum((int(o[1]), o[0]) < (int(named[1]), named[0]) for o in others if o)

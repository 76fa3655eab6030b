"""Myo Data Capture: emg-N.csv, with accelerometer-N.csv, gyro-N.csv and orientation-N.csv."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gestured.drivers.recordings.limits import Unreadable, check_whole, some_lines
from gestured.drivers.recordings.options import NO_COLUMN, ReadOptions
from gestured.drivers.recordings.pieces import Piece, collect, pieces_of
from gestured.drivers.recordings.signal_kind import MYO_LIMITS
from gestured.drivers.recordings.tables.general import Layout, table_pieces
from gestured.drivers.recordings.tables.motion import imu_kind
from gestured.drivers.recordings.tables.table import Table
from gestured.drivers.recordings.text.lines import Text
from gestured.protocol.recording import Recording
from gestured.protocol.samples import (
    ACCELERATION,
    IMU_COLUMNS,
    QUATERNION,
    ROTATION,
    Gap,
    ImuBlock,
    Samples,
    Times,
)

IMU_RATE = 50.0
_SENSORS = {
    "accelerometer": ("x,y,z", ACCELERATION),
    "gyro": ("x,y,z", ROTATION),
    "orientation": ("w,x,y,z", QUATERNION),
}
_COMPANION = re.compile(r"(?:accelerometer|gyro|orientation|orientationEuler)(-\d+\.csv)")
_EMG_FILE = re.compile(r"emg(-\d+\.csv)")


def without_companions(names: list[str]) -> list[str]:
    """A folder's file names, less those that are read along with an EMG file."""
    present = set(names)
    return [n for n in names if not ((m := _COMPANION.fullmatch(n)) and f"emg{m[1]}" in present)]


def matches(table: Table) -> bool:
    plain = "time" in table.roles and not table.roles.keys() & {"person", "wearing", "marks"}
    return plain and _EMG_FILE.fullmatch(table.path.name) is not None


def read_take(table: Table) -> Iterator[Piece]:
    layout = Layout("Myo Data Capture", limits=MYO_LIMITS, notes=tuple(table.columns.notes))
    (take,) = collect(table_pieces(table, layout))
    paths = {name: table.path.with_name(name + table.path.name[3:]) for name in _SENSORS}
    sensors = {}
    for name, path in paths.items():
        try:
            if path.is_file():
                sensors[name] = _read_columns(path, _SENSORS[name][0], take.notes)
        except Unreadable as error:
            take.notes.append(f"{path.name} is not used: it {error}")
    if ("accelerometer" in sensors) != ("gyro" in sensors):
        take.notes.append("The accelerometer and the gyroscope are used only together.")
        sensors = {name: found for name, found in sensors.items() if name == "orientation"}
    if sensors:
        again = Table(table.text, table.options, in_memory=True)
        again.survey()
        stamps = np.concatenate([rows.columns[again.roles["time"]] for rows in again.rows()])
        take = _with_imu(take, stamps, sensors)
    return pieces_of(take, layout.name)


def _read_columns(path: Path, columns: str, notes: list[str]) -> tuple[Times, Samples]:
    check_whole(path.stat().st_size)
    with path.open("rb") as file:
        text = Text(path, file.read(4096))
    options = ReadOptions(columns=columns, time_column="timestamp", label_column=NO_COLUMN)
    table = Table(text, options, in_memory=True)
    table.survey()
    if table.bad:
        notes.append(f"In {path.name}, skipped bad {some_lines(table.bad)}.")
    blocks = list(table.rows())
    stamps = np.concatenate([rows.columns[table.roles["time"]] for rows in blocks])
    return stamps, np.concatenate([table.emg(rows) for rows in blocks])


def _with_imu(
    take: Recording, emg_stamps: Times, sensors: dict[str, tuple[Times, Samples]]
) -> Recording:
    stamps = np.unique(next(iter(sensors.values()))[0])
    stamps = stamps[(stamps >= emg_stamps[0]) & (stamps <= emg_stamps[-1])]
    if len(stamps) < 2:
        take.notes.append("The IMU files are not used: their timestamps do not match the EMG's.")
        return take
    rows = np.zeros((len(stamps), IMU_COLUMNS), np.float32)
    for name, (times, values) in sensors.items():
        newest = np.searchsorted(np.maximum.accumulate(times), stamps, side="right") - 1
        rows[:, _SENSORS[name][1]] = values[np.maximum(newest, 0)]
    form = replace(take.format, imu=imu_kind("gyro" in sensors, "orientation" in sensors))
    imu = ImuBlock(on_sample_clock(stamps, emg_stamps, take), rows)
    return replace(take, format=replace(form, imu_rate=IMU_RATE), imu=imu)


def on_sample_clock(stamps: Times, emg_stamps: Times, take: Recording) -> Times:
    """Places each of `stamps` among the EMG samples that arrived around it."""
    steps = np.ones(len(emg_stamps))
    for row, interruption in take.breaks:
        steps[row] += interruption.missing if isinstance(interruption, Gap) else 0
    seconds = (np.cumsum(steps) - 1) / take.format.rate
    placed = np.interp(stamps, np.maximum.accumulate(emg_stamps), seconds)
    # Rows that arrived in one burst must still rise.
    order = np.arange(len(placed)) * 1e-5
    return np.asarray(np.maximum.accumulate(placed - order) + order)

"""A table's good rows, block by block. It is read through once before any of it is used."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.drivers.recordings.labels import check_classes, spelling
from gestured.drivers.recordings.limits import (
    MAX_BAD_SHARE,
    MAX_VALUE,
    NoRecording,
    Unreadable,
    check_bad_lines,
)
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.tables.columns import find_columns
from gestured.drivers.recordings.tables.dialect import find_dialect
from gestured.drivers.recordings.tables.rows import RowParser, Rows
from gestured.drivers.recordings.tables.text import DAMAGED, Text
from gestured.protocol.samples import Samples

KEPT_BYTES = 4 * 2**20  # a longer table is parsed again when it is played, so memory stays flat
HOPELESS_LINES = 20_000  # bad ones, after which the rest of the file is estimated and not read
STRAY_TIMES = 1000  # the step between its neighbours, by which a torn timestamp is out


class Table:
    def __init__(self, text: Text, options: ReadOptions, in_memory: bool = False) -> None:
        self.text, self.path, self.options = text, text.path, options
        self.dialect = find_dialect(text.first, options)
        self.columns = find_columns(self.dialect, text.first, options)
        self.roles = self.columns.roles
        self.bad: list[int] = []
        self._parser = RowParser(self.dialect, self.columns.wanted(self.dialect))
        self._keep = in_memory or text.size <= KEPT_BYTES
        self._kept: list[Rows] = []
        self._last_line = 0
        self.first = self._parse(1, text.first, self.bad)

    def heading(self, role: str) -> str:
        header = self.dialect.header
        return header[self.roles[role]] if header and role in self.roles else ""

    def emg(self, rows: Rows) -> Samples:
        return rows.matrix(self.columns.emg).astype(np.float32)

    def survey(self, visit: Callable[[Rows], None] | None = None) -> None:
        """Finds the bad lines, and refuses the file if they are too many."""
        good = characters = 0
        labels: set[str] = set()
        expected = f"{len(self.dialect.contents)} cells, with a number for each channel"
        for number, lines in self.text.blocks():
            rows = self.first if number == 1 else self._parse(number, lines, self.bad)
            good, self._last_line = good + len(rows), number + len(lines)
            characters += sum(map(len, lines)) + len(lines)
            if len(self.bad) > HOPELESS_LINES:
                estimate = self._last_line * self.text.size / characters
                self.bad.sort()
                check_bad_lines(
                    self.bad, min(estimate, 50 * HOPELESS_LINES / MAX_BAD_SHARE), expected
                )
            if not len(rows):
                continue
            if "label" in self.roles:
                cells = rows.columns[self.roles["label"]]
                labels.update(map(spelling, set(cells[run_starts(cells)].tolist())))
                check_classes(len(labels - {""}))
            if visit:
                visit(rows)
            if self._keep:
                self._kept.append(rows)
        self.bad.sort()
        check_bad_lines(self.bad, good + len(self.bad), expected)
        if not good:
            raise NoRecording("holds only a header, and no samples. Record it again.")
        if not len(self.first):
            raise Unreadable("has no samples near its start. Remove what stands above them.")

    def rows(self) -> Iterator[Rows]:
        """After `survey`, and only once."""
        if self._keep:
            self._kept.reverse()
            while self._kept:
                yield self._kept.pop()
            return
        for number, lines in self.text.blocks():
            # A file that is still being written is read as far as it was surveyed.
            if number >= self._last_line:
                return
            if len(rows := self._parse(number, lines[: self._last_line - number], [])):
                yield rows

    def _parse(self, number: int, lines: list[str], bad: list[int]) -> Rows:
        rows = self._parser.parse(number, lines, bad)
        faulty = np.zeros(len(rows), bool)
        for column in self.columns.emg:
            faulty |= np.abs(rows.columns[column]) > MAX_VALUE
        if "label" in self.roles and "marks" not in self.roles:
            faulty |= _torn_labels(rows.columns[self.roles["label"]])
        if "time" in self.roles:
            faulty |= _stray_times(rows.columns[self.roles["time"]])
        return rows.without(faulty, bad)


def run_starts(values: NDArray[Any]) -> NDArray[np.intp]:
    return np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: len(values)])


def _torn_labels(cells: NDArray[Any]) -> NDArray[np.bool_]:
    """Lines cut off within their label: a lone 'fi' in a run of 'fist'."""
    torn = np.zeros(len(cells), bool)
    if cells.dtype != object:
        return torn
    starts = run_starts(cells)
    lengths = np.diff(starts, append=len(cells))
    for row in starts[(lengths == 1) & (starts > 0)].tolist():
        cell, before = cells[row].strip().lower(), cells[row - 1].strip().lower()
        inside = row + 1 == len(cells) or cells[row + 1] == cells[row - 1]
        cut = cell != before and before.startswith(cell) and not _is_same_number(cell, before)
        torn[row] = (inside and cut) or DAMAGED in cell
    return torn


def _is_same_number(cell: str, other: str) -> bool:
    return cell[:1].isdigit() and spelling(cell) == spelling(other)


def _stray_times(times: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Lines that lost the first digits of their timestamp."""
    stray = np.abs(times) > 1e20
    if len(times) > 2 and not stray.any():
        across = times[2:] - times[:-2]
        usual = np.maximum(across, np.percentile(across, 99))
        stray[1:-1] = (across >= 0) & (usual > 0)
        stray[1:-1] &= np.abs(times[1:-1] - times[:-2]) > STRAY_TIMES * usual
    return stray

"""What one cell holds: a number as people and spreadsheets write it, or a time of day."""

import math
import re
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from gestured.protocol.samples import Times

_NUMBER = re.compile(
    r"'?[-+\u2212\u2013]?(\d{1,3}([ ,.'\u2019\xa0\u202f]\d{3})+([.,]\d*)?|\d+([.,]\d*)?|[.,]\d+)"
    r"([eE][-+]?\d+)?"
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_PLAIN = str.maketrans("\u2212\u2013", "--", " '\u2019\xa0\u202f")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_TIME_OF_DAY = re.compile(
    r"(?:(?:[\d./-]{6,10}|[\w ,./-]{6,24}\d),?[T _]+)?"
    r"(?:(\d{1,4}):)?(\d\d?):(\d\d)(?:[.,:](\d{1,9}))?"
    r" ?([ap]m)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    return len(cell) < 64 and _NUMBER.fullmatch(cell) is not None


def is_stamp(cell: str) -> bool:
    return _TIME_OF_DAY.fullmatch(cell) is not None


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that this number proves, if it proves one."""
    marks = [character for character in cell if character in ",."]
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    proven = len(marks) > 1 or (marks and not _GROUPED[marks[0]].fullmatch(cell))
    return marks[-1] if proven else None


def number(cell: str, decimal: str | None) -> float:
    """NaN for what is none. `decimal` is the table's decimal mark, if it has shown one."""
    if not is_number(cell := cell.strip()):
        return math.nan
    cell = cell.translate(_PLAIN)
    group = "." if (decimal_mark(cell) or decimal) == "," else ","
    if _GROUPED[group].fullmatch(cell):
        cell = cell.replace(group, "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def sparse_numbers(cells: NDArray[np.object_], decimal: str | None) -> Times:
    """NaN where a cell is empty."""
    values, filled = np.full(len(cells), np.nan), cells != ""
    if decimal != ",":
        try:
            values[filled] = cells[filled].astype(float)
        except ValueError:
            pass
        else:
            return values
    values[filled] = [number(cell, decimal) for cell in cells[filled]]
    return values


def stamps(cells: Iterable[str]) -> Times:
    """Seconds for dates and times of day, NaN for anything else."""
    texts = [cell.strip().replace(",", ".") for cell in cells]
    dated = np.array([_ISO.match(text) is not None for text in texts], bool)
    if dated.sum() <= len(texts) / 2:
        return np.array([_time_of_day(text) for text in texts])
    with warnings.catch_warnings(action="ignore"):  # numpy applies a time zone, and says so
        try:
            moments = np.array(texts, "datetime64[us]")
        except (ValueError, OverflowError):
            moments = np.array([_moment(text) for text in texts], "datetime64[us]")
    return np.where(dated & ~np.isnat(moments), moments.astype(np.int64) / 1e6, np.nan)


def _moment(text: str) -> np.datetime64:
    try:
        return np.datetime64(text.removesuffix("UTC").strip(), "us")
    except (ValueError, OverflowError):
        return np.datetime64("NaT", "us")


def _time_of_day(text: str) -> float:
    if not (found := _TIME_OF_DAY.fullmatch(text)):
        return math.nan
    hours, minutes, seconds = (
        int(found[1] or 0),
        int(found[2]),
        float(f"{found[3]}.{found[4] or 0}"),
    )
    # After a date, 13:05 is hours and minutes. Alone it is minutes and seconds.
    if not (found[1] or found[4]) and (found.start(2) or found[5]):
        hours, minutes, seconds = minutes, int(seconds), 0.0
    if found[5]:
        hours = hours % 12 + 12 * (found[5].lower() == "pm")
    return hours * 3600 + minutes * 60 + seconds

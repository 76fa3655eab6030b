"""What a column's values show it to be: a counter, a clock, a label or a channel."""

import numpy as np
from numpy.typing import NDArray

LEAST_JUDGED_ROWS = 8
RISING_SHARE = 0.95
SHORTEST_RUN = 20  # rows for which a label stays the same, on average
LARGEST_CLASS = 1000
SINCE_1970 = 1e9


def changes(values: NDArray[np.generic]) -> int:
    return int(np.count_nonzero(values[1:] != values[:-1]))


def is_whole(values: NDArray[np.float64]) -> bool:
    return bool((values == np.round(values)).all())


def counts(values: NDArray[np.float64]) -> bool:
    """A row number, or a packet counter that wraps."""
    moves = _moves(values)
    packets = len(moves) >= max(LEAST_JUDGED_ROWS - 1, len(values) / SHORTEST_RUN)
    return bool(packets and values[0] < SINCE_1970 and np.mean(moves == 1) >= 0.9)


def rises(values: NDArray[np.float64]) -> bool:
    if values.min() >= SINCE_1970:  # even if a spreadsheet has rounded it to one value
        return True
    moves = _moves(values)
    if len(moves) < LEAST_JUDGED_ROWS - 1 or is_stepwise(values):
        return False
    return bool(np.mean(moves > 0) >= RISING_SHARE)


def is_stepwise(values: NDArray[np.float64]) -> bool:
    steady = changes(values) <= max(1, len(values) / SHORTEST_RUN)
    return steady and is_whole(values) and bool(np.abs(values).max() < LARGEST_CLASS)


def _moves(values: NDArray[np.float64]) -> NDArray[np.float64]:
    with np.errstate(over="ignore"):
        steps = np.diff(values)
    return np.asarray(steps[steps != 0])

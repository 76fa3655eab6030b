"""What the user asked of an evaluation."""

from dataclasses import dataclass
from enum import StrEnum

LEAK_WARNING = (
    "--split shuffled leaks: test windows overlap training windows, so its figures are too high. "
    "It exists only to compare with papers that split this way."
)


class Split(StrEnum):
    REPETITION = "repetition"
    WEARING = "wearing"
    PERSON = "person"
    SHUFFLED = "shuffled"


@dataclass(frozen=True)
class Plan:
    split: Split = Split.REPETITION
    folds: int | None = None  # None: five, or as many as the data allows
    first: int | None = None  # run only so many of the folds
    pooled: bool = False  # one model for all people, not one for each
    settle: float = 1.0  # seconds from a prompt's start until its windows count
    lead: float = 0.5  # seconds by which a person may run ahead of the next prompt

    def steady(self, start: float, stop: float, followed: bool) -> tuple[float, float]:
        """The part of a prompt, in seconds, that windows are scored on."""
        length = stop - start
        return start + min(self.settle, length / 2), stop - followed * min(self.lead, length / 4)

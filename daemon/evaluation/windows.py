"""Classifying the steady windows of each prompt, and scoring them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gestured.daemon.evaluation.events import steady_spans
from gestured.daemon.evaluation.plan import Plan
from gestured.daemon.evaluation.playing import Played
from gestured.daemon.stream.conditioning import check_fit
from gestured.models.online.front_ends import make_front_end
from gestured.models.papers.learning.shuffling import ShuffledOptions
from gestured.models.papers.learning.tracks import make_tracks, window_ends
from gestured.models.store.model import Model
from gestured.protocol.names import REST
from gestured.protocol.recording import Recording

_BATCH = 32

# A prompt's label, and its windows' probabilities: (windows, 1 + the model's gestures).
Answers = tuple[str, NDArray[np.floating]]


@dataclass(frozen=True)
class ClassFigures:
    windows: int
    precision: float
    recall: float
    f1: float


@dataclass(frozen=True)
class WindowFigures:
    """Precision, recall and F1 are means over the classes that the test data holds."""

    windows: int
    accuracy: float
    precision: float
    recall: float
    f1: float
    gesture_accuracy: float | None  # with rest neither asked nor allowed as an answer
    prompt_accuracy: float | None  # likewise, with one answer from each prompt's windows
    classes: dict[str, ClassFigures]
    labels: list[str]
    confusion: list[list[int]]  # a row for each true label


@dataclass
class Tally:
    pairs: Counter[tuple[str, str]] = field(default_factory=Counter)  # (truth, answer)
    gesture_windows: Counter[bool] = field(default_factory=Counter)  # by whether it was right
    prompts: Counter[bool] = field(default_factory=Counter)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + vars(other)[key] for key, mine in vars(self).items()))

    def count(self, truth: str, probabilities: NDArray[np.floating], gestures: list[str]) -> None:
        if not len(probabilities):
            return
        names = [REST, *gestures]
        self.pairs.update((truth, names[best]) for best in probabilities.argmax(1))
        if truth != REST:
            rows = probabilities[:, 1:]
            # A row of zeros is a shut gate, which names no gesture.
            *right, overall = (
                bool(row.any()) and gestures[row.argmax()] == truth for row in (*rows, rows.sum(0))
            )
            self.gesture_windows.update(right)
            self.prompts[overall] += 1

    def figures(self) -> WindowFigures:
        labels = sorted(
            {n for pair in self.pairs for n in pair},
            key=lambda n: (n != REST, len(n) * n.isdecimal(), n),
        )
        confusion = np.array([[self.pairs[truth, said] for said in labels] for truth in labels])
        classes = {
            name: ClassFigures(asked, hit / max(1, said), hit / asked, 2 * hit / (asked + said))
            for name, hit, asked, said in zip(
                labels,
                confusion.diagonal().tolist(),
                confusion.sum(1).tolist(),
                confusion.sum(0).tolist(),
                strict=True,
            )
            if asked
        }
        return WindowFigures(
            windows=self.pairs.total(),
            accuracy=float(confusion.trace() / confusion.sum()),
            precision=float(np.mean([c.precision for c in classes.values()])),
            recall=float(np.mean([c.recall for c in classes.values()])),
            f1=float(np.mean([c.f1 for c in classes.values()])),
            gesture_accuracy=_share(self.gesture_windows),
            prompt_accuracy=_share(self.prompts),
            classes=classes,
            labels=labels,
            confusion=confusion.tolist(),
        )


def _share(counts: Counter[bool]) -> float | None:
    return counts[True] / counts.total() if counts.total() else None


def classify_windows(
    model: Model, recordings: Sequence[Recording], plan: Plan, shuffled: ShuffledOptions | None
) -> Iterator[Answers]:
    """For a model that classifies a window at a time: no gate, as in the papers."""
    manifest, front_end = model.manifest, make_front_end(model.manifest)
    for recording in recordings:
        check_fit(model, recording.format)
    rate, window = manifest.rate, manifest.window
    stride = manifest.trained_on.get("stride", manifest.step) if shuffled else manifest.step
    for index, track in enumerate(make_tracks(recordings, rate, manifest.filters)):
        for prompt in track.prompts:
            followed = prompt.stop < len(track.emg)
            first, last = plan.steady(prompt.start / rate, prompt.stop / rate, followed)
            lead_in = max(round(first * rate) - prompt.start, window)
            ends = window_ends(prompt.start, prompt.stop, lead_in, window, stride)
            ends = ends[ends <= round(last * rate)]
            if shuffled:
                ends = ends[shuffled.held_out(index, ends // stride)]
            parts = []
            for start in range(0, len(ends), _BATCH):
                batch = ends[start : start + _BATCH]
                imu = track.imu_windows(batch, manifest.imu) if manifest.imu else None
                inputs = front_end(track.emg_windows(batch, window), imu)
                parts.append(model.run(["probabilities"], inputs)[0])
            if parts:
                yield prompt.gesture, np.concatenate(parts)


def read_states(
    played: Sequence[Played], gestures: list[str], plan: Plan, shuffled: ShuffledOptions | None
) -> Iterator[Answers]:
    """For a model with state: what it published at each step, its gate included."""
    for index, take in enumerate(played):
        times = np.array([t for t, _ in take.states])
        rows = np.array([[p.get(n, 0.0) for n in (REST, *gestures)] for _, p in take.states])
        counted = shuffled.held_out(index, np.arange(len(times))) if shuffled else True
        for first, last, name in steady_spans(take.timeline, plan):
            yield name, rows[(times >= first) & (times <= last) & counted]

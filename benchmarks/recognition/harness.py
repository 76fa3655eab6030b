"""Plays the scorecard's suites through the real trainer and pipeline, in one process."""

import random
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.recognition.scoring import load_script
from gestured.daemon.stream.pipeline import Pipeline
from gestured.models.architectures.registry import train_model
from gestured.models.store.model import Model, load_model
from gestured.protocol.recording import Prompt, Recording
from gestured.protocol.samples import EmgBlock, StreamFormat

MYO = StreamFormat(200.0, 8)
Pieces = list[tuple[Any, Any]]  # samples (n, 8), and a label for each


class Harness:
    def __init__(self, scorecard: Path, data: Path, people: list[str] | None = None) -> None:
        self.card = load_script(scorecard)
        self.data = data
        self._people = people
        self._cases: dict[str, list[tuple[Pieces, list[Pieces]]]] = {}

    def cases(self, name: str) -> list[tuple[Pieces, list[Pieces]]]:
        """Each person's calibration and tests, the tests shuffled as the scorecard does."""
        if name not in self._cases:
            suite, self._cases[name] = self.card.SUITES[name], []
            found = suite.people and sorted(path.name for path in self.data.glob(suite.people))
            for person in found or self._people or self.card.CHECK_PEOPLE:
                calibration, tests = suite.load(self.data, person)
                for index, pieces in enumerate(tests):
                    random.Random(f"{person}/{index}").shuffle(pieces)
                self._cases[name].append((calibration, tests))
        return self._cases[name]

    def train(self, pieces: Pieces, architecture: str | None = None) -> Model:
        if not pieces:
            return load_model()
        prompts = [Prompt(int(a), int(b), name) for a, b, name in self.card.runs(pieces, True)]
        return Model(train_model([Recording(MYO, samples_of(pieces), prompts)], architecture))

    def pipelines(
        self, name: str, architecture: str | None = None
    ) -> Iterator[tuple[Pipeline, Pieces]]:
        for calibration, tests in self.cases(name):
            model = self.train(calibration, architecture)
            for pieces in tests:
                yield Pipeline(model, "band"), pieces

    def tally(self, name: str, pipeline: Pipeline, pieces: Pieces) -> Any:
        return self.card.score(pieces, hear(pipeline, samples_of(pieces)), self.card.SUITES[name])

    def run(
        self, name: str, prepare: Callable[[Pipeline], None], architecture: str | None = None
    ) -> dict[str, float | None]:
        tallies = []
        for pipeline, pieces in self.pipelines(name, architecture):
            prepare(pipeline)
            tallies.append(self.tally(name, pipeline, pieces))
        return figures(tallies)


def samples_of(pieces: Pieces) -> Any:
    return np.concatenate([samples for samples, _ in pieces]).astype(np.float32)


def hear(pipeline: Pipeline, emg: Any, form: StreamFormat = MYO) -> list[dict[str, Any]]:
    """Gesture messages, with `t` counted from the start of `emg`."""
    pipeline.feed(form)
    origin = pipeline.t
    messages = pipeline.feed(EmgBlock(emg)) + pipeline.stop()
    return [m.model_dump() | {"t": m.t - origin} for m in messages]


def figures(tallies: list[Any]) -> dict[str, float | None]:
    delays = [delay for tally in tallies for delay in tally.delays]
    right = [share for tally in tallies for share in tally.right]
    prompts, starts = (sum(getattr(t, field) for t in tallies) for field in ("prompts", "starts"))
    return {
        "f1": round(2 * len(delays) / (prompts + starts), 3),
        "hit": round(len(delays) / prompts, 3),
        "extra": round((starts - len(delays)) / sum(t.minutes for t in tallies), 2),
        "delay": round(float(np.median(delays)), 2) if delays else None,
        "right": round(float(np.mean(right)), 3) if right else None,
    }

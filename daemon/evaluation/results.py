"""The figures of an evaluation, and their forms as JSON and as a table."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import mean, median
from typing import Any

from gestured.daemon.evaluation.events import EventFigures, score_events
from gestured.daemon.evaluation.plan import Plan, Split
from gestured.daemon.evaluation.playing import Timeline
from gestured.daemon.evaluation.windows import Tally, WindowFigures
from gestured.protocol.errors import GesturedError

JSON_VERSION = 1
HEADINGS = (
    "accuracy", "precision", "recall", "F1", "event f1", "extra/min", "delay s", "right", "size kB",
    "step ms",
)  # fmt: skip


@dataclass(frozen=True)
class FoldOutcome:
    name: str
    tally: Tally
    timelines: list[Timeline]  # none under the shuffled split
    step_seconds: list[float]
    step: float  # seconds between decisions
    size: int  # bytes
    training_seconds: float  # CPU time


@dataclass(frozen=True)
class Figures:
    """Of one fold, or of several counted together."""

    name: str
    windows: WindowFigures
    events: EventFigures | None
    model_bytes: int
    step_ms: float
    compute_ms: float | None  # median CPU time of a step with the gate open
    training_seconds: float

    def cells(self) -> list[str]:
        """Under `HEADINGS`."""
        w, e = self.windows, self.events
        values = [
            *((v, ".3f") for v in (w.accuracy, w.precision, w.recall, w.f1)),
            (e.f1 if e else None, ".3f"),
            (e.extra_per_minute if e else None, ".1f"),
            (e.delay if e else None, ".2f"),
            (e.right if e else None, ".3f"),
            (self.model_bytes / 1000, ".0f"),
            (self.compute_ms, ".2f"),
        ]
        return ["-" if value is None else format(value, form) for value, form in values]


@dataclass(frozen=True)
class Result:
    """Of one architecture or model."""

    total: Figures
    folds: list[Figures]
    timelines: dict[str, list[Timeline]]  # by fold


def summarise(name: str, outcomes: Sequence[FoldOutcome], plan: Plan) -> Result:
    scored = [outcome for outcome in outcomes if outcome.tally.pairs]
    if not scored:
        raise GesturedError(
            "No test window lies inside a prompt. Record longer, or use fewer folds."
        )
    folds = [_figures(outcome.name, [outcome], plan) for outcome in scored]
    return Result(_figures(name, outcomes, plan), folds, {o.name: o.timelines for o in scored})


def _figures(name: str, outcomes: Sequence[FoldOutcome], plan: Plan) -> Figures:
    timelines = [timeline for outcome in outcomes for timeline in outcome.timelines]
    steps = [seconds for outcome in outcomes for seconds in outcome.step_seconds]
    return Figures(
        name=name,
        windows=sum((outcome.tally for outcome in outcomes), Tally()).figures(),
        events=score_events(timelines, plan) if timelines else None,
        model_bytes=round(mean(outcome.size for outcome in outcomes)),
        step_ms=1000 * outcomes[0].step,
        compute_ms=1000 * median(steps) if steps else None,
        training_seconds=sum(outcome.training_seconds for outcome in outcomes),
    )


def as_json(results: Sequence[Result], plan: Plan | None, simulated: bool) -> dict[str, Any]:
    """With no plan, a finished model was judged on all the data."""
    return {
        "v": JSON_VERSION,
        "split": plan.split.value if plan else None,
        "leaks": plan is not None and plan.split is Split.SHUFFLED,
        "simulated": simulated,
        "results": [asdict(r.total) | {"folds": [asdict(f) for f in r.folds]} for r in results],
    }


def as_table(results: Sequence[Result]) -> str:
    """A line for each result. A lone result's folds get lines too."""
    rows = [["", *HEADINGS]]
    for result in results:
        rows.append([result.total.name, *result.total.cells()])
        if len(results) == 1 and len(result.folds) > 1:
            rows += [[f"  {fold.name}", *fold.cells()] for fold in result.folds]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )

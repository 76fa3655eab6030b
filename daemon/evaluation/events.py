"""Scoring published events against prompts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mean, median

from gestured.daemon.evaluation.plan import Plan
from gestured.daemon.evaluation.playing import Span, Timeline
from gestured.protocol.names import REST

_SLACK = 1e-4  # seconds


@dataclass(frozen=True)
class EventFigures:
    prompts: int
    starts: int
    hits: int  # prompts whose first start names their gesture
    f1: float
    extra_per_minute: float  # starts that are no hit
    delay: float | None  # median seconds from a prompt to its hit
    right: float  # share of steady time with the right gesture or rest on, mean over classes


def score_events(timelines: Sequence[Timeline], plan: Plan) -> EventFigures:
    delays = [delay for timeline in timelines for delay in _hits(timeline, plan.lead)]
    prompts = sum(name != REST for timeline in timelines for _, _, name in timeline.prompts)
    starts = sum(len(timeline.events) for timeline in timelines)
    steady: dict[str, float] = defaultdict(float)
    right: dict[str, float] = defaultdict(float)
    for timeline in timelines:
        for first, last, name in steady_spans(timeline, plan):
            on = [(min(last, b) - max(first, a), g) for a, b, g in timeline.events]
            counted = sum(max(0.0, seconds) for seconds, g in on if name in (g, REST))
            steady[name] += last - first
            right[name] += last - first - counted if name == REST else counted
    return EventFigures(
        prompts=prompts,
        starts=starts,
        hits=len(delays),
        f1=2 * len(delays) / max(1, prompts + starts),
        extra_per_minute=60 * (starts - len(delays)) / sum(t.seconds for t in timelines),
        delay=median(delays) if delays else None,
        right=mean(right[name] / seconds for name, seconds in steady.items()),
    )


def steady_spans(timeline: Timeline, plan: Plan) -> list[Span]:
    return [
        (*plan.steady(start, stop, followed=stop < timeline.seconds - _SLACK), name)
        for start, stop, name in timeline.prompts
        if stop > start
    ]


def _hits(timeline: Timeline, lead: float) -> list[float]:
    """The delay of each. A start that was one prompt's hit is not held against the next."""
    delays, unclaimed = [], list(timeline.events)
    for start, stop, name in timeline.prompts:
        first = next((e for e in unclaimed if start - lead <= e[0] <= stop + _SLACK), None)
        if first and first[2] == name:
            unclaimed.remove(first)
            delays.append(first[0] - start)
    return delays

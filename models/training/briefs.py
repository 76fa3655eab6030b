"""Tells brief gestures from held ones, and fits a calibration to their bursts. Times are steps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.models.adaptive.bursts import PARTS, Burst, BurstFinder
from gestured.models.adaptive.calibration import HOLDING, BriefCalibration, Calibration, Spread
from gestured.models.adaptive.features import BANDS, POWER, RECENT, WINDOW_STEPS, Floats
from gestured.models.adaptive.ring import harmonics
from gestured.models.training.holds import Frames, Span

# A brief gesture rises from rest and falls back within its prompt. Heights are in log power.
LEAST_HEIGHT, CLEAR_HEIGHT = 1.2, 2.0
RETURN_SHARE = 0.7  # of its height
# Where some gestures clearly are brief and most seem so, the doubtful ones count as brief too.
SEEMS_TO_RETURN, MAY_RETURN = 0.4, 0.1
WIDEST = 40  # at half its height
TOO_SHORT_TO_HOLD = 15  # a prompt
LONG_PROMPT = 90  # beyond this, a burst may be how a gentle hold begins
LIKE_REST = 0.35  # the misfit of a long prompt's end, if nothing is held there
EARLY, LATE = 3, 10  # how far outside its prompt a burst may begin
OWN_SHARE = 0.5  # of the wearer's own spread between repetitions; the rest is the population's
USUAL_WEIGHT = 4  # what is usual counts as this many repetitions
USUAL_LENGTH_VARIANCE = 0.1
PARTS_ALIKE = 0.75  # the correlation between what moves the parts of one burst


def brief_labels(takes: Sequence[Frames], held: Calibration) -> list[int]:
    """`takes` have their prompts as given."""
    returns = {
        label: float(
            np.median(
                [
                    _return(frames, s, held)
                    for frames, spans in takes
                    for s in spans
                    if s.label == label
                ]
            )
        )
        for label in range(1, len(held.means))
    }
    clear = [label for label, share in returns.items() if share >= RETURN_SHARE]
    if not clear or np.median(list(returns.values())) < SEEMS_TO_RETURN:
        return clear
    return [label for label, share in returns.items() if share >= MAY_RETURN]


def _return(frames: Floats, prompt: Span, held: Calibration) -> float:
    """The share of its height that the activity both gains and loses within the prompt."""
    inside = frames[prompt.start : prompt.stop]
    if len(inside) < TOO_SHORT_TO_HOLD:
        return 1.0
    level = inside[:, POWER].mean(1)
    recent = level + inside[:, RECENT].mean(1)
    top = WINDOW_STEPS + int(level[WINDOW_STEPS:].argmax())
    height = level[top] - held.means[0, HOLDING, POWER].mean()
    wide = (level > level[top] - height / 2).sum()
    if height < LEAST_HEIGHT or wide > WIDEST:
        return 0.0
    if len(inside) > LONG_PROMPT:
        end = inside[len(inside) // 2 :, :BANDS].mean(0)
        misfit = ((end - held.means[0, HOLDING]).ravel() @ held.whitener) ** 2
        if misfit.mean() > LIKE_REST:
            return 0.0
    share = float(level[top] - max(recent[:top].min(), recent[top:].min())) / float(height)
    # A gentle hold that wavers looks like a low burst.
    return share if height >= CLEAR_HEIGHT else min(share, SEEMS_TO_RETURN)


def find_bursts(
    takes: Sequence[Frames], labels: Sequence[int]
) -> dict[int, list[tuple[int, Span, Burst]]]:
    """For each label, the highest burst of each of its prompts: the take, where it lies, and it."""
    found: dict[int, list[tuple[int, Span, Burst]]] = {label: [] for label in labels}
    for take, (frames, prompts) in enumerate(takes):
        finder = BurstFinder()
        bursts = [
            (i + 1 - b.steps, b) for i, frame in enumerate(frames) if (b := finder.step(frame))
        ]
        for prompt in (p for p in prompts if p.label in found):
            stop = max(prompt.stop - EARLY, prompt.start + LATE)
            if inside := [each for each in bursts if prompt.start - EARLY <= each[0] < stop]:
                start, burst = max(inside, key=lambda each: each[1].peak)
                place = Span(start, start + burst.steps, prompt.label)
                found[prompt.label].append((take, place, burst))
    return found


def fit_briefs(bursts: Sequence[Sequence[Burst]], held: Calibration) -> BriefCalibration:
    """`bursts` has the repetitions of each brief gesture."""
    courses = [np.array([burst.course for burst in each]) for each in bursts]
    lengths = [np.array([burst.length for burst in each]) for each in bursts]
    count = sum(map(len, bursts))
    freedom = count - len(bursts)
    spread = held.spread
    repetition: NDArray[Any] = (
        _in_parts(spread.repetition, PARTS_ALIKE) + _in_parts(spread.window, 0) / 2
    )
    own = harmonics(np.concatenate([each - each.mean(0) for each in courses]))
    repetition = repetition[np.minimum(np.arange(len(own)), len(repetition) - 1)]
    repetition += OWN_SHARE * (count * own - freedom * repetition) / (freedom + USUAL_WEIGHT)
    scatter = sum(float(((each - each.mean()) ** 2).sum()) for each in lengths)
    length_variance = (scatter + USUAL_WEIGHT * USUAL_LENGTH_VARIANCE) / (freedom + USUAL_WEIGHT)
    rest = np.tile(held.means[0, HOLDING], (PARTS, 1))
    same = np.minimum(np.arange(len(own)), len(spread.own) - 1)
    drifts = (_in_parts(each[same], PARTS_ALIKE) for each in (spread.shared, spread.own / 2))
    return BriefCalibration(
        np.stack([rest, *(each.mean(0) for each in courses)]),
        np.array([(m, length_variance) for m in (0, *map(np.mean, lengths))], np.float32),
        Spread(repetition, repetition, *drifts),
    )


def _in_parts(by_harmonic: NDArray[Any], alike: float) -> Floats:
    between = alike + (1 - alike) * np.eye(PARTS)
    return np.stack([np.kron(between, each) for each in by_harmonic]).astype(np.float32)

"""Each part of the default model, taken out in turn."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.recognition.harness import Harness
from gestured.models.adaptive import follower, recogniser, ring, tracker
from gestured.models.adaptive.calibration import HOLDING, REST_KINDS
from gestured.models.architectures import adaptive
from gestured.models.store.model import Model
from gestured.models.training.holds import fit_holds

GAUSSIAN_TEMPER = 0.2  # of the likelihoods that stand in for the network


def _gaussian_alone(model: Model, outputs: list[str], given: dict[str, Any]) -> list[Any]:
    residuals = given["frame"].ravel() @ given["whitener"] - given["centres"]
    misfits = (residuals**2).sum(2)
    scores = misfits[:, HOLDING].copy()
    scores[0] = misfits[0].min()
    shares = np.exp((scores.min() - scores) * GAUSSIAN_TEMPER / 2)
    return [np.append(shares / shares.sum(), np.float32(0)), given["memory"]]


def _holds_alone(*arguments: Any) -> Any:
    fitted = fit_holds(*arguments)
    means = fitted.means.copy()
    means[1:] = means[1:, HOLDING, None]
    return replace(fitted, means=means)


def _one_rest(*arguments: Any) -> Any:
    fitted = fit_holds(*arguments)
    return replace(fitted, rests=np.stack([fitted.means[0, HOLDING]] * REST_KINDS))


WITHOUT: dict[str, AbstractContextManager[Any]] = {
    "nothing": nullcontext(),
    "network": patch.object(Model, "run", _gaussian_alone),
    "placement": patch.multiple(tracker, PLACEMENT_TEMPER=0.0),
    "parts of a sensor": patch.multiple(ring, TURNS=1),
    "glances": patch.multiple(follower, GLANCES=()),
    "drift": patch.multiple(tracker, SHARED_DRIFT=0.0, OWN_DRIFT=0.0),
    "phases": patch.object(adaptive, "fit_holds", _holds_alone),
    "kinds of rest": patch.object(adaptive, "fit_holds", _one_rest),
    "gate": patch.multiple(recogniser, LINGER=10**9),
    "bursts": patch.object(adaptive, "brief_labels", lambda *_: []),
}


def ablation(harness: Harness, suites: list[str]) -> Iterator[dict[str, Any]]:
    for suite in suites:
        for part, taken_out in WITHOUT.items():
            for_bursts = part in ("nothing", "placement", "parts of a sensor", "drift", "bursts")
            if for_bursts if suite == "flicks" else part != "bursts":
                ring.placements.cache_clear()
                with taken_out:
                    yield {"suite": suite, "without": part, **harness.run(suite, lambda _: None)}

"""What the pipeline asks of a model, once a step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from gestured.models.store.model import Model
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import History

# A manifest names its recogniser. Only these can be named, so a file cannot pick code to run.
_RECOGNISERS = {
    "prototype": "adaptive.recogniser:PrototypeRecogniser",
    "adaptive": "legacy.recogniser:AdaptiveRecogniser",
    "classifier": "wrapper.recogniser:WrappedRecogniser",
    "movements": "movements.recogniser:MovementRecogniser",
    "window": "legacy.window:WaitingRecogniser",
}


@dataclass(slots=True)
class Outcome:
    """The pipeline makes `start` and `end` from changes of `gesture`, so they always pair."""

    gesture: str | None  # what is on after this step
    confidence: float  # 0 to 1
    strength: float  # 0 to 1
    active_for: float  # seconds since the activity behind `gesture` began
    probabilities: dict[str, float]  # rest and each gesture
    gate_level: float
    gate_start: float
    gate_end: float
    gate_open: bool
    # Each single held gesture's effort, before the wearer's own gain: 0 unless it is being made.
    levels: dict[str, float] = field(default_factory=dict)


class Recogniser(ABC):
    """One stream's gate, classifier and decision. Causal, and clocked by its calls alone."""

    most_steps = 1  # that `steps` takes at once

    @abstractmethod
    def step(self, history: History) -> Outcome:
        """Called after each `manifest.step` samples. Under overload a few calls may be left out."""

    def steps(self, history: History, count: int) -> list[Outcome]:
        """The outcomes of the history's last `count` steps, as if `step` had followed each.

        The history must reach back `manifest.window` samples from the end of the first.
        """
        return [self.step(history)]

    def use_pause(self) -> None:  # noqa: B027
        """May do now what the next step would begin with. No outcome depends on the call."""

    def leave_out(self, sensors: frozenset[int]) -> None:  # noqa: B027 - not every model can
        """From the next step on, does without these faulty channels, counted from 0."""

    def expect(self, gestures: tuple[str, ...]) -> None:  # noqa: B027
        """From the next step on, favours the gestures of a wake phrase that is awaited."""

    @abstractmethod
    def interrupt(self) -> None:
        """The signal broke off: forget the gesture in progress."""

    @abstractmethod
    def set_sensitivity(self, sensitivity: float) -> None:
        """From 0 (cautious) to 1 (quick)."""

    def freeze_adaptation(self, frozen: bool) -> None:  # noqa: B027 - not every model adapts
        """Stops or resumes learning from use."""

    def reset_adaptation(self) -> None:  # noqa: B027
        """Returns to the calibration."""

    def fit(self) -> dict[str, Any]:
        """For `status`: rotation (sensors), mirrored, gain, frozen, where the model has them."""
        return {}


def make_recogniser(model: Model) -> Recogniser:
    if model.manifest.recogniser not in _RECOGNISERS:
        raise GesturedError(f"{model.name} was made by a newer gestured. Upgrade to use it.")
    module, _, name = _RECOGNISERS[model.manifest.recogniser].partition(":")
    recogniser: Recogniser = getattr(import_module(f"gestured.models.{module}"), name)(model)
    return recogniser

"""Everything besides the graph that running a model takes."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from gestured.protocol.names import MAX_GESTURE_LENGTH, MAX_GESTURES, REST

FORMAT_VERSION = 1
METADATA_KEY = "gestured"
LONGEST_WINDOW_SECONDS = 10.0

Seconds = Annotated[float, Field(ge=0, le=600)]
Probability = Annotated[float, Field(ge=0, le=1)]
GestureName = Annotated[str, Field(min_length=1, max_length=MAX_GESTURE_LENGTH)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class FilterSettings(Settings):
    highpass: float | None = Field(default=5.0, gt=0)  # Hz
    order: int = Field(default=2, ge=2, le=8, multiple_of=2)
    notch: float | None = Field(default=None, gt=0)  # Hz


class GateSettings(Settings):
    """Levels are in decibels over the noise floor."""

    detector: Literal["teager", "energy", "both"] = "both"
    window: float = Field(default=0.05, gt=0, le=1)  # seconds
    floor: float = Field(default=4.0, gt=0)  # the detector's level at rest, to begin with
    highest_floor: float | None = Field(
        default=None, gt=0
    )  # so that a gentle gesture still opens it
    start: float = 5.0
    end: float = 3.0
    least_on: Seconds = 0.025
    least_off: Seconds = 0.15
    motion: float | None = Field(default=None, gt=0)  # deg/s of rotation that open the gate as well


class DecisionSettings(Settings):
    accept: Probability = 0.9
    start_after: Seconds = 0.15
    switch_after: Seconds = 0.4
    end_after: Seconds = 0.15
    refractory: Seconds = 0.35
    full_strength: dict[str, float] = {}  # each gesture's RMS in calibration


class ImuInput(Settings):
    rate: float = Field(gt=0, le=1000)
    window: int = Field(ge=1, le=10_000)  # rows
    needs: Literal["motion", "quaternion"] = "motion"


class FrontEnd(Settings):
    name: str
    parameters: dict[str, Any] = {}


class Manifest(Settings):
    version: int = FORMAT_VERSION
    architecture: str
    gestures: list[GestureName] = Field(min_length=1, max_length=MAX_GESTURES)  # without rest
    rate: float = Field(ge=10, le=20_000)
    channels: int = Field(ge=1, le=1024)
    signal: Literal["raw", "envelope"] = "raw"
    window: int = Field(ge=1)  # the most EMG samples that a step looks back on
    step: int = Field(ge=1)  # samples
    imu: ImuInput | None = None
    recogniser: str = "window"
    front_end: FrontEnd
    filters: FilterSettings = FilterSettings()
    gate: GateSettings = GateSettings()
    decision: DecisionSettings = DecisionSettings()
    trained_on: dict[str, Any] = {}

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if REST in self.gestures or len(set(self.gestures)) < len(self.gestures):
            raise ValueError("gestures must differ from each other and from rest")
        if self.window > LONGEST_WINDOW_SECONDS * self.rate or self.step > self.rate:
            raise ValueError("the window or the step is too long")
        if max(self.filters.highpass or 0, self.filters.notch or 0) >= self.rate / 2:
            raise ValueError("a filter lies above half the rate")
        return self

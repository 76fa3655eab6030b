"""The messages of wire format 1. Readers ignore fields that they do not know."""

from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from gestured.protocol.topics import Kind, topic

Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]


class _Record(BaseModel):
    model_config = ConfigDict(
        use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )


class _Envelope(_Record):
    kind: ClassVar[Kind]

    v: Literal[1] = 1
    type: str
    device: str
    seq: int
    """Counts up by one in each topic, from 0."""
    t: float
    """Seconds of signal since the stream began, at the newest sample that this depends on."""
    time: float
    """Unix seconds."""

    @property
    def topic(self) -> bytes:
        return topic(self.kind, self.device)


class Start(_Envelope):
    """A gesture has begun."""

    kind = "gesture"
    type: Literal["start"] = "start"
    gesture: str
    confidence: Share
    strength: Share
    onset: float
    """The `t` where activity began."""


class End(_Envelope):
    """The gesture of the last `start` is over."""

    kind = "gesture"
    type: Literal["end"] = "end"
    gesture: str
    duration: float
    """Seconds since its `start`."""
    reason: str
    """Such as released, switched, signal_lost or shutdown. Every reason means let go."""


class GateLevel(_Record):
    """The onset gate's energy and its thresholds, all in one unit."""

    energy: float
    start: float
    end: float
    open: bool


class State(_Envelope):
    """What is on now. Sent at every step."""

    kind = "state"
    type: Literal["state"] = "state"
    gesture: str
    """The gesture that is on, or rest."""
    strength: Share
    probabilities: dict[str, float]
    gate: GateLevel | None = None


class Status(_Envelope):
    """The health of a device. Sent each second and on change."""

    kind = "status"
    type: Literal["status"] = "status"
    run: str
    """Differs each time that the daemon starts."""
    link: str
    """searching, connecting, streaming, lost or closed."""
    detail: str = ""
    """A line for the user on the link's state."""
    simulated: bool = False
    battery: int | None = None
    """Percent."""
    rate: float | None = None
    """The EMG rate that the device was set to, in Hz."""
    signal: str = "raw"
    """raw, or envelope (rectified and smoothed)."""
    emg_rate: float = 0.0
    """Measured, in Hz."""
    imu_rate: float = 0.0
    """Measured, in Hz."""
    imu: str = "none"
    """full, motion (accelerometer and gyroscope), quaternion or none."""
    loss: Share = 0.0
    """The share of EMG samples lost in the last seconds."""
    gaps: int = 0
    """Gaps in the samples since the start."""
    skipped: int = 0
    """Windows not classified since the start, because the daemon ran behind."""
    channels: list[str] = []
    """For each channel: ok, flat, clipped or noisy."""
    usable: bool = True
    """False while the signal cannot be a worn band's. Nothing fires then."""
    model: str = ""
    profile: str | None = None
    gestures: list[str] = []
    paused: bool = False
    sensitivity: Share = 0.5
    fit: dict[str, Any] = {}
    """The model's estimate of how the band sits, and the state of its adaptation."""
    recording: str | None = None
    """The name of the file being recorded to."""
    recording_error: str | None = None
    """Why the last recording stopped by itself."""
    driver: dict[str, Any] = {}
    """The driver's own facts and counters."""


class Emg(_Envelope):
    """Unfiltered samples in the device's counts, a row for each; the last row ends at `t`."""

    kind = "emg"
    type: Literal["emg"] = "emg"
    rate: float
    samples: list[list[float]]


class Imu(_Envelope):
    """Rows of acceleration (3, g), rotation (3, deg/s) and quaternion (w, x, y, z)."""

    kind = "imu"
    type: Literal["imu"] = "imu"
    times: list[float]
    """The `t` of each row."""
    samples: list[list[float]]


Message: TypeAlias = Start | End | State | Status | Emg | Imu

ANY_MESSAGE: TypeAdapter[Message] = TypeAdapter(Annotated[Message, Field(discriminator="type")])


def encode(message: Message) -> bytes:
    return message.__pydantic_serializer__.to_json(message)


def decode(body: bytes | str) -> Message:
    """Raises `ValueError` for what is no version 1 message."""
    return ANY_MESSAGE.validate_json(body)

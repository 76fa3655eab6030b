"""A calibration as it is kept in a model file: the `parameters` of the manifest's front end."""

import base64
from dataclasses import astuple, dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from gestured.models.adaptive.bursts import PARTS
from gestured.models.adaptive.calibration import REST_KINDS, BriefCalibration, Calibration, Spread
from gestured.models.adaptive.features import BANDS, WINDOW_STEPS, Floats, step_samples
from gestured.models.store.manifest import Manifest, Settings
from gestured.protocol.errors import GesturedError

NAME = "adaptive"  # of the architecture, its recogniser and its front end
MOST_CHANNELS = 64
_LARGEST_VALUE = 1e6


class _Stored(Settings):
    version: Literal[1] = 1
    noise: float = Field(gt=0)
    personal: bool
    brief: list[str]
    arrays: dict[str, str]  # little-endian float32, in base64


@dataclass(frozen=True)
class Knowledge:
    """`held` has a row for every gesture, so that a brief one is not taken for a held one."""

    noise: float  # see `Features`
    held: Calibration
    brief_names: list[str]
    brief: BriefCalibration | None = None
    wearings: Spread | None = None  # in the built-in model: what a personal one starts from


def to_parameters(knowledge: Knowledge) -> dict[str, Any]:
    held, brief = knowledge.held, knowledge.brief
    arrays: dict[str, Any] = {
        "means": held.means,
        "rests": held.rests,
        "whitener": held.whitener,
        "spread": astuple(held.spread),
    }
    if brief:
        arrays |= {"courses": brief.courses, "lengths": brief.lengths}
        arrays["brief_spread"] = astuple(brief.spread)
    if knowledge.wearings:
        arrays["wearings"] = astuple(knowledge.wearings)
    texts = {k: base64.b64encode(np.array(v, "<f4").tobytes()).decode() for k, v in arrays.items()}
    return _Stored(
        noise=knowledge.noise, personal=held.personal, brief=knowledge.brief_names, arrays=texts
    ).model_dump()


def from_manifest(manifest: Manifest, model_name: str) -> Knowledge:
    version = manifest.front_end.parameters.get("version")
    if isinstance(version, int) and version > 1:
        raise GesturedError(f"{model_name} was made by a newer gestured. Upgrade to use it.")
    try:
        return _read(manifest)
    except (ValueError, KeyError) as error:
        raise damaged(model_name) from error


def damaged(model_name: str) -> GesturedError:
    return GesturedError(f"The calibration in {model_name} is damaged. Train the model again.")


def _read(manifest: Manifest) -> Knowledge:
    stored = _Stored.model_validate(manifest.front_end.parameters)
    channels, step = manifest.channels, step_samples(manifest.rate)
    if (
        channels > MOST_CHANNELS
        or manifest.step != step
        or manifest.window < WINDOW_STEPS * step
        or not set(stored.brief) <= set(manifest.gestures)
    ):
        raise ValueError("the manifest does not fit")

    def array(name: str, *shape: int) -> Floats:
        values = np.frombuffer(base64.b64decode(stored.arrays[name]), "<f4").astype(np.float32)
        if not values.size or not (np.abs(values) < _LARGEST_VALUE).all():
            raise ValueError(f"{name} is out of range")
        return values.reshape(shape)

    def spread(name: str, bands: int) -> Spread:
        return Spread(*array(name, 4, -1, bands, bands))

    held = Calibration(
        array("means", 1 + len(manifest.gestures), 3, BANDS, channels),
        array("rests", REST_KINDS, BANDS, channels),
        array("whitener", BANDS * channels, BANDS * channels),
        spread("spread", BANDS),
        stored.personal,
    )
    brief = None
    if stored.brief:
        brief = BriefCalibration(
            array("courses", 1 + len(stored.brief), PARTS * BANDS, channels),
            array("lengths", 1 + len(stored.brief), 2),
            spread("brief_spread", PARTS * BANDS),
        )
        if (brief.lengths[:, 1] <= 0).any():
            raise ValueError("a variance is not positive")
    wearings = spread("wearings", BANDS) if "wearings" in stored.arrays else None
    return Knowledge(stored.noise, held, stored.brief, brief, wearings)

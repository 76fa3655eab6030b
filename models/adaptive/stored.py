"""A calibration as it is kept in a model file: the `parameters` of the manifest's front end."""

from dataclasses import astuple, dataclass
from typing import Any, Literal

from pydantic import Field

from gestured.models.adaptive.bursts import OUTLINE, PARTS
from gestured.models.adaptive.calibration import BriefCalibration, Calibration, Drift, Population
from gestured.models.adaptive.features import BANDS, Features
from gestured.models.store.arrays import ArrayReader, encoded, read_parameters
from gestured.models.store.manifest import Manifest, Settings

ARCHITECTURE = "adaptive"
RECOGNISER = "prototype"  # and its front end. The name "adaptive" runs the models of gestured 0.1.
MOST_CHANNELS = 64
_MOST_ROWS = 256  # of postures or decoys


class _Stored(Settings):
    version: Literal[1] = 1
    noise: float = Field(gt=0)
    repetitions: int = Field(ge=1)
    brief: list[str]
    arrays: dict[str, str]


@dataclass(frozen=True)
class Knowledge:
    """`held` has a row for every gesture, so that a brief one is not taken for a held one."""

    noise: float  # see `Features`
    held: Calibration
    brief_names: list[str]
    brief: BriefCalibration | None = None
    population: Population | None = None  # in the built-in model


def to_parameters(knowledge: Knowledge) -> dict[str, Any]:
    held, brief, population = knowledge.held, knowledge.brief, knowledge.population
    arrays: dict[str, Any] = vars(held) | {"drift": astuple(held.drift), "repetitions": None}
    if brief:
        parts = vars(brief) | {"drift": astuple(brief.drift)}
        arrays |= {f"brief_{name}": array for name, array in parts.items()}
    if population:
        arrays |= {"windows": population.windows, "wearings": astuple(population.between_wearings)}
    texts = {name: encoded(array) for name, array in arrays.items() if array is not None}
    return _Stored(
        noise=knowledge.noise,
        repetitions=held.repetitions,
        brief=knowledge.brief_names,
        arrays=texts,
    ).model_dump()


def from_manifest(manifest: Manifest, model_name: str) -> Knowledge:
    return read_parameters(manifest, model_name, _read)


def _read(manifest: Manifest) -> Knowledge:
    stored = _Stored.model_validate(manifest.front_end.parameters)
    channels = manifest.channels
    if channels > MOST_CHANNELS or not set(stored.brief) <= set(manifest.gestures):
        raise ValueError("the manifest does not fit")
    features, array = Features(manifest.rate, channels), ArrayReader(stored.arrays)
    if manifest.step != features.step or manifest.window < features.window:
        raise ValueError("the step or the window does not fit")
    size = BANDS * channels

    def drift(name: str, bands: int) -> Drift:
        return Drift(*array(name, 4, -1, bands, bands))

    held = Calibration(
        array("prototypes", 1 + len(manifest.gestures), 3, BANDS, channels),
        array.rows("postures", _MOST_ROWS, BANDS, channels),
        array.rows("decoys", _MOST_ROWS, BANDS, channels),
        array("covariances", 3, size, size),
        drift("drift", BANDS),
        stored.repetitions,
        array("strangers", len(manifest.gestures), size, size)
        if "strangers" in stored.arrays
        else None,
        array.rows("unmeant", _MOST_ROWS, BANDS, channels) if "unmeant" in stored.arrays else None,
        array("lures", len(manifest.gestures)) if "lures" in stored.arrays else None,
    )
    brief = population = None
    if stored.brief:
        brief = BriefCalibration(
            array("brief_courses", len(stored.brief), PARTS * BANDS, channels),
            array("brief_outlines", len(stored.brief), OUTLINE),
            array("brief_outline_variance", OUTLINE),
            array("brief_covariance", PARTS * size, PARTS * size),
            array.rows("brief_decoys", _MOST_ROWS, PARTS * BANDS, channels),
            drift("brief_drift", PARTS * BANDS),
        )
        if (brief.outline_variance <= 0).any():
            raise ValueError("a variance is not positive")
    if "wearings" in stored.arrays:
        population = Population(array("windows", 3, -1, BANDS, BANDS), drift("wearings", BANDS))
    return Knowledge(stored.noise, held, stored.brief, brief, population)

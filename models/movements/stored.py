"""What a model knows of its wearer's movements, and how its file keeps that."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from gestured.models.movements.course import FRAMES, LONGEST, MOTION_COLUMNS, distances
from gestured.models.store.arrays import ArrayReader, encoded, read_parameters
from gestured.models.store.manifest import Manifest, Settings
from gestured.protocol.samples import Samples

RECOGNISER = "movements"  # and its front end
SHORTEST_PAUSE, LONGEST_PAUSE = 0.3, 0.8  # seconds of stillness that end a movement
LOOK_BACK = LONGEST + LONGEST_PAUSE + 0.6  # seconds: the manifest's window
MOST_EXAMPLES, MOST_DECOYS = 12, 40  # of each movement, and in all
NEAREST_SHARE = 0.6  # of the distance to a movement's two nearest examples
# A course stands out if the other movements lie so many times further off. Small, vague motions
# lie fairly near to them all, so one that does not stand out has to fit better.
STANDS_OUT = 2.0


@dataclass(frozen=True)
class Repertoire:
    names: list[str]  # the last of the manifest's gestures
    examples: list[Samples]  # for each, (n, FRAMES, columns)
    reaches: Samples  # for each, the distance beyond which a course is not that movement
    speeds: Samples  # for each, its usual `Movement.speed`
    decoys: Samples  # (n, FRAMES, columns): movements that were no gesture
    pause: float
    noise: float  # see `movement_in`

    def nearest(self, course: Samples) -> tuple[int, float] | None:
        """The movement that the course is, if any, and its distance as a share of the reach."""
        apart = [np.sort(distances(course, own)) for own in self.examples]
        blended = [NEAREST_SHARE * d[0] + (1 - NEAREST_SHARE) * d[:2][-1] for d in apart]
        best = int(np.argmin(blended))
        share = float(blended[best] / self.reaches[best])
        if len(blended) > 1:
            vagueness = STANDS_OUT * blended[best] / (np.delete(blended, best).mean() + 1e-6)
            share *= max(1.0, float(vagueness)) ** 0.5
        is_decoy = len(self.decoys) and distances(course, self.decoys).min() < apart[best][0]
        return (best, share) if share < 1 and not is_decoy else None


class _Stored(Settings):
    version: Literal[1] = 1
    names: list[str] = Field(min_length=1)
    pause: float = Field(ge=SHORTEST_PAUSE, le=LONGEST_PAUSE)
    noise: float = Field(gt=0)
    arrays: dict[str, str]
    held: Manifest | None  # of the model that the graph belongs to


def to_parameters(known: Repertoire, held: Manifest | None) -> dict[str, Any]:
    arrays = {"reaches": known.reaches, "speeds": known.speeds, "decoys": known.decoys}
    arrays |= {f"examples_{index}": own for index, own in enumerate(known.examples)}
    texts = {name: encoded(array) for name, array in arrays.items()}
    return _Stored(
        names=known.names, pause=known.pause, noise=known.noise, arrays=texts, held=held
    ).model_dump()


def from_manifest(manifest: Manifest, model_name: str) -> tuple[Repertoire, Manifest | None]:
    return read_parameters(manifest, model_name, _read)


def _read(manifest: Manifest) -> tuple[Repertoire, Manifest | None]:
    stored = _Stored.model_validate(manifest.front_end.parameters)
    held, names, array = stored.held, stored.names, ArrayReader(stored.arrays)
    shape = (FRAMES, MOTION_COLUMNS + manifest.channels)
    examples = [array.rows(f"examples_{i}", MOST_EXAMPLES, *shape) for i in range(len(names))]
    reaches, speeds = array("reaches", len(names)), array("speeds", len(names))
    fits = (
        manifest.gestures == [*(held.gestures if held else []), *names]
        and manifest.imu is not None
        and manifest.window >= max(int(LOOK_BACK * manifest.rate), held.window if held else 0)
        and all(map(len, examples))
        and min(*reaches, *speeds) > 0
    )
    shared = ("rate", "channels", "step")
    if held and (
        held.recogniser == RECOGNISER
        or any(getattr(held, k) != getattr(manifest, k) for k in shared)
    ):
        raise ValueError("the held gestures' manifest does not fit")
    if not fits:
        raise ValueError("the movements do not fit the manifest")
    decoys = array.rows("decoys", MOST_DECOYS, *shape)
    return Repertoire(names, examples, reaches, speeds, decoys, stored.pause, stored.noise), held

"""From the public recordings to the bytes of the built-in model."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnx

from gestured.models.adaptive.features import MYO_NOISE
from gestured.models.adaptive.stored import Knowledge
from gestured.models.pretraining import sources
from gestured.models.pretraining.episodes import make_courses
from gestured.models.pretraining.export import export
from gestured.models.pretraining.population import Population, describe
from gestured.models.pretraining.streams import Splicer
from gestured.models.pretraining.teach import teach
from gestured.models.store.manifest import FilterSettings
from gestured.models.training.assembly import assemble
from gestured.protocol.samples import StreamFormat

UPDATES = 8000
MAINS = 50.0  # a Myo removes this itself; a gForce does not


def build(
    data: Path,
    updates: int,
    seed: int,
    left_out: set[str],
    progress: Callable[[str, int, int], None],
) -> bytes:
    """`left_out` are people of myo-readings to keep out, besides the check people."""
    progress("Reading", 0, 1)
    whole = sources.read_myo_readings(data, left_out)
    wearings = whole + sources.read_uci(data)
    random = np.random.default_rng(seed)
    splicer = Splicer(random, sources.read_signs(data))
    streams = [splicer.whole_calibration([*w.halves[0], *w.halves[1]], 6) for w in whole]
    population = describe(streams, [w.person for w in whole], 1 + len(sources.GESTURES))
    courses = make_courses(
        wearings, population, splicer, random, lambda n: progress("Splicing", n, len(wearings))
    )
    network = teach(courses, updates, seed, lambda n, _: progress("Training", n, updates))
    about = {
        "data": ["myo-readings", "uci-emg", "polish-sign"],
        "people": sorted({wearing.person for wearing in whole}),
        "updates": updates,
        "seed": seed,
    }
    return built_in(export(network), population, about)


def built_in(network: onnx.ModelProto, population: Population, about: dict[str, object]) -> bytes:
    knowledge = Knowledge(MYO_NOISE, population.built_in, [], None, population.between_wearings)
    form = StreamFormat(sources.RATE, sources.CHANNELS)
    return assemble(network, knowledge, sources.GESTURES, form, FilterSettings(notch=MAINS), about)

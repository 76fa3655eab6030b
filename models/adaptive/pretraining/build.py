"""From the public recordings to the bytes of the built-in model."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch

from gestured.models.adaptive.calibration import Calibration
from gestured.models.adaptive.features import MYO_NOISE
from gestured.models.adaptive.fitting.assembly import assemble
from gestured.models.adaptive.pretraining import sources
from gestured.models.adaptive.pretraining.episodes import Corpus, make_episode
from gestured.models.adaptive.pretraining.export import export
from gestured.models.adaptive.pretraining.network import Network
from gestured.models.adaptive.pretraining.population import describe
from gestured.models.adaptive.pretraining.streams import whole
from gestured.models.adaptive.pretraining.training import train
from gestured.models.adaptive.stored import Knowledge
from gestured.models.store.manifest import FilterSettings
from gestured.protocol.samples import StreamFormat

UPDATES = 22_000
UPDATES_AN_EPISODE = 5
GESTURE_COUNTS = (1, 2, 3, 4, 4, 4, 5, 5, 6, *[7] * 9, 12)
FOLDS = 4
MAINS = 50.0  # a Myo removes this itself; a gForce does not


def build(
    data: Path,
    updates: int,
    seed: int,
    left_out: set[str],
    progress: Callable[[str, int, int], None],
) -> bytes:
    """`left_out` are people to keep out, besides those whom the docs' figures are measured on."""
    progress("Reading", 0, 1)
    wearings = sources.read_myo_readings(data, left_out) + sources.read_kanoga(data, left_out)
    corpus = gather(wearings + sources.read_uci(data), sources.read_signs(data))
    random, count, episodes = np.random.default_rng(seed), 1 + updates // UPDATES_AN_EPISODE, []
    for done in range(count):
        episodes.append(make_episode(corpus, int(random.choice(GESTURE_COUNTS)), random))
        progress("Splicing", done + 1, count)
    torch.manual_seed(seed)
    network = Network()
    train(network, episodes, updates, random, lambda done, _: progress("Training", done, updates))
    about = {
        "data": ["myo-readings", "kanoga", "uci-emg", "polish-sign"],
        "people": sorted({wearing.person for wearing in wearings}),
        "updates": updates,
        "seed": seed,
    }
    return built_in(network, corpus, about)


def gather(wearings: Sequence[sources.Wearing], signs: Sequence[np.ndarray]) -> Corpus:
    singles = set(range(1, 1 + len(sources.GESTURES)))
    complete = [w for w in wearings if w.has_transitions and singles <= set(w.gestures)]
    takes = [whole([r for h in w.halves for r in h if r.label <= len(singles)]) for w in complete]
    people = [w.person for w in complete]
    everyone, unmet = sorted({w.person for w in wearings}), dict[str, Calibration]()
    for fold in (everyone[first::FOLDS] for first in range(FOLDS)):
        others = [index for index, person in enumerate(people) if person not in fold]
        without, _ = describe([takes[i] for i in others], [people[i] for i in others])
        unmet |= dict.fromkeys(fold, without)
    return Corpus(wearings, signs, *describe(takes, people), unmet)


def built_in(network: Network, corpus: Corpus, about: dict[str, object]) -> bytes:
    knowledge = Knowledge(MYO_NOISE, corpus.built_in, [], None, corpus.population)
    form, filters = StreamFormat(sources.RATE, sources.CHANNELS), FilterSettings(notch=MAINS)
    return assemble(export(network), knowledge, sources.GESTURES, form, filters, about)

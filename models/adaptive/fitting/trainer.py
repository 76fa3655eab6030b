"""The default: the shipped network, with a calibration of the wearer fitted in closed form."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import onnx

from gestured.models.adaptive.calibration import HOLDING, BriefCalibration, Calibration, Population
from gestured.models.adaptive.features import POWER, Features, Floats
from gestured.models.adaptive.fitting.assembly import assemble
from gestured.models.adaptive.fitting.briefs import find_bursts, fit_briefs
from gestured.models.adaptive.fitting.holds import fit_holds, fit_unmeant
from gestured.models.adaptive.fitting.kinds import brief_labels, misfit_to_rest
from gestured.models.adaptive.fitting.lures import fit_lures
from gestured.models.adaptive.fitting.spans import Span, Take, correct_spans
from gestured.models.adaptive.fitting.wearings import aligned
from gestured.models.adaptive.stored import ARCHITECTURE, MOST_CHANNELS, Knowledge, from_manifest
from gestured.models.online.strength import parts_of
from gestured.models.store.model import BUILT_IN, load_model
from gestured.models.training.checks import checked_gestures, silent_gesture
from gestured.models.training.conditioning import choose_filters, conditioned
from gestured.models.training.options import SettingError, TrainOptions
from gestured.models.training.takes import described
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import REST, gesture_name, printable
from gestured.protocol.recording import Recording

NOISE_SHARE = 2e-3  # of the gestures' usual power, as on a Myo
# A gesture is silent if it is neither louder than rest nor unlike it.
SILENT_LEVEL, SILENT_MISFIT = 0.25, 0.2
# Without any rest, it is taken to be noise of this share of each sensor's least amplitude.
SUPPOSED_REST, SUPPOSED_STEPS = 0.5, 100


def train(recordings: Sequence[Recording], options: TrainOptions) -> bytes:
    for key in options.settings:
        if key not in ("brief", "held"):
            raise SettingError(
                f"{ARCHITECTURE} has no setting '{printable(key)}'. "
                "It has brief=NAMES and held=NAMES."
            )
    names = [REST, *checked_gestures(recordings, options, needs_rest=False)]
    told = _told_kinds(options.settings, names)
    form = recordings[0].format
    if form.channels > MOST_CHANNELS:
        raise GesturedError(
            f"{ARCHITECTURE} takes up to {MOST_CHANNELS} channels, not {form.channels}. "
            "Use --arch covariance-lda."
        )
    rate = min(recording.format.rate for recording in recordings)
    filters = choose_filters(recordings, options.notch)
    signals = [conditioned(recording, filters, rate) for recording in recordings]
    features = Features(rate, form.channels)
    prompts = [
        _prompts(recording, names, rate / features.step, len(emg) // features.step)
        for recording, emg in zip(recordings, signals, strict=True)
    ]
    shown = {prompt.label for each in prompts for prompt in each}
    if missing := set(range(1, len(names))) - shown:
        raise GesturedError(
            f"The label '{printable(names[min(missing)])}' never lasts for more than a moment. "
            "Check which column holds the labels."
        )
    powers = _powers(signals, prompts, features.step)
    live = powers[powers > 1e-5 * powers.max()]
    noise = NOISE_SHARE * float(np.exp(np.log(live).mean())) if len(live) else 1.0
    wearings = [(recording.person, recording.wearing) for recording in recordings]
    if 0 not in shown:
        hiss = np.random.default_rng(0).normal(size=(SUPPOSED_STEPS * features.step, form.channels))
        signals.append((SUPPOSED_REST * np.sqrt(powers.min(0)) * hiss).astype(np.float32))
        prompts.append([Span(0, SUPPOSED_STEPS, 0)])
        wearings.append(wearings[0])
    frames = [Features(rate, form.channels, noise).along(emg) for emg in signals]
    spans = list(map(correct_spans, frames, prompts))
    frames = aligned(frames, spans, wearings)

    built_in = load_model()
    population = from_manifest(built_in.manifest, built_in.name).population
    assert population is not None
    takes, prompted = list(map(Take, frames, spans)), list(map(Take, frames, prompts))
    held = fit_holds(takes, len(names), population)
    # What is made together with another gesture is held, however soon it fades.
    paired = {part for name in names if len(both := parts_of(name, names)) > 1 for part in both}
    guessed = [label for label in brief_labels(prompted, held) if names[label] not in paired]
    labels = [label for label in range(1, len(names)) if told.get(label, label in guessed)]
    brief_ones, brief, takes = _briefs(prompted, takes, labels, held, population)
    if brief:
        held = fit_holds(takes, len(names), population)
    for label in range(1, len(names)):
        if label not in brief_ones and (told.get(label) or _is_silent(held, label, noise)):
            raise silent_gesture(names[label])
    held = replace(held, unmeant=fit_unmeant(takes, held))
    if len(brief_ones) < len(names) - 1:
        held = replace(held, lures=fit_lures(takes, held, built_in.run))
    knowledge = Knowledge(noise, held, [names[label] for label in brief_ones], brief)
    about = described(recordings) | {"brief": knowledge.brief_names}
    network = onnx.load_from_string(BUILT_IN.read_bytes())
    return assemble(network, knowledge, names[1:], replace(form, rate=rate), filters, about)


def _told_kinds(settings: dict[str, str], names: list[str]) -> dict[int, bool]:
    """Whether each label is brief, where `--set brief=...` or `--set held=...` says."""
    told = {}
    for key, value in settings.items():
        for name in map(gesture_name, value.split(",")):
            if name not in names[1:]:
                raise GesturedError(
                    f"--set {key} names '{printable(name)}', which is no gesture of the recording."
                )
            told[names.index(name)] = key == "brief"
    return told


def _prompts(recording: Recording, names: list[str], per_second: float, steps: int) -> list[Span]:
    scale = per_second / recording.format.rate
    spans = [
        Span(round(p.start * scale), min(round(p.stop * scale), steps), names.index(p.gesture))
        for p in recording.prompts
    ]
    return [span for span in spans if span.stop - span.start >= 2]


def _powers(signals: Sequence[Floats], prompts: Sequence[Sequence[Span]], step: int) -> Floats:
    """(prompts of gestures, channels)."""
    return np.array(
        [
            (emg[span.start * step : span.stop * step].astype(float) ** 2).mean(0)
            for emg, spans in zip(signals, prompts, strict=True)
            for span in spans
            if span.label
        ]
    )


def _briefs(
    prompted: Sequence[Take],
    takes: list[Take],
    labels: list[int],
    held: Calibration,
    population: Population,
) -> tuple[list[int], BriefCalibration | None, list[Take]]:
    """The labels that have bursts, their calibration, and the takes with them in their places."""
    found = find_bursts(prompted) if labels else []
    bursts = {k: [each.burst for each in found if each.span.label == k] for k in (0, *labels)}
    if not (labels := [label for label in labels if bursts[label]]):
        return [], None, takes
    rest_level = float(held.prototypes[0, HOLDING, POWER].mean())
    brief = fit_briefs([bursts[label] for label in labels], bursts[0], population, rest_level)
    placed = []
    for index, take in enumerate(takes):
        spans = [each.span for each in found if each.take == index and each.span.label in labels]
        placed.append(Take(take.frames, [s for s in take.spans if s.label not in labels] + spans))
    return labels, brief, placed


def _is_silent(held: Calibration, label: int, noise: float) -> bool:
    own, rest = held.prototypes[[label, 0], HOLDING]
    quiet = (own - rest)[POWER].mean() < SILENT_LEVEL and misfit_to_rest(own, held) < SILENT_MISFIT
    return bool(quiet or own[POWER].max() < np.log(2 * noise))

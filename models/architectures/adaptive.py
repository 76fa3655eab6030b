"""The default: the shipped network, with a calibration of the wearer fitted in closed form."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import onnx

from gestured.models.adaptive.calibration import HOLDING, BriefCalibration, Calibration
from gestured.models.adaptive.features import POWER, Features, Floats
from gestured.models.adaptive.stored import MOST_CHANNELS, NAME, Knowledge, from_manifest
from gestured.models.store.model import BUILT_IN, load_model
from gestured.models.training.assembly import assemble
from gestured.models.training.briefs import brief_labels, find_bursts, fit_briefs
from gestured.models.training.checks import checked_gestures, silent_gesture
from gestured.models.training.conditioning import choose_filters, conditioned
from gestured.models.training.holds import Frames, Span, correct_spans, fit_holds
from gestured.models.training.options import TrainOptions
from gestured.models.training.takes import described
from gestured.models.training.wearings import aligned
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import REST, gesture_name, printable
from gestured.protocol.recording import Recording

NOISE_SHARE = 2e-3  # of the gestures' usual power, as on a Myo
# A gesture is silent if it is neither louder than rest nor unlike it.
SILENT_LEVEL, SILENT_MISFIT = 0.25, 0.15


def train(recordings: Sequence[Recording], options: TrainOptions) -> bytes:
    names = [REST, *checked_gestures(recordings, options)]
    told = _told_kinds(options.settings, names)
    form = recordings[0].format
    if form.channels > MOST_CHANNELS:
        raise GesturedError(
            f"{NAME} takes up to {MOST_CHANNELS} channels, not {form.channels}. "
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
    if missing := set(range(len(names))) - {p.label for each in prompts for p in each}:
        raise GesturedError(
            f"The label '{printable(names[min(missing)])}' never lasts for more than a moment. "
            "Check which column holds the labels."
        )
    noise = _noise(signals, prompts, features.step)
    features = Features(rate, form.channels, noise)
    frames = [features.along(emg) for emg in signals]
    spans = [
        correct_spans(features.step_levels(e), p) for e, p in zip(signals, prompts, strict=True)
    ]
    frames = aligned(frames, spans, [(r.person, r.wearing) for r in recordings])

    built_in = load_model()
    population = from_manifest(built_in.manifest, built_in.name).wearings
    assert population is not None
    takes: list[Frames] = list(zip(frames, spans, strict=True))
    held = fit_holds(takes, len(names), population)
    prompted = list(zip(frames, prompts, strict=True))
    labels = set(brief_labels(prompted, held))
    labels = {label for label in range(1, len(names)) if told.get(label, label in labels)}
    brief_ones, brief, takes = _briefs(prompted, takes, sorted(labels), held)
    if brief:
        held = fit_holds(takes, len(names), population)
    for label in range(1, len(names)):
        if label not in brief_ones and (told.get(label) or _is_silent(held, label, noise)):
            raise silent_gesture(names[label])
    knowledge = Knowledge(noise, held, [names[label] for label in brief_ones], brief)
    about = described(recordings) | {"brief": knowledge.brief_names}
    network = onnx.load_from_string(BUILT_IN.read_bytes())
    return assemble(network, knowledge, names[1:], replace(form, rate=rate), filters, about)


def _told_kinds(settings: dict[str, str], names: list[str]) -> dict[int, bool]:
    """Whether each label is brief, where `--set brief=...` or `--set held=...` says."""
    told = {}
    for key, value in settings.items():
        if key not in ("brief", "held"):
            raise GesturedError(
                f"{NAME} has no setting '{printable(key)}'. It has brief=NAMES and held=NAMES."
            )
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


def _noise(signals: Sequence[Floats], prompts: Sequence[Sequence[Span]], step: int) -> float:
    powers = np.concatenate(
        [
            (emg[span.start * step : span.stop * step].astype(float) ** 2).mean(0)
            for emg, spans in zip(signals, prompts, strict=True)
            for span in spans
            if span.label
        ]
    )
    live = powers[powers > 1e-5 * powers.max()]
    return NOISE_SHARE * float(np.exp(np.log(live).mean())) if len(live) else 1.0


def _briefs(
    prompted: Sequence[Frames], takes: list[Frames], labels: list[int], held: Calibration
) -> tuple[list[int], BriefCalibration | None, list[Frames]]:
    """The labels that have bursts, their calibration, and the takes with them in their places."""
    found = {k: each for k, each in find_bursts(prompted, labels).items() if each} if labels else {}
    if not found:
        return [], None, takes
    brief = fit_briefs([[burst for _, _, burst in each] for each in found.values()], held)
    kept = [(frames, [s for s in spans if s.label not in found]) for frames, spans in takes]
    for each in found.values():
        for take, place, _ in each:
            kept[take][1].append(place)
    return list(found), brief, list(kept)


def _is_silent(held: Calibration, label: int, noise: float) -> bool:
    apart = held.means[label, HOLDING] - held.means[0, HOLDING]
    misfit = float(((apart.ravel() @ held.whitener) ** 2).mean())
    flat = held.means[label, HOLDING, POWER].max() < np.log(2 * noise)
    return bool(flat or (apart[POWER].mean() < SILENT_LEVEL and misfit < SILENT_MISFIT))

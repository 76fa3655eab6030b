"""MATLAB files with an `emg` matrix, as NinaPro's are."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.drivers.recordings.labels import Namer, prompts_from, share_repetitions
from gestured.drivers.recordings.layouts.mat_file import read_matrices
from gestured.drivers.recordings.limits import MAX_VALUE, NoRecording, Unreadable, check_channels
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.pieces import Piece, pieces_of
from gestured.drivers.recordings.signal_kind import (
    MYO_LIMITS,
    assumed_rate,
    describe,
    signal_of,
    stated_rate,
)
from gestured.protocol.names import REST
from gestured.protocol.recording import Prompt, Recording

# By channels and signal: the database and its rate.
_DATABASES = {(10, "envelope"): ("NinaPro DB1", 100.0), (16, "raw"): ("NinaPro DB5", 200.0)}
MOVEMENTS_BEFORE = {2: 12, 3: 29}  # in both, each exercise numbers its movements from 1
_VARIABLES = {
    *("emg", "stimulus", "restimulus", "repetition", "rerepetition"),
    *("subject", "exercise", "frequency", "fs", "rate"),
}


def read_mat(path: Path, options: ReadOptions) -> Iterator[Piece]:
    found = read_matrices(path, _VARIABLES)
    if "emg" not in found or not found["emg"].size:
        raise NoRecording(
            "is a MATLAB file without an `emg` matrix. Save the samples under that name."
        )
    check_channels(found["emg"].shape[1])
    if not (np.abs(found["emg"], dtype=float) <= MAX_VALUE).all():
        raise Unreadable("has values in `emg` that are no numbers. Mend or remove those rows.")
    emg = np.ascontiguousarray(found["emg"], np.float32)
    notes: list[str] = []
    name, rate = "MATLAB", None
    if "restimulus" in found or "stimulus" in found:
        name, rate = _DATABASES.get((emg.shape[1], signal_of(emg)), (name, rate))
    myo = name.endswith("DB5") and bool((emg == np.round(emg)).all())
    if name.endswith("DB5") and not myo:  # DB8 has 16 channels too, in volts
        name, rate = "MATLAB", None
    if stated := _scalar(found, "frequency") or _scalar(found, "fs") or _scalar(found, "rate"):
        rate = stated_rate(stated, options, notes)
    else:
        rate = assumed_rate(rate, name, options, notes)
    form = describe(emg, rate, options, notes, limits=MYO_LIMITS if myo else None)
    # The `subject` variable is wrong in some of the files, and their names are right.
    named = re.match(r"S(\d+)_", path.name, re.IGNORECASE)
    subject = int(named[1]) if named else _scalar(found, "subject")
    before = MOVEMENTS_BEFORE.get(int(_scalar(found, "exercise")), 0) if name != "MATLAB" else 0
    prompts = _prompts(found, len(emg), before, options, notes)
    person = f"S{subject:g}" if subject else None
    return pieces_of(
        Recording(form, emg, prompts, source=str(path), person=person, notes=notes), name
    )


def _scalar(found: dict[str, NDArray[Any]], name: str) -> float:
    value = float(found[name].item()) if name in found and found[name].size == 1 else 0.0
    return value if 0 < value < 1e9 else 0.0


def _prompts(
    found: dict[str, NDArray[Any]], rows: int, before: int, options: ReadOptions, notes: list[str]
) -> list[Prompt]:
    prefix = "re" if "restimulus" in found else ""
    if not found.get(f"{prefix}stimulus", np.zeros(0)).size:
        return []
    classes = found[f"{prefix}stimulus"].ravel().astype(float)
    if abs(len(classes) - rows) > rows / 100 or not np.isfinite(classes).all():
        raise Unreadable(f"has no `{prefix}stimulus` number for each row of `emg`. Mend the file.")
    classes = classes[:rows]
    if before and classes[classes > 0].min(initial=np.inf) <= before:
        classes = np.where(classes > 0, classes + before, 0)
        notes.append(
            f"This exercise's movements are numbered on from {before + 1}, as NinaPro does."
        )
    prompts = prompts_from(classes, Namer(options, notes, [REST]))
    counts = found.get(f"{prefix}repetition", np.zeros(0)).ravel().astype(float)
    if len(counts) < len(classes) or not np.isfinite(counts).all():
        return prompts
    middles = (int(counts[(prompt.start + prompt.stop) // 2]) for prompt in prompts)
    return share_repetitions(
        [replace(p, repetition=count or None) for p, count in zip(prompts, middles, strict=True)]
    )

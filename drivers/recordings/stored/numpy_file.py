"""NumPy's .npz, ours with all that a recording holds, and other people's .npz and .npy."""

import json
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gestured.drivers.recordings.labels import Namer, prompts_from, spelling
from gestured.drivers.recordings.limits import (
    MAX_LOADED_VALUES,
    MAX_VALUE,
    NoRecording,
    Unreadable,
    check_channels,
    check_whole,
)
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.pieces import Label, Origin, Piece, pieces_of
from gestured.drivers.recordings.signal_kind import assumed_rate, describe, stated_rate
from gestured.drivers.recordings.stored.records import (
    DAMAGE,
    from_record,
    to_json,
    to_record,
    vetted,
)
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import MAX_GESTURES
from gestured.protocol.recording import Recording
from gestured.protocol.samples import EmgBlock, ImuBlock, StreamFormat

_RECORDS = "gestured"
_RATES = ("rate", "fs", "frequency", "sampling_rate")
_LABELS = ("labels", "label", "y")
_READ = {"emg", "imu", "imu_times", "gestures", _RECORDS, *_RATES, *_LABELS}
_BROKEN = (*DAMAGE, SyntaxError, tokenize.TokenError, EOFError, RuntimeError, zlib.error)


def write_npz(file: IO[bytes], pieces: Iterable[Piece]) -> None:
    np.savez_compressed(file, allow_pickle=False, **_arrays(pieces))


def write_npy(file: IO[bytes], pieces: Iterable[Piece]) -> None:
    np.save(file, _arrays(pieces)["emg"], allow_pickle=False)


def _arrays(pieces: Iterable[Piece]) -> dict[str, Any]:
    emg: list[EmgBlock] = []
    imu: list[ImuBlock] = []
    forms: list[StreamFormat] = []
    records, classes, values = [], [], 0
    gestures: dict[str, int] = {}
    current = -1
    for piece in pieces:
        if isinstance(piece, EmgBlock):
            emg.append(piece)
            classes.append(np.full(len(piece.samples), current, np.int32))
            records.append(("emg", {"rows": len(piece.samples)}))
            if (values := values + piece.samples.size) > MAX_LOADED_VALUES // 2:
                raise GesturedError("The recording is too long for one array. Convert to MCAP.")
        elif isinstance(piece, ImuBlock):
            imu.append(piece)
            records.append(("imu", {"rows": len(piece.times)}))
        else:
            records.append(to_record(piece))
            if isinstance(piece, StreamFormat):
                forms.append(piece)
            elif isinstance(piece, Origin | Label):
                name = piece.gesture if isinstance(piece, Label) else None
                current = gestures.setdefault(name, len(gestures)) if name else -1
    if len({(form.rate, form.channels) for form in forms}) > 1:
        raise GesturedError(
            "The takes differ in rate or channels, so one array cannot hold them. Convert to MCAP."
        )
    arrays = {
        "emg": np.concatenate([block.samples for block in emg]),
        "rate": forms[0].rate,
        "labels": np.concatenate(classes),
        "gestures": np.array(list(gestures), str),
        _RECORDS: np.frombuffer(to_json(records).encode(), np.uint8),
    }
    if imu:
        arrays["imu"] = np.concatenate([block.samples for block in imu])
        arrays["imu_times"] = np.concatenate([block.times for block in imu])
    return arrays


def read_numpy(path: Path, options: ReadOptions) -> Iterator[Piece]:
    check_whole(path.stat().st_size)
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"PK"
            file.seek(0)
            arrays = _unzipped(file) if zipped else {"emg": _array(file)}
    except (*_BROKEN, zipfile.BadZipFile) as error:
        raise Unreadable("is a damaged NumPy or zip file. Use another copy.") from error
    emg = arrays["emg"]
    if emg.ndim not in (1, 2) or emg.dtype.kind not in "iuf" or not emg.size:
        raise Unreadable("holds no matrix of numbers. Save the EMG as samples x channels.")
    with np.errstate(over="ignore"):
        arrays["emg"] = np.ascontiguousarray(emg.reshape(len(emg), -1), np.float32)
    check_channels(arrays["emg"].shape[1])
    if _RECORDS in arrays:
        return vetted(_own_pieces(arrays), Origin(str(path), "gestured's NumPy"), options)
    return pieces_of(_foreign_take(path, arrays, options), "NumPy")


def _unzipped(file: IO[bytes]) -> dict[str, NDArray[Any]]:
    with zipfile.ZipFile(file) as archive:
        members = {m.filename.removesuffix(".npy").lower(): m for m in archive.infolist()}
        if "[content_types].xml" in members or "mimetype" in members:
            raise NoRecording("is a spreadsheet's own file. Save it as CSV.")
        if not any(name.endswith(".npy") for name in archive.namelist()):
            raise NoRecording("is a zip archive. Unpack it first.")
        if "emg" not in members:
            raise NoRecording("has no array named emg. Save the samples under that name.")
        arrays = {}
        for name in _READ.intersection(members):
            if members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("not as NumPy packs")
            with archive.open(members[name]) as member:
                arrays[name] = _array(member)
        return arrays


def _array(file: IO[bytes]) -> NDArray[Any]:
    """As np.load, but it checks the stated size before it takes any memory."""
    formats = np.lib.format
    with warnings.catch_warnings(action="ignore"):
        old = formats.read_magic(file) == (1, 0)
        header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, fortran, dtype = header(file)
    if dtype.hasobject:
        raise Unreadable("holds Python objects, which could run code. Save plain arrays.")
    size = math.prod(shape) * dtype.itemsize
    check_whole(size)
    values = np.frombuffer(file.read(max(0, size)), dtype)
    return values.reshape(shape, order="F" if fortran else "C")


def _own_pieces(arrays: dict[str, NDArray[Any]]) -> Iterator[Piece]:
    used = {"emg": 0, "imu": 0}
    imu = np.atleast_2d(arrays.get("imu", ())).astype(np.float32)
    times = np.atleast_1d(arrays.get("imu_times", ())).astype(float)
    for topic, record in json.loads(arrays[_RECORDS].tobytes()):
        if topic in used:
            part = slice(used[topic], used[topic] + max(0, record["rows"]))
            used[topic] = part.stop
            yield (
                EmgBlock(arrays["emg"][part])
                if topic == "emg"
                else ImuBlock(times[part], imu[part])
            )
        elif (piece := from_record(topic, record)) is not None:
            yield piece
    if used["emg"] != len(arrays["emg"]):
        raise Unreadable(
            f"has been changed, and its `{_RECORDS}` array no longer fits. Save it without that."
        )


def _foreign_take(path: Path, arrays: dict[str, NDArray[Any]], options: ReadOptions) -> Recording:
    emg = arrays["emg"]
    if not (np.abs(emg) <= MAX_VALUE).all():
        raise Unreadable("has EMG values that are no numbers. Mend or remove those rows.")
    if emg.shape[1] > len(emg):
        raise Unreadable("has more channels than samples. Save it as samples x channels.")
    notes: list[str] = []
    rates = [arrays[name] for name in _RATES if name in arrays]
    if rates and rates[0].size == 1 and rates[0].dtype.kind in "iuf":
        rate = stated_rate(float(rates[0].item()), options, notes)
    else:
        rate = assumed_rate(None, "NumPy", options, notes)
    prompts = []
    if labels := [arrays[name].ravel() for name in _LABELS if name in arrays]:
        if len(labels[0]) != len(emg) or labels[0].dtype.kind not in "iufUS":
            raise Unreadable("has labels, but not a word or a number for each sample. Mend it.")
        cells = (
            np.char.decode(labels[0], errors="replace")
            if labels[0].dtype.kind == "S"
            else labels[0]
        )
        names = None
        if "gestures" in arrays and cells.dtype.kind == "i":
            names = [
                spelling(name) or None for name in arrays["gestures"].ravel()[: MAX_GESTURES + 1]
            ]
        prompts = prompts_from(cells, Namer(options, notes, names))
        prompts = [p for p in prompts if names is None or p.gesture != "-1"]
    form = describe(emg, rate, options, notes)
    return Recording(form, emg, prompts, source=str(path), notes=notes)

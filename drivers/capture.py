"""Raw packet captures: all that passed over a band's link, so that a fault can be played again.

A capture is JSON, an object a line. The first is {"format": "gestured-capture", "version": 1}.
The others have `t`, seconds since the capture began, and one of:

    "from": UUID, "hex": BYTES    a notification, or the value of a read
    "to": UUID, "hex": BYTES      a write
    "begin": SETTINGS             the set-up is done; what follows is the stream
    "end": REASON                 the stream is over
    "note": TEXT                  for people
"""

import codecs
import json
import logging
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from gestured.drivers.gforce.codec import IMU_STREAMS, EmgConfig
from gestured.drivers.gforce.decoder import GForceDecoder
from gestured.drivers.link.frames import Decoder
from gestured.drivers.link.timeline import Timeline
from gestured.drivers.myo.decoder import MyoDecoder
from gestured.protocol.errors import GesturedError, cause_of
from gestured.protocol.samples import EmgBlock, Item, StreamFormat

FORMAT, VERSION = "gestured-capture", 1
LONGEST_CAPTURE = 7 * 24 * 3600.0  # seconds; a later time is damage
_HEAD_BYTES = 256

log = logging.getLogger(__name__)


class CaptureWriter:
    """A `Tap`. It keeps the lines in memory, since a disk must not delay the packets it times."""

    def __init__(self, **about: str) -> None:
        self._start = time.monotonic()
        self._lines = [json.dumps({"format": FORMAT, "version": VERSION, **about})]
        self.packets = 0

    def sent(self, uuid: str, data: bytes, now: float) -> None:
        self._add(now, {"to": uuid, "hex": data.hex()})

    def received(self, uuid: str, data: bytes, now: float) -> None:
        self.packets += 1
        self._add(now, {"from": uuid, "hex": data.hex()})

    def began(self, settings: dict[str, Any], now: float) -> None:
        self._add(now, {"begin": settings})

    def ended(self, reason: str, now: float) -> None:
        self._add(now, {"end": reason})

    def note(self, text: str) -> None:
        self._add(time.monotonic(), {"note": text})

    def save(self, file: IO[bytes]) -> None:
        file.writelines(f"{line}\n".encode() for line in self._lines)

    def _add(self, now: float, fields: dict[str, Any]) -> None:
        self._lines.append(json.dumps({"t": round(now - self._start, 6), **fields}))


def is_capture(head: bytes) -> bool:
    """`head` is a file's first 256 bytes or more."""
    first = next(filter(_counts, head.decode(_encoding(head), "ignore").splitlines()), "")
    return first.lstrip().startswith("{") and f'"{FORMAT}"' in first


def read_capture(path: Path) -> Iterator[Item]:
    """What the driver made of these packets, beginning with the `StreamFormat`."""
    early: list[Item] | None = []
    for item in _decode(path):
        if isinstance(item, EmgBlock):
            item = replace(item, arrived=None)  # a file is never late
        if early is None:
            yield item
        elif isinstance(item, StreamFormat):
            yield from (item, *early)
            early = None
        else:
            early.append(item)
    if early is not None:
        raise GesturedError(
            f"{path} holds no EMG: the band never streamed, or the file was altered. "
            "Its lines show how far the set-up got."
        )


def _decode(path: Path) -> Iterator[Item]:
    timeline, damaged = Timeline(), []
    decoder: Decoder | None = None
    for number, line in _lines(path):
        try:
            fields = json.loads(line)
            now = float(fields["t"])
            if not (math.isfinite(now) and abs(now) < LONGEST_CAPTURE):
                raise ValueError(now)
            if "begin" in fields:
                decoder = None
                decoder = _decoder(fields["begin"])
                yield from timeline.begin(decoder.format, now)
            elif "end" in fields:
                decoder = None
                if fields["end"] != "closed":
                    yield from timeline.lose()
            elif "from" in fields and decoder:
                frame = decoder.feed(str(fields["from"]), bytes.fromhex(fields["hex"]), now)
                yield from timeline.take(frame, now)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            damaged.append(number)
    if damaged:
        log.warning("%s: skipped %d damaged lines, from line %d.", path, len(damaged), damaged[0])


def _decoder(settings: dict[str, Any]) -> Decoder:
    if settings["band"] == "myo":
        return MyoDecoder(Counter())
    config = EmgConfig(int(settings["rate"]), int(settings["bits"]), int(settings["payload"]))
    if settings["band"] != "gforce" or not config.valid or settings["imu"] not in IMU_STREAMS:
        raise ValueError(settings)
    return GForceDecoder(config, settings["imu"], Counter())


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines after the header."""
    try:
        with path.open("rb") as raw:
            encoding = _encoding(raw.read(_HEAD_BYTES))
        with path.open(encoding=encoding, errors="replace") as file:
            lines = ((number, line) for number, line in enumerate(file, 1) if _counts(line))
            _check_header(path, next(lines, (0, ""))[1])
            yield from lines
    except OSError as error:
        raise GesturedError(f"Cannot read {path}: {cause_of(error)}. Check the path.") from error


def _check_header(path: Path, line: str) -> None:
    try:
        header = json.loads(line)
        name, version = header["format"], header["version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        name = version = None
    if name != FORMAT:
        raise GesturedError(f"{path} is no capture. Make one with `gestured doctor --capture`.")
    if str(version) != str(VERSION):
        raise GesturedError(
            f"{path} is a capture of version {version}, and this gestured reads {VERSION}. "
            "Upgrade gestured."
        )


def _counts(line: str) -> bool:
    """A capture that was pasted into a bug report comes back fenced, or with remarks."""
    return bool(line.strip()) and not line.lstrip().startswith(("```", "#", "//"))


def _encoding(head: bytes) -> str:
    """A capture is ASCII, but editors and shells save it again in their own ways."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:2]:
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8-sig"

"""Our MCAP files, read from the front.

The mcap library's readers want a file that was closed, and believe the sizes that it states.
This one takes what a crash has left, and bounds every size.
"""

import io
import json
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from gestured.drivers.recordings.limits import NoRecording, Unreadable
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.recordings.pieces import Label, Origin, Piece, SampleClock
from gestured.drivers.recordings.stored.records import from_record, vetted
from gestured.protocol.samples import EmgBlock, SignalLost

MCAP_MAGIC = b"\x89MCAP0\r\n"
MAX_RECORD_BYTES = 2**25
MAX_INFLATION = 500  # of a whole file
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15
_FRAME = struct.Struct("<BQ")  # opcode and length
_CHUNK_HEAD = struct.Struct("<16xQII")  # size and checksum when unpacked, length of the method
_MESSAGE_HEAD = struct.Struct("<H20x")  # channel


def read_mcap(path: Path, options: ReadOptions) -> Iterator[Piece]:
    origin = Origin(str(path), "gestured's MCAP")
    with path.open("rb") as file:
        yield from vetted(_pieces(_records(file, origin.notes)), origin, options)


def _pieces(records: Iterator[tuple[int, bytes] | None]) -> Iterator[Piece]:
    ours: dict[int, str] = {}
    topics: dict[int, str] = {}
    clock, resuming = SampleClock(), False
    for record in records:
        if record is None:
            resuming = True
            yield Label(None)  # the next prompt may have been among the lost
            continue
        opcode, body = record
        try:
            if opcode == _SCHEMA:
                number, length = struct.unpack_from("<HI", body)
                if (name := body[6 : 6 + length]).startswith(b"gestured."):
                    ours[number] = name.decode().removeprefix("gestured.")
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                if schema in ours:
                    topics[channel] = ours[schema]
            if opcode != _MESSAGE or not (topic := topics.get(_MESSAGE_HEAD.unpack_from(body)[0])):
                continue
        except struct.error as error:
            raise ValueError("a short record") from error
        fields = json.loads(body[_MESSAGE_HEAD.size :])
        if (piece := from_record(topic, fields)) is None:
            continue
        if isinstance(piece, Origin):
            clock, resuming = SampleClock(), False
        elif resuming and isinstance(piece, EmgBlock) and clock.format:
            missing = round((fields["t"] - clock.t) * clock.format.rate)
            lost = from_record("gap", {"missing": missing}) if missing > 0 else None
            clock.follow(lost)
            resuming = False
            yield lost or SignalLost()
        yield piece
        clock.follow(piece)
    if not topics:
        raise NoRecording("is an MCAP file without any of gestured's messages. Export it as CSV.")


def _records(file: IO[bytes], notes: list[str]) -> Iterator[tuple[int, bytes] | None]:
    """The records of the data section, with None in place of a damaged chunk."""
    size = file.seek(0, io.SEEK_END)
    file.seek(max(len(MCAP_MAGIC), size - len(MCAP_MAGIC)))
    closed = file.read() == MCAP_MAGIC
    if not closed:
        notes.append("It was not closed, as after a crash, and is read as far as it was written.")
    file.seek(len(MCAP_MAGIC))
    allowance = MAX_RECORD_BYTES + MAX_INFLATION * size
    while len(frame := file.read(_FRAME.size)) == _FRAME.size:
        opcode, length = _FRAME.unpack(frame)
        if opcode == _DATA_END:
            return
        if not opcode or file.tell() + length > size:
            break
        if opcode not in (_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK):
            file.seek(length, io.SEEK_CUR)
        elif length > MAX_RECORD_BYTES:
            raise _too_large()
        elif opcode != _CHUNK:
            yield opcode, file.read(length)
        elif (content := _unpacked(file.read(length))) is None:
            note = "Parts of it fail their checksum and are left out, as gaps."
            notes += [note] if note not in notes else []
            yield None
        elif (allowance := allowance - len(content)) < 0:
            raise _too_large()
        else:
            yield from _within(content)
    if closed:
        raise Unreadable(f"is damaged near byte {file.tell():,}. Use another copy.")
    if (left := size - file.tell()) > 2**16:
        notes.append(f"Its last {left:,} bytes cannot be read.")


def _too_large() -> Unreadable:
    return Unreadable(
        f"unpacks to more than the limit ({MAX_RECORD_BYTES >> 20} MiB a chunk, "
        f"{MAX_INFLATION} times its size in all). Write it again uncompressed, in small chunks."
    )


def _unpacked(chunk: bytes) -> bytes | None:
    import lz4.frame  # type: ignore[import-untyped]
    import zstandard

    if len(chunk) < _CHUNK_HEAD.size:
        return None
    size, checksum, length = _CHUNK_HEAD.unpack_from(chunk)
    if size > MAX_RECORD_BYTES:
        raise _too_large()
    method = chunk[_CHUNK_HEAD.size : _CHUNK_HEAD.size + length]
    content = chunk[_CHUNK_HEAD.size + length + 8 :]
    try:
        if method == b"zstd":
            content = zstandard.ZstdDecompressor().stream_reader(content).read(size)
        elif method == b"lz4":
            content = lz4.frame.LZ4FrameDecompressor().decompress(content, size)
    except (zstandard.ZstdError, RuntimeError):
        return None
    return content if len(content) == size and checksum in (0, zlib.crc32(content)) else None


def _within(chunk: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + _FRAME.size <= len(chunk):
        opcode, length = _FRAME.unpack_from(chunk, at)
        if not opcode:
            raise ValueError("no record")
        at += _FRAME.size + length
        yield opcode, chunk[at - length : at]

"""The numeric matrices of a MATLAB 5 file.

SciPy reads these too, but a running daemon does not load it, and it believes the sizes that a
damaged file states.
"""

import struct
import zlib
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.drivers.recordings.limits import MAX_WHOLE_BYTES, Unreadable, check_whole

HEADER_BYTES = 128
NAME_WITHIN = 512  # bytes from the start of a matrix
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_TYPES = {
    **{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4"},
    **{6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"},
}


def read_matrices(path: Path, names: Container[str]) -> dict[str, NDArray[Any]]:
    """Those of `names`, in lower case, that are real matrices of two dimensions."""
    check_whole(path.stat().st_size)
    content = memoryview(path.read_bytes())
    if bytes(content[:10]) == b"MATLAB 7.3":
        raise Unreadable("is in MATLAB's HDF5 format. Save it again with `save -v7`.")
    order = ">" if bytes(content[HEADER_BYTES - 2 : HEADER_BYTES]) == b"MI" else "<"
    found = {}
    try:
        for kind, body in _elements(content[HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                start = memoryview(zlib.decompressobj().decompress(body, NAME_WITHIN))
                if _name(start[8:], order) not in names:
                    continue
                check_whole(struct.unpack_from(f"{order}I", start, 4)[0])
                inflater = zlib.decompressobj()
                whole = memoryview(inflater.decompress(body, MAX_WHOLE_BYTES + 16))
                if not inflater.eof:
                    raise ValueError("cut short")
                kind, body = next(_elements(whole, order))
            name = _name(body, order) if kind == _MATRIX else ""
            if name in names and (matrix := _matrix(body, order)) is not None:
                found[name] = matrix
    except (ValueError, KeyError, StopIteration, struct.error, zlib.error) as error:
        raise Unreadable("is a damaged MATLAB file. Copy or download it again.") from error
    return found


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind >> 16:  # up to four bytes share the eight of their tag
            yield kind & 0xFFFF, content[at + 4 : at + 4 + min(4, kind >> 16)]
            at += 8
            continue
        if not kind or at + 8 + size > len(content):
            raise ValueError("cut short")
        yield kind, content[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _name(matrix: memoryview, order: str) -> str:
    parts = _elements(matrix, order)
    next(parts), next(parts)
    return bytes(next(parts)[1]).decode("latin-1").lower()


def _matrix(matrix: memoryview, order: str) -> NDArray[Any] | None:
    parts = _elements(matrix, order)
    (flags,) = struct.unpack_from(f"{order}I", next(parts)[1])
    shape = np.frombuffer(next(parts)[1], f"{order}u4").tolist()
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX or len(shape) != 2:
        return None
    next(parts)
    kind, values = next(parts)
    return np.frombuffer(values, order + _TYPES[kind]).reshape(shape, order="F")

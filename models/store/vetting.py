"""Checks an ONNX file before ONNX Runtime sees it, so that it can only do arithmetic.

This walks the protobuf encoding itself: the `onnx` package would double the daemon's start time.
"""

from collections.abc import Iterator

_SAFE_DOMAINS = {b"", b"ai.onnx", b"ai.onnx.ml"}
# Loop can run for ever. The others reach outside the graph.
_UNSAFE_OPERATORS = {b"Loop", b"ATen", b"EPContext", b"PythonOp"}
_DEEPEST = 24

# For each message of onnx.proto that can lead to a tensor or a node: field number -> message.
_CHILDREN: dict[str, dict[int, str]] = {
    "model": {7: "graph", 25: "function"},
    "function": {7: "node", 11: "attribute"},
    "graph": {1: "node", 5: "tensor", 15: "sparse"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "graph", 10: "tensor", 11: "graph", 22: "sparse", 23: "sparse"},
    "sparse": {1: "tensor", 2: "tensor"},
    "tensor": {},
}
_METADATA, _OPERATOR, _DOMAIN, _EXTERNAL_DATA, _DATA_LOCATION = 14, 4, 7, 13, 14


class UnsafeModelError(ValueError):
    pass


def vetted_metadata(content: bytes) -> dict[str, str]:
    """Raises `ValueError` if `content` is no ONNX model, `UnsafeModelError` if it is unsafe."""
    _vet(memoryview(content), "model", 0)
    metadata = {}
    for number, entry in _fields(memoryview(content)):
        if number == _METADATA and isinstance(entry, memoryview):
            texts = {n: str(v, "utf-8") for n, v in _fields(entry) if isinstance(v, memoryview)}
            metadata[texts.get(1, "")] = texts.get(2, "")
    return metadata


def _vet(message: memoryview, kind: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise UnsafeModelError("its graphs are nested too deeply")
    for number, value in _fields(message):
        if kind == "tensor" and (number == _EXTERNAL_DATA or (number == _DATA_LOCATION and value)):
            raise UnsafeModelError("it refers to other files")
        if isinstance(value, int):
            continue
        if kind == "node" and (
            (number == _DOMAIN and bytes(value) not in _SAFE_DOMAINS)
            or (number == _OPERATOR and bytes(value) in _UNSAFE_OPERATORS)
        ):
            raise UnsafeModelError(f"it uses the operator or domain {bytes(value[:40])!r}")
        if number in _CHILDREN[kind]:
            _vet(value, _CHILDREN[kind][number], depth + 1)


def _fields(message: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        number, encoding = key >> 3, key & 7
        if key >= 2**32 or number == 0 or encoding not in (0, 1, 2, 5):
            raise ValueError("not protobuf")
        if encoding == 0:
            value, at = _varint(message, at)
            yield number, value
            continue
        size, at = _varint(message, at) if encoding == 2 else (8 if encoding == 1 else 4, at)
        if at + size > len(message):
            raise ValueError("cut short")
        if encoding == 2:
            yield number, message[at : at + size]
        at += size


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(message[at : at + 10]):
        value |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return value, at + index + 1
    raise ValueError("cut short")

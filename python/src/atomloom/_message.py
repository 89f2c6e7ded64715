"""The messages between Python and its child. src/run/serve/message.ts is the other end, and describes the format."""

import datetime
import enum
import io
import json
import math
import os
import struct
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from ._errors import usage_error

_MARK = b"alm1"
_PREFIX = struct.Struct("<4sIQ")
_ALIGNMENT = 8

#: Under the names that safetensors gives them.
DTYPES: dict[str, np.dtype[Any]] = {
    "BOOL": np.dtype("?"),
    "U8": np.dtype("u1"),
    "I8": np.dtype("i1"),
    "I16": np.dtype("<i2"),
    "I32": np.dtype("<i4"),
    "I64": np.dtype("<i8"),
    "F32": np.dtype("<f4"),
    "F64": np.dtype("<f8"),
}
_DTYPE_NAMES = {dtype: name for name, dtype in DTYPES.items()}

_Path = tuple[str | int, ...]


class NotAMessage(Exception):
    """The stream holds other bytes. Its argument is the first of them."""


class _Writer:
    def __init__(self) -> None:
        self.attachments: list[dict[str, object]] = []
        self.body = bytearray()

    def _attach(self, path: _Path, kind: str, shape: Sequence[int], data: bytes) -> None:
        self.body += bytes(-len(self.body) % _ALIGNMENT)
        self.attachments.append({"path": path, "type": kind, "shape": shape, "offset": len(self.body)})
        self.body += data

    def detach(self, value: object, path: _Path) -> object:
        """The value as JSON can hold it, with None in the place of each attachment."""
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, list) and set(map(type, value)) <= {str, int}:
            return value
        if isinstance(value, enum.Enum):
            return self.detach(value.value, path)
        if isinstance(value, float):
            if math.isfinite(value):
                return value
            self.attachments.append({"path": path, "type": "number", "text": json.dumps(value)})
            return None
        if isinstance(value, bytes | bytearray | memoryview):
            data = bytes(value)
            self._attach(path, "bytes", [len(data)], data)
            return None
        if isinstance(value, np.ndarray) and value.dtype in _DTYPE_NAMES:
            self._attach(path, _DTYPE_NAMES[value.dtype], value.shape, value.tobytes())
            return None
        if isinstance(value, np.ndarray | np.generic):
            return self.detach(value.tolist(), path)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, Mapping):
            return {str(key): self.detach(item, (*path, str(key))) for key, item in value.items()}
        if isinstance(value, Sequence | Set):
            items = sorted(value) if isinstance(value, Set) else value
            return [self.detach(item, (*path, index)) for index, item in enumerate(items)]
        raise usage_error(
            "usage/value",
            f"{path[-1]} is a {type(value).__name__}, which atomloom cannot take",
            "Give text, numbers, paths or arrays, or lists and dictionaries of them.",
        )


def encode_message(message: Mapping[str, object]) -> bytes:
    """In TypeScript a NumPy array is a `Tensor`, and bytes are a `Buffer`."""
    writer = _Writer()
    value = writer.detach(message, ())
    header = json.dumps({"value": value, "attachments": writer.attachments}).encode()
    return b"".join((_PREFIX.pack(_MARK, len(header), len(writer.body)), header, writer.body))


def _read_exactly(stream: io.RawIOBase, size: int) -> memoryview:
    data = np.empty(size, np.uint8).data
    filled = 0
    while filled < size:
        count = stream.readinto(data[filled:])
        if not count:
            raise EOFError
        filled += count
    return data


def _read_attachment(attachment: Mapping[str, Any], body: memoryview) -> object:
    if attachment["type"] == "number":
        return float(attachment["text"])
    offset, shape = attachment["offset"], attachment["shape"]
    if attachment["type"] == "bytes":
        return bytes(body[offset : offset + shape[0]])
    return np.ndarray(shape, DTYPES[attachment["type"]], body, offset)


def read_message(stream: io.RawIOBase) -> dict[str, Any]:
    """Its arrays are writable views of one buffer. Raises EOFError if the stream ends first."""
    prefix = _read_exactly(stream, _PREFIX.size)
    mark, header_size, body_size = _PREFIX.unpack(prefix)
    if mark != _MARK:
        raise NotAMessage(bytes(prefix))
    header = json.loads(bytes(_read_exactly(stream, header_size)))
    body = _read_exactly(stream, body_size)
    message: dict[str, Any] = header["value"]
    for attachment in header["attachments"]:
        *branches, leaf = attachment["path"]
        parent = message
        for key in branches:
            parent = parent[key]
        parent[leaf] = _read_attachment(attachment, body)
    return message

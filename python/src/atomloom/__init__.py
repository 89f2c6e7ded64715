"""Biomolecular structure files to Biotite arrays and training tensors. See docs/python.md and docs/training.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import (
    AtomloomError,
    AtomloomWarning,
    CommandError,
    ConfigError,
    MissingFileError,
    ParseError,
    ShardError,
    StreamError,
    TransformError,
    UsageError,
)

if TYPE_CHECKING:
    from ._batch import collate as collate
    from ._child import close as close
    from ._example import Example as Example
    from ._example import to_device as to_device
    from ._expand import expand as expand
    from ._shards import ShardDataset as ShardDataset
    from ._stream import StreamDataset as StreamDataset

#: The module of each name. It is imported when the name is first used, since torch alone takes seconds.
_MODULES = {
    "Example": "._example",
    "ShardDataset": "._shards",
    "StreamDataset": "._stream",
    "close": "._child",
    "collate": "._batch",
    "expand": "._expand",
    "to_device": "._example",
}

__all__ = [
    "AtomloomError",
    "AtomloomWarning",
    "CommandError",
    "ConfigError",
    "MissingFileError",
    "ParseError",
    "ShardError",
    "StreamError",
    "TransformError",
    "UsageError",
]
__all__ += _MODULES

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(import_module(_MODULES[name], __name__), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES})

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
    from ._chain_type import ChainType as ChainType
    from ._child import close as close
    from ._example import Example as Example
    from ._example import to_device as to_device
    from ._expand import expand as expand
    from ._featurize import featurize as featurize
    from ._featurize import load as load
    from ._loader import DataLoader as DataLoader
    from ._parse import load_any as load_any
    from ._parse import parse as parse
    from ._rows import Dataset as Dataset
    from ._shards import ShardDataset as ShardDataset
    from ._stream import StreamDataset as StreamDataset
    from ._structure_loader import create_structure_loader as create_structure_loader
    from ._tables import build as build
    from ._tables import index as index
    from ._tables import score as score
    from ._tables import split as split
    from ._view import view as view
    from ._write import write as write
    from .steps._steps import Step as Step

#: The module of each name. It is imported when the name is first used, since torch alone takes seconds.
_MODULES = {
    "ChainType": "._chain_type",
    "DataLoader": "._loader",
    "Dataset": "._rows",
    "Example": "._example",
    "ShardDataset": "._shards",
    "Step": ".steps._steps",
    "StreamDataset": "._stream",
    "build": "._tables",
    "close": "._child",
    "collate": "._batch",
    "create_structure_loader": "._structure_loader",
    "expand": "._expand",
    "featurize": "._featurize",
    "index": "._tables",
    "load": "._featurize",
    "load_any": "._parse",
    "parse": "._parse",
    "score": "._tables",
    "split": "._tables",
    "to_device": "._example",
    "view": "._view",
    "write": "._write",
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

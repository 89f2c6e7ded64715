"""PyTorch datasets over atomloom's shards and streams. See docs/training.md."""

from ._batch import collate
from ._errors import AtomloomError, ShardError, StreamError
from ._example import Example, to_device
from ._expand import expand
from ._shards import ShardDataset
from ._stream import StreamDataset

__all__ = [
    "AtomloomError",
    "Example",
    "ShardDataset",
    "ShardError",
    "StreamDataset",
    "StreamError",
    "collate",
    "expand",
    "to_device",
]

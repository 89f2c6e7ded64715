import hashlib
import json
import os
import tarfile
from bisect import bisect_right
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import SafetensorError

from ._dataset import PositionDataset
from ._draws import uniform_words
from ._errors import ShardError
from ._example import Example, decode
from ._progress import Share

BUILD_FORMAT_VERSION = 1


@dataclass
class _Shard:
    path: Path
    first_position: int
    size: int
    sha256: str
    #: Each member's offset and size, once the shard has been opened.
    members: dict[str, tuple[int, int]] | None = None

    def damaged(self, problem: str) -> ShardError:
        return ShardError(f"{self.path}: the shard is {problem}. Run its atomloom build again, which remakes it.")

    def check_size(self) -> None:
        if not self.path.is_file():
            raise self.damaged("missing")
        if (size := self.path.stat().st_size) != self.size:
            raise self.damaged(f"damaged: it has {size} bytes, and the manifest says {self.size}")

    def _open(self, verify: bool) -> dict[str, tuple[int, int]]:
        self.check_size()
        if verify:
            digest = hashlib.sha256()
            with self.path.open("rb") as file:
                while chunk := file.read(1 << 20):
                    digest.update(chunk)
            if digest.hexdigest() != self.sha256:
                raise self.damaged("damaged: its SHA-256 is not the manifest's")
        with tarfile.open(self.path, "r:") as archive:
            return {member.name: (member.offset_data, member.size) for member in archive}

    def read(self, position: int, epoch: int, verify: bool) -> Example:
        try:
            self.members = self.members or self._open(verify)
            offset, size = self.members[f"{position}.safetensors"]
            with self.path.open("rb") as file:
                file.seek(offset)
                return decode(file.read(size), epoch)
        except (tarfile.TarError, SafetensorError, KeyError, ValueError) as cause:
            raise self.damaged(f"damaged at position {position} ({cause})") from cause


def _read_manifest(folder: Path) -> tuple[int, list[_Shard]]:
    path = folder / "manifest.json"
    if not path.is_file():
        raise ShardError(
            f"{folder}: there is no manifest.json. Check the path, or finish the build by running it again."
        )
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > BUILD_FORMAT_VERSION:
            raise ShardError(f"{path}: the build has the newer format {manifest['format_version']}. Upgrade atomloom.")
        shards = [
            _Shard(folder / shard["name"], shard["first_position"], shard["size"], shard["sha256"])
            for shard in manifest["shards"]
        ]
        return manifest["config"]["examples"], shards
    except (ValueError, KeyError, TypeError) as cause:
        raise ShardError(f"{path}: this is not a whole manifest ({cause!r}). Copy it again.") from cause


class ShardDataset(PositionDataset):
    """The examples that `atomloom build` wrote to a folder. In each epoch `expand` gives them fresh noise.

    Args:
        shuffle: Each epoch has its own order of all examples, keyed by `seed`.
        batch_size: Yield lists of this many examples in a row.
        drop_last: Leave out the last examples if they do not fill a step on every rank. Else the first fill it up.
        transform: Applied to each example, as `expand` can be.
        verify: Check each shard's SHA-256 when a process first reads it.
        rank: With `world_size`, in place of those of `torch.distributed`.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        shuffle: bool = False,
        seed: int = 0,
        batch_size: int | None = None,
        drop_last: bool = True,
        transform: Callable[[Example], Example] | None = None,
        verify: bool = True,
        rank: int | None = None,
        world_size: int | None = None,
    ) -> None:
        examples, self._shards = _read_manifest(Path(folder).resolve())
        for shard in self._shards:
            shard.check_size()
        self._seed, self._verify = seed if shuffle else None, verify
        identity = json.dumps([self._seed, *(shard.sha256 for shard in self._shards)])
        fingerprint = hashlib.sha256(identity.encode()).hexdigest()[:16]
        super().__init__(examples, fingerprint, batch_size, drop_last, transform, rank, world_size)

    def _read(self, share: Share) -> Generator[Example, None, None]:
        order = torch.arange(self._examples, device="cpu")
        if self._seed is not None:
            # Our own generator, so that a state means the same under any version of PyTorch.
            key = order.new_tensor([self._seed & 0xFFFFFFFF, self._seed >> 32 & 0xFFFFFFFF])
            order = uniform_words(key, [0], share.epoch, self._examples)[0].argsort(stable=True)
        firsts = [shard.first_position for shard in self._shards]
        for place in share.positions():
            position = int(order[place % self._examples])
            yield self._shards[bisect_right(firsts, position) - 1].read(position, share.epoch, self._verify)

"""Who reads which positions, and how far a run has come. The state does not depend on ranks or workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias, TypeVar

import torch
import torch.distributed
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from ._errors import AtomloomError
from ._example import Example

STATE_VERSION = 1

Item: TypeAlias = Example | list[Example]
State: TypeAlias = dict[str, int | str]
Yielded = TypeVar("Yielded")

# Places in the state. START is where the next pass begins, and POSITION how far all ranks have come.
_EPOCH, _START, _POSITION, _IS_IN_WORKERS = range(4)


@dataclass(frozen=True)
class Share:
    """`readers` take turns at `block` positions in a row, from `start` and below `end`. This is reader `reader`."""

    epoch: int
    start: int
    end: int
    reader: int
    readers: int
    block: int

    def positions(self) -> Iterator[int]:
        for first in range(self.start + self.reader * self.block, self.end, self.readers * self.block):
            yield from range(first, min(first + self.block, self.end))


def _whole_number(name: str, value: object, least: int) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} must be a whole number from {least}, not {value!r}")
    return value


class PositionDataset(IterableDataset[Item], ABC):
    def __init__(
        self,
        examples: int,
        fingerprint: str,
        batch_size: int | None,
        drop_last: bool,
        transform: Callable[[Example], Example] | None,
        rank: int | None,
        world_size: int | None,
    ) -> None:
        if (rank is None) != (world_size is None):
            raise ValueError("give rank and world_size together, or neither")
        if rank is not None and _whole_number("rank", rank, 0) >= _whole_number("world_size", world_size, 1):
            raise ValueError(f"there is no rank {rank} in a world of {world_size}")
        self._examples, self._fingerprint = examples, fingerprint
        self._batch_size = None if batch_size is None else _whole_number("batch_size", batch_size, 1)
        self._drop_last, self._transform = drop_last, transform
        self._place = None if rank is None or world_size is None else (rank, world_size)
        # Shared, so that persistent DataLoader workers see a new epoch.
        self._state = torch.zeros(4, dtype=torch.int64, device="cpu")
        self._state.share_memory_()  # type: ignore[no-untyped-call]
        self._is_tracked = False

    @abstractmethod
    def _read(self, share: Share) -> Generator[Example, None, None]: ...

    def _rank_and_world(self) -> tuple[int, int]:
        if self._place is None and torch.distributed.is_available() and torch.distributed.is_initialized():
            self._place = torch.distributed.get_rank(), torch.distributed.get_world_size()
        return self._place or (0, 1)

    def __getstate__(self) -> dict[str, object]:
        # A spawned worker has no process group to ask.
        self._rank_and_world()
        return self.__dict__

    @property
    def _step_size(self) -> int:
        return self._rank_and_world()[1] * (self._batch_size or 1)

    @property
    def epoch(self) -> int:
        return int(self._state[_EPOCH])

    def __len__(self) -> int:
        """The steps that each rank takes in the next pass: the epoch's, or after a resume those that are left."""
        left = max(0, self._examples - int(self._state[_START]))
        return left // self._step_size if self._drop_last else -(-left // self._step_size)

    def __iter__(self) -> Iterator[Item]:
        (rank, world), worker, start = self._rank_and_world(), get_worker_info(), int(self._state[_START])
        if start == 0 and len(self) == 0:
            fix = "Add examples, or set drop_last=False."
            raise AtomloomError(f"{self._examples} examples do not fill one step of {self._step_size}. {fix}")
        # A DataLoader asks its workers in turn, so each takes every so-manyth step and the order stays.
        turn, turns = (worker.id, worker.num_workers) if worker else (0, 1)
        end = start + len(self) * self._step_size
        share = Share(self.epoch, start, end, turn * world + rank, turns * world, self._batch_size or 1)
        self._state[_IS_IN_WORKERS] = worker is not None
        return self._items(share) if worker else self._counted(self._items(share), 1)

    def _items(self, share: Share) -> Iterator[Item]:
        with closing(self._read(share)) as source:
            examples = map(self._transform, source) if self._transform else source
            if self._batch_size is None:
                yield from examples
            else:
                while batch := list(islice(examples, self._batch_size)):
                    yield batch

    def _counted(self, items: Iterator[Yielded], steps_in_one: int) -> Iterator[Yielded]:
        epoch, position = self.epoch, int(self._state[_START])
        end = min(self._examples, position + len(self) * self._step_size)
        self._state[_POSITION] = position
        for item in items:
            position += steps_in_one * self._step_size
            if self.epoch == epoch:
                self._state[_POSITION] = self._examples if position >= end else position
            yield item
        if self.epoch == epoch:
            self._state[_START] = 0

    def track(self, loader: DataLoader[Yielded]) -> Iterator[Yielded]:
        """Iterates over a DataLoader of this dataset and counts its steps, which workers that read ahead cannot do."""
        if loader.dataset is not self:
            raise AtomloomError("this DataLoader is of another dataset. Call track on the one that it reads.")
        if loader.num_workers > 1 and ((loader.batch_size or 1) > 1 or not getattr(loader, "in_order", True)):
            fix = "Give batch_size to the dataset, and batch_size=None to the DataLoader, and keep in_order."
            raise AtomloomError(f"this DataLoader's workers would mix up the positions' order. {fix}")
        self._is_tracked = True
        return iter(loader) if loader.num_workers == 0 else self._counted(iter(loader), loader.batch_size or 1)

    def set_epoch(self, epoch: int) -> None:
        """Another epoch starts at its first position. The current one keeps the place that was loaded."""
        if _whole_number("epoch", epoch, 0) != self.epoch:
            self._state.copy_(torch.tensor([epoch, 0, 0, 0], device="cpu"))

    def state_dict(self) -> State:
        """The epoch, and the first position that no rank has had. It is the same on every rank after the same step."""
        if get_worker_info() or (self._state[_IS_IN_WORKERS] and not self._is_tracked):
            fix = "Loop over dataset.track(loader), with a plain DataLoader."
            raise AtomloomError(f"DataLoader workers read ahead, so the dataset does not know how far you are. {fix}")
        position = int(self._state[_POSITION])
        return {"version": STATE_VERSION, "fingerprint": self._fingerprint, "epoch": self.epoch, "position": position}

    def load_state_dict(self, state: Mapping[str, int | str]) -> None:
        """The next pass goes on from there, with any number of ranks and workers and any batch size."""
        if _whole_number("version", state.get("version"), 1) > STATE_VERSION:
            raise AtomloomError(f"the state has the newer format {state['version']}. Upgrade atomloom.")
        if state["fingerprint"] != self._fingerprint:
            raise AtomloomError(
                "the state is of other data, or of another seed or order. Use set_epoch to start afresh."
            )
        epoch, position = (_whole_number(name, state[name], 0) for name in ("epoch", "position"))
        self._state.copy_(torch.tensor([epoch, position, position, 0], device="cpu"))

"""What the datasets that are read in order have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import TypeAlias

from torch.utils.data import DataLoader, IterableDataset

from ._errors import AtomloomError
from ._example import Example
from ._progress import Progress, Share, State, Yielded, whole_number

Item: TypeAlias = Example | list[Example]


class Resumable:
    """The epoch and state of a dataset or sampler."""

    _progress: Progress

    @property
    def epoch(self) -> int:
        return self._progress.epoch

    def __len__(self) -> int:
        """The steps that each rank takes in the next pass: the epoch's, or after a resume those that are left."""
        return len(self._progress)

    def set_epoch(self, epoch: int) -> None:
        """Another epoch starts at its first position. The current one keeps the place that was loaded."""
        self._progress.set_epoch(epoch)

    def state_dict(self) -> State:
        """The epoch, and the first position that no rank has had. It is the same on every rank after the same step."""
        return self._progress.state_dict()

    def load_state_dict(self, state: Mapping[str, int | str]) -> None:
        """The next pass goes on from there, with any number of ranks and workers and any batch size."""
        self._progress.load_state_dict(state)


def check_order(loader: DataLoader[Yielded]) -> None:
    """Refuses a DataLoader whose batches are not the positions in order, since no position would be its state."""
    are_batches_mixed = isinstance(loader.dataset, IterableDataset) and (loader.batch_size or 1) > 1
    if loader.num_workers > 1 and (are_batches_mixed or not getattr(loader, "in_order", True)):
        fix = "Give batch_size to the dataset, and batch_size=None to the DataLoader, and keep in_order."
        raise AtomloomError(f"this DataLoader's workers would mix up the positions' order. {fix}")


class PositionDataset(Resumable, IterableDataset[Item], ABC):
    def __init__(
        self,
        examples: int,
        fingerprint: str,
        batch_size: int | None,
        drop_last: bool,
        transform: Callable[[Example], Example] | None,
        rank: int | None,
        world_size: int | None,
        epoch: int = 0,
    ) -> None:
        self._examples, self._transform = examples, transform
        self._batch_size = None if batch_size is None else whole_number("batch_size", batch_size, 1)
        self._progress = Progress(examples, fingerprint, self._batch_size or 1, drop_last, rank, world_size, epoch)

    @abstractmethod
    def _read(self, share: Share) -> Generator[Example, None, None]: ...

    def __iter__(self) -> Iterator[Item]:
        self._progress.warn_if_shared_out()
        return self._progress.iterate(self._items)

    def _items(self, share: Share) -> Iterator[Item]:
        with closing(self._read(share)) as source:
            examples = map(self._transform, source) if self._transform else source
            if self._batch_size is None:
                yield from examples
            else:
                while batch := list(islice(examples, self._batch_size)):
                    yield batch

    def track(self, loader: DataLoader[Yielded]) -> Iterator[Yielded]:
        """Iterates over a DataLoader of this dataset and counts its steps, which workers that read ahead cannot do."""
        if loader.dataset is not self:
            raise AtomloomError("this DataLoader is of another dataset. Call track on the one that it reads.")
        check_order(loader)
        if loader.num_workers == 0:
            return iter(loader)
        return self._progress.track(iter(loader), loader.batch_size or 1, loader.drop_last)

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import torch.utils.data

from ._batch import collate
from ._dataset import PositionDataset, check_order
from ._errors import AtomloomError
from ._progress import State
from ._rows import Dataset


def _as_it_is(example: object) -> object:
    return example


class DataLoader(torch.utils.data.DataLoader[Any]):
    """PyTorch's DataLoader for atomloom's datasets. Each pass is the next epoch, and its state is the batches taken.

    Lightning, Fabric and Accelerate take it as it is, and it gives each rank its own examples.

    Args:
        batch_size: None yields what the dataset does.
        collate_fn: By default `collate` for batches, and nothing for single examples.
        options: As for PyTorch's, but for those that choose the order.
    """

    # Accelerate leaves such a loader as it is, and saves and loads its state with the model's.
    _is_accelerate_prepared = True
    use_stateful_dataloader = True

    def __init__(
        self,
        dataset: Dataset | PositionDataset,
        batch_size: int | None = None,
        *,
        collate_fn: Callable[[Any], object] | None = None,
        **options: Any,
    ) -> None:
        if isinstance(dataset, PositionDataset):
            is_batched, self._progress = batch_size is not None or dataset._batch_size is not None, dataset._progress
        elif isinstance(dataset, Dataset) and options.get("sampler") in (None, dataset.sampler):
            is_batched, self._progress = batch_size is not None, dataset.sampler._progress
            options["sampler"] = dataset.sampler
        else:
            raise AtomloomError("this DataLoader reads atomloom's datasets, in their own order. Use torch's.")
        if options.get("shuffle"):
            raise AtomloomError("the dataset chooses the order. Leave out shuffle, or give it to ShardDataset.")
        collate_fn = collate_fn or (collate if is_batched else _as_it_is)
        super().__init__(dataset, batch_size, collate_fn=collate_fn, **options)
        check_order(self)
        self._passes = 0
        # Fabric's wrapper has a loader's attributes, and not its methods.
        vars(self).update({name: getattr(self, name) for name in ("set_epoch", "state_dict", "load_state_dict")})

    @property
    def epoch(self) -> int:
        """The epoch of the next batch."""
        return self._progress.epoch + self._progress.is_at_end

    def set_epoch(self, epoch: int) -> None:
        self._progress.set_epoch(epoch)

    def state_dict(self) -> State:
        """The same on every rank, and good for any ranks, workers and batch size."""
        return self._progress.state_dict()

    def load_state_dict(self, state: Mapping[str, int | str]) -> None:
        self._progress.load_state_dict(state)

    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        # As a generator it starts no worker until the first batch, when a trainer has restored all that it will.
        self._progress.lead(self._passes)
        self._passes += 1
        this_pass = self._passes
        try:
            yield from self._progress.track(super().__iter__(), self.batch_size or 1, self.drop_last)
        finally:
            if self._passes == this_pass:
                self._progress.stop_leading()

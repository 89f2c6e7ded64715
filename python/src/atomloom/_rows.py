"""A config's rows as a map-style dataset, and the sampler that draws them as a build would."""

import operator
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import SupportsIndex

import torch.utils.data
from torch.utils.data import DistributedSampler

from ._child import call
from ._dataset import Resumable
from ._errors import AtomloomError
from ._events import call_and_tell, warn
from ._example import Example
from ._progress import Progress, Share
from ._trainers import USE_OUR_LOADER, is_in_persistent_worker, sampler_beginning_pass
from ._words import Overrides, words_of
from .steps._steps import Step, Steps, Transform

#: Positions in one call to the child.
_DRAWN_AT_ONCE = 1024
#: The share of failures is judged against at least this many rows, as a build's is against positions.
_JUDGED_AFTER = 200


class Sampler(Resumable, DistributedSampler[int]):  # type: ignore[override]
    """The rows that the config draws in an epoch, by its weights and mixtures. Each rank gets its own.

    It is a `DistributedSampler`, so that Lightning and Fabric do not share it out again.
    """

    def __init__(self, handle: str, progress: Progress) -> None:
        # DistributedSampler's own constructor needs a process group, which a trainer starts later.
        self._handle, self._progress = handle, progress

    @property
    def rank(self) -> int:  # type: ignore[override]
        return self._progress.rank_and_world()[0]

    @property
    def num_replicas(self) -> int:  # type: ignore[override]
        return self._progress.rank_and_world()[1]

    def _indices(self, share: Share) -> Iterator[int]:
        positions = share.positions()
        while some := list(islice(positions, _DRAWN_AT_ONCE)):
            yield from call("draw_rows", {"handle": self._handle, "epoch": share.epoch, "positions": some})

    def __iter__(self) -> Iterator[int]:
        return self._progress.iterate(self._indices)


class Dataset(torch.utils.data.Dataset[Example]):
    """A config's rows. `dataset[index]` is that row's example, which depends on the seed, epoch and index alone.

    A row that fails is replaced by another draw, with a warning.

    Args:
        source: A config, its contents as a dictionary, or a folder of structures. It is checked, and a folder
            indexed, at once.
        overrides: Words such as `"crop_size=256"`, or a dictionary of them.
        dataset: Its key, if the config has several.
        steps: Python steps of your own. A function or `Transform` alone runs last.
        transform: Applied to each finished example, as `expand` can be.
        drop_last: The sampler leaves out the last draws if they do not reach every rank. Else further draws fill up.
        rank: For the sampler, with `world_size`, in place of those of `torch.distributed`.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | Mapping[str, object],
        overrides: Overrides | None = None,
        *,
        dataset: str | None = None,
        steps: Sequence[Step | Transform] = (),
        transform: Callable[[Example], Example] | None = None,
        drop_last: bool = True,
        rank: int | None = None,
        world_size: int | None = None,
    ) -> None:
        options = {"overrides": words_of(overrides or ()), **({} if dataset is None else {"dataset": dataset})}
        self._steps = Steps(steps)
        facts = call_and_tell("open_rows", {"source": source, "options": options, "steps": self._steps.nodes})
        self._steps.check(facts["placed"])
        self._handle: str = facts["handle"]
        self._rows: int = facts["rows"]
        self._max_failure_share: float = facts["max_failure_share"]
        self._transform = transform
        self._progress = Progress(
            facts["examples"], facts["fingerprint"], 1, drop_last, rank, world_size, facts["epoch"]
        )
        self.sampler = Sampler(self._handle, self._progress)
        self._reads = 0
        self._failed_rows: set[int] = set()
        warn(facts["warnings"])
        if facts["examples"] > 2 * self._rows:
            problem = f"an epoch draws {facts['examples']} times from {self._rows} rows, each with one crop an epoch"
            warn([f"{problem}. Lower examples and run more epochs, or use StreamDataset, which crops each draw."])

    @property
    def epoch(self) -> int:
        return self._progress.epoch

    def set_epoch(self, epoch: int) -> None:
        """The same as its sampler's. Workers see it, persistent ones too."""
        self._progress.set_epoch(epoch)

    def __len__(self) -> int:
        # This is all that torch's samplers ask of a dataset, and so its one chance to learn their epoch.
        if (sampler := sampler_beginning_pass()) is not None:
            self._progress.follow_sampler(sampler)
        return self._rows

    def __getitem__(self, index: SupportsIndex) -> Example:
        row = operator.index(index)
        if not -self._rows <= row < self._rows:
            raise IndexError(f"there is no row {row} among {self._rows}")
        row %= self._rows
        self._check_epochs_are_set()
        example, made = self._steps.make("make_row", {"handle": self._handle, "epoch": self.epoch, "index": row})
        warn(made["warnings"])
        self._count_failures(row, made["failures"])
        return self._transform(example) if self._transform else example

    def _check_epochs_are_set(self) -> None:
        """Most samplers do not tell the dataset the epoch, which would leave every crop as it was."""
        rows_of_rank = -(-self._rows // self._progress.rank_and_world()[1])
        if self._progress.note_read() != rows_of_rank + 1:
            return
        problem = f"the rows are being read again, and are still those of epoch {self.epoch}"
        fix = "Call dataset.set_epoch(epoch) before each pass, or give the DataLoader sampler=dataset.sampler."
        if self._progress.trainer() is not None and is_in_persistent_worker():
            raise AtomloomError(f"{problem}: persistent workers cannot see the trainer's. {fix} {USE_OUR_LOADER}")
        warn([f"{problem}, with the same crops and noise. {fix}"])

    def _count_failures(self, row: int, failures: Sequence[str]) -> None:
        self._reads += 1
        if not failures:
            return
        self._failed_rows.add(row)
        warn(f"row {row} is replaced by another draw. {failure}" for failure in failures)
        judged = max(self._reads, min(_JUDGED_AFTER, self._rows))
        if len(self._failed_rows) > max(1, self._max_failure_share * judged):
            raise AtomloomError(
                f"{len(self._failed_rows)} of the {self._reads} rows that were read failed, which is past "
                f"max_failure_share={self._max_failure_share}. The last: {failures[0]}"
            )

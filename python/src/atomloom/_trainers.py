"""Finds out which training framework is reading a dataset, and where that framework thinks the run is.

Lightning and Fabric tell a DataLoader's sampler the epoch, and an iterable dataset has no sampler. Accelerate tells a
dataset nothing of the sharding that it adds. None of them has a hook for this, so we look at the call stack, and
change nothing in it. A forked DataLoader worker has its parent's stack as it was at the fork.
"""

import inspect
import os
from collections.abc import Iterator
from dataclasses import dataclass
from types import FrameType
from typing import Any, Literal, cast

import torch
from torch.utils.data import DataLoader, IterableDataset

from ._command import core_count

_ACCELERATE = "accelerate.data_loader"
_FABRIC = ("lightning.fabric.wrappers", "lightning_fabric.wrappers")
_LIGHTNING_LOOPS = ("lightning.pytorch.loops.", "pytorch_lightning.loops.")
_SAMPLERS = ("torch.utils.data.sampler", "torch.utils.data.distributed")
_STATEFUL_LOADER = "torchdata.stateful_dataloader."

USE_OUR_LOADER = "Write loader = atomloom.DataLoader(dataset, ...) in place of torch's DataLoader."


@dataclass(frozen=True)
class Trainer:
    """A framework that is beginning a pass over a dataset."""

    name: Literal["Lightning", "Fabric", "Accelerate"]
    #: Its number for this pass. Lightning's outlasts a resume, and the others count from 0 in each process. It is None
    #: for a validation pass, which keeps its examples.
    count: int | None
    #: The epochs before a resumed pass. Lightning's `count` has one more for each stop by `max_steps`.
    epochs_done: int | None = None
    #: The batches of this pass that Lightning trained on before it was resumed.
    batches_done: int = 0
    #: How many of the dataset's items make one of those batches; None if that does not say which items they were.
    batch_size: int | None = 1
    #: Resumed at the end of an epoch with `max_steps`, Lightning asks that epoch for one more batch.
    is_spent: bool = False


def _frames() -> Iterator[tuple[str, FrameType]]:
    """Each caller with the name of its module, from the innermost."""
    frame = inspect.currentframe()
    while frame is not None:
        yield frame.f_globals.get("__name__") or "", frame
        frame = frame.f_back


def _items_in_batch(loader: object) -> int | None:
    if not isinstance(loader, DataLoader):
        return None
    size = 1 if loader.batch_sampler is None else getattr(loader.batch_sampler, "batch_size", None)
    are_mixed = isinstance(loader.dataset, IterableDataset) and loader.num_workers > 1 and size != 1
    return None if are_mixed else size


def _whole_epochs(trainer: Any, batches: int) -> int | None:
    """How many epochs this many batches are; None unless they are a whole number of full ones."""
    loader, limit = trainer.train_dataloader, trainer.limit_train_batches
    if not isinstance(loader, DataLoader) or not (isinstance(limit, float) and limit == 1) or len(loader) == 0:
        return None
    epochs, rest = divmod(batches, len(loader))
    return epochs if rest == 0 else None


def _lightning(trainer: Any, is_in_epoch: bool) -> Trainer:
    """Lightning starts a loader once before its first epoch, when it has not yet settled a checkpoint's counts."""
    loop = trainer.fit_loop
    epochs, batches = loop.epoch_progress.current, loop.epoch_loop.batch_progress
    if not loop.restarting:
        if is_in_epoch:
            return Trainer("Lightning", trainer.current_epoch)
        return Trainer("Lightning", epochs.started if batches.is_last_batch else epochs.processed)
    if batches.is_last_batch and not is_in_epoch and epochs.processed < epochs.started:
        # The checkpoint is of an epoch's last batch, and Lightning is about to close that epoch.
        return Trainer("Lightning", epochs.started, epochs_done=_whole_epochs(trainer, batches.total.processed))
    return Trainer(
        "Lightning",
        trainer.current_epoch,
        epochs_done=_whole_epochs(trainer, batches.total.processed - batches.current.processed),
        batches_done=batches.current.processed,
        batch_size=_items_in_batch(trainer.train_dataloader),
        is_spent=batches.is_last_batch,
    )


def find_trainer() -> Trainer | None:
    is_fetching = False
    for module, frame in _frames():
        is_iterating = frame.f_code.co_name == "__iter__"
        if module == _ACCELERATE and is_iterating and hasattr(frame.f_locals["self"], "iteration"):
            return Trainer("Accelerate", frame.f_locals["self"].iteration)
        if module in _FABRIC and is_iterating:
            # Fabric has no stages. It counts a pass before it begins it.
            count = frame.f_locals["self"]._num_iter_calls - 1
            return Trainer("Fabric", count if torch.is_grad_enabled() else None)
        if not module.startswith(_LIGHTNING_LOOPS):
            continue
        if module.endswith(".fetchers"):
            is_fetching = True
        elif not is_fetching:
            # A hook of the user's is reading a dataset of its own.
            return None
        elif module.endswith((".fit_loop", ".training_epoch_loop")):
            return _lightning(frame.f_locals["self"].trainer, module.endswith(".training_epoch_loop"))
        else:
            return Trainer("Lightning", None)
    return None


def is_under_accelerate() -> bool:
    """Whether a loader that Accelerate prepared is calling. It shares out what it reads among the ranks itself."""
    return any(module == _ACCELERATE for module, _ in _frames())


def is_under_lightning() -> bool:
    return any(module.startswith(_LIGHTNING_LOOPS) for module, _ in _frames())


def is_under_stateful_loader() -> bool:
    return any(module.startswith(_STATEFUL_LOADER) for module, _ in _frames())


def is_in_persistent_worker() -> bool:
    return any(
        frame.f_code.co_name == "_worker_loop" and frame.f_locals["persistent_workers"] for _, frame in _frames()
    )


def sampler_beginning_pass() -> object | None:
    """The sampler of torch's that is asking for a dataset's length in order to draw a pass, if one is."""
    for module, frame in _frames():
        if module in _SAMPLERS and frame.f_code.co_name == "__iter__":
            return cast(object, frame.f_locals["self"])
        if module not in _SAMPLERS and not module.startswith(f"{__package__}."):
            break
    return None


def is_lightning_setting_epoch() -> bool:
    """Whether this call of `set_epoch` is the Trainer's or Fabric's, and not the user's."""
    return any(frame.f_code.co_name == "_set_sampler_epoch" for _, frame in _frames())


def _ranks_on_this_machine(rank: int, world: int) -> int:
    for name in ("LOCAL_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_NTASKS_PER_NODE"):
        if os.environ.get(name, "").isdigit():
            return max(1, int(os.environ[name]))
    # Lightning's launcher sets none of those, and starts as many ranks on each machine.
    if "LOCAL_RANK" not in os.environ:
        return 1
    machine = int(os.environ.get("NODE_RANK", 0))
    ranks_before = rank - int(os.environ["LOCAL_RANK"])
    if machine > 0 and ranks_before >= machine:
        return ranks_before // machine
    world = max(world, int(os.environ.get("WORLD_SIZE", 1)))
    return min(world, torch.cuda.device_count() or world)


def cores_of_rank(rank: int, world: int) -> int:
    """This rank's share of the machine's cores."""
    cores = core_count()
    is_bound_by_slurm = os.environ.get("SLURM_CPUS_PER_TASK") == str(cores) and "LOCAL_WORLD_SIZE" not in os.environ
    if is_bound_by_slurm and int(os.environ.get("SLURM_NTASKS", 1)) >= world:
        return cores
    return max(1, cores // _ranks_on_this_machine(rank, world))

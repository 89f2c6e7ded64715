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
from typing import Literal

import torch
from torch.utils.data import DataLoader, IterableDataset

from ._command import core_count

_ACCELERATE = "accelerate.data_loader"
_FABRIC = ("lightning.fabric.wrappers", "lightning_fabric.wrappers")
_LIGHTNING_LOOPS = ("lightning.pytorch.loops.", "pytorch_lightning.loops.")
_STATEFUL_LOADER = "torchdata.stateful_dataloader."

USE_OUR_LOADER = "Write loader = atomloom.DataLoader(dataset, ...) in place of torch's DataLoader."


@dataclass(frozen=True)
class Trainer:
    """A framework that is beginning a pass over a dataset."""

    name: Literal["Lightning", "Fabric", "Accelerate"]
    #: Its number for this pass. Lightning's outlasts a resume, and the others count from 0 in each process. It is None
    #: for a validation pass, which keeps its examples.
    count: int | None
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


def _lightning(loop_frame: FrameType) -> Trainer:
    trainer = loop_frame.f_locals["self"].trainer
    epochs, batches = trainer.fit_loop.epoch_progress.current, trainer.fit_loop.epoch_loop.batch_progress
    if batches.is_last_batch and trainer.fit_loop.restarting and epochs.processed == epochs.started:
        return Trainer("Lightning", trainer.current_epoch, is_spent=True)
    if batches.is_last_batch:
        # The checkpoint is of an epoch's last batch, and Lightning starts the loader before it closes that epoch.
        return Trainer("Lightning", epochs.started)
    if not trainer.fit_loop.restarting:
        # Until the first epoch begins, current_epoch may lack one that a checkpoint's hook had not yet closed.
        has_begun = loop_frame.f_globals["__name__"].endswith(".training_epoch_loop")
        return Trainer("Lightning", trainer.current_epoch if has_begun else epochs.processed)
    loader, batch_size = trainer.train_dataloader, None
    if isinstance(loader, DataLoader):
        batch_size = 1 if loader.batch_sampler is None else getattr(loader.batch_sampler, "batch_size", None)
        if isinstance(loader.dataset, IterableDataset) and loader.num_workers > 1 and batch_size != 1:
            batch_size = None
    return Trainer("Lightning", epochs.processed, batches.current.processed, batch_size)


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
            return _lightning(frame)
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

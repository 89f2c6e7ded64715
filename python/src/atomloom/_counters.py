"""The numbers that a process shares with its DataLoader's workers, so that persistent ones see a new epoch."""

import os
from typing import NamedTuple

import torch
import torch.distributed
from torch.utils.data import get_worker_info

# What the user last did to the epoch, if no framework has begun a pass since.
NOTHING, SET, LOADED = range(3)
# What reads further than the training loop has come.
NOBODY, WORKERS, ACCELERATE = range(3)


class Counters(NamedTuple):
    epoch: int = 0
    #: Where the next pass begins.
    start: int = 0
    #: How far all ranks have come.
    position: int = 0
    reads_ahead: int = NOBODY
    #: Whether atomloom's DataLoader has begun this pass, and counts its steps.
    is_led: int = False
    user_did: int = NOTHING
    #: The epoch, less a framework's count of its passes.
    offset: int = 0
    #: That count and the epoch, when torchdata last restored a pass.
    restored_count: int = -1
    restored_epoch: int = 0
    #: The examples that were asked for by index in this epoch, or -1 if the user or the sampler sets epochs.
    unsteered_reads: int = 0


def has_process_group() -> bool:
    return torch.distributed.is_available() and torch.distributed.is_initialized()


class SharedCounters:
    def __init__(self, values: Counters) -> None:
        self._start_sharing(values)

    def _start_sharing(self, values: Counters) -> None:
        self._memory = torch.tensor(values, dtype=torch.int64, device="cpu")
        self._memory.share_memory_()  # type: ignore[no-untyped-call]
        self._owner = os.getpid()

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        # A plain copy has memory of its own, which its workers must share.
        if not self._memory.is_shared():  # type: ignore[no-untyped-call]
            self._start_sharing(Counters(*self._memory.tolist()))

    def read(self) -> Counters:
        values = Counters(*self._memory.tolist())
        if self._owner != os.getpid() and get_worker_info() is None and has_process_group():
            # Ranks that were forked or spawned from one process each count their own steps.
            self._start_sharing(values)
        return values

    def write(self, **values: int) -> None:
        """Only these, since another process may be writing others."""
        self.read()
        places = torch.tensor([Counters._fields.index(name) for name in values], device="cpu")
        self._memory[places] = torch.tensor(list(values.values()), dtype=torch.int64, device="cpu")

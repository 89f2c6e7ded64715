"""Who reads which positions, and how far a run has come. The state does not depend on ranks or workers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import torch.distributed
from torch.utils.data import get_worker_info

from ._counters import (
    ACCELERATE,
    LOADED,
    NOBODY,
    NOTHING,
    SET,
    WORKERS,
    Counters,
    SharedCounters,
    has_process_group,
)
from ._errors import AtomloomError
from ._events import warn
from ._trainers import (
    USE_OUR_LOADER,
    Trainer,
    find_trainer,
    is_lightning_setting_epoch,
    is_under_accelerate,
    is_under_lightning,
    is_under_stateful_loader,
)

STATE_VERSION = 1

State: TypeAlias = dict[str, int | str]
Yielded = TypeVar("Yielded")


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


def whole_number(name: str, value: object, least: int) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} must be a whole number from {least}, not {value!r}")
    return value


class Progress:
    """The epoch of a dataset or sampler, and the place in it. A step is `block` positions on each rank."""

    def __init__(
        self,
        examples: int,
        fingerprint: str,
        block: int,
        drop_last: bool,
        rank: int | None,
        world_size: int | None,
        epoch: int = 0,
    ) -> None:
        if (rank is None) != (world_size is None):
            raise ValueError("give rank and world_size together, or neither")
        if rank is not None and whole_number("rank", rank, 0) >= whole_number("world_size", world_size, 1):
            raise ValueError(f"there is no rank {rank} in a world of {world_size}")
        self._examples, self._fingerprint, self._block, self._drop_last = examples, fingerprint, block, drop_last
        self._stated_place = None if rank is None or world_size is None else (rank, world_size)
        self._group_place: tuple[int, int] | None = None
        self._first_epoch = epoch
        self._shared = SharedCounters(Counters(epoch=epoch, offset=epoch))
        self._is_tracked = False
        #: For a spawned worker, which has neither its parent's stack nor its process group.
        self._parents_trainer: Trainer | None = None
        self._passes_in_worker = 0
        #: The epoch and first position of this reader's next step: as it reads, and as torchdata has restored them.
        self._next_step: tuple[int, int] | None = None
        self._restored_step: tuple[int, int] | None = None

    def __getstate__(self) -> dict[str, object]:
        self.rank_and_world()
        return {**self.__dict__, "_parents_trainer": find_trainer()}

    def trainer(self) -> Trainer | None:
        return find_trainer() or (self._parents_trainer if get_worker_info() else None)

    def rank_and_world(self) -> tuple[int, int]:
        if self._group_place is None and has_process_group():
            self._group_place = torch.distributed.get_rank(), torch.distributed.get_world_size()
        place = self._stated_place or self._group_place or (0, 1)
        # Accelerate shares out what it reads among the group's ranks, so it must be given all of it.
        if place == self._group_place and place[1] > 1 and self._is_shared_out():
            return 0, 1
        return place

    def _is_shared_out(self) -> bool:
        parents = self._parents_trainer if get_worker_info() else None
        return is_under_accelerate() or (parents is not None and parents.name == "Accelerate")

    @property
    def _step_size(self) -> int:
        return self.rank_and_world()[1] * self._block

    @property
    def epoch(self) -> int:
        return self._shared.read().epoch

    @property
    def is_at_end(self) -> bool:
        return self._shared.read().position >= self._examples

    def _steps_from(self, start: int) -> int:
        left, step_size = max(0, self._examples - start), self._step_size
        return left // step_size if self._drop_last else -(-left // step_size)

    def __len__(self) -> int:
        # Lightning asks once for all epochs, and takes off the steps before a resume by itself.
        return self._steps_from(0 if is_under_lightning() else self._shared.read().start)

    def set_epoch(self, epoch: int) -> None:
        whole_number("epoch", epoch, 0)
        if is_lightning_setting_epoch():
            # `_begin` reads their count, which is right for a pass that they start before this call too.
            return
        trainer = find_trainer()
        if trainer is not None and trainer.name == "Accelerate":
            self.follow(epoch)
            return
        self._move_to(epoch, user_did=SET, unsteered_reads=-1)

    def _move_to(self, epoch: int, **values: int) -> None:
        if epoch != self.epoch:
            values |= {"epoch": epoch, "start": 0, "position": 0, "reads_ahead": NOBODY}
            values.setdefault("unsteered_reads", min(0, self._shared.read().unsteered_reads))
        self._shared.write(**values)

    def follow(self, count: int) -> None:
        """Begins a framework's pass of this number: the epoch that the user set or loaded, or else the next.

        Workers call it at the same time, and all come to the same values.
        """
        shared = self._shared.read()
        epoch = max(0, count + shared.offset)
        if shared.user_did == SET:
            epoch = shared.epoch
        elif shared.user_did == LOADED:
            epoch = shared.epoch + 1 if self._steps_from(shared.position) == 0 else shared.epoch
        self._move_to(epoch, offset=epoch - count, user_did=NOTHING)

    def _align(self, trainer: Trainer | None) -> None:
        """Makes the count of a resumed Lightning stand for the epoch that an unbroken run would be in."""
        if trainer is None or trainer.count is None or trainer.epochs_done is None:
            return
        shared = self._shared.read()
        if shared.start == 0 and not shared.is_led and shared.restored_count < 0:
            self._shared.write(offset=self._first_epoch + trainer.epochs_done - trainer.count)

    def _begin(self, trainer: Trainer | None) -> int:
        """Settles the epoch of a pass, and gives its first position."""
        if trainer is None or trainer.count is None:
            return self._shared.read().start
        self._align(trainer)
        if trainer.is_spent:
            return self._examples
        # Accelerate has called set_epoch.
        if trainer.name != "Accelerate":
            self.follow(trainer.count)
        shared = self._shared.read()
        if shared.restored_count == trainer.count:
            # torchdata has dropped the pass that it restored, since that had ended.
            self._move_to(shared.restored_epoch + 1, offset=shared.restored_epoch + 1 - trainer.count)
            return 0
        if shared.start > 0 or trainer.batches_done == 0:
            return shared.start
        if trainer.batch_size is None:
            problem = "Lightning resumes in the middle of an epoch, and does not say which examples it has had"
            raise AtomloomError(f"{problem}. {USE_OUR_LOADER}")
        return trainer.batches_done * trainer.batch_size * self._step_size

    def lead(self, count: int) -> None:
        """Begins a pass of atomloom's DataLoader, whose own `count` serves where no framework has one."""
        trainer = find_trainer()
        if trainer is None:
            self.follow(count)
        start = self._begin(trainer)
        self._shared.write(start=start, is_led=True)

    def stop_leading(self) -> None:
        self._shared.write(is_led=False)

    def _restore(self, trainer: Trainer | None, epoch: int) -> bool:
        """Goes back to the epoch that torchdata restored, unless the run has gone on to a later one."""
        if trainer is not None and trainer.count is not None and trainer.name != "Accelerate":
            self.follow(trainer.count)
        if epoch < self.epoch and not (trainer and trainer.batches_done > 0):
            return False
        self._move_to(epoch, start=0)
        if trainer is not None and trainer.count is not None:
            self._shared.write(offset=epoch - trainer.count, restored_count=trainer.count, restored_epoch=epoch)
        return True

    def iterate(self, read: Callable[[Share], Iterator[Yielded]]) -> Iterator[Yielded]:
        """One pass. `read` gives an item for each step of this rank's and worker's share."""
        if self._shared.read().start == 0 and self._steps_from(0) == 0:
            fix = "Add examples, or set drop_last=False."
            raise AtomloomError(f"{self._examples} examples do not fill one step of {self._step_size}. {fix}")
        self._next_step = None
        self._align(find_trainer() if self._passes_in_worker == 0 else None)
        # Lightning starts a loader before its hooks set the epoch, so the share waits for the first item if it can.
        is_due = get_worker_info() is not None or self._restored_step is not None
        return self._steps(read, self._share() if is_due else None)

    def _share(self) -> Share:
        """Begins a pass, and gives the positions of this rank and worker."""
        (rank, world), worker, trainer = self.rank_and_world(), get_worker_info(), self.trainer()
        # A DataLoader asks its workers in turn, so each takes every so-manyth step and the order stays.
        turn, turns = (worker.id, worker.num_workers) if worker else (0, 1)
        if worker and trainer and trainer.count is not None and self._passes_in_worker > 0:
            # A persistent worker sees the trainer as it was at the first pass.
            trainer = Trainer(trainer.name, trainer.count + self._passes_in_worker)
        self._passes_in_worker += worker is not None
        restored, self._restored_step = self._restored_step, None
        if restored is None:
            start = self._begin(None if self._shared.read().is_led else trainer)
        elif self._restore(trainer, restored[0]):
            start, turn = restored[1], 0
        else:
            # torchdata goes on asking in turn from where the last epoch ended.
            start, turn = 0, (turn - self._steps_from(0)) % turns
        self._note_reader(worker is not None, trainer)
        self._next_step = self.epoch, start + turn * self._step_size
        end = start + self._steps_from(start) * self._step_size
        return Share(self.epoch, start, end, turn * world + rank, turns * world, self._block)

    def _note_reader(self, is_worker: bool, trainer: Trainer | None) -> None:
        is_accelerate = trainer is not None and trainer.name == "Accelerate"
        reads_ahead = ACCELERATE if is_accelerate else WORKERS if is_worker else NOBODY
        self._shared.write(reads_ahead=reads_ahead, unsteered_reads=-1)

    def follow_sampler(self, sampler: object) -> None:
        """Begins a pass that a sampler of torch's draws: in the framework's epoch, or else in the sampler's."""
        trainer = find_trainer()
        count = getattr(sampler, "epoch", None) if trainer is None else trainer.count
        if count is None or (trainer is not None and trainer.name == "Accelerate"):
            return
        self.follow(count)
        # A sampler that is still at 0 may never be told an epoch.
        if trainer is not None or count > 0:
            self._shared.write(unsteered_reads=-1)

    def note_read(self) -> int:
        """Notes that a map-style dataset is asked for an example, and follows the framework if nothing sets epochs.

        It gives how many have been asked for in an epoch that neither the user nor the dataset's sampler has set.
        """
        shared = self._shared.read()
        if get_worker_info() and shared.reads_ahead == NOBODY:
            self._shared.write(reads_ahead=WORKERS)
        if shared.unsteered_reads < 0:
            return 0
        trainer = self.trainer()
        if trainer is not None and trainer.count is None:
            return 0
        if trainer is not None and trainer.count is not None and trainer.name != "Accelerate":
            self.follow(trainer.count)
        reads = self._shared.read().unsteered_reads + 1
        if reads > 0:
            self._shared.write(unsteered_reads=reads)
        return reads

    def warn_if_shared_out(self) -> None:
        if self._group_place is not None and self._group_place[1] > 1 and self._is_shared_out():
            problem = "A loader that Accelerate prepared reads the examples of all ranks in one process, which is slow"
            warn([f"{problem}. {USE_OUR_LOADER}"])

    def _steps(self, read: Callable[[Share], Iterator[Yielded]], share: Share | None) -> Iterator[Yielded]:
        share = share or self._share()
        items = read(share)
        if get_worker_info() is None and not self._shared.read().is_led:
            items = self._counted(items, share.start)
        for item in items:
            if self._next_step is not None:
                self._next_step = share.epoch, self._next_step[1] + share.readers * share.block
            yield item

    def track(self, batches: Iterator[Yielded], steps_in_one: int, drops_last: bool) -> Iterator[Yielded]:
        """A DataLoader's batches, counted in the process that trains."""
        self._is_tracked = True
        return self._counted(batches, self._shared.read().start, steps_in_one, drops_last)

    def _counted(
        self, items: Iterator[Yielded], position: int, steps_in_one: int = 1, drops_last: bool = False
    ) -> Iterator[Yielded]:
        epoch, steps_left, step_size = self.epoch, self._steps_from(position), self._step_size
        self._shared.write(position=position)
        for item in items:
            position += steps_in_one * step_size
            steps_left -= steps_in_one
            is_last = steps_left < (steps_in_one if drops_last else 1)
            if self.epoch == epoch:
                self._shared.write(position=self._examples if is_last else position)
            yield item
        if self.epoch == epoch:
            self._shared.write(start=0)
            if self._shared.read().reads_ahead == ACCELERATE:
                self._shared.write(reads_ahead=NOBODY)

    def state_dict(self) -> State:
        shared = self._shared.read()
        state: State = {"version": STATE_VERSION, "fingerprint": self._fingerprint}
        if is_under_stateful_loader():
            # It keeps a state for each worker, as of the last batch that it has handed over.
            epoch, position = self._next_step or (shared.epoch, shared.position)
            return {**state, "epoch": epoch, "position": position, "step_size": self._step_size}
        if shared.reads_ahead == ACCELERATE:
            problem = "Accelerate's loader reads ahead, so the dataset does not know how far you are"
            raise AtomloomError(f"{problem}. {USE_OUR_LOADER} Then accelerator.save_state saves the place.")
        if get_worker_info() or (shared.reads_ahead == WORKERS and not self._is_tracked):
            problem = "DataLoader workers read ahead, so the dataset does not know how far you are"
            raise AtomloomError(f"{problem}. {USE_OUR_LOADER} Or loop over dataset.track(loader).")
        return {**state, "epoch": shared.epoch, "position": shared.position}

    def load_state_dict(self, state: Mapping[str, int | str]) -> None:
        if whole_number("version", state.get("version"), 1) > STATE_VERSION:
            raise AtomloomError(f"the state has the newer format {state['version']}. Upgrade atomloom.")
        if state["fingerprint"] != self._fingerprint:
            raise AtomloomError(
                "the state is of other data, or of another seed or order. Use set_epoch to start afresh."
            )
        epoch, position = (whole_number(name, state[name], 0) for name in ("epoch", "position"))
        if not is_under_stateful_loader():
            self._shared.write(epoch=epoch, start=position, position=position, reads_ahead=NOBODY, user_did=LOADED)
        elif get_worker_info() and state.get("step_size") != self._step_size:
            problem = "StatefulDataLoader's workers cannot resume with other ranks or another batch size"
            raise AtomloomError(f"{problem}. {USE_OUR_LOADER} Its state serves for any.")
        else:
            self._restored_step = epoch, position

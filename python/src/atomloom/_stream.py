import json
import os
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing

from torch.utils.data import get_worker_info

from ._command import Running, find_command
from ._dataset import PositionDataset
from ._errors import StreamError
from ._example import Example, decode
from ._progress import Share
from ._trainers import cores_of_rank
from ._words import words_of

#: An example is under 2 GiB, so a larger length is other bytes.
_MOST_BYTES = 2**31 + 2**24


class StreamDataset(PositionDataset):
    """The examples that `atomloom build` would write, made live by `atomloom stream`. Each epoch has its own draws.

    Args:
        source: A config, or a folder of structures. It is checked, and a folder indexed, at once.
        overrides: Words such as `"crop_size=256"`, or a dictionary of them.
        examples: In an epoch, over all ranks. By default the config's.
        dataset: Its key, if the config has several.
        workers: Threads that make examples. By default this process's share of the cores.
        batch_size: Yield lists of this many examples in a row.
        drop_last: Leave out the last examples if they do not fill a step on every rank. Else further draws fill it up.
        transform: Applied to each example, as `expand` can be.
        command: The words that start atomloom, if it is not found.
        rank: With `world_size`, in place of those of `torch.distributed`.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        overrides: Sequence[str] | Mapping[str, object] = (),
        *,
        examples: int | None = None,
        seed: int | None = None,
        layout: str | None = None,
        dataset: str | None = None,
        workers: int | None = None,
        batch_size: int | None = None,
        drop_last: bool = True,
        transform: Callable[[Example], Example] | None = None,
        command: Sequence[str | os.PathLike[str]] | None = None,
        rank: int | None = None,
        world_size: int | None = None,
    ) -> None:
        self._command, self._folder, self._workers = find_command(command), os.getcwd(), workers
        self._arguments = [os.path.abspath(source), *words_of(overrides)]
        self._flags = {"examples": examples, "seed": seed, "layout": layout, "dataset": dataset}
        with closing(self._start({"workers": workers}, "--json")) as running:
            printed = running.output.read()
            if not running.succeeded():
                raise running.failure(f"{os.fspath(source)} cannot be streamed")
        try:
            facts = json.loads(printed)
        except ValueError as cause:
            raise StreamError(
                f"atomloom printed {printed[:80]!r}, not JSON. A module of yours must not print."
            ) from cause
        super().__init__(
            facts["examples"], facts["fingerprint"], batch_size, drop_last, transform, rank, world_size, facts["epoch"]
        )

    def _threads(self) -> int:
        worker = get_worker_info()
        cores = cores_of_rank(*self._progress.rank_and_world())
        return self._workers or max(1, cores // (worker.num_workers if worker else 1))

    def _start(self, flags: Mapping[str, object], *more: str) -> Running:
        given = [f"--{name}={value}" for name, value in {**self._flags, **flags}.items() if value is not None]
        return Running([*self._command, "stream", *given, *more, "--", *self._arguments], self._folder)

    def _read(self, share: Share) -> Generator[Example, None, None]:
        if next(share.positions(), None) is None:
            return
        flags = {"epoch": share.epoch, "start": share.start, "examples": share.end, "block": share.block}
        flags |= {"rank": share.reader, "world-size": share.readers, "workers": self._threads()}
        with closing(self._start(flags)) as running:
            for position in share.positions():
                size = int.from_bytes(head := running.output.read(8), "little")
                if size > _MOST_BYTES:
                    raise StreamError(
                        f"the stream holds {head!r} at position {position}. A module of yours must not print."
                    )
                data = running.output.read(size)
                if len(head) < 8 or len(data) < size:
                    raise running.failure(f"the stream ended before position {position}")
                yield decode(data)

import os
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch

#: The generators are global, so threads take turns.
_lock = threading.RLock()


def _forget_other_threads() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@contextmanager
def seeded(*words: int) -> Iterator[None]:
    """Seeds Python's, NumPy's and torch's CPU generator from these numbers, and then puts them back as they were."""
    for_python, for_numpy, for_torch = np.random.SeedSequence(words).generate_state(3, np.uint64).tolist()
    with _lock:
        states = random.getstate(), np.random.get_state(), torch.get_rng_state()
        random.seed(for_python)
        np.random.seed([for_numpy & 0xFFFFFFFF, for_numpy >> 32])
        torch.default_generator.manual_seed(for_torch)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
            torch.set_rng_state(states[2])

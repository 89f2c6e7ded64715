"""From class indices and lists to one-hots and tables."""

import math

import torch
from torch import Tensor

from ._errors import AtomloomError

#: Added to the class of an MSA cell that is padding.
PADDING = 128
#: Added to a count of rows before dividing by it.
EPSILON = 1e-6


def check_classes(name: str, indices: Tensor, classes: int) -> None:
    """A class out of range would be written into another channel, or end the process on a GPU."""
    if indices.numel() == 0:
        return
    for value in map(int, indices.aminmax()):
        if not 0 <= value < classes:
            raise AtomloomError(
                f"{name} has the class {value}, and its classes are 0 to {classes - 1}. "
                "Mend the step that wrote it, or store your own classes under another key."
            )


def one_hot(indices: Tensor, classes: int, dtype: torch.dtype = torch.float32) -> Tensor:
    return torch.zeros((*indices.shape, classes), dtype=dtype, device=indices.device).scatter_(
        -1, indices.long()[..., None], 1
    )


def symmetric(table: Tensor, pairs: Tensor, values: Tensor | bool) -> Tensor:
    """Writes the values at each (i, j) and (j, i), and returns the table."""
    first, second = pairs[:, 0].long(), pairs[:, 1].long()
    table[first, second] = values
    table[second, first] = values
    return table


def deletion_value(counts: Tensor) -> Tensor:
    """Counts of insertions, mapped into [0, 1)."""
    return 2 / math.pi * (counts / 3).atan()


def insertion_counts(rows: Tensor, insertions: Tensor) -> Tensor:
    """In float32, with the shape of `rows`."""
    counts = torch.zeros(rows.numel(), dtype=torch.float32, device=rows.device)
    counts[insertions[:, 0].long()] = insertions[:, 1].float()
    return counts.view(rows.shape)


def profile(rows: Tensor, classes: int) -> Tensor:
    """[tokens, classes]: each class's share of the rows that are not padding."""
    counts = torch.zeros((rows.shape[1], classes), dtype=torch.float32, device=rows.device)
    counts.scatter_add_(1, (rows % PADDING).long().T, (rows < PADDING).float().T)
    return counts / (counts.sum(-1, keepdim=True) + EPSILON)

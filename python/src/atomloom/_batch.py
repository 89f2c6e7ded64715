import json
from collections.abc import Mapping, Sequence
from typing import cast

import torch
from torch import Tensor

from ._declarations import pipeline_of
from ._errors import AtomloomError
from ._example import Example, Metadata, flatten, nest

_MASKED_AXES = ("token", "atom", "msa")


def _stack(name: str, values: Sequence[object]) -> object:
    present = [value for value in values if isinstance(value, Tensor)]
    if not present:
        return list(values)
    if len({(tensor.dtype, tensor.dim()) for tensor in present}) > 1:
        raise AtomloomError(f"the examples' {name} differ in dtype or dimensions. Batch one pipeline and layout.")
    shape = [max(sizes) for sizes in zip(*(tensor.shape for tensor in present), strict=True)]
    batch = present[0].new_zeros((len(values), *shape))
    for at, value in enumerate(values):
        if isinstance(value, Tensor):
            batch[at][tuple(slice(size) for size in value.shape)] = value
    return batch


def _masks(flat: Mapping[str, object]) -> dict[str, Tensor]:
    """Ones along each masked axis that some tensor of the example has."""
    stated = flat.get("metadata")
    metadata = cast(Metadata, stated if isinstance(stated, Mapping) else {})
    batching = json.loads(metadata["batching"]) if "batching" in metadata else pipeline_of(metadata)["batching"]
    masks: dict[str, Tensor] = {}
    for axis in _MASKED_AXES:
        for name, dimensions, position in batching[axis]:
            tensor = flat.get(name)
            if isinstance(tensor, Tensor) and tensor.dim() == dimensions:
                masks[f"{axis}_mask"] = tensor.new_ones(tensor.shape[position], dtype=torch.bool)
                break
    return masks


def collate(examples: Sequence[Example]) -> Example:
    """Pads each tensor with zeros to the largest, and stacks them. Other values, `automorphisms` too, become lists.

    `token_mask`, `atom_mask` and `msa_mask` are true for what is not padding. A tensor that an example lacks is all
    padding there.
    """
    if isinstance(examples, Mapping) or len(examples) == 0:
        raise AtomloomError("collate takes a list of examples. Give the dataset or its DataLoader a batch_size.")
    flats = [flat | _masks(flat) for flat in map(flatten, examples)]
    names = dict.fromkeys(name for flat in flats for name in flat)
    return nest({name: _stack(name, [flat.get(name) for flat in flats]) for name in names})

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor

from ._errors import AtomloomError
from ._example import Example, flatten, nest

#: Each mask, and where to find its length: the first of these tensors that an example has, and the axis.
_MASKS = {
    "token_mask": {"feats.restype": 0, "feats.idx_pdb": 0, "encoded.seq": 0, "feats.aatype": 0, "feats.sequence": 0},
    "atom_mask": {"feats.atom_to_token_map": 0, "ground_truth.mask_atom_lvl": 0},
    "msa_mask": {"msa.rows": 0, "feats.deletion_matrix": 0, "feats.msa_stack": 1, "feats.msa": 1},
}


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
    masks: dict[str, Tensor] = {}
    for mask, sources in _MASKS.items():
        for name, axis in sources.items():
            if mask not in masks and isinstance(tensor := flat.get(name), Tensor):
                masks[mask] = tensor.new_ones(tensor.shape[axis], dtype=torch.bool)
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

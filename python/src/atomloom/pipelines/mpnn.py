"""ProteinMPNN's decoding order, its mask, and the graph. docs/proteins.md defines them."""

from typing import cast

import torch
from torch import Tensor

from .._draws import normals, uniform_words
from .._example import Settings, Tensors
from .shared import neighbors

#: N, CA, C and O in atom37.
_BACKBONE = [0, 1, 2, 4]


def decoding_order(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    ties = tensors["feats.tie_groups"].long()
    ranks = uniform_words(tensors["mpnn.key"], [0], draw_pass, len(ties))[0].argsort(stable=True).argsort()
    # A tie group takes its best member's rank.
    steps = torch.full_like(ranks, len(ties)).scatter_reduce(0, ties, ranks, "amin")[ties]
    return {
        "feats.decoding_order": steps.argsort(stable=True),
        "feats.ar_mask": steps[:, None] > steps if settings["strict_ar_mask"] else steps[:, None] >= steps,
    }


def _padded(values: Tensor, rows: int) -> Tensor:
    return torch.cat([values, values.new_zeros((max(0, rows - len(values)), *values.shape[1:]))])


def graph(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    mask = tensors["feats.mask"]
    count = len(mask)
    k = cast(int, settings["k_neighbors"])
    deviation = cast(float, settings["augment_eps"])
    is_resolved = tensors["feats.atom_mask"][:, _BACKBONE, None]
    backbone = tensors["feats.structure_coordinates"][:, _BACKBONE].where(is_resolved, torch.nan)
    if deviation > 0:
        backbone = backbone + deviation * normals(tensors["mpnn.key"], [0], draw_pass, backbone.numel()).view(
            count, 4, 3
        )
    # Masked rows make up the number, if there are fewer residues than neighbours.
    return {name: rows[:count] for name, rows in neighbors(_padded(backbone, k), _padded(mask, k), k).items()}
